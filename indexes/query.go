package indexes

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

// Ball holds the keys no further than Radius from a target. The caller has
// widened Radius to cover float64 rounding.
type Ball struct {
	Target
	Radius float64
}

// Region holds the keys that meet both of its parts. A nil part holds all.
type Region struct {
	// Box is met when key.Lo <= Box.Hi and key.Hi >= Box.Lo in every dimension.
	// That is overlap; with the corners swapped, it is "the key contains".
	Box  *Box
	Ball *Ball
}
