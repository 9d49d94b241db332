package indexes

import (
	"context"

	"pgmosaic/bolt"
)

// MaxAxes is the most axes that a mosaic may have.
const MaxAxes = 4

// Aggregator is an index of points that answers mosaics from stored
// aggregates. Unlike a search, a mosaic is exact: no row is tested afterwards.
type Aggregator interface {
	// Mosaic returns the cells that hold a row, ordered by position.
	Mosaic(ctx context.Context, b *bolt.Bucket, grid Grid) ([]Cell, error)
	// EstimateMosaic predicts a Mosaic, given the number of cells along each dimension.
	EstimateMosaic(b *bolt.Bucket, box Box, cells []float64) (Estimate, error)
}

// Grid cuts a box into cells. With no axes the box is one cell. The product of
// the axes' sizes may be far greater than the number of rows.
type Grid struct {
	Box   Box
	Axes  []Axis // two may cut the same dimension
	Wants []Want // one for each of Spec.Measures
}

// Axis cuts one dimension. A coordinate's position is the number of Cuts that
// are less than or equal to it.
type Axis struct {
	Dim  int
	Cuts []float64 // strictly ascending; may be empty
}

// Want is the set of a Summary's fields that the caller will read.
type Want uint8

// The fields. Each implies Count.
const (
	WantCount Want = 1 << iota
	WantSum
	WantExtremes
)

// Cell is one cell of a mosaic.
type Cell struct {
	Position [MaxAxes]int32 // along each of Grid.Axes
	Rows     int64
	Measures []Summary // one for each of Spec.Measures
}

// Summary aggregates the values of a measure that are not NULL.
type Summary struct {
	Count    int64
	IntSum   Int128  // of an IntMeasure
	FloatSum float64 // of a FloatMeasure
	Min, Max uint64  // as in MeasureColumn.Bits
}

// Int128 is a two's complement integer, wide enough for any sum of a measure.
type Int128 struct {
	Hi int64
	Lo uint64
}
