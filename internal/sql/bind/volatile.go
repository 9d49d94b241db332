package bind

import (
	"slices"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/logical"
)

// Some constructs read an operand several times for one row. This file makes
// them see one value even if the operand is volatile.

// once returns e or, if it is volatile, a read of the slot in which p computes it.
func (b *binder) once(p *logical.Project, e *expr.Expr) *expr.Expr {
	if e == nil || !e.IsVolatile() {
		return e
	}
	assignment, read := b.compute(e)
	p.Columns = append(p.Columns, assignment)
	return read
}

// withOperands returns what build makes of operands, with each volatile one
// evaluated once however often build uses it.
func withOperands(operands []*expr.Expr, build func([]*expr.Expr) (*expr.Expr, error)) (*expr.Expr, error) {
	var volatile []column
	for _, e := range operands {
		if e.IsVolatile() {
			volatile = append(volatile, column{value: e})
		}
	}
	if volatile == nil {
		return build(operands)
	}
	packed, operands := newRecord(volatile), slices.Clone(operands)
	fields := recordColumns(expr.New(expr.Subject, packed.Type))
	for i, e := range operands {
		if e.IsVolatile() {
			operands[i], fields = fields[0].value, fields[1:]
		}
	}
	body, err := build(operands)
	if err != nil {
		return nil, err
	}
	return expr.New(expr.Let, body.Type, packed, body), nil
}

// aggregateOnce makes p compute the volatile inputs of a, for the rows that pass its filter.
func (b *binder) aggregateOnce(p *logical.Project, a *logical.Aggregate) {
	if !slices.ContainsFunc(a.Exprs(), (*expr.Expr).IsVolatile) {
		return
	}
	a.Filter, a.Args = b.once(p, a.Filter), slices.Clone(a.Args)
	reads := map[*expr.Expr]*expr.Expr{} // a sort key that is an argument is the same node
	settle := func(e *expr.Expr) *expr.Expr {
		switch {
		case !e.IsVolatile():
			return e
		case reads[e] != nil:
		case a.Filter != nil:
			reads[e] = b.once(p, onlyIf(a.Filter, e))
		default:
			reads[e] = b.once(p, e)
		}
		return reads[e]
	}
	for i, arg := range a.Args {
		a.Args[i] = settle(arg)
	}
	for i, key := range a.Order {
		a.Order[i].Value = settle(key.Value)
	}
}

// windowsOnce computes the volatile inputs of the window functions ahead of them.
// As in PostgreSQL, equal keys are one value, which a result column may show too.
func (sel *selection) windowsOnce() {
	p := &logical.Project{Input: sel.node}
	var keys, reads []*expr.Expr
	readKey := func(e *expr.Expr) *expr.Expr {
		if i := indexOf(keys, e); i >= 0 {
			return reads[i]
		}
		return nil
	}
	for _, w := range sel.windows.calls {
		for i, key := range w.Keys {
			if key.Value.IsVolatile() && readKey(key.Value) == nil {
				keys, reads = append(keys, key.Value), append(reads, sel.once(p, key.Value))
				if target := indexOf(columnValues(sel.targets), key.Value); target >= 0 {
					sel.targets[target].value = readKey(key.Value)
				}
			}
			if read := readKey(key.Value); read != nil {
				w.Keys[i].Value = read
			}
		}
		for _, bound := range []*logical.FrameBound{&w.Frame.Start, &w.Frame.End} {
			if bound.Limit != nil {
				bound.Limit = bound.Limit.Replace(readKey)
			}
		}
		for i, arg := range w.Args {
			w.Args[i] = sel.once(p, arg)
		}
		if w.Aggregate != nil {
			sel.aggregateOnce(p, w.Aggregate)
		}
	}
	sel.node = unlessEmpty(p)
}

// unlessEmpty returns p, or its input if it computes nothing.
func unlessEmpty(p *logical.Project) logical.Node {
	if len(p.Columns) == 0 {
		return p.Input
	}
	return p
}
