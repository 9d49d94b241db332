package table

import (
	"context"
	"slices"
	"strings"
	"testing"
	"time"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/heap"
	"pgmosaic/internal/storage/lock"
	"pgmosaic/internal/storage/row"
	"pgmosaic/internal/types"
)

// testStore is a store that must pass Check when its test ends.
type testStore struct {
	*Store
	t   testing.TB
	dir string
}

func newStore(t testing.TB) *testStore {
	t.Helper()
	s := &testStore{t: t, dir: t.TempDir()}
	s.open()
	t.Cleanup(func() {
		if err := s.Check(context.Background()); err != nil {
			t.Errorf("check: %v", err)
		}
		s.close()
	})
	return s
}

func (s *testStore) open() {
	s.t.Helper()
	store, err := Open(s.dir, nil)
	must(s.t, err)
	s.Store = store
}

func (s *testStore) close() {
	s.t.Helper()
	must(s.t, s.Close())
}

func (s *testStore) reopen() {
	s.t.Helper()
	s.close()
	s.open()
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// wantCode takes the empty code to mean success.
func wantCode(t testing.TB, err error, code sqlerr.Code) {
	t.Helper()
	if (err != nil || code != "") && !sqlerr.Is(err, code) {
		t.Fatalf("got error %v, want SQLSTATE %q", err, code)
	}
}

// testTx runs statements that must succeed, unless they return an error.
type testTx struct {
	*Tx
	t testing.TB
}

func (s *testStore) begin(isolation Isolation) testTx {
	tx := testTx{s.Begin(isolation), s.t}
	s.t.Cleanup(tx.Rollback)
	tx.SetClient(Client{Limits: lock.Limits{Timeout: time.Nanosecond}}) // one goroutine runs them all
	tx.statement(func(*Snapshot) {})
	return tx
}

// do runs a transaction that must commit.
func (s *testStore) do(work func(tx testTx)) {
	s.t.Helper()
	tx := s.begin(RepeatableRead)
	work(tx)
	must(s.t, tx.commit())
}

func (tx testTx) commit() error { return tx.Commit(tx.t.Context()) }

func (tx testTx) statement(run func(*Snapshot)) {
	tx.t.Helper()
	snap, err := tx.Snapshot()
	must(tx.t, err)
	defer snap.Close()
	run(snap)
}

func (tx testTx) table(name string) *catalog.Table {
	return tx.Catalog().Table(catalog.PublicSchema, name)
}

func (tx testTx) oid() types.OID {
	oid, err := tx.NewOID()
	must(tx.t, err)
	return oid
}

func (tx testTx) read(name string, use func(*Reader)) {
	tx.t.Helper()
	tx.statement(func(snap *Snapshot) {
		reader, err := snap.Reader(tx.table(name))
		must(tx.t, err)
		use(reader)
	})
}

func (tx testTx) write(name string, use func(*Writer)) {
	tx.t.Helper()
	tx.statement(func(snap *Snapshot) {
		writer, err := snap.Writer(tx.table(name))
		must(tx.t, err)
		use(writer)
		must(tx.t, writer.Finish(tx.t.Context()))
	})
}

func column(name string, t *types.Type) catalog.Column {
	return catalog.Column{Name: name, Type: t, Mod: types.NoMod}
}

func (tx testTx) create(name string, columns ...catalog.Column) {
	tx.t.Helper()
	must(tx.t, tx.PutTable(tx.t.Context(), &catalog.Table{OID: tx.oid(), Schema: catalog.PublicSchema, Name: name, Columns: columns}))
}

func (tx testTx) alter(name string, change func(*catalog.Table)) error {
	t := tx.table(name).Clone()
	change(t)
	return tx.PutTable(tx.t.Context(), t)
}

func (tx testTx) addIndex(table string, ix catalog.Index) error {
	ix.OID = tx.oid()
	return tx.alter(table, func(t *catalog.Table) { t.Indexes = append(t.Indexes, &ix) })
}

func (tx testTx) index(name string) (*catalog.Table, *catalog.Index) {
	return tx.Catalog().Index(catalog.PublicSchema, name)
}

func (tx testTx) dropIndex(name string) {
	tx.t.Helper()
	t, ix := tx.index(name)
	must(tx.t, tx.alter(t.Name, func(t *catalog.Table) {
		t.Indexes = slices.DeleteFunc(t.Indexes, func(other *catalog.Index) bool { return other == ix })
	}))
}

// createPairs makes the table (k bigint PRIMARY KEY, v bigint).
func (tx testTx) createPairs(name string) {
	tx.t.Helper()
	tx.create(name, column("k", types.Int8), column("v", types.Int8))
	must(tx.t, tx.addIndex(name, catalog.Index{Name: name + "_pkey", Method: catalog.Btree, Columns: []int{0}, Unique: true}))
}

// newPairs returns a store whose table t has the rows 1=10 and 2=20.
func newPairs(t testing.TB) *testStore {
	s := newStore(t)
	s.do(func(tx testTx) {
		tx.createPairs("t")
		tx.put(1, 10)
		tx.put(2, 20)
	})
	return s
}

func ints(numbers ...int64) []types.Value {
	values := make([]types.Value, len(numbers))
	for i, n := range numbers {
		values[i] = types.NewInt(n)
	}
	return values
}

func (tx testTx) insert(values ...types.Value) (id row.ID, err error) {
	tx.t.Helper()
	tx.write("t", func(w *Writer) { id, err = w.Insert(tx.t.Context(), values) })
	return id, err
}

// load inserts many rows in one statement.
func (tx testTx) load(name string, count int, values func(i int) []types.Value) {
	tx.t.Helper()
	ctx := tx.t.Context()
	tx.write(name, func(w *Writer) {
		for i := range count {
			if _, err := w.Insert(ctx, values(i)); err != nil {
				tx.t.Fatal(err)
			}
		}
	})
}

// put sets the value of a key in the table t of pairs.
func (tx testTx) put(k, v int64) {
	tx.t.Helper()
	tx.remove(k)
	_, err := tx.insert(ints(k, v)...)
	must(tx.t, err)
}

// find returns the id of the row whose first column is k, or 0.
func (tx testTx) find(k int64) (found row.ID) {
	tx.t.Helper()
	tx.read("t", func(r *Reader) {
		each(tx.t, r, r.Scan(), func(id row.ID, values []types.Value) {
			if values[0].Int() == k {
				found = id
			}
		})
	})
	return found
}

func (tx testTx) remove(k int64) {
	tx.t.Helper()
	id := tx.find(k)
	tx.write("t", func(w *Writer) {
		_, err := w.Lock(tx.t.Context(), id, lock.Exclusive, Wait)
		must(tx.t, err)
		if deleted, err := w.Delete(id); err != nil || deleted != (id != 0) {
			tx.t.Fatalf("deleting row %d: %t, %v", id, deleted, err)
		}
	})
}

func decoderOf(t *catalog.Table) func(row.Row) []types.Value {
	all := make([]int, len(t.Columns))
	for i := range all {
		all[i] = i
	}
	projection, values := row.InPlace(t.Columns, all), make([]types.Value, len(all))
	return func(r row.Row) []types.Value {
		projection.Decode(r, values)
		return values
	}
}

func each(t testing.TB, r *Reader, scanner *Scanner, visit func(row.ID, []types.Value)) {
	t.Helper()
	decode, all := decoderOf(r.table), make([]int, len(r.table.Columns))
	for i := range all {
		all[i] = i
	}
	must(t, heap.Walk(t.Context(), scanner.Next, r.table.Columns, all, func(id row.ID, found row.Row) error {
		visit(id, decode(found))
		return nil
	}))
}

// contents writes the rows sorted, as in "1=10 2=20".
func contents(t testing.TB, r *Reader) string {
	t.Helper()
	var rows []string
	env := types.DefaultEnv()
	each(t, r, r.Scan(), func(_ row.ID, values []types.Value) {
		texts := make([]string, len(values))
		for i, v := range values {
			if !v.IsNull() {
				texts[i] = string(r.table.Columns[i].Type.AppendText(nil, v, env))
			}
		}
		rows = append(rows, strings.Join(texts, "="))
	})
	slices.Sort(rows)
	return strings.Join(rows, " ")
}

func (tx testTx) want(want string) {
	tx.t.Helper()
	tx.read("t", func(r *Reader) {
		if got := contents(tx.t, r); got != want {
			tx.t.Fatalf("the table has %q, want %q", got, want)
		}
	})
}

func (s *testStore) want(want string) {
	s.t.Helper()
	s.do(func(tx testTx) { tx.want(want) })
}

func (s *testStore) count(name string) (rows int64) {
	s.t.Helper()
	s.do(func(tx testTx) { tx.read(name, func(r *Reader) { rows, _ = r.Size() }) })
	return rows
}
