package e2e

import (
	"bytes"
	"flag"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"pgmosaic/internal/harness/sqlcheck"
	"pgmosaic/internal/testutil/pgtest"
)

var (
	globeRounds = flag.Int("globe.rounds", 1, "how many statements of each form to compare with PostGIS")
	globeSeed   = flag.Uint64("globe.seed", 1, "seed of the places and statements that are compared with PostGIS")
)

// globe makes places that are hard for a map: most lie near the date line, a pole or the origin,
// and half of them on a lattice, so that they fall on the edges and vertices of polygons.
type globe struct{ *rand.Rand }

var hotSpots = [][2]float64{{180, 0}, {-180, 65}, {0, 90}, {120, -90}, {0, 0}, {10, 48}}

func (g globe) near(spot [2]float64) (lon, lat float64) {
	lon, lat = spot[0]+6*g.NormFloat64(), spot[1]+4*g.NormFloat64()
	if g.IntN(2) == 0 {
		lon, lat = math.Round(lon), math.Round(lat)
	}
	return math.Remainder(lon, 360), max(-90, min(lat, 90))
}

func (g globe) place() (lon, lat float64) {
	if g.IntN(8) == 0 {
		return 360*g.Float64() - 180, 180*g.Float64() - 90
	}
	return g.near(hotSpots[g.IntN(len(hotSpots))])
}

func (g globe) point() string {
	lon, lat := g.place()
	return fmt.Sprintf("SRID=4326;POINT(%v %v)", lon, lat)
}

// ring is a star around a centre. With whole vertices it may touch or cross itself.
func (g globe) ring(lon, lat, radius float64, whole bool) string {
	vertices := make([]string, 3+g.IntN(40))
	for i := range vertices {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(len(vertices)))
		r := radius * (0.7 + 0.3*g.Float64())
		x, y := lon+r*cos, lat+r*sin
		if whole {
			x, y = math.Round(x), math.Round(y)
		}
		vertices[i] = fmt.Sprint(x, y)
	}
	return "(" + strings.Join(append(vertices, vertices[0]), ",") + ")"
}

// area is a polygon with a hole, or two of them. As a geography it may span the date line.
func (g globe) area(whole bool) string {
	polygon := func(spot [2]float64) string {
		lon, lat := g.near(spot)
		lat = max(-75, min(lat, 75))
		return "(" + g.ring(lon, lat, 10, whole) + "," + g.ring(lon, lat, 2.5, whole) + ")"
	}
	first := g.IntN(len(hotSpots))
	if g.IntN(2) == 0 {
		return "SRID=4326;POLYGON" + polygon(hotSpots[first])
	}
	return "SRID=4326;MULTIPOLYGON(" + polygon(hotSpots[first]) + "," + polygon(hotSpots[(first+3)%len(hotSpots)]) + ")"
}

var globePlaceholder = regexp.MustCompile(`\$[a-z]+`)

// fill puts random values in a statement.
func (g globe) fill(form string) string {
	return globePlaceholder.ReplaceAllStringFunc(form, func(name string) string {
		lon, lat := g.place()
		zoom := g.IntN(4)
		return map[string]string{
			"$point":   "'" + g.point() + "'::geometry",
			"$place":   "'" + g.point() + "'::geography",
			"$area":    "'" + g.area(g.IntN(3) > 0) + "'::geometry",
			"$region":  "'" + g.area(false) + "'::geography",
			"$box":     fmt.Sprintf("ST_MakeEnvelope(%v, %v, %v, %v, 4326)", lon-7, lat-5, lon+6, lat+4),
			"$tile":    fmt.Sprintf("ST_TileEnvelope(%d, %d, %d)", zoom, 1<<zoom/2, 1<<zoom/2),
			"$earth":   fmt.Sprintf("ll_to_earth(%v, %v)", lat, lon),
			"$polygon": fmt.Sprintf("polygon '((%v,%v),(%v,%v),(%v,%[2]v))'", lon-9, lat-5, lon, lat+4, lon+9),
			"$metres":  fmt.Sprint(math.Pow(10, 4.5+2.5*g.Float64())),
			"$degrees": fmt.Sprint(1 + g.IntN(10)),
		}[name]
	})
}

// globeForms are statements, by what the sidecar's plan of them must hold.
var globeForms = map[string][]string{
	"using plane on": {
		"SELECT id FROM places WHERE g && $point",
		"SELECT id, g FROM places WHERE ST_DWithin(g, 'SRID=4326;POINT(10 48)', 1) AND kind = 1 AND v > 30",
		"SELECT id FROM places WHERE ST_Intersects(g, $point)",
		"SELECT id FROM places WHERE ST_Touches(g, $area) AND ST_DWithin(g, $point, 0.5)",
		"SELECT ST_Distance(g, $point) FROM places ORDER BY 1 LIMIT 20",
		"SELECT g <-> $area FROM places WHERE kind = 1 ORDER BY 1 LIMIT 20",
		"SELECT id FROM places WHERE ST_X(g) BETWEEN 3 AND 3.5 AND ST_Y(g) > 48",
	},
	"Mosaic Scan using plane on": {
		"SELECT count(*), sum(v), min(v) FROM places WHERE ST_Contains($area, g)",
		"SELECT count(g) FROM places WHERE ST_Intersects(g, $area)",
		"SELECT count(*) FROM places WHERE ST_Within(g, $box)",
		"SELECT count(*) FROM places WHERE ST_Covers($box, g)",
		"SELECT count(*) FROM places WHERE ST_Contains(g, $point)",
		"SELECT count(*) FROM places WHERE g && $box AND ST_CoveredBy(g, $area)",
		"SELECT count(*) FROM places WHERE g @ $box",
		"SELECT count(*) FROM places WHERE $box ~ g AND ST_Y(g) > -20",
		"SELECT count(*) FROM places WHERE ST_DWithin(g, $point, $degrees)",
		"SELECT count(*) FROM places WHERE g <-> $point < $degrees",
		"SELECT count(*) FROM places WHERE ST_DWithin($area, g, 0.75)",
		"SELECT ST_SnapToGrid(g, $degrees), count(*), max(v) FROM places WHERE ST_Intersects(g, $area) GROUP BY 1",
		"SELECT ST_AsText(ST_SnapToGrid(g, 1, 2, 45, 30)), count(*) FROM places GROUP BY 1",
		"SELECT ST_GeoHash(g, 1), count(*) FROM places GROUP BY 1",
		"SELECT floor(ST_X(g) / 30)::int, floor(ST_Y(g) / 30)::int, count(*) FROM places GROUP BY 1, 2",
		"SELECT z.id, count(*), sum(v) FROM zones z JOIN places p ON ST_Contains(z.g, p.g) GROUP BY 1",
		"SELECT z.id, ST_NPoints(z.g), count(p.id) FROM zones z LEFT JOIN places p ON ST_Intersects(p.g, z.g) GROUP BY 1",
		"SELECT z.id % 3, ST_SnapToGrid(p.g, 20), count(*) FROM places p, zones z WHERE ST_Covers(z.g, p.g) AND z.id > 2 GROUP BY 1, 2",
	},
	"Mosaic Scan using": {
		"SELECT count(*) FROM places WHERE ST_DWithin(gg, $place, $metres)",
		"SELECT count(*) FROM places WHERE ST_DWithin(g::geography, $place, $metres, false)",
		"SELECT count(*) FROM places WHERE ST_Distance(geography(g), $place) <= $metres",
		"SELECT count(*), sum(v) FROM places WHERE ST_DistanceSphere($point, g) < $metres",
		"SELECT a.id, count(*) FROM places a JOIN places b ON ST_DWithin(a.gg, b.gg, $metres) WHERE a.id < 6 GROUP BY 1",
	},
	"using space on": {
		"SELECT id FROM places WHERE ST_DWithin(gg, $place, 60000) AND kind > 0",
		"SELECT round((gg <-> $place)::numeric, 3) FROM places ORDER BY gg <-> 'POINT(180 0)', id LIMIT 10",
		"SELECT id FROM places ORDER BY ST_Distance(gg, 'POINT(-179.9 64.7)'), id LIMIT 10",
	},
	"using cast_to_space on": {
		"SELECT id FROM places ORDER BY g::geography <-> 'POINT(179.97 0.13)', id LIMIT 10",
		"SELECT id FROM places ORDER BY ST_DistanceSphere(g, 'POINT(33.3 -88.1)'), id LIMIT 10",
	},
	"using on_earth on": {
		"SELECT id FROM places WHERE earth_box($earth, 90000) @> ll_to_earth(lat, lon)",
		"SELECT id FROM places WHERE earth_distance($earth, ll_to_earth(lat, lon)) < 90000",
		"SELECT earth_distance($earth, ll_to_earth(lat, lon)) FROM places ORDER BY 1 LIMIT 10",
		"SELECT sec_to_gc(cube_distance(ll_to_earth(lat, lon), $earth)) FROM places ORDER BY 1 LIMIT 10",
	},
	"using outlines on": {
		"SELECT id FROM zones WHERE ST_Intersects(g, $point)",
		"SELECT id FROM zones WHERE g && $box",
		"SELECT g <-> $point FROM zones ORDER BY 1 LIMIT 3",
		"SELECT p.id, (SELECT min(z.id) FROM zones z WHERE ST_Contains(z.g, p.g)) FROM places p WHERE p.id < 500",
	},
	"": {
		"SELECT id FROM places WHERE point(lon, lat) <@ $polygon",
		"SELECT id FROM places WHERE ST_Intersects(gg, $region)",
		"SELECT id FROM places WHERE ST_Covers($region, gg) AND kind = 2",
		"SELECT id FROM places WHERE ST_DWithin(gg, $region, 100000)",
		"SELECT id FROM places WHERE gg && $region",
		"SELECT id FROM places WHERE NOT ST_Intersects(g, $area) AND id % 50 = 0 OR g IS NULL",
		"SELECT kind, count(*), count(g), ST_Extent(g) FROM places WHERE ST_Within(g, $area) AND v > 20 GROUP BY 1",
		"SELECT kind, count(*) FROM places WHERE ST_DWithin(gg, $place, $metres) GROUP BY 1",
		"SELECT ST_SnapToGrid(g, 30), count(*), count(g), ST_AsText(ST_Centroid(ST_Collect(g)), 6) FROM places WHERE kind < 3 GROUP BY 1 ORDER BY 1",
		"SELECT ST_SnapToGrid(ST_Transform(g, 3857), 250000), count(*) FROM places WHERE g && ST_Transform($tile, 4326) AND kind = 1 GROUP BY 1",
		"SELECT width_bucket(ST_X(m), -2e7, 2e7, 16), width_bucket(ST_Y(m), -2e7, 2e7, 16), count(*) " +
			"FROM (SELECT ST_Transform(g, 3857) m FROM places) s WHERE m && $tile GROUP BY 1, 2",
		"SELECT ST_GeoHash(gg, 2), count(*) FROM places WHERE ST_X(gg::geometry) > 0 GROUP BY 1",
		"SELECT z.id, count(*) FROM zones z JOIN places p ON ST_Contains(z.g, p.g) WHERE p.kind = 1 GROUP BY 1",
	},
}

func (g globe) load(t *testing.T, p *pair) {
	const sealedRows, newRows, zones = 9000, 300, 12
	p.exec(t, "CREATE EXTENSION postgis", "CREATE EXTENSION earthdistance",
		"CREATE TABLE places (id int PRIMARY KEY, g geometry(Point, 4326), gg geography(Point), lon float8, lat float8, kind int, v int)",
		"CREATE TABLE zones (id int PRIMARY KEY, g geometry(Geometry, 4326))")
	id := 0
	for _, count := range []int{sealedRows, newRows} {
		var rows bytes.Buffer
		for range count {
			lon, lat := g.place()
			point := fmt.Sprintf("POINT(%v %v)", lon, lat)
			if id++; id%500 == 0 {
				point = []string{`\N`, "POINT EMPTY"}[id/500%2]
			}
			fmt.Fprintf(&rows, "%d\t%s\t%[2]s\t%v\t%v\t%d\t%d\n", id, point, lon, lat, g.IntN(4), g.IntN(100))
		}
		for _, conn := range []*pgx.Conn{p.postgres, p.sidecar} {
			if _, err := conn.PgConn().CopyFrom(t.Context(), bytes.NewReader(rows.Bytes()), "COPY places FROM STDIN"); err != nil {
				t.Fatal(err)
			}
		}
	}
	for i := range zones {
		p.exec(t, g.fill(fmt.Sprintf("INSERT INTO zones VALUES (%d, $area)", i)))
	}
	p.exec(t, "INSERT INTO zones VALUES (100, NULL), (101, 'POLYGON EMPTY'), (102, 'POINT(0 0)'), (103, 'POLYGON((0 0,4 0,4 4,0 4,0 0))')")
	pgtest.Exec(t, p.sidecar, `
		CREATE INDEX plane ON places USING gist (g) INCLUDE (v);
		CREATE INDEX space ON places USING gist (gg);
		CREATE INDEX cast_to_space ON places USING gist ((g::geography));
		CREATE INDEX on_earth ON places USING gist (ll_to_earth(lat, lon));
		CREATE INDEX ON places (lon, lat);
		CREATE INDEX outlines ON zones USING gist (g)`)
	p.exec(t, "DELETE FROM places WHERE id % 97 = 0", "UPDATE places SET g = ST_SnapToGrid(g, 2) WHERE id % 89 = 0")
}

// PostGIS, with no index, gives the rows that the sidecar's indexes, batches and rows each must.
func TestEveryPathAgreesWithPostGIS(t *testing.T) {
	t.Parallel()
	p, g := newPair(t), globe{rand.New(rand.NewPCG(*globeSeed, 0))}
	g.load(t, p)
	for _, path := range slices.Sorted(maps.Keys(globeForms)) {
		for _, form := range globeForms[path] {
			for range *globeRounds {
				sql := g.fill(form)
				want, match := run(t, p.postgres, sql), sqlcheck.Match{InOrder: strings.Contains(sql, "ORDER BY")}
				if plan := run(t, p.sidecar, "SET LOCAL enable_seqscan = off; EXPLAIN "+sql).Lines(); !strings.Contains(strings.Join(plan, "\n"), path) {
					t.Errorf("%.300s:\nwant %s in\n%.1000s", sql, path, strings.Join(plan, "\n"))
				}
				for _, settings := range []string{
					"SET LOCAL enable_seqscan = off; ", "SET LOCAL enable_indexscan = off; ", "SET LOCAL enable_indexscan = off; SET LOCAL enable_batch = off; ",
				} {
					p.sidecarGives(t, settings+sql, match, want)
				}
			}
		}
	}
	t.Run("distances", func(t *testing.T) { g.compareDistances(t, p) })
}

// compareDistances includes pairs that nearly coincide, that are nearly opposite, and that lie on the equator.
func (g globe) compareDistances(t *testing.T, p *pair) {
	var pairs []string
	for i := range 1000 * *globeRounds {
		lon, lat := g.place()
		otherLon, otherLat := g.place()
		nudge := func() float64 { return g.NormFloat64() * math.Pow(10, -10*g.Float64()) }
		switch i % 5 {
		case 0:
			otherLon, otherLat = lon+nudge(), lat+nudge()
		case 1:
			otherLon, otherLat = lon+180+nudge(), nudge()-lat
		case 2:
			lat, otherLon, otherLat = float64(g.IntN(2))*nudge(), lon+180-2*g.Float64(), float64(g.IntN(2))*nudge()
		}
		other := fmt.Sprintf("POINT(%v %v)", otherLon, otherLat)
		if i%50 == 4 {
			other = g.area(false)
		}
		pairs = append(pairs, fmt.Sprintf("('POINT(%v %v)'::geography, '%s'::geography)", lon, lat, other))
	}
	sql := "SELECT a <-> b, ST_Distance(a, b), ST_Distance(a, b, false) FROM (VALUES " + strings.Join(pairs, ",") + ") v(a, b)"
	got, want := run(t, p.sidecar, sql).Rows, run(t, p.postgres, sql).Rows
	for i := range want {
		for j := range want[i] {
			ours, _ := strconv.ParseFloat(got[i][j], 64)
			if theirs, err := strconv.ParseFloat(want[i][j], 64); err != nil || !(math.Abs(ours-theirs) <= 1e-6) {
				t.Errorf("%.200s: got %s, want %s", pairs[i], got[i], want[i])
				break
			}
		}
	}
}
