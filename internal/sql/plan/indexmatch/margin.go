package indexmatch

import (
	"math"

	"pgmosaic/indexes"
)

// Margin bounds the difference between two distances to one row: the index's, which
// is exact except for float64 rounding, and SQL's, which decides the result.
type Margin struct {
	relative, absolute float64
	cosine             bool    // SQL's is half the square of the index's
	globe              float64 // unless zero, the index's is a chord of a sphere with this radius, and SQL's is its arc
}

// float64Rounding is for distances that SQL computes in float64. Their squares
// underflow below 1e-154.
var float64Rounding = Margin{relative: 1e-12, absolute: 1e-150}

// float32Underflow is above the length of any vector whose squares all underflow.
const float32Underflow = 1e-18

// float32Error bounds the relative error of a float32 sum of the given number of
// products, in any order of addition.
func float32Error(terms int) float64 { return float64(terms+4) * 0x1p-23 }

// Least returns the least that SQL's distance can be, given the index's.
func (m Margin) Least(distance float64) float64 {
	if m.cosine {
		distance *= distance / 2
	} else if m.globe > 0 {
		distance = arcOf(distance, m.globe)
	}
	return distance - math.Abs(distance)*m.relative - m.absolute
}

// radius returns the most that the index's distance can be, given SQL's.
func (m Margin) radius(distance float64) float64 {
	distance += m.absolute
	distance += 2 * math.Abs(distance) * m.relative
	if m.cosine {
		return math.Sqrt(2 * max(distance, 0))
	}
	if m.globe > 0 {
		return chordOf(distance, m.globe)
	}
	return distance
}

// forCosine normalises the target. It fails if SQL's float32 norm of the target
// could overflow or underflow.
func (t *Target) forCosine() bool {
	var norm float64
	for _, c := range t.Lo {
		norm += c * c
	}
	norm = math.Sqrt(norm)
	for dim := range t.Lo {
		t.Lo[dim] /= norm
	}
	t.Hi, t.Margin = t.Lo, Margin{absolute: 2 * float32Error(len(t.Lo)+4), cosine: true}
	return 1e-15 <= norm && norm <= 1e15
}

// forInnerProduct allows for cancellation: the error follows the size of the
// terms, not of their sum. It fails if a float32 sum of them could overflow.
func (t *Target) forInnerProduct(keys indexes.Box) bool {
	var terms float64
	for dim, c := range t.Lo {
		terms += math.Abs(c) * max(-keys.Lo[dim], keys.Hi[dim])
	}
	t.Margin = Margin{absolute: terms*float32Error(len(t.Lo)) + float32Underflow}
	return terms < math.MaxFloat32/2
}

// forBoxes allows for the way that PostgreSQL finds the closest point of a box:
// by intersecting lines, with a tolerance.
func (t *Target) forBoxes(keys indexes.Box) {
	var magnitude float64
	for dim := range keys.Lo {
		magnitude = max(magnitude, -keys.Lo[dim], keys.Hi[dim])
	}
	t.absolute = geometricTolerance + magnitude*t.relative
}
