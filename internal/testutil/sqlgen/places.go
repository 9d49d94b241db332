package sqlgen

import (
	"fmt"
	"strconv"
	"time"
)

// Places has a large table with an index of each family, and queries that they can serve.
var Places = &Workload{
	Name: "places", Table: places.name, setup: (*Generator).placesSetup, query: (*Generator).placesQuery, write: places.write, writeEvery: 20,
}

// Coordinates have few digits, so that many rows tie, or lie on the edge of a region.
var places = &largeTable{
	name: "places", rows: 30_000, narrow: (*Generator).region,
	columns: []column{
		{"x", "float8", 100, func(g *Generator, _ int) string { return g.unusual(g.place(), "NaN", "Infinity", "-Infinity") }},
		{"y", "float8", 100, func(g *Generator, _ int) string { return g.place() }},
		{"p", "point", 50, func(g *Generator, _ int) string { return g.point(2) }},
		{"b", "box", 50, func(g *Generator, _ int) string { return g.box(2, 1) }},
		{"c", "cube", 50, func(g *Generator, _ int) string { return g.unusual(g.point(4), "(20, 20)", "(20, 20, 20, 20, 1)") }},
		{"n", "integer", 50, func(g *Generator, _ int) string { return strconv.Itoa(g.skewed(1000)) }},
		{"at", "timestamptz", 100, func(g *Generator, id int) string { return g.unusual(minute(10*id)+"Z", "infinity") }},
		{"price", "numeric(8,2)", 50, func(g *Generator, _ int) string { return decimal(g.coordinate(), 2) }},
		{"tag", `text COLLATE "C"`, 10, func(g *Generator, _ int) string { return g.tag() }},
	},
	assignments: []string{"x = y, y = 20.5", "p = p + point(1, -1)", "b = box(p, p)", "c = cube_enlarge(c, 0.5, 0)", "n = n + 1, price = price + 0.25", "id = -id - 1"},
}

func (g *Generator) placesSetup() []SetupStep {
	indexes := g.rotated("places", "(x, y)", "(p)", "(b)", "(c)", "(n, at, price)")
	return g.load(places, append(indexes, index("places", "btree", "(tag, n)"))...)
}

// unusual now and then gives a value that an index cannot key.
func (g *Generator) unusual(usual string, others ...string) string {
	if g.oneIn(500) {
		return pick(g, others)
	}
	return usual
}

// minute returns the timestamp so many minutes into 2026.
func minute(n int) string { return time.Date(2026, 1, 1, 0, n, 0, 0, time.UTC).Format(time.DateTime) }

func (g *Generator) place() string { return decimal(g.coordinate(), 1) }

func (g *Generator) tag() string { return fmt.Sprint("t", g.skewed(3000)) }

func (g *Generator) point(dimensions int) string { return "(" + repeat(dimensions, g.place) + ")" }

func (g *Generator) box(dimensions int, widest float64) string {
	var low, high string
	for range dimensions {
		start := g.coordinate()
		low, high = low+","+decimal(start, 1), high+","+decimal(start+widest*g.random.Float64(), 1)
	}
	return "(" + low[1:] + "),(" + high[1:] + ")"
}

func (g *Generator) region() string {
	box, circle := "box '"+g.box(2, 3)+"'", "circle '<"+g.point(2)+","+decimal(g.random.Float64(), 1)+">'"
	start := g.random.IntN(300_000)
	return g.oneOf(
		g.oneOf(g.near("x", 2)+" AND "+g.near("y", 4), "point(x, y) <@ "+g.oneOf(box, circle), "x = "+g.place()),
		g.oneOf("p <@ "+box, "p <@ "+circle, "p <-> point '"+g.point(2)+"' <= 0.5"),
		"b "+g.oneOf("&& "+box, "<@ "+box, "@> box '"+g.box(2, 0.3)+"'"),
		g.oneOf("c "+g.oneOf("<@", "&&")+" cube '"+g.box(4, 20)+"'", g.cubeDistance()+g.oneOf(" < 2", " <= 3")),
		g.between("at", quote(minute(start)+"Z"), quote(minute(start+g.random.IntN(9000))+"Z"))+" AND "+
			g.oneOf(g.near("price", 10), fmt.Sprint("n ", g.operator(), " ", g.skewed(1000))),
	)
}

func (g *Generator) cubeDistance() string {
	return "c " + g.oneOf("<->", "<#>", "<=>") + " cube '" + g.point(4) + "'"
}

// residual returns a condition that no family serves.
func (g *Generator) residual() string {
	return g.oneOf("id % 7 = 3", "tag IS NULL", "tag LIKE 't1%'", "n % 2 = 0", "price IS NOT NULL")
}

func (g *Generator) placesQuery() string {
	return g.anyOf(g.search, g.search, g.search, g.neighbours, g.neighbours, g.lookup, g.ordered, g.probed)
}

func (g *Generator) search() string {
	targets := g.oneOf("id", "id", "*", "count(*), sum(n), avg(price), min(y), max(at)")
	return "SELECT " + targets + " FROM places WHERE " + g.region() + g.oneOf("", "", " AND "+g.residual())
}

func (g *Generator) neighbours() string {
	to := " <-> point '" + g.point(2) + "'"
	distance := g.oneOf("point(x, y)"+to, "p"+to, "b"+to, g.cubeDistance())
	where := g.oneOf("", "", "", " WHERE "+g.residual(), " WHERE "+g.region())
	return "SELECT id, " + distance + " FROM places" + where + " ORDER BY 2, id" + g.limit()
}

func (g *Generator) lookup() string {
	return "SELECT id, tag, n FROM places WHERE " + g.oneOf(
		"tag = "+quote(g.tag()),
		"tag IN ("+g.list(4, func() string { return quote(g.tag()) })+") AND n "+g.operator()+" 9",
		g.idRange(300),
	)
}

func (g *Generator) ordered() string {
	direction := g.oneOf("", " DESC")
	where := g.oneOf("", " WHERE "+g.residual())
	return g.oneOf(
		"SELECT * FROM places"+where+" ORDER BY id"+direction,
		fmt.Sprint("SELECT * FROM places WHERE id ", g.oneOf("<", ">="), " ", g.random.IntN(g.nextID), " ORDER BY id", direction),
		"SELECT tag, n FROM places WHERE tag >= "+quote(g.tag())+" ORDER BY tag"+direction+", n"+direction,
	) + g.limit()
}

// probed joins a few rows to others, which an index finds for each of them.
func (g *Generator) probed() string {
	return "SELECT a.id, b.id FROM (SELECT * FROM places WHERE " + g.idRange(3) + ") a " + g.oneOf("JOIN", "LEFT JOIN") + " places b ON " +
		g.oneOf("b.id = a.n", "b.b && a.b", "b.p <@ a.b", "b.x = a.x AND b.y < a.y", "b.tag = a.tag AND b.n = a.n")
}
