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
	"pgmosaic/internal/types"
)

var seeds = flag.Int("seeds", 1, "how many random streams each seeded test runs")

// The model of a table of pairs. Each row has a value that no other ever had,
// so the value stands for the row.
type (
	modelRows   map[int64]int64 // keys, by value
	modelWrites struct {
		added, removed modelRows
		truncated      bool
		sawChanges     int
	}
)

func (w modelWrites) clone() modelWrites {
	w.added, w.removed = maps.Clone(w.added), maps.Clone(w.removed)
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
}

const modelKeys = 24

func TestTransactionsAgainstModel(t *testing.T) {
	t.Parallel()
	for seed := range *seeds {
		m := model{testStore: newStore(t), random: rand.New(rand.NewPCG(uint64(seed), 0))}
		m.do(func(tx testTx) { tx.createPairs("t") })
		var open [3]*modelTx
		for range 6000 {
			i := m.random.IntN(len(open))
			if open[i] == nil {
				open[i] = &modelTx{testTx: m.begin(Isolation(m.random.IntN(3))), snapshot: m.committed}
				open[i].added, open[i].removed = modelRows{}, modelRows{}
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
		must(m.t, tx.Truncate(tx.table("t"), false))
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
	tx.want(want.String())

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

func (m *model) insert(tx *modelTx) {
	k := m.random.Int64N(modelKeys)
	m.lastValue++
	_, err := tx.insert(ints(k, m.lastValue)...)
	if slices.Contains(tx.over(tx.snapshot.rows).keys(), k) {
		wantCode(m.t, err, sqlerr.UniqueViolation)
		return
	}
	must(m.t, err)
	tx.added[m.lastValue] = k
}

func (m *model) delete(tx *modelTx) {
	rows := tx.over(tx.snapshot.rows)
	if len(rows) == 0 {
		return
	}
	// Of two rows with one key, remove takes the transaction's own.
	k, value := rows.keys()[m.random.IntN(len(rows))], int64(0)
	for v := range rows {
		if _, own := tx.added[v]; rows[v] == k && (own || value == 0) {
			value = v
		}
	}
	tx.remove(k)
	if _, own := tx.added[value]; own {
		delete(tx.added, value)
	} else {
		tx.removed[value] = k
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
	case len(slices.Compact(next.keys())) < len(next):
		wantCode(m.t, err, sqlerr.UniqueViolation)
	default:
		must(m.t, err)
		m.committed = modelState{next, m.committed.changes + 1}
	}
	m.want(m.committed.rows.String())
}
