package main

import (
	"fmt"
	"slices"
	"strconv"
	"time"

	"pgmosaic/internal/harness/sqlcheck"
)

// A contender answers queries until its time is up, within these bounds.
const (
	minQueries    = 20
	maxQueries    = 9000 // Fashion-MNIST has 10,000 to ask
	warmUpQueries = 3
)

// query holds the random numbers of one query: a point, or a box's two corners.
type query []float64

// side says what a contender stands for.
type side int

const (
	direct      side = iota // pgmosaic
	viaFDW                  // pgmosaic behind postgres_fdw
	local                   // PostgreSQL's own table
	approximate             // the same, by an index that may miss rows
	library                 // no SQL, and its own rounding
)

// contender is one way to answer a kind of query. One that is not installed has
// no answer function.
type contender struct {
	name   string
	side   side
	answer func(warmUp, queries []query) outcome
}

type outcome struct {
	note    string // what was chosen for the contender, or why it did not run
	build   time.Duration
	times   times
	results []sqlcheck.Result
}

// race gives all contenders the same queries, none of which a server has seen,
// and compares their rows and times with those of the first.
func (t *trial) race(title string, next func() query, contenders ...contender) {
	t.raceOver(maxQueries, title, next, contenders...)
}

// raceOver is race with at most count queries. It returns the first contender's median.
func (t *trial) raceOver(count int, title string, next func() query, contenders ...contender) time.Duration {
	queries := make([]query, warmUpQueries+count)
	for i := range queries {
		queries[i] = next()
	}
	warmUp, queries := queries[:warmUpQueries], queries[warmUpQueries:]

	var first outcome
	var disagreement error
	best := map[side]time.Duration{}
	table := [][]string{{title, "Build", "Queries", "Median", "p99", "Relative", "Rows"}}
	for i, c := range contenders {
		o := outcome{note: "not installed"}
		if c.answer != nil && t.err == nil {
			o = c.answer(warmUp, queries)
		}
		if t.err != nil {
			return 0
		}
		if i == 0 {
			first, queries = o, queries[:len(o.times)]
		}
		if o.note != "" {
			c.name += " (" + o.note + ")"
		}
		if len(o.times) == 0 {
			table = append(table, []string{c.name, "", "", "", "", "", ""})
			continue
		}
		verdict, err := c.judge(o.results, first.results)
		if i == 0 {
			verdict = figure(meanRows(first.results)) + " a query"
		} else if err != nil {
			disagreement = fmt.Errorf("%s: %s and %s disagree: %w", title, c.name, contenders[0].name, err)
		}
		median := o.times.median()
		if fastest, ok := best[c.side]; !ok || median < fastest {
			best[c.side] = median
		}
		build := ""
		if o.build > 0 {
			build = seconds(o.build)
		}
		table = append(table, []string{c.name, build, strconv.Itoa(len(o.times)),
			milliseconds(median), milliseconds(o.times.quantile(0.99)), ratio(median, first.times.median()), verdict})
	}
	t.printTable(table...)
	if best[local] > 0 && best[viaFDW] > 0 {
		t.printf("PostgreSQL's best exact plan takes %s the time of pgmosaic, and %s the time through postgres_fdw.\n\n",
			ratio(best[local], best[direct]), ratio(best[local], best[viaFDW]))
	}
	t.check(disagreement)
	return first.times.median()
}

// judge wants the very same rows of an exact SQL contender, and gives the others a recall.
func (c contender) judge(got, want []sqlcheck.Result) (verdict string, err error) {
	if c.side == approximate || c.side == library {
		return fmt.Sprintf("recall %.4f", recall(got, want)), nil
	}
	for i := range got {
		if err := compareRows(got[i], want[i]); err != nil {
			return "DIFFERENT", fmt.Errorf("query %d: %w", i+1, err)
		}
	}
	return "the same", nil
}

// summed are the aggregates that depend on the order of additions.
var summed = []string{"sum", "avg", "stddev", "var_samp", "var_pop", "corr"}

// compareRows allows for rounding only in the columns that are named after those.
func compareRows(got, want sqlcheck.Result) error {
	var match sqlcheck.Match
	for i, column := range want.Columns {
		if slices.Contains(summed, column.Name) {
			match.Sums = append(match.Sums, i)
		}
	}
	return match.Compare(got, want)
}

// recall is the share of the wanted ids that were found. Extra ids count against it too.
func recall(got, want []sqlcheck.Result) float64 {
	found, total := 0, 0
	for i := range got {
		ids := map[string]bool{}
		for _, row := range want[i].Rows {
			ids[row[0]] = true
		}
		for _, row := range got[i].Rows {
			if ids[row[0]] {
				found++
			}
		}
		total += max(len(want[i].Rows), len(got[i].Rows))
	}
	if total == 0 {
		return 1
	}
	return float64(found) / float64(total)
}

func meanRows(results []sqlcheck.Result) float64 {
	rows := 0
	for _, result := range results {
		rows += len(result.Rows)
	}
	return float64(rows) / float64(len(results))
}
