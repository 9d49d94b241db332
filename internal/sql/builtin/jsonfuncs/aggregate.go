package jsonfuncs

import (
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// registerAggregates adds each also in a strict form, which leaves out the values that are NULL.
func (f jsonType) registerAggregates(r *funcs.Registry) {
	add := func(name string, start func(*funcs.Call, aggregate) funcs.Accumulator, args ...*types.Type) {
		for _, suffix := range []string{"", "_strict"} {
			r.AddFunction(funcs.Func{
				Name: f.Name + name + suffix, Args: args, Result: f.Type, TakesNulls: true, Collects: true,
				Aggregate: func(c *funcs.Call) funcs.Accumulator {
					return start(c, aggregate{builder: builder{jsonType: f, env: c.Env}, strict: suffix != ""})
				},
			})
		}
	}
	add("_agg", func(c *funcs.Call, a aggregate) funcs.Accumulator { return &arrayAgg{a, c.Args[0]} }, types.AnyElement)
	add("_object_agg", func(c *funcs.Call, a aggregate) funcs.Accumulator {
		return &objectAgg{a, c.Args[0], c.Args[1], nil}
	}, types.Any, types.Any)
	add("_object_agg_unique", func(c *funcs.Call, a aggregate) funcs.Accumulator {
		return &objectAgg{a, c.Args[0], c.Args[1], map[string]bool{}}
	}, types.Any, types.Any)
}

type aggregate struct {
	builder
	strict, hasRows bool
}

// result is NULL if there were no rows.
func (a *aggregate) result(before, after string) (types.Value, error) {
	if !a.hasRows {
		return types.Null, nil
	}
	return a.enclosed(before, after)
}

type arrayAgg struct {
	aggregate
	elem *types.Type
}

func (a *arrayAgg) Add(args []types.Value) error {
	if a.hasRows = true; a.strict && args[0].IsNull() {
		return nil
	}
	if a.separate(); len(a.text) > 0 && (a.elem.Elem != nil || a.elem.IsRecord()) && !args[0].IsNull() {
		a.text = append(a.text, "\n "...) // each array or record has a line
	}
	return a.value(a.elem, args[0])
}

func (a *arrayAgg) Result() (types.Value, error) { return a.result("[", "]") }

type objectAgg struct {
	aggregate
	keyType, valueType *types.Type
	keys               map[string]bool // nil unless they must be unique
}

func (a *objectAgg) Add(args []types.Value) error {
	before := len(a.text)
	if err := a.member(a.keyType, a.valueType, args[0], args[1]); err != nil {
		return err
	}
	if a.hasRows = true; a.strict && args[1].IsNull() {
		a.text = a.text[:before]
	}
	if a.keys == nil {
		return nil
	}
	key := scalarText(a.keyType, args[0], a.env)
	if a.keys[key] {
		return sqlerr.New(sqlerr.DuplicateJSONKey, `duplicate JSON object key value: "%s"`, key)
	}
	a.keys[key] = true
	return nil
}

func (a *objectAgg) Result() (types.Value, error) { return a.result("{ ", " }") }
