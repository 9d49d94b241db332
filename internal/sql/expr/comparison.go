package expr

import (
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/types"
)

// Comparison returns the strategy of e's operator if it is <, <=, =, >= or > on an
// ordered type, and otherwise NoStrategy.
func (e *Expr) Comparison() funcs.Strategy {
	if e.Kind != Operator && e.Kind != AnyOf || len(e.Args) != 2 || !e.Args[0].Type.Ordered() || e.Func.Strategy > funcs.Greater {
		return funcs.NoStrategy
	}
	return e.Func.Strategy
}

// Sides splits e into "inner comparison outer", where only inner reads slots of s.
// The comparison is NoStrategy if e does not have that form.
func (e *Expr) Sides(s SlotSet) (inner *Expr, c funcs.Strategy, outer *Expr) {
	if c = e.Comparison(); c == funcs.NoStrategy || e.Kind != Operator || e.IsVolatile() {
		return nil, funcs.NoStrategy, nil
	}
	switch left, right := e.Args[0].Reads(s), e.Args[1].Reads(s); {
	case left && !right:
		return e.Args[0], c, e.Args[1]
	case right && !left:
		return e.Args[1], c.Commuted(), e.Args[0]
	default:
		return nil, funcs.NoStrategy, nil
	}
}

// KeyType returns a type whose Compare and AppendKey serve for values of both a
// and b, or nil. Integers of every width are held alike, and so are floats.
func KeyType(a, b *types.Type) *types.Type {
	switch {
	case a == b:
		return a
	case a.IsInteger() && b.IsInteger():
		return types.Int8
	case a.IsFloat() && b.IsFloat():
		return types.Float8
	case isText(a) && isText(b):
		return types.Text
	default:
		return nil
	}
}

func isText(t *types.Type) bool { return t == types.Text || t == types.Varchar || t == types.Name }

// KeepsOrder reports whether comparing with the other type leaves t's values in
// order. Local times in the hour that the clocks skip land after later ones.
func KeepsOrder(t, other *types.Type) bool { return t != types.Timestamp || other != types.Timestamptz }

// IsAlwaysMonotone reports whether e is monotone in an argument whatever the others are.
func (e *Expr) IsAlwaysMonotone(varying int) bool {
	switch e.Kind {
	case Least, Greatest:
		return true
	case Fit, Truncate:
		return e.Type == types.Numeric || e.Type == types.Timestamp || e.Type == types.Timestamptz
	case Cast:
		return e.Func == nil && KeyType(e.Type, e.Args[0].Type) != nil
	case Operator:
		c := e.Comparison()
		return c != funcs.NoStrategy && c != funcs.Equal && KeepsOrder(e.Args[varying].Type, e.Args[1-varying].Type)
	default:
		return false
	}
}
