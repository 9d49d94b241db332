package funcs

// Strategy is what a function or an operator means to the planner and to the
// indexes, as a strategy number is in one of PostgreSQL's operator classes.
type Strategy uint8

// The strategies.
const (
	NoStrategy Strategy = iota

	// Comparisons by the order of the operands' type.
	Less
	LessOrEqual
	Equal
	GreaterOrEqual
	Greater
	NotEqual

	// Relations of the first shape to the second.
	Contains
	ContainedBy
	Overlaps
	Same

	// Tests for strings at the top of a jsonb.
	HasKey
	HasAnyKey
	HasAllKeys

	// Distances between two shapes.
	EuclideanDistance
	TaxicabDistance
	ChebyshevDistance
	CosineDistance
	NegativeInnerProduct
	InnerProduct // the nearer, the greater
	HammingDistance
	JaccardDistance

	// Constructors of a point.
	PointOfArguments // each argument is a coordinate
	PointOfArray     // each element of the one argument is a coordinate

	// Arithmetic on numbers, which a scan of columns does without calling the function.
	Add
	Subtract // also of two timestamps
	Multiply
	Divide
	Remainder
	Floor
	Convert // a cast
)

// Commuted returns the strategy that holds with the operands exchanged.
func (s Strategy) Commuted() Strategy {
	switch s {
	case Less, LessOrEqual, GreaterOrEqual, Greater:
		return Less + Greater - s
	case Contains, ContainedBy:
		return Contains + ContainedBy - s
	default:
		return s
	}
}

// IsDistance reports whether s is a distance that an index can order rows by.
func (s Strategy) IsDistance() bool { return EuclideanDistance <= s && s <= InnerProduct }
