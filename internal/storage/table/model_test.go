package table

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/btree"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/indexkey"
	"pgmosaic/internal/storage/lock"
	"pgmosaic/internal/types"
)

var seeds = flag.Int("seeds", 1, "how many random streams each seeded test runs")

// The model of a table of pairs. Each row has a value that no other ever had,
// so the value stands for the row.
type (
	modelRows   map[int64]int64 // keys, by value
	modelWrites struct {
		added, removed         modelRows
		lockedRows, lockedKeys map[int64]bool
		truncated              bool
		sawChanges             int
	}
)

func (w modelWrites) clone() modelWrites {
	w.added, w.removed = maps.Clone(w.added), maps.Clone(w.removed)
	w.lockedRows, w.lockedKeys = maps.Clone(w.lockedRows), maps.Clone(w.lockedKeys)
	return w
}

func (w modelWrites) over(stored modelRows) modelRows {
	rows := modelRows{}
	if !w.truncated {
		maps.Copy(rows, stored)
	}
	maps.DeleteFunc(rows, func(v, _ int64) bool { _, gone := w.removed[v]; return gone })
	maps.Copy(rows, w.added)
	return rows
}

func (rows modelRows) String() string {
	var texts []string
	for v, k := range rows {
		texts = append(texts, fmt.Sprintf("%d=%d", k, v))
	}
	slices.Sort(texts)
	return strings.Join(texts, " ")
}

func (rows modelRows) keys() []int64 { return slices.Sorted(maps.Values(rows)) }

type modelState struct {
	rows    modelRows
	changes int
}

type modelTx struct {
	testTx
	snapshot modelState
	modelWrites
	readStored bool
	marks      []modelMark
}

type modelMark struct {
	Mark
	writes modelWrites
	cursor *Snapshot // opened at the mark
	saw    string
}

type model struct {
	*testStore
	random    *rand.Rand
	committed modelState
	lastValue int64
	open      [3]*modelTx
}

const modelKeys = 24

func TestTransactionsAgainstModel(t *testing.T) {
	t.Parallel()
	for seed := range 2 * *seeds {
		m := model{testStore: newStore(t), random: rand.New(rand.NewPCG(uint64(seed), 0))}
		m.do(func(tx testTx) { tx.createPairs("t") })
		if seed%2 == 1 {
			m.stageEverything("t")
		}
		open := &m.open
		for range 6000 {
			i := m.random.IntN(len(open))
			if open[i] == nil {
				open[i] = &modelTx{testTx: m.begin(Isolation(m.random.IntN(3))), snapshot: m.committed}
				open[i].added, open[i].removed = modelRows{}, modelRows{}
				open[i].lockedRows, open[i].lockedKeys = map[int64]bool{}, map[int64]bool{}
			}
			if ended := m.step(open[i]); ended {
				open[i] = nil
			}
		}
		for _, tx := range open {
			if tx != nil {
				tx.dropMarks(0)
			}
		}
	}
}

func (m *model) step(tx *modelTx) (ended bool) {
	if tx.isolation == ReadCommitted {
		tx.snapshot = m.committed
		if m.lostRow(tx) {
			tx.statement(func(snap *Snapshot) {
				_, err := snap.Reader(tx.table("t"))
				wantCode(m.t, err, sqlerr.SerializationFailure)
			})
			m.commit(tx)
			tx.dropMarks(0)
			return true
		}
	}
	m.compare(tx)
	switch n := m.random.IntN(100); {
	case n < 45:
		m.insert(tx)
	case n < 68:
		m.delete(tx)
	case n < 78:
		cursor, err := tx.Snapshot()
		must(m.t, err)
		tx.marks = append(tx.marks, modelMark{tx.Savepoint(), tx.clone(), cursor, tx.over(tx.snapshot.rows).String()})
	case n < 86 && len(tx.marks) > 0:
		i := m.random.IntN(len(tx.marks))
		tx.dropMarks(i + 1)
		tx.RollbackTo(tx.marks[i].Mark)
		tx.modelWrites = tx.marks[i].writes.clone()
	case n == 86:
		must(m.t, tx.Truncate(tx.table("t")))
		if !tx.truncated {
			tx.sawChanges = tx.snapshot.changes
		}
		tx.added, tx.removed, tx.truncated = modelRows{}, modelRows{}, true
	case n == 87:
		tx.Rollback()
		tx.dropMarks(0)
		return true
	case n >= 93:
		m.commit(tx)
		tx.dropMarks(0)
		return true
	}
	return false
}

// dropMarks closes the cursors of some marks, which must not have changed.
func (tx *modelTx) dropMarks(from int) {
	for _, mark := range tx.marks[from:] {
		r, err := mark.cursor.Reader(mark.cursor.Catalog().Tables()[0])
		must(tx.t, err)
		if got := contents(tx.t, r); got != mark.saw {
			tx.t.Fatalf("a cursor that saw %q now sees %q", mark.saw, got)
		}
		mark.cursor.Close()
	}
	tx.marks = tx.marks[:from]
}

// compare reads the table by a scan, and a range of it by the index.
func (m *model) compare(tx *modelTx) {
	want := tx.over(tx.snapshot.rows)
	tx.readStored = tx.readStored || !tx.truncated
	if tx.want(want.String()); len(slices.Compact(want.keys())) < len(want) {
		m.t.Fatalf("two rows have one key: %s", want)
	}

	lo, hi := m.random.Int64N(modelKeys), m.random.Int64N(2*modelKeys)
	bounds := btree.Range{
		Lo:         indexkey.AppendOrdered(nil, types.Int8, types.NewInt(lo)),
		Hi:         indexkey.AppendOrdered(nil, types.Int8, types.NewInt(hi)),
		Descending: m.random.IntN(2) == 0,
	}
	keys := slices.DeleteFunc(want.keys(), func(k int64) bool { return k < lo || k >= hi })
	if bounds.Descending {
		slices.Reverse(keys)
	}
	tx.read("t", func(r *Reader) {
		if got := orderedKeys(m.t, r, r.table.Indexes[0], bounds); !slices.Equal(got, keys) {
			m.t.Fatalf("the index gives %v, want %v", got, keys)
		}
		if rows, _ := r.Size(); rows != int64(len(want)) {
			m.t.Fatalf("the size is %d, want %d", rows, len(want))
		}
	})
}

func orderedKeys(t testing.TB, r *Reader, ix *catalog.Index, bounds btree.Range) (keys []int64) {
	index, err := r.Ordered(ix)
	must(t, err)
	entries, err := index.Scan(bounds)
	must(t, err)
	for decode := decoderOf(r.table); ; {
		entry, err := entries.Next()
		if must(t, err); entry == nil {
			return keys
		}
		found, err := r.Fetch(entry.ID())
		if must(t, err); len(found) > 0 {
			keys = append(keys, decode(found)[0].Int())
		}
	}
}

// valueOf returns 0 if no row has the key.
func (rows modelRows) valueOf(k int64) int64 {
	for v := range rows {
		if rows[v] == k {
			return v
		}
	}
	return 0
}

// isLocked reports whether another transaction has locked a key or a row.
func (m *model) isLocked(tx *modelTx, k, value int64) bool {
	return slices.ContainsFunc(m.open[:], func(other *modelTx) bool {
		return other != nil && other != tx && (other.lockedKeys[k] || other.lockedRows[value])
	})
}

func (m *model) insert(tx *modelTx) {
	k := m.random.Int64N(modelKeys)
	m.lastValue++
	_, err := tx.insert(ints(k, m.lastValue)...)
	switch live, seen := tx.over(m.committed.rows).valueOf(k), tx.over(tx.snapshot.rows).valueOf(k); {
	case tx.added.valueOf(k) != 0:
		wantCode(m.t, err, sqlerr.UniqueViolation)
	case m.isLocked(tx, k, live):
		wantCode(m.t, err, sqlerr.LockNotAvailable)
	case live != seen && (live == 0 || tx.isolation == Serializable):
		wantCode(m.t, err, sqlerr.SerializationFailure)
	case live != 0:
		wantCode(m.t, err, sqlerr.UniqueViolation)
	default:
		must(m.t, err)
		tx.added[m.lastValue], tx.lockedKeys[k] = k, true
	}
}

func (m *model) delete(tx *modelTx) {
	rows := tx.over(tx.snapshot.rows)
	if len(rows) == 0 {
		return
	}
	k := rows.keys()[m.random.IntN(len(rows))]
	id, value := tx.find(k), rows.valueOf(k)
	var err error
	tx.write("t", func(w *Writer) {
		if _, err = w.Lock(m.t.Context(), id, lock.Exclusive, Wait); err == nil {
			_, err = w.Delete(id)
		}
	})
	_, own := tx.added[value]
	switch _, stored := m.committed.rows[value]; {
	case own:
		must(m.t, err)
		delete(tx.added, value)
	case m.isLocked(tx, -1, value):
		wantCode(m.t, err, sqlerr.LockNotAvailable)
	case !stored:
		wantCode(m.t, err, sqlerr.SerializationFailure)
	default:
		must(m.t, err)
		tx.removed[value], tx.lockedRows[value] = k, true
	}
}

func (m *model) lostRow(tx *modelTx) bool {
	for v := range tx.removed {
		if _, there := m.committed.rows[v]; !there {
			return true
		}
	}
	return false
}

func (m *model) commit(tx *modelTx) {
	lost := m.lostRow(tx) || tx.truncated && tx.sawChanges != m.committed.changes ||
		tx.isolation == Serializable && tx.readStored && tx.snapshot.changes != m.committed.changes
	next := tx.over(m.committed.rows)
	switch err := tx.commit(); {
	case !tx.truncated && len(tx.added)+len(tx.removed) == 0:
		must(m.t, err)
	case lost:
		wantCode(m.t, err, sqlerr.SerializationFailure)
	default:
		must(m.t, err)
		m.committed = modelState{next, m.committed.changes + 1}
	}
	m.want(m.committed.rows.String())
}
