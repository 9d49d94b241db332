package main

import (
	"fmt"
	"math"
	"runtime"
	"time"

	"pgmosaic/internal/types/geo"
)

const (
	spotKinds = 8
	// spotSpread is the standard deviation, in degrees, of a spot from its place.
	spotSpread = 0.1
)

// globe is a trial of points around the GeoNames places, beside PostGIS.
type globe struct {
	*trial
	places []city
}

// openGlobe returns nil if the places or PostGIS are missing.
func (t *trial) openGlobe() *globe {
	if t.askNumber(t.postgres, "SELECT count(*) FROM pg_available_extensions WHERE name = 'postgis'") == 0 {
		t.printf("Left out: PostGIS is not installed.\n\n")
		return nil
	}
	t.exec(t.postgres, "CREATE EXTENSION postgis")
	if places := t.cities(); places != nil {
		return &globe{t, places}
	}
	return nil
}

// spot returns a longitude and a latitude near a random place, and two random numbers for a filter.
func (g *globe) spot() query {
	c := g.places[g.random.IntN(len(g.places))]
	return query{
		math.Remainder(c.X+spotSpread*g.random.NormFloat64(), 360), c.Y + spotSpread*g.random.NormFloat64(),
		float64(g.random.IntN(spotKinds)), g.random.Float64() / 2,
	}
}

// fillSpots gives each server a table of points of a type, with its usual index.
func (g *globe) fillSpots(table, typeName string, count int) {
	var rows, point []byte
	for i := range count {
		q := g.spot()
		point = geo.AppendPoint(point[:0], q[0], q[1], geo.WGS84)
		rows = fmt.Appendf(geo.AppendHex(fmt.Appendf(rows, "%d\t", i+1), point), "\t%v\t%.3f\n", q[2], g.random.Float64())
	}
	g.fill(table, "g "+typeName+"(Point, 4326), kind int, v float8", rows)
	g.index(g.sidecar, table, "artree", "(g)")
	g.index(g.postgres, table, "gist", "(g)")
}

func (g *globe) introduce(count int) {
	g.settle()
	if version, _ := g.ask(g.postgres, "SELECT postgis_lib_version()"); g.err == nil {
		g.printf("%d points around the places of %s, in random order, beside PostGIS %s. Queries are near a random place.\n\n",
			count, citiesPackage, version.Rows[0][0])
	}
}

func globeSuite(t *trial) {
	g, count := t.openGlobe(), t.scaled(million)
	if g == nil {
		return
	}
	g.fillSpots("spots", "geometry", count)
	g.fillSpots("round_spots", "geography", count)
	t.fill("countries", "g geometry(MultiPolygon, 4326)", t.countries())
	t.index(t.sidecar, "countries", "rtree", "(g)")
	t.index(t.postgres, "countries", "gist", "(g)")
	g.introduce(count)

	g.raceCountries()
	g.raceTiles(0, 2)
	t.raceMetres("Count within 80 km", g.spot, "SELECT count(*) FROM %s WHERE ST_DWithin(g, 'POINT(%v %v)', 80000)")
	t.raceMetres("10 nearest in metres", g.spot, "SELECT id FROM %s ORDER BY g <-> 'POINT(%v %v)' LIMIT 10")
}

func globeZoomSuite(t *trial) {
	if g, count := t.openGlobe(), t.scaled(10*million); g != nil {
		g.fillSpots("spots", "geometry", count)
		g.introduce(count)
		g.raceTiles(3, 5, 7, 9, 12, 16)
	}
}

// raceMetres leaves out postgres_fdw, which does not ship a LIMIT with these orders.
func (t *trial) raceMetres(title string, next func() query, form string) {
	a := approach{"round_spots", "artree", func(table string, q query) string { return fmt.Sprintf(form, table, q[0], q[1]) }}
	t.race(title, next, t.direct("pgmosaic", a), t.local("PostGIS", a.by("gist")))
}

// tileSQL counts one kind of spot in each of a tile's 256 x 256 pixels. It projects each point once.
func tileSQL(zoom int) statement {
	const halfWorld, pixels = math.Pi * geo.EquatorialRadius, 256
	return func(table string, q query) string {
		tiles := math.Ldexp(1, zoom)
		x, y := (q[0]/360+0.5)*tiles, (0.5-math.Asinh(math.Tan(q[1]*math.Pi/180))/(2*math.Pi))*tiles
		pixel := 2 * halfWorld / tiles / pixels
		return fmt.Sprintf(`SELECT ST_SnapToGrid(ST_Transform(g, 3857), %[1]v, %[1]v, %[2]v, %[2]v), count(*) FROM %s
			WHERE g && ST_Transform(ST_TileEnvelope(%d, %d, %d), 4326) AND kind = %v AND v > %v GROUP BY 1`,
			pixel/2, pixel, table, zoom, int(x), int(y), q[2], q[3])
	}
}

// raceTiles lets pgmosaic choose between its index and its chunks. PostGIS scans too, where a tile holds much of the table.
func (g *globe) raceTiles(zooms ...int) {
	const lastScannedZoom = 2
	for _, zoom := range zooms {
		a := approach{"spots", "gist", tileSQL(zoom)}
		contenders := []contender{g.planned(a), g.local("PostGIS", a)}
		if zoom <= lastScannedZoom {
			contenders = append(contenders, g.local("PostGIS", a.by("")))
		}
		g.race(fmt.Sprint("Filtered Mercator tile at zoom ", zoom), g.spot, contenders...)
	}
}

func (t *trial) planned(a approach) contender {
	return contender{"pgmosaic", direct, func(warmUp, queries []query) outcome { return t.answer(t.sidecar, a.table, a.sql, warmUp, queries) }}
}

// raceCountries has one statement, which takes PostGIS seconds: it tries each plan once, and the fastest a few times more.
func (g *globe) raceCountries() {
	const runs = 3
	a := approach{"spots", "artree", func(table string, _ query) string {
		return "SELECT c.id, count(*) FROM countries c JOIN " + table + " s ON ST_Contains(c.g, s.g) GROUP BY 1"
	}}
	postGIS := contender{"PostGIS, gist", local, func(_, _ []query) (o outcome) {
		g.exec(g.postgres, "BEGIN")
		defer g.exec(g.postgres, "ROLLBACK")
		g.exec(g.postgres, fmt.Sprintf("ALTER TABLE countries SET (parallel_workers = %d)", runtime.NumCPU()))
		fastest, winner := time.Duration(math.MaxInt64), localPlan{}
		for _, plan := range g.coaxPlans(a.by("gist"), nil) {
			g.exec(g.postgres, plan.settings)
			if took := g.exec(g.postgres, a.sql(a.table, nil)); took < fastest {
				fastest, winner = took, plan
			}
		}
		g.exec(g.postgres, winner.settings)
		o.note = winner.description
		for range runs {
			result, took := g.ask(g.postgres, a.sql(a.table, nil))
			o.results, o.times = append(o.results, result), append(o.times, took)
		}
		return o
	}}
	g.race("Counts for each country of "+atlasPackage+", at 1:50m", g.spot, g.direct("pgmosaic", a), postGIS)
}
