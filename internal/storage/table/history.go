package table

import (
	"cmp"
	"slices"
	"sort"
	"sync"
	"sync/atomic"

	"pgmosaic/internal/storage/row"
	"pgmosaic/internal/storage/writeset"
	"pgmosaic/internal/types"
)

// An update gives a row a new id, and nothing stored links the two. Yet a statement at
// ReadCommitted must go on with the new version of a row that was updated after its
// snapshot. So commits record in memory where their rows moved.

// move says that count rows with consecutive ids were succeeded by as many others.
type move struct{ from, to, count row.ID }

// moves is a list that can be copied and later resumed, since only last is ever modified.
type moves struct {
	earlier []move
	last    move
}

func (m *moves) add(from, to row.ID) {
	if last := &m.last; last.from+last.count == from && last.to+last.count == to {
		last.count++
		return
	}
	if m.last.count > 0 {
		m.earlier = append(m.earlier, m.last)
	}
	m.last = move{from, to, 1}
}

// commitRecord is what one commit did to one table. Records link forward, and only open
// snapshots point into the list, so the collector frees those that nobody can need.
type commitRecord struct {
	table     types.OID
	truncated bool
	// moves lead from a stored row, through the transaction's own versions of it, to the
	// id that the last of those was given.
	moves  []move
	sorted sync.Once

	next atomic.Pointer[commitRecord]
}

// successor returns the row that replaced a stored one, or 0. The moves must be sorted.
func (r *commitRecord) successor(id row.ID) row.ID {
	for {
		i := sort.Search(len(r.moves), func(i int) bool { return r.moves[i].from > id }) - 1
		if i < 0 || id >= r.moves[i].from+r.moves[i].count {
			return 0
		}
		if id += r.moves[i].to - r.moves[i].from; id < writeset.FirstID {
			return id
		}
	}
}

// history numbers the commits, and has the newest record.
type history struct {
	commits atomic.Uint64
	newest  atomic.Pointer[commitRecord]
	mu      sync.Mutex // orders the commits' updates
}

// historyPoint precedes a read state: every commit that the state lacks is published after it.
type historyPoint struct {
	commits uint64
	record  *commitRecord // only at ReadCommitted
}

func (h *history) now(isolation Isolation) historyPoint {
	point := historyPoint{commits: h.commits.Load()}
	if isolation == ReadCommitted {
		point.record = h.newest.Load()
	}
	return point
}

// recordMoves notes the ids that the updated rows were given, in the order of the log.
func (c *tableCommit) recordMoves(stored row.Source) error {
	if c.updates.last.count == 0 {
		return nil
	}
	var given moves
	own := writeset.FirstID
	err := stored.Each(func(id row.ID, _ row.Row) error {
		for c.rows.Hides(own) {
			own++
		}
		given.add(own, id)
		own++
		return nil
	})
	c.moved = slices.Concat(c.updates.earlier, []move{c.updates.last}, given.earlier, []move{given.last})
	c.moved = slices.DeleteFunc(c.moved, func(m move) bool { return m.count == 0 })
	return err
}

// publish tells the writers of each table of a commit that has become visible. The
// transaction must still hold its locks.
func (c *commit) publish() {
	h := &c.store.history
	h.mu.Lock()
	defer h.mu.Unlock()
	number := h.commits.Add(1)
	for i := range c.work {
		t := &c.work[i]
		if len(t.moved) > 0 || t.truncated {
			record := &commitRecord{table: t.oid, truncated: t.truncated, moves: t.moved}
			h.newest.Load().next.Store(record)
			h.newest.Store(record)
		}
		shared := c.store.relation(t.oid)
		if shared.lastCommit.Store(number); t.truncated {
			shared.lastTruncation.Store(number)
		}
	}
}

// maxIndexedRows is the most moved rows that successors copies from one record.
const maxIndexedRows = 64

// successors finds the later versions of one table's rows.
type successors struct {
	table     types.OID
	read      *commitRecord // the last that it has taken in
	truncated bool
	indexed   map[row.ID]row.ID
	large     []*commitRecord
}

// newest returns the last known version of a row that is gone, or 0 if it was deleted.
// It fails if the table was truncated, since that is also how rows are rewritten.
func (s *successors) newest(id row.ID) (newest row.ID, err error) {
	for r := s.read.next.Load(); r != nil; r = r.next.Load() {
		if s.read = r; r.table == s.table {
			s.take(r)
		}
	}
	if s.truncated {
		return 0, errConcurrentUpdate
	}
	for id = s.next(id); id != 0; id = s.next(id) {
		newest = id
	}
	return newest, nil
}

func (s *successors) take(r *commitRecord) {
	s.truncated = s.truncated || r.truncated
	r.sorted.Do(func() { slices.SortFunc(r.moves, func(a, b move) int { return cmp.Compare(a.from, b.from) }) })
	var rows row.ID
	for _, m := range r.moves {
		if rows += m.count; rows > maxIndexedRows {
			s.large = append(s.large, r)
			return
		}
	}
	if s.indexed == nil {
		s.indexed = make(map[row.ID]row.ID)
	}
	for _, m := range r.moves {
		for id := m.from; id < min(m.from+m.count, writeset.FirstID); id++ {
			s.indexed[id] = r.successor(id)
		}
	}
}

func (s *successors) next(id row.ID) row.ID {
	next := s.indexed[id]
	for i := 0; next == 0 && i < len(s.large); i++ {
		next = s.large[i].successor(id)
	}
	return next
}
