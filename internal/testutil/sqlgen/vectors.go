package sqlgen

import (
	"fmt"
	"strconv"
	"strings"
)

// Vectors has a large table of vectors with an index of each family. PostgreSQL
// needs pgvector for it.
var Vectors = &Workload{
	Name: "vectors", Table: items.name, setup: (*Generator).vectorsSetup, query: (*Generator).vectorsQuery, write: items.write, writeEvery: 20,
}

// vectorKeys are the indexed columns, each with the distance of its operator class.
var vectorKeys = []struct {
	column          string
	dimensions      int
	class, operator string
}{
	{"e3", 3, "vector_l2_ops", "<->"},
	{"e8", 8, "vector_l1_ops", "<+>"},
	{"e12", 12, "vector_ip_ops", "<#>"},
	{"e21", 21, "vector_cosine_ops", "<=>"},
	{"e130", 130, "vector_l2_ops", "<->"},
}

var items = &largeTable{
	name: "items", rows: 20_000, columns: itemColumns(),
	narrow:      func(g *Generator) string { return "e3 <-> " + quote(g.vector(3)) + " <= 2" },
	assignments: []string{"e3 = e3 + '[1,0,-1]'", "e8 = subvector(e21, 2, 8)", "e21 = e12 || subvector(e130, 1, 9)", "e130 = e130 - e130", "kind = kind + 1"},
}

func itemColumns() []column {
	columns := []column{{"kind", "integer", 20, func(g *Generator, _ int) string { return strconv.Itoa(g.skewed(50)) }}}
	for _, key := range vectorKeys {
		columns = append(columns, column{key.column, fmt.Sprintf("vector(%d)", key.dimensions), 100, func(g *Generator, _ int) string { return g.vector(key.dimensions) }})
	}
	return columns
}

func (g *Generator) vectorsSetup() []SetupStep {
	var keys []string
	for _, key := range vectorKeys {
		keys = append(keys, "("+key.column+" "+key.class+")")
	}
	return append([]SetupStep{{SQL: "CREATE EXTENSION vector"}}, g.load(items, g.rotated("items", keys...)...)...)
}

// vector returns one near the centre of a cluster, or rarely zero. Its elements are
// small integers, whose sums and products are exact in float32 in any order. So both
// servers compute the very same distances, and agree on ties and thresholds.
func (g *Generator) vector(dimensions int) string {
	cluster, zero := g.skewed(40), g.oneIn(1000)
	elements := make([]string, dimensions)
	for i := range elements {
		if elements[i] = "0"; !zero {
			centre := (cluster+1)*(i*i+7*i+3)%41 - 20
			elements[i] = strconv.Itoa(centre + g.random.IntN(7) - 3)
		}
	}
	return "[" + strings.Join(elements, ",") + "]"
}

func (g *Generator) vectorsQuery() string {
	key := pick(g, vectorKeys)
	operator := key.operator
	if g.oneIn(5) {
		operator = pick(g, vectorKeys).operator
	}
	target := quote(g.vector(key.dimensions)) + "::vector"
	if g.oneIn(4) {
		target = fmt.Sprintf("(SELECT %s FROM items WHERE id = %d)", key.column, g.random.IntN(g.nextID))
	}
	distance := "(" + key.column + " " + operator + " " + target + ")"
	threshold := map[string]string{
		"<->": fmt.Sprintf("sqrt(%d::float8)", key.dimensions*(1+g.random.IntN(6))),
		"<+>": strconv.Itoa(key.dimensions * (1 + g.random.IntN(2))),
		"<#>": strconv.Itoa(-key.dimensions * (120 + g.random.IntN(80))),
		"<=>": g.oneOf("0", "0.015", "0.02"),
	}[operator]
	within := distance + g.oneOf(" < ", " <= ") + threshold
	filter := g.oneOf("id % 7 = 3", "kind IS NULL", fmt.Sprint("kind = ", g.skewed(50)))
	nearest := "SELECT id, " + distance + " FROM items" + g.oneOf("", "", "", " WHERE "+filter, " WHERE "+within) + " ORDER BY 2, id" + g.limit()
	return g.oneOf(
		nearest, nearest, nearest, g.nearestShape(key.column, operator, distance, g.oneOf("true", filter)),
		"SELECT id FROM items WHERE 1 - "+distance+" > 1 - ("+threshold+")",
		"SELECT id, "+distance+" FROM items WHERE "+within+g.oneOf("", " AND "+filter),
		"SELECT kind, count(*), min("+distance+"), sum(e3), avg(e8) FROM items WHERE "+within+" GROUP BY 1",
		g.oneOf(
			"SELECT id FROM items WHERE "+key.column+" = "+target,
			fmt.Sprintf("SELECT id, %[1]s + %[2]s, %[1]s * %[1]s, %[1]s < %[2]s, vector_norm(%[1]s), l2_normalize(%[1]s), %[1]s::real[] FROM items WHERE %[3]s", key.column, target, g.idRange(20)),
		),
	)
}

// nearestShape returns a search for neighbours in one of the forms that applications give it.
func (g *Generator) nearestShape(column, operator, distance, filter string) string {
	from, limit := " FROM items WHERE "+filter, g.limit()
	return g.oneOf(
		"SELECT id, "+fmt.Sprintf(g.oneOf("1 - %s", "%s * -1", "round((1 - %s / 2)::numeric, 2)"), distance)+from+" ORDER BY 2 DESC NULLS LAST, id"+limit,
		"SELECT id, rank() OVER (ORDER BY "+distance+")"+from+" ORDER BY 2, id"+limit,
		"SELECT * FROM (SELECT DISTINCT ON (id / 5) id / 5 AS doc, id, "+distance+" AS d"+from+" ORDER BY 1, 3, 2) best ORDER BY d, doc"+limit,
		"SELECT id / 5, min("+distance+")"+from+" GROUP BY 1 ORDER BY 2, 1"+limit,
		fmt.Sprintf("SELECT n, id FROM (SELECT id, %[1]s FROM items WHERE %[2]s) q (n, v), items WHERE %[3]s ORDER BY %[1]s %[4]s v, 1, 2%[5]s", column, g.idRange(3), filter, operator, limit),
		fmt.Sprintf("SELECT n, id FROM (SELECT id, %[1]s FROM items WHERE %[2]s) q (n, v), LATERAL (SELECT id%[3]s ORDER BY %[1]s %[4]s v, id LIMIT 3) near", column, g.idRange(10), from, operator),
	)
}
