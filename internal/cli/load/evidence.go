package load

import (
	"fmt"
	"slices"

	"pgmosaic/internal/cli/load/source"
)

// witness is a value that shows something, and its place. The zero one shows nothing.
type witness struct {
	text  string
	place source.Place
}

func (w witness) exists() bool { return w != witness{} }

// keep keeps the first.
func (w *witness) keep(another witness) {
	if !w.exists() {
		*w = another
	}
}

func (w witness) String() string { return fmt.Sprintf("%.60q on %v", w.text, w.place) }

// evidence tells under which conventions all of a column's values can be read as
// one kind of thing, numbers or dates.
type evidence struct {
	fits, misfits int64
	misfit        witness       // no convention reads it
	against       [3]witness    // by convention: only others read it
	splits        [3][3]witness // by two conventions, the lower first: they read it differently
}

// observe takes the readings of a value, of which zero ones are none.
func observe[T comparable](e *evidence, readings []T, w witness) {
	var none T
	if !slices.ContainsFunc(readings, func(r T) bool { return r != none }) {
		e.misfits++
		e.misfit.keep(w)
		return
	}
	e.fits++
	for i, reading := range readings {
		if reading == none {
			e.against[i].keep(w)
		}
		for j := range i {
			if reading != none && readings[j] != none && reading != readings[j] {
				e.splits[j][i].keep(w)
			}
		}
	}
}

// hopeless saves parsing a column that is plainly something else.
func (e *evidence) hopeless() bool { return e.misfits > 100+e.fits }

// conventions are the ways in which one kind of thing is written.
type conventions struct {
	flag  string
	words []string // the flag's, in the order of package spelling's constants
	of    func(*column) *evidence
}

var (
	decimalMarks = conventions{"--decimal", []string{"point", "comma"}, func(c *column) *evidence { return &c.numbers }}
	dateOrders   = conventions{"--date-order", []string{"dmy", "mdy", "ymd"}, func(c *column) *evidence { return &c.times }}
)

// possible lists the conventions that read every value which any of them reads.
func (cs conventions) possible(c *column) (possible []int) {
	for i := range cs.words {
		if !cs.of(c).against[i].exists() {
			possible = append(possible, i)
		}
	}
	return possible
}

// obstacle returns a value that keeps the column from being read under the
// convention that the flag gives, or under any one if it gives none.
func (cs conventions) obstacle(c *column, given string) witness {
	e := cs.of(c)
	if i := slices.Index(cs.words, given); i >= 0 && !e.misfit.exists() {
		return e.against[i]
	}
	if len(cs.possible(c)) == 0 && !e.misfit.exists() {
		return e.against[0]
	}
	return e.misfit
}

// shown lists the conventions that some column of the file cannot do without.
func (cs conventions) shown(columns []*column) (shown []int) {
	for _, c := range columns {
		if possible := cs.possible(c); len(possible) == 1 && cs.of(c).misfits == 0 && !slices.Contains(shown, possible[0]) {
			shown = append(shown, possible[0])
		}
	}
	return shown
}

// choose settles a column's convention: by the flag, by its own values, by those
// of the other columns, or else by usual, which may decline.
func (cs conventions) choose(c *column, given string, shown []int, usual func(split witness) (int, bool)) (int, error) {
	if i := slices.Index(cs.words, given); i >= 0 {
		return i, nil
	}
	possible := cs.possible(c)
	var split witness
	for n, i := range possible {
		for _, j := range possible[:n] {
			split.keep(cs.of(c).splits[j][i])
		}
	}
	switch {
	case len(possible) == 0:
		return 0, nil // the second pass will report the row
	case !split.exists():
		return possible[0], nil
	case len(shown) == 1 && slices.Contains(possible, shown[0]):
		return shown[0], nil
	}
	if i, ok := usual(split); ok && len(shown) == 0 && slices.Contains(possible, i) {
		return i, nil
	}
	advice := cs.flag + " " + cs.words[possible[0]]
	for _, i := range possible[1:] {
		advice += " or " + cs.flag + " " + cs.words[i]
	}
	return 0, c.fault(split.place, fmt.Errorf("%q is ambiguous, and no other value settles it: give %s", split.text, advice))
}
