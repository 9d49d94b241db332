package aggregates

import (
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/types"
)

func registerExtremes(r *funcs.Registry) {
	add := func(name string, t *types.Type, direction int, part funcs.SummaryPart) {
		r.AddFunction(funcs.Func{Name: name, Args: []*types.Type{t}, Result: t, Summary: part, Aggregate: func(c *funcs.Call) funcs.Accumulator {
			return &extreme{of: c.Result, direction: direction}
		}})
	}
	for _, t := range []*types.Type{
		types.Int2, types.Int4, types.Int8, types.Float4, types.Float8, types.Numeric, types.Oid, types.Tid,
		types.Text, types.Bpchar, types.Bytea, types.AnyArray, types.AnyEnum, types.Record,
		types.Date, types.Time, types.Timestamp, types.Timestamptz, types.Interval,
	} {
		add("min", t, -1, funcs.MinPart)
		add("max", t, 1, funcs.MaxPart)
	}
	add("bool_and", types.Bool, -1, funcs.MinPart)
	add("every", types.Bool, -1, funcs.MinPart)
	add("bool_or", types.Bool, 1, funcs.MaxPart)
}

// extreme is the state of min (direction -1) or max (1).
type extreme struct {
	of        *types.Type
	direction int
	best      types.Value
}

// offer keeps the later of two equal values, such as 1.0 and 1.00, as PostgreSQL
// does for every type but character.
func (e *extreme) offer(v types.Value) error {
	if !e.best.IsNull() {
		if !e.of.Ordered() {
			return e.of.RequireOrder()
		}
		order := e.direction * e.of.Compare(v, e.best)
		if order < 0 || order == 0 && (e.of == types.Bpchar || v.Identical(e.best)) {
			return nil
		}
	}
	e.best = v.Clone()
	return nil
}

func (e *extreme) Add(args []types.Value) error { return e.offer(args[0]) }

func (e *extreme) AddSummary(s *types.Summary) error {
	if e.direction < 0 {
		return e.offer(s.Min)
	}
	return e.offer(s.Max)
}

func (e *extreme) Reset() { e.best = types.Null }

func (e *extreme) Result() (types.Value, error) { return e.best, nil }
