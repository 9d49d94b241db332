package types

import (
	"encoding/binary"
	"strings"

	"pgmosaic/internal/sqlerr"
)

// Polygon is PostgreSQL's own. It is stored as the little-endian float64 x and y of each
// of its vertices, of which it has at least one.
var Polygon = register(&Type{
	OID: 604, Name: "polygon", Size: -1, Category: CategoryGeometric,
	parse: parsePolygon,
	appendText: func(dst []byte, v Value, env *Env) []byte {
		dst = append(dst, '(')
		for i := range v.Polygon().Len() {
			x, y := v.Polygon().At(i)
			dst = append(appendPair(dst, x, y, env), ',')
		}
		return append(dst[:len(dst)-1], ')')
	},
	decodeBinary: func(src []byte) (Value, error) {
		if len(src) < 4 {
			return Null, errBinaryShort
		}
		count := int(int32(binary.BigEndian.Uint32(src)))
		if count <= 0 {
			return Null, sqlerr.New(sqlerr.InvalidBinaryRepresentation, `invalid number of points in external "polygon" value`)
		}
		return decodeFloatRun(src[4:], 2*count)
	},
	appendBinary: func(dst []byte, v Value) []byte {
		return appendFloatRun(binary.BigEndian.AppendUint32(dst, uint32(v.Polygon().Len())), v)
	},
}, 1027)

// PolygonView reads a polygon in place, or builds one through Append.
type PolygonView []byte

// Polygon views v as a polygon.
func (v Value) Polygon() PolygonView { return v.Bytes() }

// Len is the number of vertices.
func (p PolygonView) Len() int { return len(p) / 16 }

// At returns the i-th vertex, counting from zero.
func (p PolygonView) At(i int) (x, y float64) { return float64At(p, 2*i), float64At(p, 2*i+1) }

// Append adds a vertex.
func (p PolygonView) Append(x, y float64) PolygonView { return appendFloat64s(p, x, y) }

// Bounds returns the box of the vertices. NaN counts as high.
func (p PolygonView) Bounds() (loX, loY, hiX, hiY float64) {
	widen := func(lo, hi *float64, f float64) {
		if CompareFloats(f, *lo) < 0 {
			*lo = f
		} else if CompareFloats(f, *hi) > 0 {
			*hi = f
		}
	}
	loX, loY = p.At(0)
	hiX, hiY = loX, loY
	for i := 1; i < p.Len(); i++ {
		x, y := p.At(i)
		widen(&loX, &hiX, x)
		widen(&loY, &hiY, y)
	}
	return loX, loY, hiX, hiY
}

func parsePolygon(text string, _ *Env) (Value, error) {
	l, commas := newLiteral("polygon", text), strings.Count(text, ",")
	if commas%2 == 0 {
		l.fail()
	}
	enclosed := (l.doubledParenthesis() || strings.Count(text, "(") == 1) && l.accept('(')
	var p PolygonView
	for p.Len() <= commas/2 && l.err == nil {
		p = p.Append(l.pair())
		l.accept(',')
	}
	if enclosed {
		l.expect(')')
	}
	return NewBytes(p), l.finish()
}
