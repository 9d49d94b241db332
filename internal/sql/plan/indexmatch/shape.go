package indexmatch

import (
	"math"

	"pgmosaic/indexes"
	"pgmosaic/internal/types"
)

// shape is a point, box, circle, cube or vector, seen as a box. A circle is its centre.
type shape struct {
	kind  *types.Type
	value types.Value
}

func (s shape) dims() int {
	switch s.kind {
	case types.Cube:
		return s.value.Cube().Dims()
	case types.Vector:
		return s.value.Vector().Dims()
	default:
		return 2
	}
}

// side returns the shape's extent in one dimension. Both ends are NaN if one is.
func (s shape) side(i int) (lo, hi float64) {
	switch s.kind {
	case types.Cube:
		return s.value.Cube().Lower(i), s.value.Cube().Upper(i)
	case types.Vector:
		c := float64(s.value.Vector().At(i))
		return c, c
	case types.Box:
		loX, loY, hiX, hiY := s.value.Box()
		lo, hi = [2]float64{loX, loY}[i], [2]float64{hiX, hiY}[i]
		return min(lo, hi), max(lo, hi)
	case types.Circle:
		x, y, _ := s.value.Circle()
		return [2]float64{x, y}[i], [2]float64{x, y}[i]
	default:
		x, y := s.value.Point()
		return [2]float64{x, y}[i], [2]float64{x, y}[i]
	}
}

// target measures the distance from a shape to f. It leaves out the dimensions
// that f lacks and those in which the shape is NaN, which can only shorten it.
func (f figure) target(s shape, metric indexes.Metric, spec indexes.Spec) indexes.Target {
	t := indexes.Target{Box: everywhere(spec.Dims), Metric: metric}
	clamp := func(c float64) float64 { return max(-indexes.MaxCoordinate, min(c, indexes.MaxCoordinate)) }
	for i := range f.len(spec) {
		if lo, hi := s.side(i); f.dim(i) != noDimension && !math.IsNaN(lo) {
			t.Lo[f.dim(i)], t.Hi[f.dim(i)] = clamp(lo), clamp(hi)
		}
	}
	return t
}
