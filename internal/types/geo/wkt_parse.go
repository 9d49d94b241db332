package geo

import (
	"errors"
	"slices"
	"strconv"
	"strings"
)

// Parse reads the text form of a geometry: hexadecimal WKB, GeoJSON, or well-known text.
func Parse(text string) (Geometry, error) {
	prefix, rest, _ := strings.Cut(text, ";")
	switch {
	case strings.HasPrefix(text, "0"):
		return parseHex(text)
	case strings.HasPrefix(text, "{"):
		return ParseGeoJSON(text, 0)
	case strings.HasPrefix(rest, "0") && strings.HasPrefix(strings.ToUpper(prefix), "SRID="):
		g, err := parseHex(rest)
		if srid, _ := strconv.Atoi(prefix[len("SRID="):]); srid != 0 {
			g.SRID = ClampSRID(srid)
		}
		return g, err
	default:
		return ParseWKT(text)
	}
}

// ParseWKT reads well-known text, with PostGIS's extensions.
func ParseWKT(text string) (Geometry, error) {
	p := wktParser{text: text}
	srid := p.srid()
	g := p.named(0)
	if p.skipBlanks(); p.at < len(text) {
		p.fail(invalidText)
	}
	if p.err != nil {
		return Geometry{}, p.err
	}
	g.label(p.layout)
	g.SRID = srid
	return g, nil
}

// label gives all parts the layout that their coordinates are in.
func (g *Geometry) label(l Layout) {
	g.Layout = l
	for i := range g.Parts {
		g.Parts[i].label(l)
	}
}

const (
	invalidText  = "parse error - invalid geometry"
	mixedLayouts = "can not mix dimensionality in a geometry"
	tooFewPoints = "geometry requires more points"
	unclosedRing = "geometry contains non-closed rings"
)

// wktParser remembers its first failure, after which it reads nothing.
type wktParser struct {
	text string
	at   int
	err  error

	layout    Layout
	hasLayout bool // a suffix or a point has decided it
}

func (p *wktParser) fail(message string) {
	if p.err != nil {
		return
	}
	const shown = 40
	end := min(p.at+1, len(p.text))
	near := strings.ToValidUTF8(p.text[max(end-shown, 0):end], "")
	if end > shown {
		near = "..." + near
	}
	p.err = Errorf("%s", message).WithHint(`"%s" <-- parse error at position %d within geometry`, near, end)
	p.at = len(p.text)
}

func (p *wktParser) skipBlanks() { p.span(" \t\n\r") }

// span reads as many of some characters as come next.
func (p *wktParser) span(characters string) string {
	start := p.at
	for p.at < len(p.text) && strings.IndexByte(characters, p.text[p.at]) >= 0 {
		p.at++
	}
	return p.text[start:p.at]
}

// accept reads a word or a sign, in any case, if it comes next.
func (p *wktParser) accept(token string) bool {
	p.skipBlanks()
	if end := p.at + len(token); end <= len(p.text) && strings.EqualFold(p.text[p.at:end], token) {
		p.at = end
		return true
	}
	return false
}

func (p *wktParser) expect(token string) {
	if !p.accept(token) {
		p.fail(invalidText)
	}
}

// peek reports whether a token comes next.
func (p *wktParser) peek(token string) bool {
	found := p.accept(token)
	if found {
		p.at -= len(token)
	}
	return found
}

const digits = "0123456789"

func (p *wktParser) srid() int32 {
	if !p.accept("SRID=") {
		return 0
	}
	srid, err := strconv.Atoi(p.span("-" + digits))
	if errors.Is(err, strconv.ErrSyntax) {
		p.fail(invalidText)
	}
	p.expect(";")
	return ClampSRID(srid)
}

// named reads a geometry that starts with the name of its kind.
func (p *wktParser) named(depth int) Geometry {
	kind := Point
	for int(kind) < len(kinds) && !p.accept(kinds[kind].name) {
		kind++
	}
	if int(kind) == len(kinds) || depth >= maxTextNesting {
		p.fail(invalidText)
		return Geometry{}
	}
	for _, l := range slices.Backward(layouts[1:]) {
		if p.accept(l.Suffix()) {
			if p.hasLayout && p.layout != l {
				p.fail(mixedLayouts)
			}
			p.layout, p.hasLayout = l, true
			break
		}
	}
	return p.body(kind, depth)
}

func (p *wktParser) body(kind Kind, depth int) Geometry {
	g := Geometry{Header: Header{Kind: kind}}
	if p.accept("EMPTY") {
		return g
	}
	p.expect("(")
	for more := true; more; more = kind != Point && p.accept(",") {
		if kind.HasParts() {
			g.Parts = append(g.Parts, p.part(kind, depth+1))
		} else {
			g.Coords = p.point(g.Coords)
		}
	}
	if p.expect(")"); p.err == nil {
		if flaw := g.flaw(p.layout.Dims()); flaw != "" {
			p.at--
			p.fail(flaw)
		}
	}
	return g
}

func (p *wktParser) part(of Kind, depth int) Geometry {
	switch unnamed := kinds[of].parts[0]; {
	case of.hasRings() && !p.peek("("):
		p.fail(invalidText)
		return Geometry{}
	case of != Collection && (p.peek("(") || p.peek("EMPTY")):
		return p.body(unnamed, depth)
	case of == MultiPoint:
		return Geometry{Header: Header{Kind: Point}, Coords: p.point(nil)}
	}
	part := p.named(depth)
	if of != Collection && (len(kinds[of].parts) == 1 || !of.mayHold(part.Kind)) {
		p.fail(invalidText)
	}
	return part
}

func (p *wktParser) point(coords []float64) []float64 {
	start := len(coords)
	for len(coords) < start+4 && p.err == nil && !p.peek(",") && !p.peek(")") {
		coords = append(coords, p.number())
	}
	switch n := len(coords) - start; {
	case n < 2:
		p.fail(invalidText)
	case !p.hasLayout:
		p.layout, p.hasLayout = Layout{Z: n > 2, M: n > 3}, true
	case n != p.layout.Dims():
		p.fail(mixedLayouts)
	}
	return coords
}

func (p *wktParser) number() float64 {
	if p.accept("NaN") {
		return emptyOrdinate
	}
	text := p.span(digits + "+-.eE")
	f, err := strconv.ParseFloat(text, 64)
	if errors.Is(err, strconv.ErrSyntax) || text[0] == '+' {
		p.fail(invalidText)
	}
	return f
}

// flaw says why g, whose parts have no flaw, is not well formed.
func (g *Geometry) flaw(dims int) string {
	switch n := len(g.Coords) / dims; {
	case g.Kind == LineString && n < 2, g.Kind == CircularString && n < 3:
		return tooFewPoints
	case g.Kind == CircularString && n%2 == 0:
		return "geometry must have an odd number of points"
	case g.Kind == Triangle && (len(g.Parts) != 1 || len(g.Parts[0].Coords) != 4*dims):
		return "triangle must have exactly 4 points"
	}
	var previous []float64
	for i := range g.Parts {
		part := &g.Parts[i]
		isRing := g.Kind.hasRings() || g.Kind == CurvePolygon
		if !isRing && g.Kind != CompoundCurve {
			break
		}
		first, last := part.ends(dims)
		switch {
		case isRing && (first == nil || part.Kind == LineString && len(part.Coords) < 4*dims):
			return tooFewPoints
		case isRing && !slices.Equal(first, last):
			return unclosedRing
		case !isRing && (first == nil || i > 0 && !slices.Equal(first, previous)):
			return "incontinuous compound curve"
		}
		previous = last
	}
	return ""
}

// ends returns x and y of the first and the last point.
func (g *Geometry) ends(dims int) (first, last []float64) {
	for list := range g.Lists() {
		if last = list.Coords[len(list.Coords)-dims:][:2]; first == nil {
			first = list.Coords[:2]
		}
	}
	return first, last
}

// Validate refuses what the parser of text would: short lines, and rings that are not closed.
func (g *Geometry) Validate() error {
	for i := range g.Parts {
		if err := g.Parts[i].Validate(); err != nil {
			return err
		}
	}
	if flaw := g.flaw(g.Dims()); flaw != "" && !g.IsEmpty() {
		return Errorf("%s", flaw)
	}
	return nil
}
