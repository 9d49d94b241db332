package jsonfuncs

import (
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/types"
)

func (f jsonType) registerAggregates(r *funcs.Registry) {
	r.AddFunction(funcs.Func{
		Name: f.Name + "_agg", Args: []*types.Type{types.AnyElement}, Result: f.Type, TakesNulls: true, Collects: true,
		Aggregate: func(c *funcs.Call) funcs.Accumulator { return &arrayAgg{builder{jsonType: f, env: c.Env}, c.Args[0]} },
	})
	r.AddFunction(funcs.Func{
		Name: f.Name + "_object_agg", Args: []*types.Type{types.Any, types.Any}, Result: f.Type, TakesNulls: true, Collects: true,
		Aggregate: func(c *funcs.Call) funcs.Accumulator {
			return &objectAgg{builder{jsonType: f, env: c.Env}, c.Args[0], c.Args[1]}
		},
	})
}

// aggregated is NULL if there were no rows.
func (b *builder) aggregated(before, after string) (types.Value, error) {
	if len(b.text) == 0 {
		return types.Null, nil
	}
	return b.enclosed(before, after)
}

type arrayAgg struct {
	builder
	elem *types.Type
}

func (a *arrayAgg) Add(args []types.Value) error {
	if a.separate(); len(a.text) > 0 && (a.elem.Elem != nil || a.elem.IsRecord()) && !args[0].IsNull() {
		a.text = append(a.text, "\n "...) // each array or record has a line
	}
	return a.value(a.elem, args[0])
}

func (a *arrayAgg) Result() (types.Value, error) { return a.aggregated("[", "]") }

type objectAgg struct {
	builder
	keyType, valueType *types.Type
}

func (a *objectAgg) Add(args []types.Value) error {
	return a.member(a.keyType, a.valueType, args[0], args[1])
}

func (a *objectAgg) Result() (types.Value, error) { return a.aggregated("{ ", " }") }
