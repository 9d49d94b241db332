package indexes

import (
	"context"

	"pgmosaic/bolt"
)

// Side says where some points lie with respect to a Shape.
type Side uint8

// The sides.
const (
	Outside Side = iota // all of them
	Inside              // all of them
	Across              // some may lie on each side, or the shape cannot tell
)

// Shape is a set of points, such as a polygon. It is safe for concurrent use, and
// keeps none of the slices that it is given.
type Shape interface {
	OfBox(lo, hi []float64) Side
	OfPoint(p []float64) Side
}

// ShapeAggregator is an Aggregator that can confine a mosaic to a shape.
type ShapeAggregator interface {
	// MosaicWithin is Mosaic for the rows of the grid's box that are Inside the shape. It also
	// returns, in order, the rows whose points are Across, for the caller to decide.
	MosaicWithin(ctx context.Context, b *bolt.Bucket, grid Grid, shape Shape) ([]Cell, []RowID, error)
}
