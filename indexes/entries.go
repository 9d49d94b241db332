package indexes

// Entries are rows to insert or delete. An index must not modify or retain them.
type Entries struct {
	Rows []RowID
	// Lo holds the Dims coordinates of each row in turn. Hi holds the other
	// corners likewise, and is nil unless Spec.Rectangles.
	Lo, Hi   []float64
	Measures []MeasureColumn // one for each of Spec.Measures
}

// MeasureKind says how a measure, an INCLUDE column, is added and compared.
type MeasureKind uint8

// The kinds of measure.
const (
	IntMeasure   MeasureKind = iota // int64; sums are exact
	FloatMeasure                    // float64, with infinities; NaN is the greatest
)

// MeasureColumn holds one measure of each row.
type MeasureColumn struct {
	Bits []uint64 // an int64, or the bits of a float64
	Null []bool   // nil when no value is NULL
}
