package table

import (
	"context"
	"errors"
	"strings"
	"testing"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

var (
	uniqueValues = catalog.Index{Name: "t_v_key", Method: catalog.Btree, Columns: []int{1}, Unique: true}
	plane        = catalog.Index{Name: "t_plane", Method: "artree", Columns: []int{0, 1}, Include: []int{1}}
)

func addColumn(tx testTx) {
	added := column("w", types.Text)
	added.Missing = types.NewText("old")
	must(tx.t, tx.alter("t", func(t *catalog.Table) { t.Columns = append(t.Columns, added) }))
}

func TestDefinitionsAreTransactional(t *testing.T) {
	s := newPairs(t)
	tx, other := s.begin(ReadCommitted), s.begin(ReadCommitted)
	start := tx.Savepoint()
	must(t, tx.CreateSchema(catalog.Schema{OID: tx.oid(), Name: "s"}))
	must(t, tx.DropTable(tx.table("t").OID))
	tx.createPairs("t")
	tx.want("")
	tx.RollbackTo(start)
	if tx.Catalog().HasSchema("s") {
		t.Error("the schema has outlived the rollback")
	}

	tx.put(3, 30)
	addColumn(tx)
	_, err := tx.insert(types.NewInt(4), types.Null, types.NewText("new"))
	must(t, err)
	other.want("1=10 2=20")
	must(t, tx.commit())
	const want = "1=10=old 2=20=old 3=30=old 4==new"
	other.want(want)
	other.Rollback()

	used := tx.oid()
	s.do(func(tx testTx) { tx.createPairs("u") })
	s.reopen()
	s.want(want)
	if oid := s.begin(ReadCommitted).oid(); oid <= used {
		t.Errorf("OID %d follows %d", oid, used)
	}
}

func TestDroppingFreesEveryBucket(t *testing.T) {
	s := newPairs(t)
	s.do(func(tx testTx) { must(t, tx.addIndex("t", plane)) })
	s.do(func(tx testTx) { must(t, tx.DropTable(tx.table("t").OID)) })
	now, err := s.DB().Snapshot()
	must(t, err)
	defer now.Close()
	if names, err := now.Buckets(); strings.Join(names, " ") != "catalog format roles" {
		t.Errorf("the buckets are %v, error %v", names, err)
	}
}

func TestUniqueIndexHoldsFromItsCreation(t *testing.T) {
	s := newPairs(t)
	tx := s.begin(RepeatableRead)
	tx.put(3, 10)
	err := tx.addIndex("t", uniqueValues)
	if e := sqlerr.From(err); e.Code != sqlerr.UniqueViolation || e.Detail != "Key (v)=(10) is duplicated." {
		t.Fatalf("got %#v", e)
	}
	tx.put(3, 30)
	tx.put(4, 30)
	tx.remove(4)
	must(t, tx.addIndex("t", uniqueValues))
	for _, v := range []int64{10, 30} {
		_, err := tx.insert(ints(5, v)...)
		wantCode(t, err, sqlerr.UniqueViolation)
	}
	must(t, tx.commit())
}

// Each case ends with Check, which finds any row that an index lacks.
func TestCommitAfterAnothersDefinitions(t *testing.T) {
	type step = func(testTx)
	insert := func(v int64) step { return func(tx testTx) { tx.put(3, v) } }
	index := func(ix catalog.Index) step { return func(tx testTx) { must(tx.t, tx.addIndex("t", ix)) } }
	alter := func(change func(*catalog.Table)) step { return func(tx testTx) { must(tx.t, tx.alter("t", change)) } }
	check := alter(func(t *catalog.Table) { t.Checks = []catalog.Check{{Name: "c", Expr: "v < 30"}} })
	notNull := alter(func(t *catalog.Table) { t.Columns[1].NotNull = true })
	rename := alter(func(t *catalog.Table) { t.Name = "renamed" })
	move := alter(func(t *catalog.Table) { t.Schema = "s" })
	drop := func(tx testTx) { must(tx.t, tx.DropTable(tx.table("t").OID)) }
	create := func(name string) step { return func(tx testTx) { tx.createPairs(name) } }
	dropSchema := func(tx testTx) { must(tx.t, tx.DropSchema("s")) }
	schema := func(tx testTx) { must(tx.t, tx.CreateSchema(catalog.Schema{OID: tx.oid(), Name: "new"})) }
	view := func(tx testTx) {
		must(tx.t, tx.PutTable(tx.t.Context(), &catalog.Table{
			OID: tx.oid(), Schema: "public", Name: "v", View: &catalog.View{DependsOn: []types.OID{tx.table("t").OID}},
		}))
	}
	const conflict = sqlerr.SerializationFailure
	for name, c := range map[string]struct {
		second, first step
		want          sqlerr.Code
	}{
		"row after index":              {insert(30), index(plane), ""},
		"index after row":              {index(plane), insert(30), ""},
		"duplicate after unique index": {insert(10), index(uniqueValues), sqlerr.UniqueViolation},
		"unique index after duplicate": {index(uniqueValues), insert(10), sqlerr.UniqueViolation},
		"row after dropped index":      {insert(30), func(tx testTx) { tx.dropIndex("t_pkey") }, ""},
		"row after renaming":           {insert(30), rename, ""},
		"row after check":              {insert(30), check, conflict},
		"check after row":              {check, insert(30), conflict},
		"not null after row":           {notNull, insert(30), conflict},
		"row after column":             {insert(30), addColumn, conflict},
		"column after row":             {addColumn, insert(30), ""},
		"row after drop":               {insert(30), drop, conflict},
		"drop after row":               {drop, insert(30), ""},
		"two changes of a table":       {rename, index(plane), conflict},
		"two tables":                   {create("a"), create("b"), ""},
		"one name twice":               {create("a"), create("a"), conflict},
		"one schema twice":             {schema, schema, conflict},
		"table after its schema":       {move, dropSchema, conflict},
		"schema after its table":       {dropSchema, move, conflict},
		"view after its table":         {view, drop, conflict},
		"table after its view":         {drop, view, conflict},
	} {
		t.Run(name, func(t *testing.T) {
			s := newPairs(t)
			s.do(func(tx testTx) { must(t, tx.CreateSchema(catalog.Schema{OID: tx.oid(), Name: "s"})) })
			tx := s.begin(RepeatableRead)
			c.second(tx)
			s.do(c.first)
			wantCode(t, tx.commit(), c.want)
		})
	}
}

func TestOwnRowsAreNotReadUnderAnothersColumns(t *testing.T) {
	s := newPairs(t)
	tx := s.begin(ReadCommitted)
	tx.put(3, 30)
	s.do(addColumn)
	tx.statement(func(snap *Snapshot) {
		_, err := snap.Reader(tx.table("t"))
		wantCode(t, err, sqlerr.SerializationFailure)
	})
}

func TestOwnRowsAreNotReadAgainstAnothersUniqueIndex(t *testing.T) {
	for name, c := range map[string]struct {
		values [2]int64
		want   sqlerr.Code
	}{
		"new values":           {[2]int64{30, 40}, ""},
		"a deleted row's":      {[2]int64{30, 20}, ""},
		"a stored row's":       {[2]int64{30, 10}, sqlerr.UniqueViolation},
		"one value, of itself": {[2]int64{30, 30}, sqlerr.UniqueViolation},
	} {
		t.Run(name, func(t *testing.T) {
			s := newPairs(t)
			tx := s.begin(ReadCommitted)
			tx.remove(2)
			tx.put(3, c.values[0])
			tx.put(4, c.values[1])
			s.do(func(other testTx) { must(t, other.addIndex("t", uniqueValues)) })
			tx.statement(func(snap *Snapshot) {
				_, err := snap.Reader(tx.table("t"))
				wantCode(t, err, c.want)
			})
		})
	}
}

const bulkyRows = stagingThreshold / 16

func loadBulk(tx testTx) {
	tx.load("t", bulkyRows, func(i int) []types.Value { return ints(int64(10+i), int64(i%1000)) })
}

func TestStagedCommits(t *testing.T) {
	t.Parallel()
	s := newStore(t)
	s.do(func(tx testTx) { tx.createPairs("t") })
	wantRows := func(want int64) {
		t.Helper()
		if got := s.count("t"); got != want {
			t.Fatalf("there are %d rows, want %d", got, want)
		}
	}

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	tx := s.begin(RepeatableRead)
	loadBulk(tx)
	if err := tx.Commit(ctx); !errors.Is(err, context.Canceled) {
		t.Fatalf("a cancelled commit gave %v", err)
	}
	wantRows(0)

	tx, late := s.begin(RepeatableRead), s.begin(RepeatableRead)
	loadBulk(tx)
	late.put(1, 10)
	must(t, tx.commit())
	s.do(func(tx testTx) { must(t, tx.addIndex("t", plane)) })
	must(t, late.commit())
	wantRows(bulkyRows + 1)
	must(t, s.Check(t.Context()))

	s.do(func(tx testTx) {
		must(t, tx.Truncate(tx.table("t")))
		tx.dropIndex("t_plane")
	})
	tx = s.begin(RepeatableRead)
	loadBulk(tx)
	s.do(func(tx testTx) { must(t, tx.addIndex("t", uniqueValues)) })
	wantCode(t, tx.commit(), sqlerr.UniqueViolation)
	wantRows(0)
}
