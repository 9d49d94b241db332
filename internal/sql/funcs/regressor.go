package funcs

import "pgmosaic/internal/types"

// PairMoments summarises pairs of finite floats.
type PairMoments struct {
	Count      int64
	SumY, SumX float64
	// These are sums over the deviations from the means.
	SquaresY, SquaresX, Products float64
}

// Regressor is the Accumulator of an aggregate of (y, x) that needs only their moments.
type Regressor interface {
	Accumulator
	ResultOfMoments(m PairMoments) (types.Value, error)
}
