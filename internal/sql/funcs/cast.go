package funcs

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// CastContext says how freely a cast is applied. Each context also allows the
// casts of those before it.
type CastContext uint8

// The contexts, as in pg_cast.castcontext.
const (
	Implicit   CastContext = iota // anywhere
	Assignment                    // when storing into a column
	Explicit                      // only when asked for
)

type castKey struct{ from, to *types.Type }

type cast struct {
	context CastContext
	convert *Func // nil if the two types share a representation
}

// AddCast adds the cast from f.Args[0] to f.Result. A nil f.Scalar says that
// the two share a representation. It panics on a duplicate.
func (r *Registry) AddCast(context CastContext, f Func) {
	key := castKey{f.Args[0], f.Result}
	if _, ok := r.casts[key]; ok {
		panic(fmt.Sprintf("funcs: the cast from %s to %s is added twice", key.from, key.to))
	}
	c := cast{context: context}
	if f.Scalar != nil {
		if f.Name == "" {
			f.Name = key.to.Name
		}
		c.convert = &f
	}
	r.casts[key] = c
	if context == Implicit {
		r.implicitTargets[key.from] = append(r.implicitTargets[key.from], key.to)
	}
}

// ListsCast reports whether a cast was added, and so would have a row in pg_cast.
func (r *Registry) ListsCast(from, to *types.Type) bool {
	_, ok := r.casts[castKey{from, to}]
	return ok
}

// ListedCast describes a cast that was added.
type ListedCast struct {
	From, To *types.Type
	Context  CastContext
	Converts bool // false if the two types share a representation
}

// Casts returns the casts that were added, in the order of their types' identifiers.
func (r *Registry) Casts() (all []ListedCast) {
	for key, c := range r.casts {
		all = append(all, ListedCast{key.from, key.to, c.context, c.convert != nil})
	}
	slices.SortFunc(all, func(a, b ListedCast) int {
		return cmp.Or(cmp.Compare(a.From.OID, b.From.OID), cmp.Compare(a.To.OID, b.To.OID))
	})
	return all
}

// FindCast returns the function that turns from into to in context c, or nil
// and true if the value needs no change.
func (r *Registry) FindCast(from, to *types.Type, c CastContext) (f *Func, ok bool) {
	if from == to {
		return nil, true
	}
	if found, ok := r.casts[castKey{from, to}]; ok {
		if found.context > c {
			return nil, false
		}
		return found.convert, true
	}
	if from.Elem != nil && isPlainArray(to) {
		if element, ok := r.FindCast(from.Elem, to.Elem, c); ok {
			return castElements(from, to, element), true
		}
	}
	if c >= Assignment && to.Category == types.CategoryString ||
		c == Explicit && from.Category == types.CategoryString && to.Category != types.CategoryPseudo {
		return castThroughText(from, to), true
	}
	return nil, false
}

// isPlainArray excludes int2vector and oidvector, which hold only some arrays.
func isPlainArray(t *types.Type) bool { return t.Elem != nil && t.Elem.Array == t }

// coercible reports whether from turns into to implicitly.
func (r *Registry) coercible(from, to *types.Type) bool {
	if from == to || from == types.Unknown {
		return true
	}
	if found, ok := r.casts[castKey{from, to}]; ok {
		return found.context == Implicit
	}
	return from.Elem != nil && isPlainArray(to) && r.coercible(from.Elem, to.Elem)
}

// textVolatility is that of a type's input and output functions.
func textVolatility(t *types.Type) Volatility {
	const immutable = "BGNSUVXZ" // categories
	if !strings.ContainsRune(immutable, rune(t.Category)) || strings.HasPrefix(t.Name, "reg") || t.IsUserDefined() {
		return Stable
	}
	return Immutable
}

func castThroughText(from, to *types.Type) *Func {
	return &Func{
		Name: to.Name, Args: []*types.Type{from}, Result: to, Volatility: max(textVolatility(from), textVolatility(to)),
		Scalar: func(c *Call, args []types.Value) (types.Value, error) {
			return to.Parse(types.NewBytes(from.AppendText(nil, args[0], c.Env)).Text(), c.Env)
		},
	}
}

func identity(_ *Call, args []types.Value) (types.Value, error) { return args[0], nil }

// castElements casts an array by applying element, if not nil, to its elements.
func castElements(from, to *types.Type, element *Func) *Func {
	if element == nil {
		element = &Func{Args: []*types.Type{from.Elem}, Scalar: identity}
	}
	return &Func{
		Name: to.Name, Args: []*types.Type{from}, Result: to, Volatility: element.Volatility,
		Scalar: func(c *Call, args []types.Value) (types.Value, error) {
			inner := Call{Context: c.Context, Env: c.Env, Session: c.Session, Args: element.Args, Result: to.Elem}
			array := args[0].Array(from.Elem)
			elems := make([]types.Value, 0, array.Len())
			for v := range array.All() {
				elems = append(elems, v)
			}
			for i, v := range elems {
				if v.IsNull() {
					continue
				}
				var err error
				if elems[i], err = element.Scalar(&inner, elems[i:i+1]); err != nil {
					return types.Null, err
				}
			}
			return types.NewShapedArray(to.Elem, array.Dims(), elems), nil
		},
	}
}

// CommonType returns the type that the branches of a construct such as UNION or
// CASE are all coerced to. If all are unknown it is text.
func (r *Registry) CommonType(construct string, ts []*types.Type) (*types.Type, error) {
	common, misfit := r.commonType(ts)
	switch {
	case misfit == nil:
		return common, nil
	case misfit.Category != common.Category:
		return nil, sqlerr.New(sqlerr.DatatypeMismatch, "%s types %s and %s cannot be matched", construct, common, misfit)
	default:
		return nil, sqlerr.New(sqlerr.CannotCoerce, "%s could not convert type %s to %s", construct, misfit, common)
	}
}

// commonType also returns the first of ts that does not fit, if there is one.
func (r *Registry) commonType(ts []*types.Type) (common, misfit *types.Type) {
	for _, t := range ts {
		switch {
		case t == types.Unknown || t == common:
		case common == nil:
			common = t
		case t.Category != common.Category:
			return common, t
		case !common.Preferred && r.coercible(common, t) && !r.coercible(t, common):
			common = t
		}
	}
	if common == nil {
		return types.Text, nil
	}
	for _, t := range ts {
		if !r.coercible(t, common) {
			return common, t
		}
	}
	return common, nil
}
