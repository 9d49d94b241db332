package funcs

import (
	"slices"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

func isPolymorphic(t *types.Type) bool {
	return t.Category == types.CategoryPseudo && (t == types.AnyElement || t == types.AnyArray ||
		t == types.AnyNonArray || t == types.AnyEnum || t == types.AnyCompatible || t == types.AnyCompatibleArray)
}

// deduction is what the polymorphic types of one call stand for. A field is
// nil where the arguments do not tell.
type deduction struct {
	element, array *types.Type // anyelement, anynonarray and anyenum; anyarray
	compatible     *types.Type // anycompatible, and the elements of anycompatiblearray
}

// deduce reports false if args contradict f's polymorphic parameters.
func (r *Registry) deduce(f *Func, args []*types.Type) (d deduction, ok bool) {
	var room [4]*types.Type
	compatible, nonArray, enum := room[:0], false, false
	for i, arg := range args {
		param := f.param(i)
		nonArray, enum = nonArray || param == types.AnyNonArray, enum || param == types.AnyEnum
		if arg == types.Unknown {
			continue
		}
		switch param {
		case types.AnyElement, types.AnyNonArray, types.AnyEnum:
			ok = unify(&d.element, arg)
		case types.AnyArray:
			ok = arg.Elem != nil && unify(&d.array, arg) && unify(&d.element, arg.Elem)
		case types.AnyCompatible:
			compatible, ok = append(compatible, arg), true
		case types.AnyCompatibleArray:
			compatible, ok = append(compatible, arg.Elem), arg.Elem != nil
		default:
			ok = true
		}
		if !ok {
			return d, false
		}
	}
	if nonArray && d.element != nil && d.element.Elem != nil || enum && (d.element == nil || d.element.Category != types.CategoryEnum) {
		return d, false
	}
	var misfit *types.Type
	d.compatible, misfit = r.commonType(compatible)
	return d, misfit == nil
}

func unify(slot **types.Type, t *types.Type) bool {
	if *slot == nil {
		*slot = t
	}
	return *slot == t
}

// concrete returns the type that a declared one stands for.
func (d deduction) concrete(declared *types.Type) (*types.Type, error) {
	base := d.element
	switch {
	case !isPolymorphic(declared):
		return declared, nil
	case declared == types.AnyCompatible || declared == types.AnyCompatibleArray:
		base = d.compatible
	case declared == types.AnyArray && d.array != nil:
		return d.array, nil
	case base == nil:
		return nil, sqlerr.New(sqlerr.DatatypeMismatch, "could not determine polymorphic type because input has type unknown")
	}
	if declared != types.AnyArray && declared != types.AnyCompatibleArray {
		return base, nil
	}
	if base.Array == nil {
		return nil, sqlerr.New(sqlerr.UndefinedObject, "could not find array type for data type %s", base)
	}
	return base.Array, nil
}

// instantiate gives a call of f the concrete types of its arguments and result.
func (r *Registry) instantiate(f *Func, args []*types.Type) (Match, error) {
	open := func(t *types.Type) bool { return t.Category == types.CategoryPseudo }
	if !f.Variadic && !slices.ContainsFunc(f.Args, open) {
		return Match{Func: f, Args: f.Args, Result: f.Result}, nil
	}
	d, _ := r.deduce(f, args)
	m := Match{Func: f, Args: make([]*types.Type, len(args))}
	var err error
	for i, arg := range args {
		switch param := f.param(i); {
		case param == types.Any && arg == types.Unknown:
			m.Args[i] = types.Text
		case param == types.Any, param == types.Record && arg != types.Unknown:
			m.Args[i] = arg
		default:
			if m.Args[i], err = d.concrete(param); err != nil {
				return Match{}, err
			}
		}
	}
	if m.Result, err = d.concrete(f.Result); err != nil {
		return Match{}, err
	}
	if f.Result == types.Record && f.Args[0] == types.Record {
		m.Result = m.Args[0] // with its fields
	}
	return m, nil
}
