package writeset

import (
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgmosaic/internal/storage/btree"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/indexkey"
	"pgmosaic/internal/storage/row"
	"pgmosaic/internal/sys/memory"
	"pgmosaic/internal/types"
)

var (
	table = &catalog.Table{Columns: []catalog.Column{{Type: types.Int8}, {Type: types.Text}}}
	index = &catalog.Index{Columns: []int{0}, Unique: true}
)

func keyOf(k int64) []byte { return indexkey.AppendOrdered(nil, types.Int8, types.NewInt(k)) }

// moment is a version, and the id of the live row with each key.
type moment struct {
	Version
	ids map[int64]row.ID
}

func (m *moment) compare(t *testing.T) {
	t.Helper()
	batches, err := m.Sorted(table, index)
	if err != nil {
		t.Fatal(err)
	}
	var inputs []btree.Iterator
	for _, batch := range batches {
		inputs = append(inputs, batch.Scan(btree.Everything()))
	}
	var got, want []row.ID
	entries := btree.Merge(inputs, false)
	for entry, _ := entries.Next(); entry != nil; entry, _ = entries.Next() {
		if len(m.Fetch(entry.ID())) > 0 {
			got = append(got, entry.ID())
		}
	}
	for _, k := range slices.Sorted(maps.Keys(m.ids)) {
		want = append(want, m.ids[k])
	}
	if !slices.Equal(got, want) || m.Added() != len(want) || len(batches) > 12 {
		t.Fatalf("%d batches give %d rows, and Added %d; want %d", len(batches), len(got), m.Added(), len(want))
	}
}

func insert(t *testing.T, log *Log, r row.Row) row.ID {
	t.Helper()
	id, err := log.Insert(r)
	if err != nil {
		t.Fatal(err)
	}
	return id
}

func remove(t *testing.T, log *Log, id row.ID, size int) {
	t.Helper()
	if err := log.Delete(id, size); err != nil {
		t.Fatal(err)
	}
}

func TestLogAgainstModel(t *testing.T) {
	budget := memory.NewBudget(t.TempDir())
	budget.SetLimit(1)
	owner := budget.NewOwner()
	defer owner.Close()
	defer func() {
		if owner.Spilled() == 0 {
			t.Error("nothing spilled")
		}
	}()
	random, log, ids := rand.New(rand.NewPCG(1, 2)), NewLog(owner), map[int64]row.ID{}
	var marks []moment
	for step := range 12_000 {
		k := random.Int64N(100)
		if step > 500 { // the index comes later than the first rows
			if id, r, err := log.Keys(table, index).Find(keyOf(k)); err != nil || len(r) > 0 != (ids[k] != 0) || len(r) > 0 && id != ids[k] {
				t.Fatalf("step %d: key %d finds row %d, want %d", step, k, id, ids[k])
			}
		}
		switch n := random.IntN(100); {
		case n < 3:
			marks = append(marks, moment{log.Now(), maps.Clone(ids)})
		case n < 6 && len(marks) > 0:
			marks[random.IntN(len(marks))].compare(t)
		case n < 8 && len(marks) > 0:
			marks = marks[:max(len(marks)-random.IntN(2), 1)]
			marks[len(marks)-1].Restore()
			ids = maps.Clone(marks[len(marks)-1].ids)
		case ids[k] != 0:
			remove(t, log, ids[k], 0)
			delete(ids, k)
		default:
			ids[k] = insert(t, log, row.Append(nil, table.Columns, []types.Value{types.NewInt(k), types.NewText(strings.Repeat("x", n))}))
		}
	}
	for _, m := range slices.Backward(marks) {
		m.Restore()
		m.compare(t)
	}
}

func TestRestoreLeavesBorrowedRowsAlone(t *testing.T) {
	log := &Log{}
	insert(t, log, row.Row("kept"))
	mark := log.Now()
	id := insert(t, log, row.Row("undone"))
	later := log.Now()
	borrowed := later.Fetch(id)
	mark.Restore()
	if len(later.Fetch(id)) > 0 || insert(t, log, row.Row("second")) != id || string(borrowed) != "undone" {
		t.Errorf("the borrowed row is now %q", borrowed)
	}
}

func TestStoredRowsAreListedInOrder(t *testing.T) {
	log := &Log{}
	for _, id := range []row.ID{9, insert(t, log, row.Row("own")), 4} {
		remove(t, log, id, 1)
	}
	if now := log.Now(); !slices.Equal(now.RemovedIDs(), []row.ID{4, 9}) {
		t.Errorf("removed %v", now.RemovedIDs())
	}
}
