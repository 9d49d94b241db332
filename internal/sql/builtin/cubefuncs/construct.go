package cubefuncs

import (
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

var (
	errNullElement = sqlerr.New(sqlerr.ArraySubscriptError, "cannot work with arrays containing NULLs")
	errTooLong     = withLimit("array is too long")
	errCannotGrow  = withLimit("can't extend cube")
)

func withLimit(message string) error {
	return sqlerr.New(sqlerr.ProgramLimitExceeded, "%s", message).
		WithDetail("A cube cannot have more than %d dimensions.", types.MaxCubeDims)
}

// corners collects a cube's coordinates, a dimension at a time.
type corners struct{ first, second []float64 }

func (c *corners) add(first, second float64) {
	c.first, c.second = append(c.first, first), append(c.second, second)
}

// value makes a point if told to, since a NaN would keep the corners from being equal.
func (c *corners) value(isPoint bool) types.Value {
	if isPoint {
		return types.NewCubePoint(c.first)
	}
	return types.NewCube(c.first, c.second)
}

// interval takes one coordinate or two.
func interval(_ *funcs.Call, args []types.Value) (types.Value, error) {
	var c corners
	c.add(args[0].Float(), args[len(args)-1].Float())
	return c.value(len(args) == 1), nil
}

// extend takes a cube, and one coordinate or two for a further dimension.
func extend(_ *funcs.Call, args []types.Value) (types.Value, error) {
	old := args[0].Cube()
	if old.Dims() == types.MaxCubeDims {
		return types.Null, errCannotGrow
	}
	var c corners
	for i := range old.Dims() {
		c.add(old.Corners(i))
	}
	first, second := args[1].Float(), args[len(args)-1].Float()
	c.add(first, second)
	return c.value(old.IsPoint() && (len(args) == 2 || first == second)), nil
}

// fromArrays takes one corner or two. It runs for each row of a scan.
func fromArrays(_ *funcs.Call, args []types.Value) (types.Value, error) {
	first, second := args[0].Array(types.Float8), args[len(args)-1].Array(types.Float8)
	switch {
	case first.HasNulls() || second.HasNulls():
		return types.Null, errNullElement
	case first.Len() > types.MaxCubeDims:
		return types.Null, errTooLong
	case first.Len() != second.Len():
		return types.Null, sqlerr.New(sqlerr.ArraySubscriptError, "UR and LL arrays must be of same length")
	}
	var firstRoom, secondRoom [16]float64
	if len(args) == 1 {
		return types.NewCubePoint(appendFloats(firstRoom[:0], first)), nil
	}
	return types.NewCube(appendFloats(firstRoom[:0], first), appendFloats(secondRoom[:0], second)), nil
}

func appendFloats(dst []float64, a types.ArrayView) []float64 {
	for i := range a.Len() {
		dst = append(dst, a.At(i).Float())
	}
	return dst
}

func subset(_ *funcs.Call, args []types.Value) (types.Value, error) {
	old, dims := args[0].Cube(), args[1].Array(types.Int4)
	switch {
	case dims.HasNulls():
		return types.Null, errNullElement
	case dims.Len() > types.MaxCubeDims:
		return types.Null, errTooLong
	}
	var c corners
	for dim := range dims.All() {
		if dim.Int() < 1 || int(dim.Int()) > old.Dims() {
			return types.Null, sqlerr.New(sqlerr.ArraySubscriptError, "Index out of bounds")
		}
		c.add(old.Corners(int(dim.Int()) - 1))
	}
	return c.value(old.IsPoint()), nil
}

// combined picks among the lower and among the upper bounds of two cubes.
func combined(pickLower, pickUpper func(a, b float64) float64) func(a, b types.CubeView) types.Value {
	return func(a, b types.CubeView) types.Value {
		a, b = longerFirst(a, b)
		var c corners
		for i := range a.Dims() {
			if i < b.Dims() {
				c.add(pickLower(lower(a, i), lower(b, i)), pickUpper(upper(a, i), upper(b, i)))
			} else {
				c.add(pickLower(0, lower(a, i)), pickUpper(0, upper(a, i)))
			}
		}
		return c.value(false)
	}
}

// enlarge moves each side out by radius. A cube that grows gets at least dims dimensions.
func enlarge(old types.CubeView, radius float64, dims int) (types.Value, error) {
	var c corners
	for i := range old.Dims() {
		low, high := old.Corners(i)
		if low >= high {
			low, high = high, low
		}
		if low, high = low-radius, high+radius; low > high {
			low = (low + high) / 2
			high = low
		}
		c.add(low, high)
	}
	for radius > 0 && len(c.first) < min(dims, types.MaxCubeDims) {
		c.add(-radius, radius)
	}
	return c.value(false), nil
}
