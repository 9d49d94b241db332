package explore

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// chart is a histogram of a number or a time, or bars of a category.
type chart struct {
	scalar
	extent
	edges []float64 // of a histogram's bins; nil for bars
}

func (c chart) isHistogram() bool { return c.edges != nil }

const (
	maxGuessedCharts = 24
	maxBars          = 300

	// A column is a category if a sample has few values, or if they repeat.
	categorySample = 10_000
	fewValues      = 12
	minRepeats     = 4
)

// canBeCategory accepts strings, booleans and enums.
func (c column) canBeCategory() bool {
	return slices.Contains([]string{"S", "B", "E"}, c.category) || c.typeName == "uuid"
}

// chooseCharts makes a chart of each named column or, if there are none, of each likely one.
func (t *table) chooseCharts(ctx context.Context, names []string, p position) error {
	var chosen []column
	for _, name := range names {
		c, err := t.column(name)
		if err != nil {
			return err
		}
		if !isScalarType(c.typeName) && !c.canBeCategory() {
			return fmt.Errorf("column %q cannot have a chart: it is not a number, a time or a category", name)
		}
		if !slices.Contains(chosen, c) {
			chosen = append(chosen, c)
		}
	}
	for _, c := range t.columns {
		if len(names) > 0 || len(chosen) == maxGuessedCharts || c.isIdentifier() || slices.Contains(p, c) {
			continue
		}
		if isCategory, err := t.isCategory(ctx, c); err != nil {
			return err
		} else if isCategory || isScalarType(c.typeName) {
			chosen = append(chosen, c)
		}
	}

	for _, c := range chosen {
		made := chart{scalar: c.scalar()}
		if isScalarType(c.typeName) {
			var err error
			if made.extent, err = t.measure(ctx, made.scalar); err != nil {
				return err
			}
			made.edges = binEdges(made.scalar, made.bulk)
		}
		t.charts = append(t.charts, made)
	}
	return nil
}

func (t *table) isCategory(ctx context.Context, c column) (is bool, err error) {
	if !c.canBeCategory() {
		return false, nil
	}
	sample := fmt.Sprintf("SELECT %s AS v%s LIMIT %d", c.sql(), t.from([]string{c.sql() + " IS NOT NULL"}), categorySample)
	_, err = t.query(ctx, "SELECT count(DISTINCT v), count(*) FROM ("+sample+") AS sample", func(r row) {
		is = r.int(0) <= max(fewValues, r.int(1)/minRepeats)
	})
	return is, err
}

func (t *table) chart(name string) (chart, error) {
	for _, c := range t.charts {
		if c.name == name {
			return c, nil
		}
	}
	return chart{}, badRequest("column %q has no chart", name)
}

// histogram has a count for each bin, with one more bin below the first edge and one from the last.
type histogram struct {
	statement
	Counts []int `json:"counts"`
	Nulls  int   `json:"nulls"`
}

// histogram lists the edges, so that a bin holds the very rows that a filter on its edges selects.
func (t *table) histogram(ctx context.Context, c chart, conditions []string) (h histogram, err error) {
	edges := make([]string, len(c.edges))
	for i, edge := range c.edges {
		edges[i] = c.format(edge)
	}
	element := c.typeName
	if c.isInteger() {
		element = "int8" // the last edge may exceed the column's type
	}
	h.Counts = make([]int, len(edges)+1)
	sql := fmt.Sprintf("SELECT width_bucket(%s, '{%s}'::%s[]), count(*)%s\nGROUP BY 1", c.sql, strings.Join(edges, ", "), element, t.from(conditions))
	h.statement, err = t.query(ctx, sql, func(r row) {
		if r[0] == nil {
			h.Nulls = r.int(1)
		} else {
			h.Counts[r.int(0)] = r.int(1)
		}
	})
	return h, err
}

// bars has the commonest values first.
type bars struct {
	statement
	Values []*string `json:"values"`
	Counts []int     `json:"counts"`
	More   bool      `json:"more"` // rarer values were left out
}

func (t *table) bars(ctx context.Context, c chart, conditions []string) (b bars, err error) {
	b.Values, b.Counts = []*string{}, []int{}
	sql := fmt.Sprintf("SELECT %s, count(*)%s\nGROUP BY 1 ORDER BY 2 DESC, 1 LIMIT %d", c.sql, t.from(conditions), maxBars+1)
	b.statement, err = t.query(ctx, sql, func(r row) {
		if b.More = len(b.Values) == maxBars; b.More {
			return
		}
		value := r.text(0)
		if value != nil && c.typeName == "bool" {
			*value = strconv.FormatBool(*value == "t")
		}
		b.Values, b.Counts = append(b.Values, value), append(b.Counts, r.int(1))
	})
	return b, err
}

type count struct {
	statement
	Rows int `json:"rows"`
}

func (t *table) count(ctx context.Context, conditions []string) (c count, err error) {
	c.statement, err = t.query(ctx, "SELECT count(*)"+t.from(conditions), func(r row) { c.Rows = r.int(0) })
	return c, err
}
