// Package indexexpr binds and compiles the expressions and predicates of indexes, for
// storage, which keeps them as text and knows no SQL.
package indexexpr

import (
	"context"
	"slices"
	"sync"

	"pgmosaic/internal/sql/bind"
	"pgmosaic/internal/sql/builtin"
	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sql/plan"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

// registry is not the engine's, since a store is also checked and compacted with none.
// It lacks only functions that are not immutable.
var registry = sync.OnceValue(builtin.NewRegistry)

// program is a catalog.Program. Its slots are the positions of the table's columns.
type program struct {
	keys      []*expr.Expr
	predicate *expr.Expr
}

// Bind is a catalog.Binder.
func Bind(c *catalog.Catalog, t *catalog.Table, ix *catalog.Index) *catalog.BoundIndex {
	b := binder{t, bind.Context{Catalog: c, Registry: registry(), Env: types.DefaultEnv()}}
	bound := &catalog.BoundIndex{Keys: make([]catalog.Column, len(ix.Columns)), Deparse: b.deparse}
	p, err := b.index(ix, bound.Keys)
	if err != nil {
		failure := *sqlerr.From(err)
		failure.Position = 0 // the client did not send that text
		bound.Keys = slices.Repeat([]catalog.Column{{Name: "expr", Type: types.Bytea, Mod: types.NoMod}}, len(ix.Columns))
		bound.Err = &failure
		return bound
	}
	for slot := range expr.Used(append(slices.Clip(p.keys), p.predicate)...).All() {
		bound.Reads = append(bound.Reads, int(slot))
	}
	bound.Program = p
	return bound
}

type binder struct {
	table   *catalog.Table
	context bind.Context
}

// index binds ix, and describes its computed keys in columns.
func (b binder) index(ix *catalog.Index, columns []catalog.Column) (_ *program, err error) {
	p := &program{keys: make([]*expr.Expr, len(ix.Columns))}
	for i, position := range ix.Columns {
		if position != catalog.Computed {
			column := b.table.Columns[position]
			p.keys[i] = expr.NewColumn(expr.Slot(position), column.Type, column.Mod)
		} else if p.keys[i], columns[i], err = b.expression(ix.Expressions[i]); err != nil {
			return nil, err
		}
		if p.keys[i], err = b.fold(p.keys[i]); err != nil {
			return nil, err
		}
	}
	if ix.Predicate == "" {
		return p, nil
	}
	n, err := parse.ParseExpr(ix.Predicate)
	if err == nil {
		p.predicate, err = bind.IndexPredicate(n, b.table, b.context)
	}
	if err == nil {
		p.predicate, err = b.fold(p.predicate)
	}
	return p, err
}

func (b binder) expression(text string) (*expr.Expr, catalog.Column, error) {
	n, err := parse.ParseExpr(text)
	if err != nil {
		return nil, catalog.Column{}, err
	}
	return bind.IndexExpression(n, b.table, b.context)
}

// fold gives e the form that it has in a query's plan.
func (b binder) fold(e *expr.Expr) (*expr.Expr, error) {
	return plan.Fold(e, b.context.Registry, newMachine(nil))
}

func newMachine(row []types.Value) *eval.Machine {
	m := &eval.Machine{Slots: row, Env: types.DefaultEnv()}
	m.SetContext(context.Background())
	return m
}

// Expressions implements indexmatch.Program.
func (p *program) Expressions() (predicate *expr.Expr, keys []*expr.Expr) { return p.predicate, p.keys }

// Compile implements catalog.Program.
func (p *program) Compile(row []types.Value) (predicate catalog.Func, keys []catalog.Func) {
	m := newMachine(row)
	if p.predicate != nil {
		predicate = m.Compile(p.predicate)
	}
	for _, key := range p.keys {
		keys = append(keys, m.Compile(key))
	}
	return predicate, keys
}

// deparse writes the stored text of a key or a predicate as PostgreSQL does, with
// every cast and parenthesis. Where that would read back differently, it only adds parentheses.
func (b binder) deparse(text string) string {
	if e, _, err := b.expression(text); err == nil {
		name := func(slot expr.Slot) string { return types.QuoteIdent(b.table.Columns[slot].Name) }
		full := expr.Formatter{Env: b.context.Env, SlotName: name}.Format(e)
		if again, _, err := b.expression(full); err == nil && expr.Equal(e, again) {
			return full
		}
	}
	return "(" + text + ")"
}
