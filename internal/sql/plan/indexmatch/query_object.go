package indexmatch

import (
	"math"

	"pgmosaic/indexes"
	"pgmosaic/internal/types"
)

// queryObject is the point, box, circle, cube or vector that keys are compared with,
// seen as a box. A circle is seen as its centre.
type queryObject struct {
	kind  *types.Type
	value types.Value
}

func newQueryObject(t *types.Type, v types.Value) queryObject {
	if t == types.Halfvec {
		return queryObject{types.Vector, types.NewBytes(v.Widen(nil))}
	}
	return queryObject{t, v}
}

func (s queryObject) dims() int {
	switch s.kind {
	case types.Cube:
		return s.value.Cube().Dims()
	case types.Vector:
		return s.value.Vector().Dims()
	default:
		return 2
	}
}

// side returns the object's extent in one dimension. Both ends are NaN if one is.
func (s queryObject) side(i int) (lo, hi float64) {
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

// target returns the Target for distances from s to k. It leaves out the dimensions
// that k lacks and those in which s is NaN, which can only shorten a distance.
func (k keyExpr) target(s queryObject, metric indexes.Metric, spec indexes.Spec) indexes.Target {
	t := indexes.Target{Box: everywhere(spec.Dims), Metric: metric}
	clamp := func(c float64) float64 { return max(-indexes.MaxCoordinate, min(c, indexes.MaxCoordinate)) }
	for i := range k.len(spec) {
		if lo, hi := s.side(i); k.dim(i) != noDimension && !math.IsNaN(lo) {
			t.Lo[k.dim(i)], t.Hi[k.dim(i)] = clamp(lo), clamp(hi)
		}
	}
	return t
}
