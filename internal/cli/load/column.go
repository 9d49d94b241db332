package load

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"pgmosaic/internal/cli/load/source"
	"pgmosaic/internal/cli/load/spelling"
)

// column is a column of the file, and what the first pass has seen in it.
type column struct {
	source.Column
	index int

	values  int64 // that are not missing by any account
	first   witness
	missing map[string]int64 // the words that may stand for a missing value
	isCodes bool             // it has values like FR, so NA is one too

	numbers evidence
	spans   [2]numberSpan // by convention
	code    witness       // a number that would lose a leading zero or plus sign
	unit    string        // of the first number; one with another is no number

	accounting      witness // a negative number in brackets, or with its minus last
	accountingCount int64

	times                 evidence
	hasClock              bool
	withOffset, wallClock witness
	shortYear             witness

	truths  []string // the different values, while they could be booleans
	lists   listSpan
	objects int64 // JSON objects and arrays

	decimalMark, dateOrder int // settled between the passes
}

// fault places an error at a field.
func (c *column) fault(place source.Place, err error) error {
	return fmt.Errorf("%v, column %d (%s): %w", place, c.index+1, c.Name, err)
}

func (c *column) observe(f source.Field, place source.Place, blanks missingWords) {
	// Declared text may still go into a column of numbers or dates.
	if f.Kind == source.Null || c.Type != "" && c.Type != "text" {
		return
	}
	if word, ok := blanks.match(f); ok {
		if f.Kind == source.Cell {
			c.missing[word]++
		}
		return
	}
	c.values++
	if f.Kind == source.JSON {
		c.objects++
	}
	if c.lists.count == c.values-1 {
		c.lists.observe(f, place)
	}
	if f.Kind == source.JSON || f.Kind == source.Floats {
		c.numbers.misfits, c.times.misfits, c.truths = c.numbers.misfits+1, c.times.misfits+1, notTruths
		return
	}

	w := witness{strings.TrimSpace(f.Text), place}
	c.first.keep(w)
	c.isCodes = c.isCodes || len(w.text) == 2 && strings.Trim(w.text, "ABCDEFGHIJKLMNOPQRSTUVWXYZ") == ""
	if len(c.truths) < len(notTruths) && !slices.ContainsFunc(c.truths, func(t string) bool { return strings.EqualFold(t, w.text) }) {
		c.truths = append(c.truths, strings.ToLower(w.text))
	}
	if !c.numbers.hopeless() {
		c.observeNumber(f, w)
	}
	if !c.times.hopeless() {
		c.observeTime(w)
	}
}

// notTruths has more values than a boolean.
var notTruths = make([]string, 3)

// isBoolean wants to see both of two short words, as NO is also Norway.
func (c *column) isBoolean() bool {
	words := strings.Join(slices.Sorted(slices.Values(c.truths)), " ")
	return slices.Contains([]string{"true", "false", "false true", "no yes", "f t"}, words)
}

// numbersOf reads a number of JSON's alike under all conventions.
func numbersOf(f source.Field) [2]spelling.Number {
	readings := spelling.Numbers(strings.TrimSpace(f.Text))
	if f.Kind == source.Number {
		readings[spelling.DecimalComma] = readings[spelling.DecimalPoint]
	}
	return readings
}

func (c *column) observeNumber(f source.Field, w witness) {
	readings := numbersOf(f)
	number := cmp.Or(readings[:]...)
	if c.numbers.fits == 0 {
		c.unit = number.Unit
	} else if number.Unit != c.unit {
		number, readings = spelling.Number{}, [2]spelling.Number{}
	}
	observe(&c.numbers, readings[:], w)
	for i, n := range readings {
		if n.Text != "" {
			c.spans[i].observe(n)
		}
	}
	if number.Code {
		c.code.keep(w)
	}
	if number.Accounting {
		c.accounting.keep(w)
		c.accountingCount++
	}
}

func (c *column) observeTime(w witness) {
	readings := spelling.Times(w.text)
	observe(&c.times, readings[:], w)
	for _, t := range readings {
		if !t.Valid {
			continue
		}
		if c.hasClock = c.hasClock || t.HasClock; t.HasOffset {
			c.withOffset.keep(w)
		} else {
			c.wallClock.keep(w)
		}
		if t.ShortYear {
			c.shortYear.keep(w)
		}
	}
}
