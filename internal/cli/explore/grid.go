package explore

import (
	"context"
	"net/url"
	"strings"
)

// maxGridCells is enough for a large screen.
const maxGridCells = 1 << 21

// grid is a mosaic of a region of the plane. Its cells lie row by row from the top left.
type grid struct {
	statement
	Counts []int     `json:"counts"`
	Means  []float64 `json:"means,omitempty"` // zero in an empty cell
}

// selection is the rows to draw, and what colours a cell.
type selection struct {
	conditions []string
	mean       *chart // nil for the number of rows
}

func (t *table) selection(parameters url.Values) (s selection, err error) {
	if s.conditions, err = t.conditions(parameters); err != nil || !parameters.Has("mean") {
		return s, err
	}
	c, err := t.chart(parameters.Get("mean"))
	if err == nil && (!c.isHistogram() || c.isTime()) {
		err = badRequest("column %q has no mean: it is not a number", c.name)
	}
	return selection{append(s.conditions, c.drawable()...), &c}, err
}

// grid lets the conditions decide which rows count, so that neighbouring regions share none.
// Rounding may then put a row just outside the cells, and it is given to the nearest.
func (t *table) grid(ctx context.Context, over region, columns, rows int, s selection) (g grid, err error) {
	g.Counts = make([]int, columns*rows)
	outputs := []string{t.plane.axes[0].cell(over[0], columns), t.plane.axes[1].cell(over[1], rows), "count(*)"}
	if s.mean != nil {
		g.Means = make([]float64, len(g.Counts))
		outputs = append(outputs, "avg("+s.mean.sql+")")
	}
	sql := "SELECT " + strings.Join(outputs, ",\n       ") + t.from(t.plane.contains(t.plane.toStored(over)), s.conditions) + "\nGROUP BY 1, 2"
	g.statement, err = t.query(ctx, sql, func(r row) {
		cell, count := (rows-1-bucketIndex(r.int(1), rows))*columns+bucketIndex(r.int(0), columns), r.int(2)
		g.Counts[cell] += count
		if s.mean != nil {
			g.Means[cell] += (r.float(3) - g.Means[cell]) * (float64(count) / float64(g.Counts[cell]))
		}
	})
	return g, err
}
