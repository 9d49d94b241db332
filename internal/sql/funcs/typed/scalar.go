package typed

import (
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/types"
)

// Scalar is the body of a function that reads its arguments itself.
type Scalar = func(c *funcs.Call, args []types.Value) (types.Value, error)

// Direct defines a function that takes and returns Values unconverted. It is for
// functions that are hot, polymorphic or of many arguments.
func Direct(name string, result *types.Type, body Scalar, args ...*types.Type) funcs.Func {
	return funcs.Func{Name: name, Args: args, Result: result, Scalar: body}
}

// Named returns f under another name.
func Named(name string, f funcs.Func) funcs.Func {
	f.Name = name
	return f
}

// WithArgNames returns f with names for its parameters.
func WithArgNames(f funcs.Func, names ...string) funcs.Func {
	f.ArgNames = names
	return f
}

// As returns f with a strategy.
func As(strategy funcs.Strategy, f funcs.Func) funcs.Func {
	f.Strategy = strategy
	return f
}

// NonStrict returns f, called also when an argument is NULL.
func NonStrict(f funcs.Func) funcs.Func {
	f.TakesNulls = true
	return f
}

// InSchemaOf returns f in the schema of t, where an extension keeps its functions.
func InSchemaOf(t *types.Type, f funcs.Func) funcs.Func {
	f.Schema = t.Schema
	return f
}

// Extension returns helpers that add functions and operators to the extension of t.
// Each operator is also added as a function.
func Extension(r *funcs.Registry, t *types.Type) (function func(funcs.Func), operator func(symbol string, f funcs.Func)) {
	function = func(f funcs.Func) { r.AddFunction(InSchemaOf(t, f)) }
	return function, func(symbol string, f funcs.Func) {
		function(f)
		r.AddOperator(InSchemaOf(t, Named(symbol, f)))
	}
}

// Numeric is the kind of numeric.
var Numeric = Plain(types.Numeric, types.Value.Numeric, types.NewNumeric)
