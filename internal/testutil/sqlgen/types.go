package sqlgen

import (
	"fmt"
	"strings"
)

// Types has small tables with a column of each type, and queries of every form.
var Types = &Workload{
	Name: "types", Table: "wide", setup: (*Generator).typesSetup, query: (*Generator).typesQuery, write: (*Generator).typesWrite, writeEvery: 25,
	// Values that were updated again and again would overflow in expressions that must not fail.
	afterCommit: []Statement{{SQL: "SELECT * FROM wide"}, command("DELETE FROM wide"), command("INSERT INTO wide SELECT * FROM original")},
}

func (g *Generator) typesSetup() []SetupStep {
	columns := []string{"id integer PRIMARY KEY"}
	for _, k := range kinds {
		columns = append(columns, k.column+" "+k.declared)
	}
	var steps []SetupStep
	for _, table := range []string{"wide", "few", "original"} {
		steps = append(steps, SetupStep{SQL: fmt.Sprintf("CREATE TABLE %s (%s)", table, strings.Join(columns, ", "))})
	}
	return append(steps,
		SetupStep{SQL: "INSERT INTO original VALUES " + g.wideRows(120)},
		SetupStep{SQL: "INSERT INTO wide SELECT * FROM original"},
		SetupStep{SQL: "INSERT INTO few VALUES " + g.wideRows(9)},
		index("wide", "artree", "(i, f) INCLUDE (l, s, f)"),
		index("wide", "artree", "(ts, s) INCLUDE (i)"),
		index("wide", "rtree", "(bx)"),
		index("wide", "csp", "(l, r, n, d)"),
		index("wide", "aba", "(c)"),
		index("wide", "spyramid", "(p)"),
		index("wide", "btree", "(t, tz)"),
		index("wide", "btree", "(ch)"),
		index("few", "btree", "(s)"),
	)
}

func (g *Generator) wideRows(n int) string {
	rows := make([]string, n)
	for id := range rows {
		rows[id] = g.wideRow(id)
	}
	return strings.Join(rows, ", ")
}

func (g *Generator) wideRow(id int) string {
	values := []string{fmt.Sprint(id)}
	for i := range kinds {
		values = append(values, g.literal(&kinds[i]))
	}
	return "(" + strings.Join(values, ", ") + ")"
}
