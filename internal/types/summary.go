package types

// Summary holds the aggregates of many values of one column.
type Summary struct {
	Count    int64 // of values that are not NULL, at least 1; for count(*), of rows
	Sum      Value // float8 for floats; numeric for integers and numeric
	Min, Max Value // of the column's type
	// Squares is, for floats, the float8 sum of the squared deviations from the mean.
	// For integers and numeric it is the numeric sum of the squares.
	Squares Value
	WordSum bool // Sum is an int8, as the sum of integers may be
}
