package exec

import (
	"encoding/binary"

	"pgmosaic/internal/sql/plan"
)

// maxMemoized is the bytes after which a cache takes no new key, unless the statement's
// memory limit calls for fewer. The keys that repeat most have probably been seen by then.
const maxMemoized = 16 << 20

// mapEntrySize is about what a map takes for one entry, besides its key's bytes.
const mapEntrySize = 48

// rowRange is the rows of a store from start up to end.
type rowRange struct{ start, end int }

// memoize implements plan.Memoize.
type memoize struct {
	run    *run
	plan   *plan.Memoize
	input  operator
	budget int64

	store  rowStore
	cached map[string]rowRange
	key    []byte

	bypassed bool // this run's rows come straight from the input
	unread   rowRange
}

func (r *run) newMemoize(n *plan.Memoize) *memoize {
	m := &memoize{
		run: r, plan: n, input: r.build(n.Input), budget: maxMemoized,
		store: r.newRowStore(len(n.Carried)), cached: map[string]rowRange{},
	}
	if r.in.MemoryLimit > 0 {
		m.budget = min(m.budget, r.in.MemoryLimit/32)
	}
	return m
}

func (m *memoize) open() error {
	m.encodeKey()
	rows, found := m.cached[string(m.key)]
	if m.bypassed = !found && (m.store.bytes.Held() >= m.budget || m.store.spilled()); m.bypassed {
		return m.input.open()
	}
	if m.unread = rows; found {
		return nil
	}
	start := m.store.rows
	if err := m.run.drain(m.input, func() error { return m.store.add(nil, m.plan.Carried) }); err != nil {
		return err
	}
	m.unread = rowRange{start, m.store.rows}
	m.cached[string(m.key)] = m.unread
	return m.store.charge(len(m.key) + mapEntrySize)
}

// encodeKey tells apart values that are equal but not identical, such as 1.0 and 1.00.
func (m *memoize) encodeKey() {
	m.key = m.key[:0]
	for _, slot := range m.plan.Keys {
		if v := m.run.Slots[slot]; v.IsNull() {
			m.key = append(m.key, 0)
		} else {
			m.key = append(binary.AppendVarint(append(m.key, 1), v.Int()), v.Text()...) // a word, or a length and bytes
		}
	}
}

func (m *memoize) next() (bool, error) {
	if m.bypassed {
		return m.input.next()
	}
	if m.unread.start == m.unread.end {
		return false, nil
	}
	m.run.setSlots(m.plan.Carried, m.store.row(m.unread.start))
	m.unread.start++
	return true, nil
}
