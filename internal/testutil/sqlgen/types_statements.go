package sqlgen

import "fmt"

func (g *Generator) typesQuery() string {
	g.aliases, g.writing = []string{"a"}, false
	return g.anyOf(
		g.plain, g.plain, g.failing, g.limited, g.nearest, g.grouped, g.grouped, g.mosaic, g.joined, g.joined, g.combined,
		g.windowed, g.rolledUp, g.nested, g.chained,
	)
}

func (g *Generator) targets() string {
	return g.list(4, func() string { return g.expr(g.anyKind(), 2) })
}

func (g *Generator) where() string {
	if g.oneIn(5) {
		return ""
	}
	return " WHERE " + g.condition()
}

func (g *Generator) plain() string {
	return "SELECT a.id, " + g.targets() + " FROM wide a" + g.where()
}

func (g *Generator) failing() string {
	return fmt.Sprintf("SELECT %s FROM few a WHERE a.id = %d", g.fill(pick(g, failures), 0), g.random.IntN(9))
}

func (g *Generator) limit() string {
	return fmt.Sprint(" LIMIT ", g.random.IntN(20), g.oneOf("", "", " OFFSET 3"))
}

func (g *Generator) limited() string {
	order := g.list(2, func() string {
		k := g.comparable()
		return g.oneOf(g.column(k), g.key(k)) + g.oneOf("", " DESC") + g.oneOf("", "", " NULLS FIRST", " NULLS LAST")
	})
	return "SELECT a.id, " + g.targets() + " FROM wide a" + g.where() + " ORDER BY " + order + ", a.id" + g.limit()
}

func (g *Generator) nearest() string {
	distance := g.oneOf(
		"a.p <-> "+g.literal(kindOf("p")), "a.bx <-> "+g.literal(kindOf("p")),
		"a.c "+g.oneOf("<->", "<#>", "<=>")+" "+g.literal(kindOf("c")),
	)
	return "SELECT a.id FROM wide a" + g.where() + " ORDER BY " + distance + ", a.id" + g.limit()
}

func (g *Generator) grouped() string {
	return g.groupedFrom("wide a" + g.where())
}

func (g *Generator) groupedFrom(from string) string {
	aggregates := g.list(3, g.aggregate)
	if g.oneIn(4) {
		return "SELECT " + aggregates + " FROM " + from
	}
	return "SELECT " + g.key(g.comparable()) + ", " + aggregates + " FROM " + from + " GROUP BY 1" + g.oneOf("", "", " HAVING count(*) > 2")
}

func (g *Generator) mosaic() string {
	keys, measures, bounded := []string{"a.i / 4", "width_bucket(a.i::float8, -8, 24, 4)", "floor(a.f / 2) + 0", "a.f > 1"}, []string{"l", "s"}, []string{"i", "f"}
	if g.oneIn(3) {
		keys, measures, bounded = []string{"date_trunc('month', a.ts)", "a.ts::date", "a.s", "a.s * -2 + 1"}, []string{"i"}, []string{"ts", "s"}
	}
	k := kindOf(pick(g, bounded))
	aggregates := g.list(3, func() string { return g.oneOf("count", "sum", "avg", "min", "max") + "(a." + pick(g, measures) + ")" })
	return fmt.Sprintf("SELECT %s, %s, count(*), %s FROM wide a WHERE %s %s %s GROUP BY 1, 2",
		pick(g, keys), pick(g, keys), aggregates, g.column(k), g.operator(), g.literal(k))
}

func (g *Generator) joined() string {
	k := g.kindWhere(func(k *kind) bool { return k.canonical != "" && k.column != "c" }) // PostgreSQL cannot hash cubes
	on := g.oneOf("a."+k.column+" = b."+k.column, "a.id = b.i", "a.s = b.id", "a.l = b.f", "a.d = b.ts::date", "a.v = b.t")
	g.aliases = []string{"a", "b"}
	if g.oneIn(2) {
		on += " AND " + g.expr(kindOf("b"), 2)
	}
	left, right := "wide", "few"
	if g.oneIn(2) {
		left, right = right, left
	}
	from := left + " a " + g.oneOf("JOIN", "JOIN", "LEFT JOIN", "RIGHT JOIN", "FULL JOIN") + " " + right + " b ON " + on + g.where()
	if g.oneIn(4) {
		return g.groupedFrom(from)
	}
	return "SELECT a.id, b.id, " + g.targets() + " FROM " + from
}

func (g *Generator) combined() string {
	k := g.comparable()
	term := func() string {
		return "SELECT " + g.oneOf("", "DISTINCT ") + g.key(k) + " FROM " + g.oneOf("wide", "few") + " a" + g.where()
	}
	query := term() + g.oneOf(" UNION ", " INTERSECT ", " EXCEPT ") + g.oneOf("", "ALL ") + term()
	return g.oneOf(query, "WITH w (x) AS ("+query+") SELECT x, count(*) FROM w JOIN w again USING (x) GROUP BY x")
}

func (g *Generator) windowed() string {
	key := g.key(g.comparable()) + g.oneOf("", " DESC")
	value, bounds := g.expr(g.anyKind(), 1), g.oneOf("UNBOUNDED PRECEDING", "2 PRECEDING", "CURRENT ROW")+" AND "+g.oneOf("CURRENT ROW", "1 FOLLOWING", "UNBOUNDED FOLLOWING")
	over := " OVER (" + g.oneOf("", "PARTITION BY "+g.key(g.comparable())) + " ORDER BY "
	total := g.oneOf("sum(a.l)", "count(a.t)", "avg(a.s)", "min(a.d)")
	exclusion := g.oneOf("", "", " EXCLUDE CURRENT ROW", " EXCLUDE GROUP", " EXCLUDE TIES")
	call := g.oneOf(
		g.oneOf("rank()", "dense_rank()", "percent_rank()", "cume_dist()", total)+over+key,
		g.oneOf("row_number()", "ntile(7)", "lag("+value+")", "lead("+value+", a.s)")+over+key+", a.id",
		g.oneOf(total, "first_value("+value+")", "last_value("+value+")", "nth_value("+value+", 2)")+over+key+", a.id ROWS BETWEEN "+bounds+exclusion,
		total+over+key+" GROUPS BETWEEN "+bounds+exclusion,
		total+over+g.oneOf("a.i", "a.f", "a.n", "a.r")+g.oneOf("", " DESC")+" RANGE BETWEEN "+bounds+exclusion,
	)
	return "SELECT a.id, " + call + ") FROM wide a" + g.where()
}

func (g *Generator) rolledUp() string {
	keys := g.key(g.comparable()) + " AS x, " + g.key(g.comparable()) + " AS y"
	sets := g.oneOf("ROLLUP (x, y)", "CUBE (x, y)", "x, ROLLUP (y)", "GROUPING SETS (x, (y), ())")
	return "SELECT x, y, grouping(x, y), count(*), sum(l) FROM (SELECT " + keys + ", a.l FROM wide a" + g.where() + " OFFSET 0) q GROUP BY " + sets
}

// nested reads a subquery, which has the columns of a table.
func (g *Generator) nested() string {
	key := g.key(g.comparable())
	inner := g.oneOf(
		"SELECT * FROM wide a"+g.where()+" ORDER BY "+key+", a.id"+g.limit(),
		"SELECT DISTINCT ON ("+key+") * FROM wide a"+g.where()+" ORDER BY "+key+", a.id",
		"SELECT * FROM wide a"+g.where()+" UNION ALL SELECT * FROM few",
		"SELECT a.* FROM wide a, unnest(a.ia)"+g.where(),
	)
	outer := "SELECT a.id, " + g.targets() + " FROM "
	return g.oneOf(outer+"("+inner+") a", "WITH w AS "+g.oneOf("", "MATERIALIZED ")+"("+inner+") "+outer+"w a") + g.where()
}

// chained joins three tables, the last of them perhaps laterally.
func (g *Generator) chained() string {
	join := func() string { return g.oneOf(" JOIN ", " LEFT JOIN ", " RIGHT JOIN ", " FULL JOIN ") }
	filtered := "(SELECT * FROM few a" + g.where() + ")"
	from := g.oneOf("few", filtered) + " a" + join() + "wide b ON " + g.oneOf("a.id = b.i", "a.s = b.id", "a.i = b.id")
	g.aliases = []string{"a", "b", "z"} // c would name a column
	from += g.oneOf(
		join()+g.oneOf("few", filtered)+" z ON z.id = "+g.oneOf("a.s", "b.s", "coalesce(a.i, b.i)"),
		g.oneOf(" JOIN", " LEFT JOIN")+" LATERAL (SELECT * FROM wide w WHERE w.i >= b.s ORDER BY w.p <-> a.p, w.id LIMIT 2) z ON "+g.expr(kindOf("b"), 1),
	)
	return "SELECT a.id, b.id, " + g.oneOf("z.id", "z::text", "z IS NULL") + ", " + g.targets() + " FROM " + from + g.where()
}

func (g *Generator) typesWrite() string {
	g.aliases, g.writing = []string{"a"}, true
	k := g.kindWhere(func(k *kind) bool { return k.column != "v" && k.column != "ch" })
	returning := g.oneOf("", " RETURNING a.id, a."+k.column)
	return g.oneOf(
		"INSERT INTO wide AS a VALUES "+g.wideRow(g.random.IntN(240))+g.oneOf("", " ON CONFLICT DO NOTHING"),
		"INSERT INTO wide AS a (id, "+k.column+") SELECT a.id + 1000, "+g.expr(k, 2)+" FROM few a"+g.where(),
		"UPDATE wide a SET "+k.column+" = "+g.expr(k, 2)+g.where(),
		"UPDATE wide a SET "+k.column+" = b."+k.column+" FROM few b WHERE a.s = b.id",
		"UPDATE wide a SET "+k.column+" = b."+k.column+" FROM few b WHERE a.s = b.id AND random() < 2",
		"UPDATE wide a SET (i, "+g.oneOf("f", "l", "n")+") = (SELECT b.s, b.i FROM few b WHERE b.id = a.i)"+g.where(),
		"DELETE FROM wide a"+g.where(),
		"DELETE FROM wide a USING few b WHERE a.i = b.i",
	) + returning
}
