package exec

import (
	"context"

	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/plan"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/table"
	"pgmosaic/internal/types"
)

// Context is what a statement runs in.
type Context struct {
	Snapshot *table.Snapshot
	Registry *funcs.Registry
	Env      *types.Env
	Session  funcs.Session
	Params   []types.Value
	Settings plan.Settings
	Cursor   bool // the rows are for a cursor, which may fetch only the first
	Blind    bool // EXPLAIN must tell nothing of rows that the user may not see

	// SystemRows computes the rows of a system catalog.
	SystemRows func(*catalog.Table, *table.Snapshot, *funcs.Registry, *types.Env, funcs.Session) ([][]types.Value, error)

	// Input reads one row of COPY into dst, one value for each of Statement.Input, or
	// reports the end. The values need only stay valid until its next call.
	Input func(dst []types.Value) (bool, error)

	// MemoryLimit bounds the bytes that sorts, hashes and the like hold, in memory and in
	// spill files together. Zero is no limit. When they spill is up to the store's budget.
	MemoryLimit int64
}

// Rows is the result of a statement. Close it before the snapshot.
type Rows struct {
	run      *run
	root     operator
	output   []eval.Func
	values   []types.Value
	affected int64

	started, ended bool
}

// Open plans a statement. One that writes runs to its end here, and keeps the
// rows of its RETURNING.
func Open(ctx context.Context, statement *logical.Statement, c Context) (*Rows, error) {
	r, err := newRun(ctx, statement, c)
	if err != nil {
		return nil, err
	}
	return r.open()
}

func (r *run) open() (*Rows, error) {
	rows := &Rows{run: r, root: r.build(r.plan.Root), values: make([]types.Value, len(r.plan.Output))}
	if r.plan.Write == nil {
		rows.output = r.CompileAll(r.plan.Output)
		return rows, nil
	}
	failed := true
	defer func() {
		if failed { // or panicked
			rows.Close()
		}
	}()
	w, err := r.write(r.plan.Write, rows.root, r.plan.Output, r.statement.ReturnsRows)
	if failed = err != nil; failed {
		return nil, err
	}
	rows.root, rows.affected = &replay{store: &w.returned, dst: rows.values}, w.affected
	return rows, nil
}

// Next returns the next row, which is valid until the next call.
func (rows *Rows) Next(ctx context.Context) ([]types.Value, bool, error) {
	if rows.ended {
		return nil, false, nil
	}
	rows.run.SetContext(ctx)
	ok, err := rows.advance()
	if rows.ended = !ok || err != nil; rows.ended {
		return nil, false, err
	}
	return rows.values, true, nil
}

func (rows *Rows) advance() (bool, error) {
	if !rows.started {
		rows.started = true
		if err := rows.root.open(); err != nil {
			return false, err
		}
	}
	if ok, err := rows.root.next(); !ok || err != nil {
		return false, err
	}
	if err := rows.run.tick(); err != nil {
		return false, err
	}
	return true, eval.Into(rows.values, rows.output)
}

// Affected returns the number of rows that were inserted, updated or deleted.
func (rows *Rows) Affected() int64 { return rows.affected }

// Rewind makes Next start again from the first row.
func (rows *Rows) Rewind() { rows.started, rows.ended = false, false }

// Close releases what the statement holds.
func (rows *Rows) Close() {
	rows.ended = true
	rows.run.close()
}
