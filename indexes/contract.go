package indexes

import (
	"context"

	"pgmosaic/bolt"
)

// RowID names a row for as long as it lives. It is below 1<<47.
type RowID uint64

// MaxCoordinate bounds the magnitude of every key coordinate, and of every
// finite coordinate of a query, so that sums of squares cannot overflow.
const MaxCoordinate = 1e100

// Family is a kind of index: what follows USING.
type Family struct {
	Name string

	// Rectangles says that the family natively stores keys with extent.
	Rectangles bool
	// Mosaics says that the family takes measures, and its Index is an Aggregator.
	Mosaics bool

	// New returns the index that spec describes, or an *OptionError.
	New func(spec Spec) (Index, error)
}

// Spec describes one index. It stays the same from one Build to the next.
type Spec struct {
	Dims       int
	Rectangles bool // keys have extent; otherwise they are points
	Float32    bool // every coordinate is exact in float32
	Measures   []MeasureKind
	Options    map[string]string // from WITH (...)
}

// OptionError says what is wrong with one of Spec.Options.
type OptionError struct{ Message string }

func (e *OptionError) Error() string { return e.Message }

// Index is a family's logic for one Spec. All of its state is in the bucket
// that each method is given, so one Index serves every snapshot at once.
//
// An index is lossy: the caller rechecks each row that it returns. It may therefore
// return too many rows, but never too few, and none twice.
type Index interface {
	// Build fills an empty bucket. It must be called first, even with no entries.
	Build(ctx context.Context, b *bolt.Bucket, entries *Entries) error
	// Insert adds one commit's entries, from one to millions.
	Insert(ctx context.Context, b *bolt.Bucket, entries *Entries) error
	// Delete removes entries, which are given as they were inserted.
	Delete(ctx context.Context, b *bolt.Bucket, entries *Entries) error

	// Search finds the rows in a region, in no order.
	Search(b *bolt.Bucket, region Region) Cursor
	// Nearest finds the rows in a region in order of distance from a target. It is
	// incremental: it works only for the rows that are fetched.
	Nearest(b *bolt.Bucket, target Target, region Region) NearestCursor

	// Stats describes the index without walking it.
	Stats(b *bolt.Bucket) (Stats, error)
	// EstimateSearch predicts a Search, in a few microseconds.
	EstimateSearch(b *bolt.Bucket, region Region) (Estimate, error)
	// EstimateNearest predicts a Nearest of which k rows are read.
	EstimateNearest(b *bolt.Bucket, target Target, k float64) (Estimate, error)

	// Check verifies the family's invariants and calls visit for every row.
	Check(ctx context.Context, b *bolt.Bucket, visit func(RowID)) error
}

// Updater is an Index that does a Delete and then an Insert more cheaply together.
type Updater interface {
	Update(ctx context.Context, b *bolt.Bucket, out, in *Entries) error
}

// Cursor returns rows in batches. It is valid as long as its bucket.
type Cursor interface {
	// Next returns the next batch, which is valid until the next call, or an empty one
	// at the end.
	Next(ctx context.Context) ([]RowID, error)
}

// NearestCursor returns rows one by one. It is valid as long as its bucket.
type NearestCursor interface {
	Next(ctx context.Context) (n Neighbour, ok bool, err error)
}

// Neighbour is a row, and a lower bound (up to float64 rounding) on its distance and
// that of every later row. The caller computes the exact distance, and holds each
// row back until Bound has passed it.
type Neighbour struct {
	Row   RowID
	Bound float64
}

// Stats is the size and the extent of an index.
type Stats struct {
	Rows   int64
	Pages  int64
	Bounds Box // holds every key; unset when there are no rows
}

// Estimate is the predicted work of a query.
type Estimate struct {
	Rows   float64 // returned to the caller
	Pages  float64 // read
	Tested float64 // coordinates compared: entries times dimensions
}
