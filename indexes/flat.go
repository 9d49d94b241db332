package indexes

import (
	"context"
	"math"

	"pgmosaic/bolt"
)

// FlatIndex is an index that may answer a search by one pass over codes of all its rows. It can
// then leave out rows before any distance is computed, and serve many searches in that pass.
type FlatIndex interface {
	// IsFlat reports whether the index is stored in that way. If not, NearestEach must not be called.
	IsFlat(b *bolt.Bucket) (bool, error)
	// NearestEach returns a cursor for each probe, over the rows in among, or all if that is nil.
	// The cursors may give NoRow. Reading past a probe's Count costs it further passes.
	NearestEach(ctx context.Context, b *bolt.Bucket, probes []Probe, among *RowSet) ([]NearestCursor, error)
	// EstimatePass predicts a pass for one probe, over a share of the rows. Rows is zero.
	EstimatePass(b *bolt.Bucket, metric Metric, share float64) (Estimate, error)
}

// Probe is one search of a FlatIndex, for the rows in a Ball whose Radius may be infinite.
type Probe struct {
	Ball
	// Count is how many rows will probably be read, or zero for all.
	Count int
	// Widen, unless nil, gives the Bound that the caller must see before it is sure of a row at
	// a distance. It only saves passes, and is called from several goroutines.
	Widen func(distance float64) float64
}

// NoRow is the Row of a Neighbour that only tells the Bound of all later rows.
const NoRow RowID = math.MaxUint64

// Learner is an index that fits its codes to a sample, and does not keep its keys.
type Learner interface {
	// Learn is Build with no entries, ahead of the insert of about so many rows that are like the
	// sample. So a large index can be built without all of its entries in memory.
	Learn(ctx context.Context, b *bolt.Bucket, sample *Entries, rows int) error
	// Outgrown reports whether the caller should build it anew, rather than Insert so many rows.
	Outgrown(b *bolt.Bucket, added int) (bool, error)
}
