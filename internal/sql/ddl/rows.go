package ddl

import (
	"errors"
	"fmt"

	"pgmosaic/internal/sql/bind"
	"pgmosaic/internal/sql/exec"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sql/pgcatalog"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/table"
	"pgmosaic/internal/types"
)

func (r *runner) execution(snapshot *table.Snapshot) exec.Context {
	return exec.Context{
		Snapshot: snapshot, Registry: r.Bind.Registry, Env: r.Bind.Env, Session: r.Session,
		Params: r.Params, Settings: r.Settings, MemoryLimit: r.MemoryLimit, SystemRows: pgcatalog.Rows,
	}
}

// firstValue runs a statement on the tables as they now stand. It returns the
// first value of the first row, or NULL.
func (r *runner) firstValue(statement *logical.Statement) (types.Value, error) {
	snapshot, err := r.Tx.Step()
	if err != nil {
		return types.Null, err
	}
	defer snapshot.Close()
	rows, err := exec.Open(r.ctx, statement, r.execution(snapshot))
	if err != nil {
		return types.Null, unlocated(err)
	}
	defer rows.Close()
	values, ok, err := rows.Next(r.ctx)
	if !ok || err != nil {
		return types.Null, unlocated(err)
	}
	return values[0].Clone(), nil
}

// runSQL is firstValue for SQL text made of quoted names and stored expressions.
func (r *runner) runSQL(format string, args ...any) (types.Value, error) {
	statements, err := parse.Parse(fmt.Sprintf(format, args...))
	if err != nil {
		return types.Null, unlocated(err)
	}
	statement, err := bind.Statement(statements[0], r.storedBinding())
	if err != nil {
		return types.Null, unlocated(err)
	}
	return r.firstValue(statement)
}

func quotedName(t *catalog.Table) string {
	return types.QuoteIdent(t.Schema) + "." + types.QuoteIdent(t.Name)
}

// forbidRows returns violation if t has a row for which condition holds.
func (r *runner) forbidRows(t *catalog.Table, condition string, violation *sqlerr.Error) error {
	found, err := r.runSQL("SELECT true FROM %s WHERE %s LIMIT 1", quotedName(t), condition)
	if err != nil || found.IsNull() {
		return err
	}
	violation.Schema, violation.Table = t.Schema, t.Name
	return violation
}

func errContainsNulls(t *catalog.Table, column string) *sqlerr.Error {
	err := sqlerr.New(sqlerr.NotNullViolation, `column "%s" of relation "%s" contains null values`, column, t.Name)
	err.Column = column
	return err
}

// tighten stores t, which is old with further constraints, if the rows meet them.
func (r *runner) tighten(old, t *catalog.Table) error {
	if err := r.checkRows(old, t); err != nil {
		return err
	}
	return r.put(t)
}

// checkRows tests the NOT NULL and CHECK constraints that t has and old lacks.
func (r *runner) checkRows(old, t *catalog.Table) error {
	for i, c := range t.Columns {
		if !c.NotNull || old.Columns[i].NotNull {
			continue
		}
		if err := r.forbidRows(t, types.QuoteIdent(c.Name)+" IS NULL", errContainsNulls(t, c.Name)); err != nil {
			return err
		}
	}
	for _, check := range t.Checks {
		if checkPosition(old, check.Name) >= 0 {
			continue
		}
		violation := sqlerr.New(sqlerr.CheckViolation, `check constraint "%s" of relation "%s" is violated by some row`, check.Name, t.Name)
		violation.Constraint = check.Name
		if err := r.forbidRows(t, "NOT ("+check.Expr+")", violation); err != nil {
			return err
		}
	}
	return nil
}

// unlocated drops the position from an error about text that the client did not send.
func unlocated(err error) error {
	if e, ok := errors.AsType[*sqlerr.Error](err); ok {
		bare := *e
		bare.Position = 0
		return &bare
	}
	return err
}
