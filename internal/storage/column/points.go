package column

import (
	"encoding/binary"
	"math"
	"slices"

	"pgmosaic/internal/types"
	"pgmosaic/internal/types/geo"
)

// A chunk of the type point, or of geometries or geographies that are all points of one SRID with only
// x and y, is stored by coordinate. Its header is that of a Plain chunk with a scale of 1, no width, no pages of
// values, and the SRID as its factor. Its body is three chunks, each a Header, a uint64 length and a body:
// the parts below.

// Part is one of the chunks within a chunk of points.
type Part int

// The parts. X and Y are NULL for an empty point. Presence is true, or NULL where the point is.
const (
	X Part = iota
	Y
	Presence

	Parts = 3
)

// Type returns the type of the part's values.
func (p Part) Type() *types.Type {
	if p == Presence {
		return types.Bool
	}
	return types.Float8
}

var pointsFormat = Format{Encoding: Plain, Scale: 1}

// MayHavePoints reports whether chunks of a type can be stored by coordinate.
func MayHavePoints(t *types.Type) bool { return t == types.Point || t.IsSpatial() }

// HasPoints reports whether a chunk is stored by coordinate.
func (f Format) HasPoints() bool { return f == pointsFormat }

// SRID returns that of a chunk that HasPoints.
func (h *Header) SRID() int32 { return int32(h.Factor) }

// pointParts is a view of the body of a chunk of points.
type pointParts struct {
	chunks [Parts]Chunk
	isEWKB bool   // or else of the type point
	spare  []byte // where the next points are put together
}

// encodePoints reports false unless the values suit a chunk of points.
func (e *Encoder) encodePoints(t *types.Type) (Encoded, bool) {
	points, encoded := e.values, Encoded{Header: Header{Format: pointsFormat, Nulls: e.nulls}}
	if t.IsSpatial() {
		srid := points[slices.IndexFunc(points, func(v types.Value) bool { return !v.IsNull() })].EWKB().SRID()
		for _, v := range points {
			if p := v.EWKB(); !v.IsNull() && (!p.IsPoint() || len(p) > geo.MaxPointSize || p.SRID() != srid) {
				return encoded, false
			}
		}
		encoded.Factor = uint64(srid)
	}
	values := make([]types.Value, len(points))
	for part := range Part(Parts) {
		for i, v := range points {
			values[i] = part.of(t, v)
		}
		inner := e.Encode(part.Type(), values)
		encoded.Body = append(binary.LittleEndian.AppendUint64(inner.AppendTo(encoded.Body), uint64(len(inner.Body))), inner.Body...)
	}
	return encoded, true
}

func (p Part) of(t *types.Type, point types.Value) types.Value {
	if point.IsNull() {
		return point
	}
	var x, y float64
	ok := true
	if t.IsSpatial() {
		x, y, ok = point.EWKB().XY()
	} else {
		x, y = point.Point()
	}
	switch {
	case p == Presence:
		return types.NewBool(true)
	case !ok:
		return types.Null
	default:
		return types.NewFloat([...]float64{X: x, Y: y}[p])
	}
}

func (c *Chunk) openPoints(t *types.Type, body []byte) error {
	const prefix = HeaderSize + 8
	if c.points == nil {
		c.points = new(pointParts)
	}
	c.points.isEWKB = t.IsSpatial()
	for part := range Part(Parts) {
		if len(body) < prefix || binary.LittleEndian.Uint64(body[HeaderSize:]) > uint64(len(body)-prefix) {
			return malformed("body")
		}
		inner, end := &c.points.chunks[part], prefix+int(binary.LittleEndian.Uint64(body[HeaderSize:]))
		if err := inner.Parse(body, part.Type()); err != nil {
			return err
		}
		if err := inner.Open(part.Type(), c.Rows, body[prefix:end], nil); err != nil {
			return err
		}
		body = body[end:]
	}
	if len(body) > 0 || !MayHavePoints(t) {
		return malformed("body")
	}
	return nil
}

// Part returns a part of a chunk that HasPoints, or that is AllNull.
func (c *Chunk) Part(p Part) *Chunk {
	if !c.HasPoints() {
		return new(Constant(p.Type(), types.Null, c.Rows))
	}
	return &c.points.chunks[p]
}

// pointsPerAllocation is small, since a point that is kept keeps the others too.
const pointsPerAllocation = 20

func (c *Chunk) pointAt(position int) types.Value {
	p := c.points
	at := func(part Part) types.Value { return p.chunks[part].Decode(p.chunks[part].Code(position)) }
	x, y := at(X), at(Y)
	if x.IsNull() {
		if at(Presence).IsNull() {
			return types.Null
		}
		x, y = types.NewFloat(math.NaN()), types.NewFloat(math.NaN())
	}
	if cap(p.spare) < geo.MaxPointSize {
		p.spare = make([]byte, 0, pointsPerAllocation*geo.MaxPointSize)
	}
	var point []byte
	if p.isEWKB {
		point = geo.AppendPoint(p.spare, x.Float(), y.Float(), c.SRID())
	} else {
		point = types.AppendPoint(p.spare, x.Float(), y.Float())
	}
	p.spare = point[len(point):]
	return types.NewBytes(point)
}

func (c *Chunk) checkPoints() error {
	for part := range Part(Parts) {
		if err := c.Part(part).Check(part.Type()); err != nil {
			return err
		}
	}
	if c.Part(X).Nulls != c.Part(Y).Nulls {
		return malformed("list of coordinates")
	}
	return c.checkPlain()
}
