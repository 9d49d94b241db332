package geo

import "math"

// Box is a closed rectangle.
type Box struct{ MinX, MinY, MaxX, MaxY float64 }

// Overlaps reports whether two boxes share a point. As in PostGIS, a NaN is no obstacle.
func (b Box) Overlaps(o Box) bool {
	return !(b.MinX > o.MaxX || o.MinX > b.MaxX || b.MinY > o.MaxY || o.MinY > b.MaxY)
}

// Contains reports whether no side of o lies beyond b.
func (b Box) Contains(o Box) bool {
	return !(b.MinX > o.MinX || b.MaxX < o.MaxX || b.MinY > o.MinY || b.MaxY < o.MaxY)
}

// Holds reports whether a point lies in b.
func (b Box) Holds(x, y float64) bool {
	return b.MinX <= x && x <= b.MaxX && b.MinY <= y && y <= b.MaxY
}

// Expanded moves each side outward.
func (b Box) Expanded(dx, dy float64) Box {
	return Box{b.MinX - dx, b.MinY - dy, b.MaxX + dx, b.MaxY + dy}
}

// Union returns the box of two boxes.
func (b Box) Union(o Box) Box {
	return Box{min(b.MinX, o.MinX), min(b.MinY, o.MinY), max(b.MaxX, o.MaxX), max(b.MaxY, o.MaxY)}
}

// IsFinite reports whether no side is infinite or NaN.
func (b Box) IsFinite() bool { return b.Magnitude() <= math.MaxFloat64 }

// Magnitude is the greatest absolute value of a coordinate in b.
func (b Box) Magnitude() float64 { return max(-b.MinX, -b.MinY, b.MaxX, b.MaxY) }

// Rounded widens b to float32, in which PostGIS's operators compare boxes.
func (b Box) Rounded() Box {
	return Box{RoundDown(b.MinX), RoundDown(b.MinY), RoundUp(b.MaxX), RoundUp(b.MaxY)}
}

// Reach returns the box of just those points whose Rounded box overlaps that of b. It fails
// for a box that is not well within the range of float32.
func (b Box) Reach() (Box, bool) {
	beyond := func(f float64) float64 {
		return math.Nextafter(float64(math.Nextafter32(float32(RoundUp(f)), math.MaxFloat32)), math.Inf(-1))
	}
	return Box{-beyond(-b.MinX), -beyond(-b.MinY), beyond(b.MaxX), beyond(b.MaxY)}, b.Magnitude() < math.MaxFloat32/2
}

// RoundDown returns the greatest finite float32 that is not above f, or the least if all are.
func RoundDown(f float64) float64 {
	r := float32(max(min(f, math.MaxFloat32), -math.MaxFloat32))
	if float64(r) > f {
		r = math.Nextafter32(r, -math.MaxFloat32)
	}
	return float64(r)
}

// RoundUp is the opposite of RoundDown.
func RoundUp(f float64) float64 { return -RoundDown(-f) }

// Bounds returns the box of a geometry, unless that is empty.
func (e EWKB) Bounds() (Box, bool) {
	if x, y, ok := e.XY(); e.IsPoint() {
		return Box{x, y, x, y}, ok
	}
	g := e.Decode()
	return g.Bounds()
}

// Bounds returns the box of a geometry, unless that is empty.
func (g *Geometry) Bounds() (Box, bool) {
	lo, hi, ok := g.Range()
	return Box{lo[0], lo[1], hi[0], hi[1]}, ok
}

// Range returns the least and the greatest value of each ordinate, unless g is empty.
func (g *Geometry) Range() (lo, hi [4]float64, ok bool) {
	include := func(p ...float64) {
		if !ok {
			copy(lo[:], p)
			hi, ok = lo, true
		}
		for i, f := range p {
			lo[i], hi[i] = min(lo[i], f), max(hi[i], f)
		}
	}
	dims := g.Dims()
	for list := range g.Lists() {
		c := list.Coords
		for at := 0; at < len(c); at += dims {
			include(c[at : at+dims]...)
		}
		for ; list.Kind == CircularString && len(c) >= 3*dims; c = c[2*dims:] {
			for _, p := range arcExtremes(xy(c), xy(c[dims:]), xy(c[2*dims:])) {
				include(p.x, p.y)
			}
		}
	}
	return lo, hi, ok
}

type point struct{ x, y float64 }

func xy(coords []float64) point { return point{coords[0], coords[1]} }

// side is positive if p lies to the left of the line from a to b, and zero if on it.
func side(a, b, p point) float64 { return float64((b.x-a.x)*(p.y-a.y)) - float64((p.x-a.x)*(b.y-a.y)) }

func (p point) minus(q point) point { return point{p.x - q.x, p.y - q.y} }
func (p point) dot(q point) float64 { return float64(p.x*q.x) + float64(p.y*q.y) }

// Distance is the length of a straight line.
func Distance(x1, y1, x2, y2 float64) float64 {
	d := point{x2 - x1, y2 - y1}
	return math.Sqrt(d.dot(d))
}

// arcExtremes returns the leftmost, rightmost, lowest and highest points of the circle
// through three points, if they lie on its arc from a through b to c.
func arcExtremes(a, b, c point) (extremes []point) {
	const straight = 1e-8
	u, v, turn := b.minus(a), c.minus(a), 2*side(a, b, c)
	centre := point{a.x + u.x/2, a.y + u.y/2}
	if a != c {
		if math.Abs(turn) < straight {
			return nil
		}
		centre.x = a.x + (float64(u.dot(u)*v.y)-float64(v.dot(v)*u.y))/turn
		centre.y = a.y - (float64(u.dot(u)*v.x)-float64(v.dot(v)*u.x))/turn
	}
	r := Distance(centre.x, centre.y, a.x, a.y)
	for _, p := range []point{{centre.x - r, centre.y}, {centre.x + r, centre.y}, {centre.x, centre.y - r}, {centre.x, centre.y + r}} {
		if a == c || side(a, c, p) < 0 == (side(a, c, b) < 0) {
			extremes = append(extremes, p)
		}
	}
	return extremes
}
