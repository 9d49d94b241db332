package funcs

import (
	"slices"
	"strings"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// Match is the overload chosen for a call.
type Match struct {
	Func *Func
	// Args is what to coerce each argument to, with polymorphic types resolved and a
	// variadic list expanded. It must not be changed.
	Args   []*types.Type
	Result *types.Type
}

// KeepLocalHint tells a user of postgres_fdw how to do without a function or an operator.
const KeepLocalHint = "If postgres_fdw sent this query, keep the call on the PostgreSQL side: " +
	"read the foreign table in a subquery with OFFSET 0, and make the call outside it."

// ResolveFunction picks the function or aggregate for a call, from the schemas
// given in search order.
func (r *Registry) ResolveFunction(schemas []string, name string, args []*types.Type) (Match, error) {
	if f := r.functions.findExact(schemas, name, args); f != nil {
		return r.instantiate(f, args)
	}
	f, ambiguous := r.choose(r.functions.byName[name], schemas, args)
	if f == nil {
		return Match{}, errNoFunction(FormatCall(name, args), ambiguous)
	}
	return r.instantiate(f, args)
}

func errNoFunction(call string, ambiguous bool) error {
	if ambiguous {
		return sqlerr.New(sqlerr.AmbiguousFunction, "function %s is not unique", call).
			WithHint("Could not choose a best candidate function. You might need to add explicit type casts.")
	}
	return sqlerr.New(sqlerr.UndefinedFunction, "function %s does not exist", call).
		WithHint("No function matches the given name and argument types. "+
			"You might need to add explicit type casts. %s", KeepLocalHint)
}

// ResolveOperator picks the operator for one argument (prefix) or two, from the
// schemas given in search order.
func (r *Registry) ResolveOperator(schemas []string, name string, args []*types.Type) (Match, error) {
	// An unknown literal beside a typed operand is first taken to be of its type.
	assumed := args
	if len(args) == 2 && args[0] == types.Unknown {
		assumed = []*types.Type{args[1], args[1]}
	} else if len(args) == 2 && args[1] == types.Unknown {
		assumed = []*types.Type{args[0], args[0]}
	}
	if f := r.operators.findExact(schemas, name, assumed); f != nil {
		return r.instantiate(f, args)
	}
	f, ambiguous := r.choose(r.operators.byName[name], schemas, args)
	if f != nil && !f.capturesText(args) {
		return r.instantiate(f, args)
	}
	call := FormatOperation(name, args)
	hint := "No operator matches the given name and argument type. You might need to add an explicit type cast."
	if len(args) == 2 {
		hint = "No operator matches the given name and argument types. You might need to add explicit type casts."
	}
	if ambiguous {
		return Match{}, sqlerr.New(sqlerr.AmbiguousFunction, "operator is not unique: %s", call).
			WithHint("Could not choose a best candidate operator. You might need to add explicit type casts.")
	}
	return Match{}, sqlerr.New(sqlerr.UndefinedFunction, "operator does not exist: %s", call).
		WithHint("%s %s", hint, KeepLocalHint)
}

// capturesText reports whether f is one of PostGIS's operators and no operand is of its
// types. Text casts to geometry implicitly, but text && text must stay a mistake.
func (f *Func) capturesText(args []*types.Type) bool {
	return f.Args[0].IsSpatial() && !slices.ContainsFunc(args, func(t *types.Type) bool { return t.Schema == f.Schema })
}

// Accepts reports whether f can be called with args, by implicit casts if need be.
func (r *Registry) Accepts(f *Func, args []*types.Type) bool {
	return len(r.appendCallable(nil, []*Func{f}, []string{f.SchemaName()}, args)) > 0
}

// FormatCall writes a function's name and its argument types, for messages.
func FormatCall(name string, args []*types.Type) string { return name + "(" + typeList(args) + ")" }

// FormatOperation writes an operator with the types of its operands, for messages.
func FormatOperation(name string, args []*types.Type) string {
	if len(args) == 1 {
		return name + " " + args[0].SQLName
	}
	return args[0].SQLName + " " + name + " " + args[1].SQLName
}

func typeList(ts []*types.Type) string {
	names := make([]string, len(ts))
	for i, t := range ts {
		names[i] = t.SQLName
	}
	return strings.Join(names, ", ")
}
