package geo

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

// What PostGIS makes of these forms is compared in internal/sql/builtin and in e2e.

func FuzzParse(f *testing.F) {
	for _, text := range []string{
		"SRID=4326;MULTIPOLYGON M (((0 0 1,1 0 1,1 1 1,0 0 1)),EMPTY)", "COMPOUNDCURVE(CIRCULARSTRING(0 0,1 1,2 0),(2 0,3 NaN))",
		"0020000001000010E63FF00000000000004000000000000000", "010300000002000000010000000000000000000000000000000000000000000000",
		`{"type":"GeometryCollection","geometries":[{"type":"Point","coordinates":[1,2,3]}]}`, "POINT(", "SRID=;0", strings.Repeat("GEOMETRYCOLLECTION(", 300),
		strings.Repeat("GEOMETRYCOLLECTION(", maxNesting-1) + "MULTIPOINT(1 2)" + strings.Repeat(")", maxNesting-1),
	} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		g, err := Parse(text)
		if err != nil {
			return
		}
		e := g.Encode()
		for _, dialect := range []Binary{{}, {BigEndian: true}} {
			if again, err := ParseWKB(dialect.Append(nil, &g)); err != nil || !bytes.Equal(again.Encode(), e) {
				t.Fatalf("%q does not survive %+v: %v", text, dialect, err)
			}
		}
		if (Order{}).Compare(e, e.WithSRID(g.SRID+1)) == 0 {
			t.Fatalf("%q equals itself in another SRID", text)
		}
		e.Block()
		Text{}.Append(nil, &g)
		if g.Kind.IsArea() {
			a := NewArea(&g)
			a.Index()
			a.Distance(a.Bounds.MinX, 0.5)
			if territory, err := NewTerritory(&g); err == nil {
				territory.Distance(0.5, 0.5, Spheroid)
			}
		}
	})
}

// The grid gives what the edges alone do, also for rings that cross themselves and points on them.
func TestIndexChangesNoLocation(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for round := range 200 {
		scale, offset := math.Pow(10, float64(round%7-3)), float64(round%3)*1000
		coordinate := func() float64 { return offset + scale*float64(random.IntN(65))/4 }
		g := Geometry{Header: Header{Kind: MultiPolygon}}
		for range 1 + round%3 {
			polygon := Geometry{Header: Header{Kind: Polygon}}
			for range 1 + random.IntN(2) {
				ring := make([]float64, 2*(3+random.IntN(4)))
				for i := range ring {
					ring[i] = coordinate()
				}
				polygon.Parts = append(polygon.Parts, Geometry{Header: Header{Kind: LineString}, Coords: append(ring, ring[:2]...)})
			}
			g.Parts = append(g.Parts, polygon)
		}
		a := NewArea(&g)
		if a.Index(); a.grid == nil {
			t.Fatalf("round %d has no grid", round)
		}
		for range 500 {
			x, y := coordinate(), coordinate()
			want, box := locateAmong(a.edges, point{x, y}), Box{x, y, x + scale*random.Float64(), y + scale*random.Float64()}
			if got := a.Locate(x, y); got != want || a.LocateBox(box)&want == 0 {
				t.Fatalf("(%v %v) in %s: got %d, and %d for its box; want %d", x, y, Text{Decimals: 9}.Append(nil, &g), got, a.LocateBox(box), want)
			}
		}
	}
}

// Searches on the spheroid rest on this bound.
func TestSpheroidIsWithinItsMargin(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 20_000 {
		lon, lat, reach := 360*random.Float64()-180, 180*random.Float64()-90, math.Pow(10, 7*random.Float64()-4.5)
		otherLon, otherLat := ToLonLat(lon+reach*random.NormFloat64(), lat+reach*random.NormFloat64())
		ratio := Spheroid.Distance(lon, lat, otherLon, otherLat) / Sphere.Distance(lon, lat, otherLon, otherLat)
		if !(math.Abs(ratio-1) < 0.95*SpheroidMargin) {
			t.Fatalf("(%v %v) to (%v %v): the ratio is %v", lon, lat, otherLon, otherLat, ratio)
		}
	}
}

// Keys are stored, so their bits must never change.
func TestKeysAreFixed(t *testing.T) {
	e := NewPoint(-73.9857, 40.7484, WGS84)
	block, _ := e.Block()
	const want = "[0x1.ac082eaf099d3p-03 -0x1.74d47a8b89a0dp-01 0x1.4e33c0ddede8dp-01] 010aaab763d3ff061c"
	if got := fmt.Sprintf("%x %x", block.Lo, Order{}.AppendKey(nil, e)[:9]); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
