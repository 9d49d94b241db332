package geo

import (
	"encoding/binary"
	"encoding/hex"
	"errors"
	"math"
	"slices"
)

// EWKB is the stored form of a geometry: extended well-known binary, little-endian.
//
//	order  uint8, 1
//	type   uint32, with a flag each for z, m and an SRID
//	srid   uint32, unless it is zero; never in a part
//	body   a point's ordinates, NaN if it is empty; or a uint32 count of points, rings
//	       or parts, and those. A ring is a count and points, and a part starts at order.
//
// Its methods expect bytes that Encode has made.
type EWKB []byte

const (
	flagZ    = 1 << 31
	flagM    = 1 << 30
	flagSRID = 1 << 29

	isoDimsStep = 1000 // ISO's types add this once for z and twice for m
)

// emptyOrdinate is the NaN that PostGIS writes for an empty point.
var emptyOrdinate = math.Float64frombits(0x7ff8 << 48)

// Header reads the kind, layout and SRID.
func (e EWKB) Header() Header {
	r := wkbReader{rest: e}
	return r.header()
}

// bodyAt returns where the body starts.
func (e EWKB) bodyAt() int { return 5 + int(e[4]&(flagSRID>>24))/8 }

// SRID is quicker than Header.
func (e EWKB) SRID() int32 {
	if e.bodyAt() == 5 {
		return 0
	}
	return int32(binary.LittleEndian.Uint32(e[5:]))
}

// IsPoint reports whether e is of kind Point.
func (e EWKB) IsPoint() bool { return e[1] == 1 }

// XY returns the coordinates of a point. It reports false for an empty one, and for other kinds.
func (e EWKB) XY() (x, y float64, ok bool) {
	if !e.IsPoint() {
		return 0, 0, false
	}
	body := e[e.bodyAt():]
	x, y = math.Float64frombits(binary.LittleEndian.Uint64(body)), math.Float64frombits(binary.LittleEndian.Uint64(body[8:]))
	return x, y, !math.IsNaN(x) || !math.IsNaN(y)
}

// Decode returns a geometry that shares nothing with e.
func (e EWKB) Decode() Geometry {
	g, _ := ParseWKB(e)
	return g
}

// WithSRID returns a copy of e in another reference system.
func (e EWKB) WithSRID(srid int32) EWKB {
	h := e.Header()
	h.SRID = srid
	return append(Binary{}.appendHeader(make([]byte, 0, len(e)+4), h), e[e.bodyAt():]...)
}

// MaxPointSize is the length of a point with only x and y, and an SRID.
const MaxPointSize = 25

// AppendPoint appends the stored form of a point with only x and y.
func AppendPoint(dst []byte, x, y float64, srid int32) EWKB {
	if srid == 0 {
		dst = append(dst, 1, 1, 0, 0, 0)
	} else {
		dst = binary.LittleEndian.AppendUint32(append(dst, 1, 1, 0, 0, flagSRID>>24), uint32(srid))
	}
	if math.IsNaN(x) && math.IsNaN(y) {
		x, y = emptyOrdinate, emptyOrdinate
	}
	return binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(dst, math.Float64bits(x)), math.Float64bits(y))
}

// NewPoint returns a point with only x and y. It is empty if both are NaN.
func NewPoint(x, y float64, srid int32) EWKB {
	return AppendPoint(make([]byte, 0, MaxPointSize), x, y, srid)
}

// Encode returns the stored form.
func (g *Geometry) Encode() EWKB { return Binary{}.Append(nil, g) }

// Binary is a dialect of well-known binary. The zero one is EWKB.
type Binary struct {
	ISO       bool // it has no SRID
	BigEndian bool
}

// Append appends g.
func (b Binary) Append(dst []byte, g *Geometry) []byte { return b.append(dst, g, g.SRID) }

func (b Binary) order() binary.AppendByteOrder {
	if b.BigEndian {
		return binary.BigEndian
	}
	return binary.LittleEndian
}

func (b Binary) append(dst []byte, g *Geometry, srid int32) []byte {
	dst = b.appendHeader(dst, Header{g.Kind, g.Layout, srid})
	switch {
	case g.Kind == Point && (len(g.Coords) == 0 || math.IsNaN(g.Coords[0]) && math.IsNaN(g.Coords[1])):
		return b.appendOrdinates(dst, slices.Repeat([]float64{emptyOrdinate}, g.Dims()))
	case g.Kind == Point:
		return b.appendOrdinates(dst, g.Coords)
	case !g.Kind.HasParts():
		return b.appendList(dst, g)
	}
	dst = b.order().AppendUint32(dst, uint32(len(g.Parts)))
	for i := range g.Parts {
		if g.Kind.hasRings() {
			dst = b.appendList(dst, &g.Parts[i])
		} else {
			dst = b.append(dst, &g.Parts[i], 0)
		}
	}
	return dst
}

func (b Binary) appendHeader(dst []byte, h Header) []byte {
	code, z, m := kinds[h.Kind].wkb, uint32(flagZ), uint32(flagM)
	if b.ISO {
		z, m, h.SRID = isoDimsStep, 2*isoDimsStep, 0
	}
	if h.Z {
		code += z
	}
	if h.M {
		code += m
	}
	if dst = append(dst, 1); b.BigEndian {
		dst[len(dst)-1] = 0
	}
	if h.SRID == 0 {
		return b.order().AppendUint32(dst, code)
	}
	return b.order().AppendUint32(b.order().AppendUint32(dst, code|flagSRID), uint32(h.SRID))
}

func (b Binary) appendList(dst []byte, g *Geometry) []byte {
	return b.appendOrdinates(b.order().AppendUint32(dst, uint32(len(g.Coords)/g.Dims())), g.Coords)
}

func (b Binary) appendOrdinates(dst []byte, ordinates []float64) []byte {
	dst, order := slices.Grow(dst, 8*len(ordinates)), b.order()
	for _, f := range ordinates {
		dst = order.AppendUint64(dst, math.Float64bits(f))
	}
	return dst
}

// ParseWKB reads any dialect of well-known binary. As PostGIS does, it ignores what follows.
func ParseWKB(data []byte) (Geometry, error) {
	r := wkbReader{rest: data}
	g := r.geometry(0)
	return g, r.err
}

// wkbReader remembers its first failure, after which it reads zeros.
type wkbReader struct {
	rest      []byte
	bigEndian bool
	err       error
}

var errWKBSize = Errorf("WKB structure does not match expected size!")

func (r *wkbReader) fail(err error) {
	if r.rest = nil; r.err == nil {
		r.err = err
	}
}

// word reads an unsigned integer of at most 8 bytes.
func (r *wkbReader) word(size int) uint64 {
	if len(r.rest) < size {
		r.fail(errWKBSize)
		return 0
	}
	var b [8]byte
	copy(b[:], r.rest[:size])
	if r.rest = r.rest[size:]; r.bigEndian {
		return binary.BigEndian.Uint64(b[:]) >> (64 - 8*size)
	}
	return binary.LittleEndian.Uint64(b[:])
}

// count reads a number of items, each of which takes at least size bytes.
func (r *wkbReader) count(size int) int {
	n := int(r.word(4))
	if n*size > len(r.rest) {
		r.fail(errWKBSize)
		return 0
	}
	return n
}

func (r *wkbReader) header() (h Header) {
	order := r.word(1)
	if r.bigEndian = order == 0; order > 1 {
		r.fail(Errorf("Invalid endian flag value encountered."))
	}
	word := uint32(r.word(4))
	code := word & (1<<28 - 1)
	if int(code/isoDimsStep) < len(layouts) {
		h.Layout = layouts[code/isoDimsStep]
		for k := Point; int(k) < len(kinds) && h.Kind == AnyKind; k++ {
			if kinds[k].wkb == code%isoDimsStep {
				h.Kind = k
			}
		}
	}
	if h.Kind == AnyKind && r.err == nil {
		r.fail(Errorf("Unknown WKB type (%d)!", code))
	}
	if h.Z, h.M = h.Z || word&flagZ != 0, h.M || word&flagM != 0; word&flagSRID != 0 {
		h.SRID = ClampSRID(int(int32(r.word(4))))
	}
	return h
}

func (r *wkbReader) geometry(depth int) Geometry {
	g := Geometry{Header: r.header()}
	switch {
	case depth >= maxNesting:
		r.fail(errNesting)
	case g.Kind == Point:
		if p := r.ordinates(g.Dims()); !math.IsNaN(p[0]) || !math.IsNaN(p[1]) {
			g.Coords = p
		}
	case !g.Kind.HasParts():
		g.Coords = r.list(g.Layout)
	default:
		for n := r.count(4); n > 0 && r.err == nil; n-- {
			g.Parts = append(g.Parts, r.part(g.Header, depth))
		}
		if g.Kind == Triangle && len(g.Parts) > 1 {
			r.fail(Errorf("Triangle has wrong number of rings: %d", len(g.Parts)))
		}
		if g.Kind.hasRings() && len(g.Parts) > 0 && len(g.Parts[0].Coords) == 0 {
			g.Parts = nil
		}
	}
	return g
}

func (r *wkbReader) part(of Header, depth int) Geometry {
	if of.Kind.hasRings() {
		return Geometry{Header: Header{Kind: LineString, Layout: of.Layout}, Coords: r.list(of.Layout)}
	}
	part := r.geometry(depth + 1)
	switch {
	case !of.Kind.mayHold(part.Kind):
		r.fail(Errorf("%s cannot contain %s element", of.Kind, part.Kind))
	case part.Layout != of.Layout:
		r.fail(Errorf("Dimensions mismatch in lwcollection"))
	}
	return part
}

func (r *wkbReader) list(l Layout) []float64 { return r.ordinates(r.count(8*l.Dims()) * l.Dims()) }

func (r *wkbReader) ordinates(n int) []float64 {
	ordinates := make([]float64, n)
	for i := range ordinates {
		ordinates[i] = math.Float64frombits(r.word(8))
	}
	return ordinates
}

// AppendHex appends bytes in upper-case hexadecimal.
func AppendHex(dst, data []byte) []byte {
	const digits = "0123456789ABCDEF"
	dst = slices.Grow(dst, 2*len(data))
	for _, b := range data {
		dst = append(dst, digits[b>>4], digits[b&15])
	}
	return dst
}

func parseHex(text string) (Geometry, error) {
	if len(text)%2 != 0 {
		return Geometry{}, Errorf("Invalid hex string, length (%d) has to be a multiple of two!", len(text))
	}
	data, err := hex.DecodeString(text)
	if bad, ok := errors.AsType[hex.InvalidByteError](err); ok {
		return Geometry{}, Errorf("Invalid hex character (%c) encountered", bad)
	}
	return ParseWKB(data)
}
