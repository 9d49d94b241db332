// Package sqltest runs SQL on a temporary store with no server, for the tests
// of the binder, the planner and the executor.
package sqltest

import (
	"strings"
	"testing"

	"pgmosaic/internal/sql/bind"
	"pgmosaic/internal/sql/builtin"
	"pgmosaic/internal/sql/ddl"
	"pgmosaic/internal/sql/exec"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/indexexpr"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sql/pgcatalog"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/table"
	"pgmosaic/internal/types"
)

// DB is a store and one open transaction. It has no session, so functions such
// as current_user cannot run.
type DB struct {
	store     *table.Store
	registry  *funcs.Registry
	tx        *table.Tx
	snapshots []*table.Snapshot
}

// Open returns a store that lasts as long as the test, with setup committed in it.
func Open(t testing.TB, setup string) *DB {
	t.Helper()
	store, err := table.Open(t.TempDir(), indexexpr.Bind)
	Check(t, err)
	db := &DB{store: store, registry: builtin.NewRegistry(), tx: store.Begin(table.ReadCommitted)}
	pgcatalog.Register(db.registry)
	t.Cleanup(func() {
		db.closeSnapshots()
		db.tx.Rollback()
		Check(t, store.Close())
	})
	db.Exec(t, setup)
	db.closeSnapshots()
	Check(t, db.tx.Commit(t.Context()))
	db.tx = store.Begin(table.ReadCommitted)
	return db
}

// Check ends the test if err is not nil.
func Check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Exec runs definitions and writes that must succeed, and does not commit them.
func (db *DB) Exec(t testing.TB, sql string) {
	t.Helper()
	statements, err := parse.Parse(sql)
	Check(t, err)
	for _, s := range statements {
		if c := db.ExecContext(t); ddl.Handles(s.Node) {
			_, err = ddl.Run(t.Context(), s, ddl.Context{Tx: db.tx, Snapshot: c.Snapshot, Bind: db.BindContext(), Notice: func(*sqlerr.Error) {}})
		} else {
			_, err = Query(t, db.Bind(t, s.Text), c)
		}
		if err != nil {
			t.Fatalf("%s: %v", s.Text, err)
		}
	}
}

// Rollback drops the writes since Open, and closes the snapshot of every ExecContext.
func (db *DB) Rollback() {
	db.closeSnapshots()
	db.tx.Rollback()
	db.tx = db.store.Begin(table.ReadCommitted)
}

func (db *DB) closeSnapshots() {
	for _, s := range db.snapshots {
		s.Close()
	}
	db.snapshots = nil
}

// BindContext resolves names in the schema public, and infers parameters' types.
func (db *DB) BindContext() bind.Context {
	return bind.Context{
		Catalog: db.tx.Catalog(), System: pgcatalog.System{}, Registry: db.registry,
		SearchPath: []string{"public"}, Env: types.DefaultEnv(), InferParams: true,
	}
}

// ExecContext starts a statement, with a snapshot of the writes so far.
func (db *DB) ExecContext(t testing.TB) exec.Context {
	t.Helper()
	snapshot, err := db.tx.Snapshot()
	Check(t, err)
	db.snapshots = append(db.snapshots, snapshot)
	return exec.Context{Snapshot: snapshot, Registry: db.registry, Env: types.DefaultEnv(), SystemRows: pgcatalog.Rows}
}

// Parse returns the one statement in sql.
func Parse(t testing.TB, sql string) parse.Statement {
	t.Helper()
	statements, err := parse.Parse(sql)
	if err != nil || len(statements) != 1 {
		t.Fatalf("%s: %d statements, error %v", sql, len(statements), err)
	}
	return statements[0]
}

// Bind binds a query or a write that must be valid.
func (db *DB) Bind(t testing.TB, sql string) *logical.Statement {
	t.Helper()
	bound, err := bind.Statement(Parse(t, sql), db.BindContext())
	if err != nil {
		t.Fatalf("%s: %v", sql, err)
	}
	return bound
}

// Query runs a statement to its end, and returns its rows as Format writes them.
func Query(t testing.TB, statement *logical.Statement, c exec.Context) ([]string, error) {
	rows, err := exec.Open(t.Context(), statement, c)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var lines []string
	for {
		row, ok, err := rows.Next(t.Context())
		if err != nil || !ok {
			return lines, err
		}
		lines = append(lines, Format(statement, row))
	}
}

// Format joins the values of one of a statement's rows with "|".
func Format(statement *logical.Statement, row []types.Value) string {
	texts := make([]string, len(row))
	for i, v := range row {
		if texts[i] = "NULL"; !v.IsNull() {
			texts[i] = string(statement.Columns[i].Type.AppendText(nil, v, types.DefaultEnv()))
		}
	}
	return strings.Join(texts, "|")
}
