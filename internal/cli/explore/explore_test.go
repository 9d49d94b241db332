package explore

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestGuessPosition(t *testing.T) {
	// A column is NAME or NAME:TYPE, with a star if it is indexed.
	for columns, want := range map[string]string{
		"id:int8 fare lat lon":                             "lon lat",
		"x y decimalLatitude decimalLongitude":             "decimalLongitude decimalLatitude",
		"from_lng to_lat from_lat to_lng":                  "from_lng from_lat",
		"from_lon from_lat *to_lon *to_lat":                "to_lon to_lat",
		"salon plate Y X":                                  "X Y",
		"x y g:geometry":                                   "g",
		"lon lat *g:geography":                             "g",
		"a b *at:timestamptz *depth":                       "at depth",
		"id:int8 name:text at:timestamptz celsius:numeric": "at celsius",
		"id:int8 name:text v":                              "",
	} {
		var table []column
		for text := range strings.FieldsSeq(columns) {
			text, indexed := strings.CutPrefix(text, "*")
			name, typeName, _ := strings.Cut(text, ":")
			table = append(table, column{name: name, typeName: cmp.Or(typeName, "float8"), indexed: indexed})
		}
		var got []string
		for _, c := range guessPosition(table) {
			got = append(got, c.name)
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%s: got %q, want %q", columns, got, want)
		}
	}
}

func TestBinEdgesAreRound(t *testing.T) {
	for _, c := range []struct{ typeName, low, high, want string }{
		{"float8", "0.12", "4.3", "0.1 0.2 0.3 ... 4.4"},
		{"float8", "-2500", "1e4", "-2500 -2000 -1500 ... 10500"},
		{"int2", "1", "6", "1 2 3 ... 7"},
		{"date", "2026-01-01", "2026-01-20", "2026-01-01 2026-01-02 2026-01-03 ... 2026-01-21"},
		{"timestamptz", "2026-01-01T10:00", "2026-12-31", "2025-12-29 2026-01-05 2026-01-12 ... 2027-01-04"},
		{"timestamp", "2020-02-15", "2030-01-01", "2020-01-01 2020-04-01 2020-07-01 ... 2030-04-01"},
	} {
		s := scalar{typeName: c.typeName}
		low, _ := s.parse(c.low)
		high, _ := s.parse(c.high)
		e := binEdges(s, interval{low, high})
		if got := fmt.Sprintf("%s %s %s ... %s", s.format(e[0]), s.format(e[1]), s.format(e[2]), s.format(e[len(e)-1])); got != c.want {
			t.Errorf("%v: got %s", c, got)
		}
	}
}

func TestBinEdgesRiseWithinTheirType(t *testing.T) {
	limits := map[string]interval{
		"float8": {-maxNumber, maxNumber}, "float4": {-math.MaxFloat32, math.MaxFloat32}, "int8": {math.MinInt64, math.MaxInt64},
		"date": {minTime, maxTime}, "timestamp": {minTime, maxTime},
	}
	rapid.Check(t, func(t *rapid.T) {
		s := scalar{typeName: rapid.SampledFrom(slices.Sorted(maps.Keys(limits))).Draw(t, "type")}
		limit := limits[s.typeName]
		low := rapid.Float64Range(limit[0], limit[1]).Draw(t, "low")
		edges := binEdges(s, interval{low, rapid.Float64Range(low, limit[1]).Draw(t, "high")})
		if len(edges) < 2 || len(edges) > maxBins+3 || !slices.IsSorted(edges) || len(slices.Compact(slices.Clone(edges))) < len(edges) {
			t.Fatalf("the edges are %v", edges)
		}
		if s.typeName != "float8" && !(interval{edges[0], edges[len(edges)-1]}).within(limit[0], limit[1]) {
			t.Fatalf("the type cannot hold %v", edges)
		}
	})
}

func TestOnlyATokenOpensOtherAddresses(t *testing.T) {
	for listen, isLocal := range map[string]bool{
		"127.0.0.1:80": true, "[::1]:80": true, "localhost:0": true, ":80": false, "0.0.0.0:80": false, "[::]:80": false, "192.0.2.1:80": false, "maps.example:80": false,
	} {
		if err := (Access{Listen: listen}).Check(); (err == nil) != isLocal {
			t.Errorf("%s without a token: %v", listen, err)
		}
		if err := (Access{Listen: listen, Token: strings.Repeat("x", minTokenLength)}).Check(); err != nil {
			t.Errorf("%s with a token: %v", listen, err)
		}
	}
}
