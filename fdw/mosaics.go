package fdw

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5"
)

// PostgreSQL ships no partial aggregates to partitions, but it ships each branch
// of a UNION ALL of grouped queries. This file writes that query as a function
// for each artree index. Its query is fixed and its arguments are typed, so no
// caller's text becomes SQL.

// mosaicSettings make the planner ship each branch. It expects as many cells as
// rows, so for a small region it would see no gain and fetch the rows; and it
// would spend longer compiling the query than running it. A plan for each call
// lets it skip shards.
const mosaicSettings = `SET enable_sort = off SET enable_hashagg = off SET jit = off
SET plan_cache_mode = force_custom_plan SET search_path = pg_catalog`

// mosaicComment marks the functions that attach made.
const mosaicComment = "Runs a mosaic on every shard and combines the cells. Kept up to date by pgmosaic attach."

// mosaicInfix stands between the table and the axes in a function's name.
const mosaicInfix = "_mosaic_by_"

type function struct {
	name, body      string
	inputs, outputs []parameter
}

type parameter struct{ Name, Type string }

func (f function) sameSignature(other function) bool {
	return f.name == other.name && slices.Equal(f.inputs, other.inputs) && slices.Equal(f.outputs, other.outputs)
}

func declare(parameters []parameter) string {
	declarations := make([]string, len(parameters))
	for i, p := range parameters {
		declarations[i] = quoteName(p.Name) + " " + p.Type
	}
	return strings.Join(declarations, ", ")
}

func readFunctions(ctx context.Context, tx pgx.Tx, schema string) ([]function, error) {
	rows, _ := tx.Query(ctx, `
		SELECT proname, prosrc,
			json_agg(parameter ORDER BY position) FILTER (WHERE mode = 'i'), json_agg(parameter ORDER BY position) FILTER (WHERE mode = 't')
		FROM pg_proc p
		JOIN pg_namespace n ON n.oid = pronamespace,
		unnest(proargnames, proallargtypes, proargmodes) WITH ORDINALITY AS a (name, type, mode, position),
		json_build_object('Name', name, 'Type', format_type(type, NULL)) parameter
		WHERE nspname = $1 AND obj_description(p.oid, 'pg_proc') = $2
		GROUP BY p.oid ORDER BY proname`, schema, mosaicComment)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (f function, err error) {
		err = row.Scan(&f.name, &f.body, &f.inputs, &f.outputs)
		return f, err
	})
}

func (p *sharding) planMosaics(tables []*shardedTable) {
	var wanted []function
	for _, t := range tables {
		for _, ix := range p.mosaicIndexes(t) {
			if f, ok := p.mosaicFunction(t, ix); ok {
				wanted, p.Functions = append(wanted, f), append(p.Functions, f.name)
			}
		}
	}
	// One that a view needs makes the plan fail: if kept, it could miss a shard.
	for _, f := range p.state.functions {
		if name := p.qualified(f.name); !slices.ContainsFunc(wanted, f.sameSignature) {
			p.add("drop the outdated function "+name, "DROP FUNCTION %s(%s)", name, declare(f.inputs))
		}
	}
	for _, f := range wanted {
		create := "CREATE"
		if i := slices.IndexFunc(p.state.functions, f.sameSignature); i >= 0 {
			if p.state.functions[i].body == f.body {
				continue
			}
			create = "CREATE OR REPLACE"
		}
		purpose, head := "create function "+p.qualified(f.name), p.qualified(f.name)+"("+declare(f.inputs)+")"
		p.add(purpose, "%s FUNCTION %s\nRETURNS TABLE (%s)\nLANGUAGE plpgsql STABLE %s\nAS %s",
			create, head, declare(f.outputs), mosaicSettings, quoteBody(f.body))
		p.add(purpose, "COMMENT ON FUNCTION %s IS %s", head, quoteText(mosaicComment))
	}
}

// mosaicIndexes returns a table's artree indexes: for each key, the one that includes most.
func (p *sharding) mosaicIndexes(t *shardedTable) (chosen []index) {
	for _, s := range p.shards {
		for _, ix := range s.indexes {
			switch i := slices.IndexFunc(chosen, func(other index) bool { return slices.Equal(other.key, ix.key) }); {
			case ix.table != t.name || ix.method != "artree":
			case i < 0:
				chosen = append(chosen, ix)
			case len(ix.include) > len(chosen[i].include):
				chosen[i] = ix
			}
		}
	}
	for _, ix := range chosen {
		for _, s := range p.shards {
			if !slices.ContainsFunc(s.indexes, ix.isCoveredBy) {
				p.warn("%s has no index like %s, so it computes mosaics row by row: create it there", s, quoteName(ix.name))
			}
		}
	}
	return chosen
}

// mosaicFunction reports false for an index whose key is not made of numbers and times.
func (p *sharding) mosaicFunction(t *shardedTable, ix index) (function, bool) {
	m := mosaic{function: function{name: t.name + mosaicInfix + strings.Join(ix.key, "_")}}
	for _, name := range ix.key {
		if c, _ := t.column(name); !m.addAxis(c) {
			return function{}, false
		}
	}
	m.addOutput("count", "bigint", "sum("+m.partial("count(*)")+")::bigint")
	for _, name := range ix.include {
		if c, usable := t.column(name); usable {
			m.addMeasure(c)
		}
	}
	tooLong := func(p parameter) bool { return len(p.Name) > maxNameLength }
	if len(m.name) > maxNameLength || slices.ContainsFunc(slices.Concat(m.inputs, m.outputs), tooLong) || slices.Contains(p.Functions, m.name) {
		p.warn("index %s gets no function, as the name %s or one of its parameters' is too long or in use: rename the table or its columns",
			quoteName(ix.name), quoteName(m.name))
		return function{}, false
	}

	var branches []string
	for _, s := range p.shards {
		branches = append(branches, fmt.Sprintf("\tSELECT %s\n\tFROM %s\n\tWHERE %s GROUP BY %s\n", strings.Join(m.partials, ", "),
			s.qualified(t.name), strings.Join(slices.Concat(m.region, m.reaches(t, s.number)), " AND "), m.groupBy()))
	}
	// Planned as part of the outer query, the branches would be asked for sorted rows.
	m.body = fmt.Sprintf("\n#variable_conflict use_column\nBEGIN RETURN QUERY\nWITH cells AS MATERIALIZED (\n%s)\nSELECT %s FROM cells GROUP BY %s;\nEND\n",
		strings.Join(branches, "\tUNION ALL\n"), strings.Join(m.totals, ", "), m.groupBy())
	return m.function, true
}

// mosaic is a function being written.
type mosaic struct {
	function
	axes     []axis
	region   []string // the conditions on rows
	partials []string // what each shard selects
	totals   []string // what PostgreSQL makes of that
}

// axis has the parameters that bound a column, and their type.
type axis struct{ column, from, to, typeName string }

const (
	float8      = "double precision"
	timestamp   = "timestamp without time zone"
	timestamptz = "timestamp with time zone"
)

// axisTypes gives the type of a column's cell edges.
var axisTypes = map[string]string{
	"smallint": float8, "integer": float8, "bigint": float8, "real": float8, float8: float8, "numeric": "numeric",
	"date": timestamp, timestamp: timestamp, timestamptz: timestamptz,
}

// sumTypes gives the types of sum and avg.
var sumTypes = map[string]struct{ sum, avg string }{
	"smallint": {"bigint", "numeric"}, "integer": {"bigint", "numeric"}, "bigint": {"numeric", "numeric"},
	"numeric": {"numeric", "numeric"}, "real": {"real", float8}, float8: {float8, float8},
}

// addInput returns a reference by number, since a column would hide a parameter of its name.
func (m *mosaic) addInput(name, typeName string) string {
	m.inputs = append(m.inputs, parameter{name, typeName})
	return fmt.Sprint("$", len(m.inputs))
}

// partial has the shards select an expression, and returns its name.
func (m *mosaic) partial(expression string) string {
	name := fmt.Sprint("p", len(m.partials)+1)
	m.partials = append(m.partials, expression+" AS "+name)
	return name
}

func (m *mosaic) addOutput(name, typeName, total string) {
	m.outputs, m.totals = append(m.outputs, parameter{name, typeName}), append(m.totals, total)
}

func (m *mosaic) addAxis(c column) bool {
	edge, ok := axisTypes[c.plainType()]
	if !ok {
		return false
	}
	x, from, to := quoteName(c.name), m.addInput(c.name+"_from", edge), m.addInput(c.name+"_to", edge)
	if edge == timestamp || edge == timestamptz {
		step := m.addInput(c.name+"_step", "interval")
		m.addOutput(c.name+"_start", edge, m.partial(fmt.Sprintf("date_bin(%s, %s, %s)", step, x, from)))
	} else {
		cells := m.addInput(c.name+"_cells", "integer")
		m.addOutput(c.name+"_cell", "integer", m.partial(fmt.Sprintf("width_bucket(%s, %s, %s, %s)", x, from, to, cells)))
	}
	m.axes, m.region = append(m.axes, axis{c.name, from, to, edge}), append(m.region, x+" >= "+from, x+" < "+to)
	return true
}

func (m *mosaic) addMeasure(c column) {
	of := func(aggregate string) string { return m.partial(aggregate + "(" + quoteName(c.name) + ")") }
	count, plain := of("count"), c.plainType()
	m.addOutput(c.name+"_count", "bigint", "sum("+count+")::bigint")
	if result, summable := sumTypes[plain]; summable {
		sum := of("sum")
		m.addOutput(c.name+"_sum", result.sum, "sum("+sum+")::"+result.sum)
		if plain == "real" { // whose sum is coarser than its average
			sum = of("avg") + " * " + count
		}
		m.addOutput(c.name+"_avg", result.avg, fmt.Sprintf("sum(%s) / nullif(sum(%s), 0)::%s", sum, count, result.avg))
	}
	m.addOutput(c.name+"_min", plain, "min("+of("min")+")")
	m.addOutput(c.name+"_max", plain, "max("+of("max")+")")
}

func (m *mosaic) groupBy() string {
	positions := make([]string, len(m.axes))
	for i := range positions {
		positions[i] = strconv.Itoa(i + 1)
	}
	return strings.Join(positions, ", ")
}

// reaches returns the conditions under which the region may touch a shard's
// range. They are on parameters alone, so the planner drops the other shards.
func (m *mosaic) reaches(t *shardedTable, shard int) (conditions []string) {
	for _, a := range m.axes {
		if a.column != t.key.name {
			continue
		}
		split := func(i int) string { return quoteText(t.by.splits[i]) + "::" + t.key.plainType() + "::" + a.typeName }
		if !t.by.byHash && shard > 0 {
			conditions = append(conditions, a.to+" > "+split(shard-1))
		}
		if shard < len(t.by.splits) {
			conditions = append(conditions, a.from+" <= "+split(shard)) // a key below the split may round up to it
		}
	}
	return conditions
}
