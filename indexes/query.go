package indexes

import "slices"

// Box is closed on every side. In a query, sides may be infinite.
type Box struct{ Lo, Hi []float64 }

// Metric is a way to measure distance.
type Metric uint8

// The metrics. All but NegativeDot measure the gap between two boxes.
const (
	Euclidean Metric = iota
	Taxicab
	Chebyshev
	NegativeDot // minus the inner product, of a point key and a point target
)

// Target is what distance is measured from. It is a box so that it can leave
// dimensions out, by being infinite in them. A point has Lo equal to Hi.
type Target struct {
	Box
	Metric Metric
}

// Equal reports whether two targets give every key the same distance.
func (t Target) Equal(other Target) bool {
	return t.Metric == other.Metric && slices.Equal(t.Lo, other.Lo) && slices.Equal(t.Hi, other.Hi)
}

// Ball holds the keys no further than Radius from a target. The caller has
// widened Radius to cover float64 rounding.
type Ball struct {
	Target
	Radius float64
}

// Region is the intersection of a box and a ball. A nil part matches every key.
type Region struct {
	// A key matches Box if key.Lo <= Box.Hi and key.Hi >= Box.Lo in every dimension.
	// That tests overlap or, with Box's corners swapped, that the key contains the
	// box.
	Box  *Box
	Ball *Ball
}
