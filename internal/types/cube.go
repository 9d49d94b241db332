package types

import (
	"cmp"
	"encoding/binary"
	"slices"
	"strings"

	"pgmosaic/internal/sqlerr"
)

// firstExtensionOID starts the sixteen OIDs kept for the types that PostgreSQL
// has only as extensions.
const firstExtensionOID = 16384

// MaxCubeDims is the most dimensions that a cube has.
const MaxCubeDims = 100

// Cube is the point or box of the extension of that name. Its stored form is
//
//	uint8        the number of corners: 1 for a point, else 2
//	float64 x n  the first corner, little-endian
//	float64 x n  the opposite corner, if there is one
//
// The corners stay as they were given; neither need be the lower one.
var Cube = register(&Type{
	OID: firstExtensionOID, Schema: "public", Name: "cube", Size: -1, Category: CategoryUser,
	parse:        parseCube,
	appendText:   appendCube,
	decodeBinary: decodeCube,
	appendBinary: func(dst []byte, v Value) []byte {
		header := uint32(v.Cube().Dims())
		if v.Cube().IsPoint() {
			header |= cubePointFlag
		}
		return appendSwapped64(binary.BigEndian.AppendUint32(dst, header), v.Bytes()[1:])
	},
	compare:   compareCubes,
	appendKey: appendCubeKey,
}, firstExtensionOID+1)

// cubePointFlag marks a point in the binary form's first word.
const cubePointFlag = 1 << 31

// NewCubePoint makes the cube that is a point.
func NewCubePoint(coordinates []float64) Value {
	return NewBytes(appendFloat64s(append(make([]byte, 0, 1+8*len(coordinates)), 1), coordinates...))
}

// NewCube makes the cube with two opposite corners of the same length.
func NewCube(first, second []float64) Value {
	if slices.Equal(first, second) {
		return NewCubePoint(first)
	}
	b := append(make([]byte, 0, 1+16*len(first)), 2)
	return NewBytes(appendFloat64s(appendFloat64s(b, first...), second...))
}

// CubeView reads a cube in place.
type CubeView struct {
	run    []byte
	second int // the index in run at which the second corner starts: 0 for a point
}

// Cube views v as a cube.
func (v Value) Cube() CubeView {
	b := v.Bytes()
	return CubeView{run: b[1:], second: int(b[0]-1) * (len(b) / 16)}
}

// Dims is the number of dimensions.
func (c CubeView) Dims() int { return len(c.run)/8 - c.second }

// IsPoint reports whether the corners coincide.
func (c CubeView) IsPoint() bool { return c.second == 0 }

// Corners returns both coordinates in dimension i, in the order given. Past its
// last dimension a cube lies at zero.
func (c CubeView) Corners(i int) (first, second float64) {
	if i >= c.Dims() {
		return 0, 0
	}
	return float64At(c.run, i), float64At(c.run, c.second+i)
}

// First returns the first corner's coordinate in a dimension that the cube has.
func (c CubeView) First(i int) float64 { return float64At(c.run, i) }

// Lower is the lesser coordinate in dimension i, or NaN if either is.
func (c CubeView) Lower(i int) float64 {
	first, second := c.Corners(i)
	return min(first, second)
}

// Upper is the greater coordinate in dimension i, or NaN if either is.
func (c CubeView) Upper(i int) float64 {
	first, second := c.Corners(i)
	return max(first, second)
}

// cubeBounds are the sequences by which cubes are ordered.
var cubeBounds = [...]func(CubeView, int) float64{CubeView.Lower, CubeView.Upper}

// compareCubes goes by the lower bounds, the upper bounds and the number of
// dimensions. The extension's own order is the same wherever it is an order:
// it is not transitive over NaN, nor over boxes of different dimensions.
func compareCubes(v, w Value) int {
	a, b := v.Cube(), w.Cube()
	for _, bound := range cubeBounds {
		for i := range max(a.Dims(), b.Dims()) {
			if c := CompareFloats(bound(a, i), bound(b, i)); c != 0 {
				return c
			}
		}
	}
	return cmp.Compare(a.Dims(), b.Dims())
}

// appendCubeKey writes the lower bounds, the upper bounds and a byte of the
// number of dimensions. Bounds continue with zeros for ever, so only the others
// are written: a positive one as 255 less its dimension, a negative one as its
// dimension, each then followed by its float key. The byte 128 ends them.
func appendCubeKey(dst []byte, v Value) []byte {
	c := v.Cube()
	for _, bound := range cubeBounds {
		for i := range c.Dims() {
			if f := bound(c, i); f < 0 {
				dst = appendFloat64Key(append(dst, byte(i)), f)
			} else if f != 0 {
				dst = appendFloat64Key(append(dst, byte(255-i)), f)
			}
		}
		dst = append(dst, 128)
	}
	return append(dst, byte(c.Dims()))
}

func appendCube(dst []byte, v Value, env *Env) []byte {
	c := v.Cube()
	corner := func(dst []byte, start int) []byte {
		dst = append(dst, '(')
		for i := range c.Dims() {
			if i > 0 {
				dst = append(dst, ", "...)
			}
			dst = appendFloat8(dst, float64At(c.run, start+i), env)
		}
		return append(dst, ')')
	}
	if dst = corner(dst, 0); c.IsPoint() {
		return dst
	}
	return corner(append(dst, ','), c.second)
}

func decodeCube(src []byte) (Value, error) {
	if len(src) < 4 {
		return Null, errBinaryShort
	}
	header := binary.BigEndian.Uint32(src)
	dims, corners := int(header&^cubePointFlag), 2
	if header&cubePointFlag != 0 {
		corners = 1
	}
	if dims > MaxCubeDims {
		return Null, sqlerr.New(sqlerr.ProgramLimitExceeded, "cube dimension is too large").
			WithDetail("A cube cannot have more than %d dimensions.", MaxCubeDims)
	}
	if err := wantBinaryLen(src[4:], 8*dims*corners); err != nil {
		return Null, err
	}
	var buf [2 * MaxCubeDims]float64
	run, _ := decodeFloatRun(src[4:], dims*corners)
	for i := range dims * corners {
		buf[i] = float64At(run.Bytes(), i)
	}
	if corners == 1 {
		return NewCubePoint(buf[:dims]), nil
	}
	return NewCube(buf[:dims], buf[dims:2*dims]), nil
}

// parseCube reads x,y or (x,y) or (x,y),(x,y) or [(x,y),(x,y)].
func parseCube(text string, _ *Env) (Value, error) {
	invalid := func(detail string, args ...any) (Value, error) {
		return Null, sqlerr.New(sqlerr.InvalidTextRepresentation, "invalid input syntax for cube").WithDetail(detail, args...)
	}
	var firstBuf, secondBuf [16]float64
	l := newLiteral("cube", text)
	bracketed := l.accept('[')
	enclosed := bracketed || l.peek('(')
	first := l.cubeCorner(firstBuf[:0], enclosed)
	second, isBox := first, enclosed && l.accept(',')
	if isBox {
		second = l.cubeCorner(secondBuf[:0], true)
	}
	if bracketed && (!isBox || !l.accept(']')) || strings.ContainsAny(text, "xX") { // no hexadecimal floats here
		l.fail()
	}
	switch err := l.finish(); {
	case sqlerr.Is(err, sqlerr.NumericValueOutOfRange):
		return Null, err
	case err != nil && skipBlanks(l.rest) == "":
		return invalid("syntax error at end of input")
	case err != nil:
		return invalid(`syntax error at or near "%.1s"`, skipBlanks(l.rest))
	case len(first) > MaxCubeDims:
		return invalid("A cube cannot have more than %d dimensions.", MaxCubeDims)
	case len(first) != len(second):
		return invalid("The corners have %d and %d dimensions.", len(first), len(second))
	case !isBox:
		return NewCubePoint(first), nil
	}
	return NewCube(first, second), nil
}

// cubeCorner appends a list of coordinates, but no more than one too many.
func (l *literal) cubeCorner(dst []float64, enclosed bool) []float64 {
	if enclosed {
		if l.expect('('); l.accept(')') {
			return dst
		}
	}
	for more := l.err == nil; more; more = l.accept(',') {
		dst = append(dst[:min(len(dst), MaxCubeDims)], l.float(64))
	}
	if enclosed {
		l.expect(')')
	}
	return dst
}
