package types

import (
	"strings"

	"pgmosaic/internal/sqlerr"
)

// The geometric types are stored as runs of little-endian float64:
//
//	point   x, y
//	box     low x, low y, high x, high y
//	circle  x, y, radius
//
// None has an order.
var (
	Point = register(&Type{
		OID: 600, Name: "point", Size: 16, Category: CategoryGeometric,
		parse: parsePoint,
		appendText: func(dst []byte, v Value, env *Env) []byte {
			x, y := v.Point()
			return appendPair(dst, x, y, env)
		},
		decodeBinary: func(src []byte) (Value, error) { return decodeFloatRun(src, 2) },
		appendBinary: appendFloatRun,
	}, 1017)

	Box = register(&Type{
		OID: boxOID, Name: "box", Size: 32, Category: CategoryGeometric,
		parse: parseBox,
		appendText: func(dst []byte, v Value, env *Env) []byte {
			loX, loY, hiX, hiY := v.Box()
			return appendPair(append(appendPair(dst, hiX, hiY, env), ','), loX, loY, env)
		},
		decodeBinary: func(src []byte) (Value, error) {
			corners, err := decodeFloatRun(src, 4)
			if err != nil {
				return Null, err
			}
			return NewBox(corners.Box()), nil
		},
		appendBinary: func(dst []byte, v Value) []byte {
			return appendSwapped64(appendSwapped64(dst, v.Bytes()[16:]), v.Bytes()[:16])
		},
	}, 1020)

	Circle = register(&Type{
		OID: 718, Name: "circle", Size: 24, Category: CategoryGeometric,
		parse: parseCircle,
		appendText: func(dst []byte, v Value, env *Env) []byte {
			x, y, radius := v.Circle()
			dst = append(appendPair(append(dst, '<'), x, y, env), ',')
			return append(appendFloat8(dst, radius, env), '>')
		},
		decodeBinary: decodeCircle,
		appendBinary: appendFloatRun,
	}, 719)
)

const boxOID = 603

func newFloatRun(fs ...float64) Value {
	return NewBytes(appendFloat64s(make([]byte, 0, 8*len(fs)), fs...))
}

// NewPoint makes a point.
func NewPoint(x, y float64) Value { return newFloatRun(x, y) }

// AppendPoint appends the bytes of a point.
func AppendPoint(dst []byte, x, y float64) []byte { return appendFloat64s(dst, x, y) }

// NewBox makes the box that has these two opposite corners. NaN counts as high.
func NewBox(x1, y1, x2, y2 float64) Value {
	if CompareFloats(x1, x2) >= 0 {
		x1, x2 = x2, x1
	}
	if CompareFloats(y1, y2) >= 0 {
		y1, y2 = y2, y1
	}
	return newFloatRun(x1, y1, x2, y2)
}

// NewBoxAsGiven makes a box without putting its corners in order, as some of
// PostgreSQL's operators do.
func NewBoxAsGiven(loX, loY, hiX, hiY float64) Value { return newFloatRun(loX, loY, hiX, hiY) }

// NewCircle makes a circle.
func NewCircle(x, y, radius float64) Value { return newFloatRun(x, y, radius) }

// Point returns the coordinates of a point.
func (v Value) Point() (x, y float64) {
	b := v.Bytes()
	return float64At(b, 0), float64At(b, 1)
}

// Box returns the lower left and upper right corners of a box.
func (v Value) Box() (loX, loY, hiX, hiY float64) {
	b := v.Bytes()
	return float64At(b, 0), float64At(b, 1), float64At(b, 2), float64At(b, 3)
}

// Circle returns the centre and the radius of a circle.
func (v Value) Circle() (x, y, radius float64) {
	b := v.Bytes()
	return float64At(b, 0), float64At(b, 1), float64At(b, 2)
}

func appendPair(dst []byte, x, y float64, env *Env) []byte {
	dst = appendFloat8(append(dst, '('), x, env)
	dst = appendFloat8(append(dst, ','), y, env)
	return append(dst, ')')
}

func appendFloatRun(dst []byte, v Value) []byte { return appendSwapped64(dst, v.Bytes()) }

func decodeFloatRun(src []byte, n int) (Value, error) {
	if err := wantBinaryLen(src, 8*n); err != nil {
		return Null, err
	}
	return NewBytes(appendSwapped64(make([]byte, 0, len(src)), src)), nil
}

func decodeCircle(src []byte) (Value, error) {
	v, err := decodeFloatRun(src, 3)
	if err != nil {
		return Null, err
	}
	if _, _, radius := v.Circle(); radius < 0 {
		return Null, sqlerr.New(sqlerr.InvalidBinaryRepresentation, `invalid radius in external "circle" value`)
	}
	return v, nil
}

// pair reads x,y with or without parentheses.
func (l *literal) pair() (x, y float64) {
	enclosed := l.accept('(')
	x = l.float(64)
	l.expect(',')
	y = l.float(64)
	if enclosed {
		l.expect(')')
	}
	return x, y
}

// doubledParenthesis reports whether two opening parentheses come next.
func (l *literal) doubledParenthesis() bool {
	return l.peek('(') && strings.HasPrefix(skipBlanks(l.rest[1:]), "(")
}

func parsePoint(text string, _ *Env) (Value, error) {
	l := newLiteral("point", text)
	v := NewPoint(l.pair())
	return v, l.finish()
}

func parseBox(text string, _ *Env) (Value, error) {
	l := newLiteral("box", text)
	enclosed := (l.doubledParenthesis() || strings.Count(text, "(") == 1) && l.accept('(')
	x1, y1 := l.pair()
	l.accept(',')
	x2, y2 := l.pair()
	l.accept(',')
	if enclosed {
		l.expect(')')
	}
	return NewBox(x1, y1, x2, y2), l.finish()
}

func parseCircle(text string, _ *Env) (Value, error) {
	l := newLiteral("circle", text)
	enclosed := l.accept('<') || l.doubledParenthesis() && l.accept('(')
	x, y := l.pair()
	l.accept(',')
	radius := l.float(64)
	if radius < 0 || enclosed && !l.accept('>') && !l.accept(')') {
		l.fail()
	}
	return NewCircle(x, y, radius), l.finish()
}
