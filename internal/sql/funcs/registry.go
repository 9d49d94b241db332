package funcs

import (
	"fmt"
	"slices"

	"pgmosaic/internal/types"
)

// Registry holds functions, operators and casts. Once nothing more is added it
// is safe for concurrent use.
type Registry struct {
	functions, operators overloads
	casts                map[castKey]cast
	implicitTargets      map[*types.Type][]*types.Type
}

// overloads is one namespace: that of functions or that of operators.
type overloads struct {
	all    []*Func
	byName map[string][]*Func
	exact  map[signature][]*Func // one for each schema
}

// signature keys the overloads that have a fixed list of one or two arguments.
type signature struct {
	name string
	args [2]*types.Type
}

func signatureOf(name string, args []*types.Type) (s signature, ok bool) {
	s.name = name
	return s, copy(s.args[:], args) == len(args)
}

// NewRegistry returns an empty registry.
func NewRegistry() *Registry {
	namespace := func() overloads {
		return overloads{byName: map[string][]*Func{}, exact: map[signature][]*Func{}}
	}
	return &Registry{
		functions:       namespace(),
		operators:       namespace(),
		casts:           map[castKey]cast{},
		implicitTargets: map[*types.Type][]*types.Type{},
	}
}

// AddFunction adds a function or an aggregate. It panics on a duplicate.
func (r *Registry) AddFunction(f Func) { r.functions.add(&f) }

// AddOperator adds an operator, which is a prefix one if it has one argument.
// It panics on a duplicate.
func (r *Registry) AddOperator(f Func) { r.operators.add(&f) }

// Functions returns the functions and aggregates in the order in which they were added.
func (r *Registry) Functions() []*Func { return slices.Clip(r.functions.all) }

// Operators returns the operators in the order in which they were added.
func (r *Registry) Operators() []*Func { return slices.Clip(r.operators.all) }

func (o *overloads) add(f *Func) {
	if f.Result == nil || slices.Contains(f.Args, nil) {
		panic(fmt.Sprintf("funcs: %s lacks a type", f.Name))
	}
	for _, g := range o.byName[f.Name] {
		if g.SchemaName() == f.SchemaName() && g.Variadic == f.Variadic && slices.Equal(g.Args, f.Args) {
			panic(fmt.Sprintf("funcs: %s(%s) is added twice", f.Name, typeList(f.Args)))
		}
	}
	o.all = append(o.all, f)
	o.byName[f.Name] = append(o.byName[f.Name], f)
	if s, ok := signatureOf(f.Name, f.Args); ok && !f.Variadic {
		o.exact[s] = append(o.exact[s], f)
	}
}

// findExact returns the visible overload that is declared with just these types.
func (o *overloads) findExact(schemas []string, name string, args []*types.Type) *Func {
	s, keyed := signatureOf(name, args)
	list := o.exact[s]
	if !keyed {
		list = o.byName[name]
	}
	for _, schema := range schemas {
		for _, f := range list {
			if f.SchemaName() == schema && !f.Variadic && slices.Equal(f.Args, args) {
				return f
			}
		}
	}
	return nil
}

// takes reports whether f can be called with n arguments.
func (f *Func) takes(n int) bool { return n == len(f.Args) || f.Variadic && n > len(f.Args) }

// param returns the declared type of the argument at position i of a call.
func (f *Func) param(i int) *types.Type { return f.Args[min(i, len(f.Args)-1)] }
