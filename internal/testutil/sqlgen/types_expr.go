package sqlgen

import (
	"fmt"
	"regexp"
	"strings"
)

// kindWhere picks a kind that passes a test.
func (g *Generator) kindWhere(test func(*kind) bool) *kind {
	for {
		if k := &kinds[g.random.IntN(len(kinds))]; test(k) {
			return k
		}
	}
}

func (g *Generator) anyKind() *kind { return g.kindWhere(func(*kind) bool { return true }) }

func (g *Generator) comparable() *kind {
	return g.kindWhere(func(k *kind) bool { return k.canonical != "" })
}

func (g *Generator) literal(k *kind) string {
	if g.oneIn(10) {
		return "NULL::" + k.typeName()
	}
	return "'" + pick(g, k.literals) + "'::" + k.typeName()
}

func (g *Generator) column(k *kind) string { return pick(g, g.aliases) + "." + k.column }

var placeholder = regexp.MustCompile(`\{[a-z]{1,2}\}`)

func (g *Generator) fill(form string, depth int) string {
	return "(" + placeholder.ReplaceAllStringFunc(form, func(name string) string {
		return "(" + g.expr(kindOf(strings.Trim(name, "{}")), depth) + ")"
	}) + ")"
}

// expr returns an expression that cannot fail.
func (g *Generator) expr(k *kind, depth int) string {
	this := "{" + k.column + "}"
	switch n := g.random.IntN(12); {
	case n < 2:
		return g.literal(k)
	case n < 5 || depth == 0:
		return g.column(k)
	case n == 5:
		return g.fill(g.oneOf("coalesce("+this+", "+this+")", "CASE WHEN {b} THEN "+this+" ELSE "+this+" END"), depth-1)
	case n < 9 && k.column == "b":
		return g.comparison(depth - 1)
	default:
		return g.fill(pick(g, k.forms), depth-1)
	}
}

func (g *Generator) operator() string { return g.oneOf("=", "<>", "<", "<=", ">", ">=") }

func (g *Generator) comparison(depth int) string {
	this := "{" + g.comparable().column + "}"
	return g.fill(this+g.oneOf(
		" "+g.operator()+" "+this, " "+g.operator()+" "+this, " IS NULL", " IS DISTINCT FROM "+this,
		" BETWEEN "+this+" AND "+this, " IN ("+this+", "+this+")", " NOT IN ("+this+", "+this+")",
	), depth)
}

// indexable returns a condition of a form that an index can serve.
func (g *Generator) indexable() string {
	k := kindOf(g.oneOf("i", "f", "ts", "s", "l", "r", "n", "d", "t", "tz", "ch"))
	of := func(column string) string { return g.column(kindOf(column)) }
	constant := func(column string) string { return g.literal(kindOf(column)) }
	return g.oneOf(
		g.column(k)+" "+g.operator()+" "+g.literal(k),
		g.column(k)+" BETWEEN "+g.literal(k)+" AND "+g.literal(k),
		g.column(k)+" IN ("+g.literal(k)+", "+g.literal(k)+")",
		of(g.oneOf("i", "f", "s", "l", "r", "n"))+" "+g.operator()+" "+constant(g.oneOf("i", "f", "l", "r", "n")),
		of("i")+" / 3 + 1 "+g.operator()+" "+constant("n"),
		of("d")+" "+g.operator()+" "+constant("ts"),
		of("p")+" <@ "+g.oneOf(constant("bx"), "circle '<(0,0),5>'"),
		of("bx")+g.oneOf(" && ", " <@ ", " @> ")+constant("bx"),
		of("c")+g.oneOf(" && ", " <@ ", " @> ", " = ")+constant("c"),
		"("+of("c")+g.oneOf(" <-> ", " <#> ", " <=> ")+constant("c")+") <= "+constant("f"),
	)
}

func (g *Generator) condition() string {
	switch n := g.random.IntN(10); {
	case n < 4:
		return g.expr(kindOf("b"), 3)
	case n < 7:
		return g.indexable()
	case n < 9:
		return g.indexable() + g.oneOf(" AND ", " AND ", " OR ") + g.condition()
	default:
		return g.subquery()
	}
}

// subquery returns a condition on a subquery, which may be correlated.
func (g *Generator) subquery() string {
	outer, k := g.aliases, g.comparable()
	operand, alias := g.column(k), fmt.Sprint("q", len(outer))
	table := g.oneOf("wide", "few")
	if g.writing { // through postgres_fdw, with any server, a subquery would see the statement's own changes
		table = "few"
	}
	from := " FROM " + table + " " + alias + " WHERE "
	defer func() { g.aliases = outer }()
	if g.aliases = []string{alias}; g.oneIn(2) {
		g.aliases = append([]string{alias}, outer...)
	}
	inner, filter := alias+"."+k.column, g.expr(kindOf("b"), 2)
	return g.oneOf(
		operand+g.oneOf(" IN", " NOT IN")+" (SELECT "+inner+from+filter+")",
		g.oneOf("", "NOT ")+"EXISTS (SELECT"+from+inner+" = "+operand+" AND "+filter+")",
		operand+" "+g.operator()+g.oneOf(" ANY", " ALL")+" (SELECT "+inner+from+filter+")",
		"("+operand+", "+outer[0]+".id % 3)"+g.oneOf(" IN", " NOT IN")+" (SELECT "+inner+", "+alias+".s"+from+filter+")",
		"(SELECT count(*)"+from+inner+" "+g.operator()+" "+operand+") % 2 = 0",
	)
}

// key returns an expression to group or order by.
func (g *Generator) key(k *kind) string { return fmt.Sprintf(k.canonical, "("+g.expr(k, 1)+")") }

func (g *Generator) aggregate() string {
	number := g.expr(kindOf(g.oneOf("s", "i", "l", "n")), 1)
	ranged := g.kindWhere(func(k *kind) bool { return k.extremes })
	call := g.oneOf(
		"count(*)", "count("+g.expr(g.anyKind(), 1)+")", "count(DISTINCT "+g.key(g.comparable())+")",
		"sum("+number+")", "avg("+number+")", "var_samp("+number+")", g.oneOf("min(", "max(")+g.key(ranged)+")",
		"bool_or("+g.expr(kindOf("b"), 1)+")", "array_agg(DISTINCT "+g.key(kindOf("i"))+")",
		"stddev_pop("+number+")", "bit_or("+g.expr(kindOf("i"), 1)+")", "string_agg(DISTINCT "+g.key(kindOf("t"))+", ',')",
		"mode() WITHIN GROUP (ORDER BY "+g.key(g.comparable())+")", "count("+pick(g, g.aliases)+".*)",
		"percentile_disc(0.5) WITHIN GROUP (ORDER BY "+g.key(kindOf("l"))+")",
	)
	if g.oneIn(6) {
		call += " FILTER (WHERE " + g.expr(kindOf("b"), 1) + ")"
	}
	return call
}
