package demo

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/jackc/pgx/v5"

	"pgmosaic/internal/harness/sqlcheck"
)

// example is one kind of query. Its SQL has %s for the table.
type example struct {
	title   string
	table   table
	sql     string
	mayScan bool // the table's chunks may be quicker than its index
}

func examples(places, items table) []example {
	return []example{
		{"Range: what lies in a rectangle", places, `SELECT count(*), sum(v), max(v) FROM %s
WHERE x BETWEEN 60 AND 140 AND y BETWEEN 30 AND 70`, false},
		{"Similarity: the 5 nearest neighbours in 16 dimensions", items, `SELECT id FROM %s
ORDER BY c <-> '(.1,.9,.2,.8,.3,.7,.4,.6,.9,.1,.8,.2,.7,.3,.6,.4)'::cube LIMIT 5`, false},
		{"Mosaic: an aggregate for each cell of a grid", places, `SELECT width_bucket(x, 40, 160, 3) AS i, width_bucket(y, 20, 80, 2) AS j, count(*), sum(v) FROM %s
WHERE x >= 40 AND x < 160 AND y >= 20 AND y < 80 GROUP BY 1, 2 ORDER BY 1, 2`, false},
		{"A mosaic under further filters, as a dashboard asks", places, `SELECT floor(x / 70) AS i, floor(y / 50) AS j, count(*), max(v) FROM %s
WHERE kind IN ('shop', 'cafe') AND v >= 20 GROUP BY 1, 2 ORDER BY 1, 2`, true},
	}
}

// planNode returns the line of the sidecar's plan that reads the table.
func (d *demo) planNode(ctx context.Context, e example, sql string) (string, error) {
	if e.mayScan {
		return sqlcheck.PlanNode(ctx, d.sidecar, sql, "on "+e.table.name)
	}
	return sqlcheck.IndexNode(ctx, d.sidecar, sql, e.table.indexName(), e.table.name)
}

// showDirect runs an example on the sidecar alone.
func (d *demo) showDirect(ctx context.Context, e example) error {
	sql := fmt.Sprintf(e.sql, e.table.name)
	node, err := d.planNode(ctx, e, sql)
	if err != nil {
		return err
	}
	result, took, err := timeQuery(ctx, d.sidecar, sql)
	if err != nil {
		return err
	}
	d.printBlock("Query:", sql)
	d.printBlock("pgmosaic's plan:", node)
	d.printBlock("Result:", formatResult(result))
	d.printf("  pgmosaic %s\n", milliseconds(took))
	return nil
}

// showBesideLocal runs an example in PostgreSQL, on the foreign and the local table.
func (d *demo) showBesideLocal(ctx context.Context, e example) error {
	sql := fmt.Sprintf(e.sql, schemas.Local+"."+e.table.name)
	shipped, err := sqlcheck.ShippedSQL(ctx, d.postgres, sql)
	if err != nil {
		return err
	}
	node, err := d.planNode(ctx, e, shipped)
	if err != nil {
		return err
	}
	result, foreignTime, err := timeQuery(ctx, d.postgres, sql)
	if err != nil {
		return err
	}
	local, localTime, err := timeQuery(ctx, d.postgres, fmt.Sprintf(e.sql, e.table.name))
	if err != nil {
		return err
	}
	if err := (sqlcheck.Match{InOrder: true}).Compare(result, local); err != nil {
		return fmt.Errorf("the foreign and the local table disagree: %w", err)
	}
	d.printBlock("Query, in PostgreSQL:", sql)
	d.printBlock("Shipped to pgmosaic:", shipped)
	d.printBlock("pgmosaic's plan:", node)
	d.printBlock("Result, the same from both tables:", formatResult(result))
	d.printf("  foreign table %s, local table %s: %.1f times as fast\n",
		milliseconds(foreignTime), milliseconds(localTime), localTime.Seconds()/foreignTime.Seconds())
	return nil
}

// runs is how often a query is timed.
const runs = 7

func timeQuery(ctx context.Context, conn *pgx.Conn, sql string) (result sqlcheck.Result, median time.Duration, err error) {
	times := make([]time.Duration, runs)
	for i := range times {
		start := time.Now()
		if result, err = sqlcheck.Run(ctx, conn, sql); err != nil {
			return result, 0, err
		}
		times[i] = time.Since(start)
	}
	slices.Sort(times)
	return result, times[runs/2], nil
}

func milliseconds(d time.Duration) string { return fmt.Sprintf("%.2f ms", d.Seconds()*1000) }

func formatResult(result sqlcheck.Result) string {
	var text strings.Builder
	columns := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	var names []string
	for _, column := range result.Columns {
		names = append(names, column.Name)
	}
	fmt.Fprintln(columns, strings.Join(names, "\t"))
	for _, row := range result.Rows {
		fmt.Fprintln(columns, strings.Join(row, "\t"))
	}
	columns.Flush()
	return text.String()
}
