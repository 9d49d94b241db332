package postgisfuncs

import (
	"bytes"
	"slices"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/geo"
)

// shape is an argument other than a point, with what has been worked out about it.
type shape struct {
	stored geo.EWKB // a copy
	geo.Geometry
	bounds geo.Box
	empty  bool

	// These are made when they are first needed.
	area      *geo.Area
	territory *geo.Territory
	block     *geo.Block
}

// shapes is a call site's cache. A join may bring each of some polygons many times, in any order.
type shapes struct {
	last  [2]*shape // by argument
	known map[fingerprint]*shape
	bytes int
}

// fingerprint tells most geometries apart without reading them.
type fingerprint struct {
	size   int
	middle [24]byte
}

// maxCachedBytes bounds the stored forms in one cache. Prepared, they take about ten times as much.
const maxCachedBytes = 4 << 20

// shapeOf returns one of the first two arguments.
func shapeOf(c *funcs.Call, args []types.Value, i int) *shape {
	cache, ok := c.Memo.(*shapes)
	if !ok {
		cache = &shapes{known: map[fingerprint]*shape{}}
		c.Memo = cache
	}
	if cache.last[i] == nil || !c.IsConstant(i) {
		cache.last[i] = cache.find(args[i].EWKB())
	}
	return cache.last[i]
}

func (cache *shapes) find(e geo.EWKB) *shape {
	key := fingerprint{size: len(e)}
	copy(key.middle[:], e[len(e)/2:])
	if s := cache.known[key]; s != nil && bytes.Equal(s.stored, e) {
		return s
	}
	if cache.bytes > maxCachedBytes {
		clear(cache.known)
		cache.bytes = 0
	}
	s := &shape{stored: slices.Clone(e), Geometry: e.Decode()}
	bounds, ok := s.Bounds()
	s.bounds, s.empty = bounds, !ok
	cache.known[key], cache.bytes = s, cache.bytes+len(e)
	return s
}

func boundsOf(c *funcs.Call, args []types.Value, i int) (geo.Box, bool) {
	if e := args[i].EWKB(); e.IsPoint() {
		return e.Bounds()
	}
	s := shapeOf(c, args, i)
	return s.bounds, !s.empty
}

// empties counts the empty ones among the first two arguments.
func empties(c *funcs.Call, args []types.Value) (n int) {
	for i := range 2 {
		if _, ok := boundsOf(c, args, i); !ok {
			n++
		}
	}
	return n
}

// pair is two arguments, of which one is a point.
type pair struct {
	x, y           float64
	pointIsFirst   bool // and the second is no point
	otherX, otherY float64
	other          *shape // a polygon or a multipolygon; nil for a point
}

// read takes the first two arguments. It reports false if one is empty.
func (p *pair) read(function string, c *funcs.Call, args []types.Value) (ok bool, err error) {
	first, second := args[0].EWKB(), args[1].EWKB()
	if first.SRID() != second.SRID() {
		return false, sameSRID(function, first, second)
	}
	point, other := 1, 0
	if p.pointIsFirst = !second.IsPoint(); p.pointIsFirst {
		point, other = 0, 1
	}
	if p.x, p.y, ok = args[point].EWKB().XY(); !ok && (args[point].EWKB().IsPoint() || shapeOf(c, args, point).empty) {
		return false, nil
	}
	if e := args[other].EWKB(); e.IsPoint() {
		p.otherX, p.otherY, ok = e.XY()
		return ok, nil
	}
	if p.other = shapeOf(c, args, other); p.other.empty {
		return false, nil
	}
	if !ok || !p.other.Kind.IsArea() {
		return false, sqlerr.Unsupported("%s of a %s and a %s", function, first.Header().Kind, second.Header().Kind).
			WithDetail("It takes a point against a point, a polygon or a multipolygon.").WithHint(funcs.KeepLocalHint)
	}
	return true, nil
}
