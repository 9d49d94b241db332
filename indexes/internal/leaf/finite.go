package leaf

import (
	"math"

	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/damage"
)

// DecodeFinite is Decode for a leaf of points that will be sorted or measured.
// It fails on a coordinate whose square is not finite, which no key has.
func (f Format) DecodeFinite(e *indexes.Entries, l *Leaf) error {
	from := len(e.Lo)
	f.Decode(e, l)
	for _, x := range e.Lo[from:] {
		if !(math.Abs(x) < 1e150) {
			return damage.Errorf("an index leaf holds the coordinate %v", x)
		}
	}
	return nil
}
