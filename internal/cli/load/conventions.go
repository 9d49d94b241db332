package load

import (
	"fmt"
	"slices"

	"pgmosaic/internal/cli/load/source"
)

// example is a value and its position, kept to quote in a message. The zero value is none.
type example struct {
	text     string
	position source.Position
}

func (w example) exists() bool { return w != example{} }

// keepFirst sets w unless it is set already.
func (w *example) keepFirst(another example) {
	if !w.exists() {
		*w = another
	}
}

func (w example) String() string { return fmt.Sprintf("%.60q on %v", w.text, w.position) }

// parseStats records how a column's values parse as numbers, or as dates, under each convention.
type parseStats struct {
	parsed, failed int64
	firstFailure   example       // a value that no convention parses
	rejected       [3]example    // by convention: a value that only the others parse
	rejections     [3]int64      // by convention: how many such values there are
	ambiguous      [3][3]example // by pair of conventions, the lower first: a value that they parse differently
}

// observe records a value's reading under each convention; a zero reading is a failed parse.
func observe[T comparable](e *parseStats, readings []T, w example) {
	var none T
	if !slices.ContainsFunc(readings, func(r T) bool { return r != none }) {
		e.failed++
		e.firstFailure.keepFirst(w)
		return
	}
	e.parsed++
	for i, reading := range readings {
		if reading == none {
			e.rejected[i].keepFirst(w)
			e.rejections[i]++
		}
		for j := range i {
			if reading != none && readings[j] != none && reading != readings[j] {
				e.ambiguous[j][i].keepFirst(w)
			}
		}
	}
}

// mostlyFailed reports that so many values failed that parsing the rest is wasted work.
func (e *parseStats) mostlyFailed() bool { return e.failed > 100+e.parsed }

// conventions are the alternative formats of numbers, or of dates.
type conventions struct {
	flag  string
	words []string // the flag's values, in the order of package spelling's constants
	of    func(*column) *parseStats
}

var (
	decimalMarks = conventions{"--decimal", []string{"point", "comma"}, func(c *column) *parseStats { return &c.numbers }}
	dateOrders   = conventions{"--date-order", []string{"dmy", "mdy", "ymd"}, func(c *column) *parseStats { return &c.times }}
)

// possible lists the conventions that read every value which any of them reads.
func (cs conventions) possible(c *column) (possible []int) {
	for i := range cs.words {
		if !cs.of(c).rejected[i].exists() {
			possible = append(possible, i)
		}
	}
	return possible
}

// counterexample returns a value that keeps the column from being read under the
// convention that the flag gives, or else under the one that reads the most values.
func (cs conventions) counterexample(c *column, given string) example {
	e := cs.of(c)
	if i := slices.Index(cs.words, given); i >= 0 && !e.firstFailure.exists() {
		return e.rejected[i]
	}
	if len(cs.possible(c)) == 0 && !e.firstFailure.exists() {
		rejections := e.rejections[:len(cs.words)]
		return e.rejected[slices.Index(rejections, slices.Min(rejections))]
	}
	return e.firstFailure
}

// required lists the conventions that are the only possible one for some column.
func (cs conventions) required(columns []*column) (required []int) {
	for _, c := range columns {
		if possible := cs.possible(c); len(possible) == 1 && cs.of(c).failed == 0 && !slices.Contains(required, possible[0]) {
			required = append(required, possible[0])
		}
	}
	return required
}

// choose picks a column's convention: by the flag, by its own values, by those
// of the other columns, or else by fallback, which returns false if there is no default.
func (cs conventions) choose(c *column, given string, required []int, fallback func(ambiguous example) (int, bool)) (int, error) {
	if i := slices.Index(cs.words, given); i >= 0 {
		return i, nil
	}
	possible := cs.possible(c)
	var ambiguous example
	for n, i := range possible {
		for _, j := range possible[:n] {
			ambiguous.keepFirst(cs.of(c).ambiguous[j][i])
		}
	}
	switch {
	case len(possible) == 0:
		return 0, nil // the second pass will report the row
	case !ambiguous.exists():
		return possible[0], nil
	case len(required) == 1 && slices.Contains(possible, required[0]):
		return required[0], nil
	}
	if i, ok := fallback(ambiguous); ok && len(required) == 0 && slices.Contains(possible, i) {
		return i, nil
	}
	advice := cs.flag + " " + cs.words[possible[0]]
	for _, i := range possible[1:] {
		advice += " or " + cs.flag + " " + cs.words[i]
	}
	return 0, c.errorAt(ambiguous.position, fmt.Errorf("%q is ambiguous, and no other value settles it: give %s", ambiguous.text, advice))
}
