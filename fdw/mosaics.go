package fdw

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"pgmosaic/internal/types"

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
			case ix.table != t.name || ix.method != "artree" || ix.partial || slices.Contains(ix.key, ""):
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
		if c, usable := t.column(name); usable && isMeasure(c) {
			m.addMeasure(c)
		}
	}
	tooLong := func(p parameter) bool { return len(p.Name) > types.MaxNameBytes }
	if len(m.name) > types.MaxNameBytes || slices.ContainsFunc(slices.Concat(m.inputs, m.outputs), tooLong) || slices.Contains(p.Functions, m.name) {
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
