package expr

import "pgmosaic/internal/types"

// Comparison is one of the operators that agree with a type's order.
type Comparison uint8

// The comparisons.
const (
	NoComparison Comparison = iota
	Less
	LessOrEqual
	Equals
	GreaterOrEqual
	Greater
)

// Comparison says which comparison e's operator is, if any. The operators of
// the same names on boxes and circles compare areas, and do not count.
func (e *Expr) Comparison() Comparison {
	if e.Kind != Operator && e.Kind != AnyOf || len(e.Args) != 2 || !e.Args[0].Type.Ordered() {
		return NoComparison
	}
	switch e.Func.Name {
	case "<":
		return Less
	case "<=":
		return LessOrEqual
	case "=":
		return Equals
	case ">=":
		return GreaterOrEqual
	case ">":
		return Greater
	default:
		return NoComparison
	}
}

// mirror returns the comparison that holds with the operands swapped.
func (c Comparison) mirror() Comparison {
	if c == NoComparison {
		return c
	}
	return Less + Greater - c
}

// Sides reads e as "inner comparison outer", where only inner reads slots of s.
// The comparison is NoComparison if e is nothing of the kind.
func (e *Expr) Sides(s SlotSet) (inner *Expr, c Comparison, outer *Expr) {
	if c = e.Comparison(); c == NoComparison || e.Kind != Operator || e.IsVolatile() {
		return nil, NoComparison, nil
	}
	switch left, right := e.Args[0].Reads(s), e.Args[1].Reads(s); {
	case left && !right:
		return e.Args[0], c, e.Args[1]
	case right && !left:
		return e.Args[1], c.mirror(), e.Args[0]
	default:
		return nil, NoComparison, nil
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
