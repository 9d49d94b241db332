package main

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

// The targets of a dashboard's queries.
const (
	overDuckDB       = 2
	overDuckDBInMean = 4
	overPostgres     = 20
	overPostgresFDW  = 15
	afterPause       = 1.5

	// Where PostgreSQL takes no longer than this, there is no target beside it.
	fastInPostgres = 50 * time.Millisecond
)

// score is one panel's times. Those that were not measured are zero.
type score struct {
	panel
	direct, paused, viaFDW, duckDB, postgres time.Duration

	rows                           int
	refused, notShipped, different bool
}

// quotient is zero if either time is missing.
func quotient(a, b time.Duration) float64 {
	if b == 0 {
		return 0
	}
	return float64(a) / float64(b)
}

func (s score) besideDuckDB() float64      { return quotient(s.duckDB, s.direct) }
func (s score) besidePostgres() float64    { return quotient(s.postgres, s.direct) }
func (s score) besidePostgresFDW() float64 { return quotient(s.postgres, s.viaFDW) }
func (s score) costOfPause() float64       { return quotient(s.paused, s.direct) }

// scoreRatios are in the order of scoreHeader.
var scoreRatios = []func(score) float64{score.besideDuckDB, score.besidePostgres, score.besidePostgresFDW, score.costOfPause}

func scoreHeader(pause time.Duration) []string {
	return []string{"Query", "Rows", "Direct", "Through postgres_fdw", "After " + pause.String() + " idle", "DuckDB", "PostgreSQL",
		"DuckDB / direct", "PostgreSQL / direct", "PostgreSQL / postgres_fdw", "After idle / direct", "Missed"}
}

// missed names the targets that the panel was measured to miss.
func (s score) missed() (targets []string) {
	below := func(ratio, target float64) bool { return ratio > 0 && ratio < target }
	slowInPostgres := s.postgres > fastInPostgres
	for _, target := range []struct {
		name   string
		missed bool
	}{
		{"THE SAME ROWS", s.different},
		{"an answer", s.refused},
		{"DuckDB", below(s.besideDuckDB(), overDuckDB)},
		{"PostgreSQL", slowInPostgres && below(s.besidePostgres(), overPostgres)},
		{"postgres_fdw", slowInPostgres && below(s.besidePostgresFDW(), overPostgresFDW)},
		{"shipping", s.notShipped && !s.staysLocal},
		{"pause", s.costOfPause() > afterPause},
	} {
		if target.missed {
			targets = append(targets, target.name)
		}
	}
	return targets
}

func (s score) cells() []string {
	direct, viaFDW := timeCell(s.direct), timeCell(s.viaFDW)
	if s.refused {
		direct = "refused"
	}
	if s.notShipped {
		viaFDW = "not shipped"
	}
	cells := []string{s.name, strconv.Itoa(s.rows), direct, viaFDW, timeCell(s.paused), timeCell(s.duckDB), timeCell(s.postgres)}
	for _, of := range scoreRatios {
		cells = append(cells, ratioCell(of(s)))
	}
	return append(cells, strings.Join(s.missed(), ", "))
}

func meanCells(scores []score) []string {
	cells := []string{"**Geometric mean**", "", "", "", "", "", ""}
	for _, of := range scoreRatios {
		cells = append(cells, ratioCell(geometricMean(scores, of)))
	}
	if mean := geometricMean(scores, score.besideDuckDB); mean > 0 && mean < overDuckDBInMean {
		return append(cells, "DuckDB")
	}
	return append(cells, "")
}

// geometricMean is over the panels that have the ratio, and zero if none has.
func geometricMean(scores []score, of func(score) float64) float64 {
	sum, count := 0.0, 0.0
	for _, s := range scores {
		if ratio := of(s); ratio > 0 {
			sum, count = sum+math.Log(ratio), count+1
		}
	}
	if count == 0 {
		return 0
	}
	return math.Exp(sum / count)
}

func verdict(scores []score) string {
	missing := 0
	for _, s := range scores {
		if len(s.missed()) > 0 {
			missing++
		}
	}
	return fmt.Sprintf(`%d of %d queries miss a target. The targets: %dx DuckDB, and %dx in the geometric mean; where PostgreSQL takes
over %s, %dx it, and %dx through postgres_fdw; shipping all that postgres_fdw can; at most %gx the time after a pause.`,
		missing, len(scores), overDuckDB, overDuckDBInMean, fastInPostgres, overPostgres, overPostgresFDW, afterPause)
}

func timeCell(d time.Duration) string {
	if d == 0 {
		return ""
	}
	return milliseconds(d)
}

func ratioCell(value float64) string {
	if value == 0 {
		return ""
	}
	return ratio(value, 1)
}
