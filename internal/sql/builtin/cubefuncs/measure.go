package cubefuncs

import (
	"math"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// lesser and greater give b where there is a NaN or a tie, as C's macros do.

func lesser(a, b float64) float64 {
	if a < b {
		return a
	}
	return b
}

func greater(a, b float64) float64 {
	if a > b {
		return a
	}
	return b
}

func lower(c types.CubeView, i int) float64 { return lesser(c.Corners(i)) }
func upper(c types.CubeView, i int) float64 { return greater(c.Corners(i)) }

// longerFirst puts the cube of more dimensions first.
func longerFirst(a, b types.CubeView) (longer, shorter types.CubeView) {
	if a.Dims() < b.Dims() {
		return b, a
	}
	return a, b
}

// gap is the distance between two cubes along one axis. It is zero for a NaN.
func gap(a, b types.CubeView, i int) float64 {
	switch aLow, aHigh, bLow, bHigh := a.Lower(i), a.Upper(i), b.Lower(i), b.Upper(i); {
	case aHigh <= bLow:
		return bLow - aHigh
	case aLow > bHigh:
		return aLow - bHigh
	}
	return 0
}

func euclidean(_ *funcs.Call, args []types.Value) (types.Value, error) {
	a, b := args[0].Cube(), args[1].Cube()
	var sum float64
	if a.IsPoint() && b.IsPoint() && a.Dims() == b.Dims() {
		for i := range a.Dims() {
			d := a.First(i) - b.First(i)
			sum += float64(d * d)
		}
		if !math.IsNaN(sum) {
			return types.NewFloat(math.Sqrt(sum)), nil
		}
		sum = 0
	}
	for i := range max(a.Dims(), b.Dims()) {
		d := gap(a, b, i)
		sum += float64(d * d)
	}
	return types.NewFloat(math.Sqrt(sum)), nil
}

func taxicab(a, b types.CubeView) (sum float64) {
	for i := range max(a.Dims(), b.Dims()) {
		sum += gap(a, b, i)
	}
	return sum
}

func chebyshev(a, b types.CubeView) (largest float64) {
	for i := range max(a.Dims(), b.Dims()) {
		largest = greater(gap(a, b, i), largest)
	}
	return largest
}

func overlaps(a, b types.CubeView) bool {
	for i := range max(a.Dims(), b.Dims()) {
		if lower(a, i) > upper(b, i) || upper(a, i) < lower(b, i) {
			return false
		}
	}
	return true
}

// contains ignores the dimensions that only outer has. In those that only inner
// has, it must lie at zero.
func contains(outer, inner types.CubeView) bool {
	for i := range inner.Dims() {
		if i >= outer.Dims() {
			if first, second := inner.Corners(i); first != 0 || second != 0 {
				return false
			}
		} else if lower(outer, i) > lower(inner, i) || upper(outer, i) < upper(inner, i) {
			return false
		}
	}
	return true
}

func volume(c types.CubeView) float64 {
	if c.IsPoint() {
		return 0
	}
	product := 1.0
	for i := range c.Dims() {
		first, second := c.Corners(i)
		product *= math.Abs(second - first)
	}
	return product
}

// fromOne counts dimensions from 1, and gives zero for those that do not exist.
func fromOne(bound func(types.CubeView, int) float64) func(types.CubeView, int) float64 {
	return func(c types.CubeView, n int) float64 {
		if n < 1 {
			return 0
		}
		return bound(c, n-1)
	}
}

// coordinate counts through the first corner and then through the second.
func coordinate(c types.CubeView, n int) (float64, error) {
	if n < 1 || n > 2*c.Dims() {
		return 0, sqlerr.New(sqlerr.ArraySubscriptError, "cube index %d is out of bounds", n)
	}
	first, second := c.Corners((n - 1) % c.Dims())
	if n <= c.Dims() {
		return first, nil
	}
	return second, nil
}

// sortedCoordinate counts the lower and the upper bound of each dimension in
// turn. A negative n negates the result.
func sortedCoordinate(c types.CubeView, n int) (float64, error) {
	switch {
	case n == 0:
		return 0, sqlerr.New(sqlerr.ArraySubscriptError, "zero cube index is not defined")
	case n < 0:
		f, err := sortedCoordinate(c, -n)
		return -f, err
	case n%2 == 1:
		return lower(c, n/2), nil
	}
	return upper(c, n/2-1), nil
}
