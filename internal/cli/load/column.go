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

	values  int64 // count of those that are neither NULL nor a NULL marker
	first   example
	nulls   map[string]int64 // count of each NULL marker
	isCodes bool             // it has two-letter codes like FR, so NA is not NULL

	numbers     parseStats
	ranges      [2]numberStats // by convention
	code        example        // a number that would lose a leading zero or plus sign
	unit        string         // of the first number; a value with another unit does not parse
	otherUnits  int64          // numbers that have another
	firstNumber example
	codes       codeStats
	angles      angleStats

	accounting      example // a negative number in brackets, or with its minus last
	accountingCount int64

	times                 parseStats
	hasClock              bool
	withOffset, wallClock example
	shortYear             example

	distinct []string // the first few distinct values, to detect booleans
	lists    listStats
	objects  int64 // JSON objects and arrays

	// Chosen between the passes.
	decimalMark, dateOrder int
	inDegrees              bool
}

// errorAt prefixes an error with the field's position.
func (c *column) errorAt(position source.Position, err error) error {
	return fmt.Errorf("%v, column %d (%s): %w", position, c.index+1, c.Name, err)
}

func (c *column) observe(f source.Field, position source.Position, nulls nullMarkers) {
	// Declared text may still go into a column of numbers or dates.
	if f.Kind == source.Null || c.Type != "" && c.Type != "text" {
		return
	}
	if word, ok := nulls.match(f); ok {
		if f.Kind == source.Cell {
			c.nulls[word]++
		}
		return
	}
	c.values++
	if f.Kind == source.JSON {
		c.objects++
	}
	if c.lists.count == c.values-1 {
		c.lists.observe(f, position)
	}
	if f.Kind == source.JSON || f.Kind == source.Floats {
		c.numbers.failed, c.times.failed, c.distinct = c.numbers.failed+1, c.times.failed+1, notBoolean
		return
	}

	w := example{strings.TrimSpace(f.Text), position}
	c.first.keepFirst(w)
	c.isCodes = c.isCodes || len(w.text) == 2 && strings.Trim(w.text, "ABCDEFGHIJKLMNOPQRSTUVWXYZ") == ""
	if len(c.distinct) < len(notBoolean) && !slices.ContainsFunc(c.distinct, func(t string) bool { return strings.EqualFold(t, w.text) }) {
		c.distinct = append(c.distinct, strings.ToLower(w.text))
	}
	if c.values-c.angles.count <= maxStrayAngles {
		c.angles.observe(w)
	}
	if !c.numbers.mostlyFailed() {
		c.observeNumber(f, w)
	}
	if !c.times.mostlyFailed() {
		c.observeTime(w)
	}
}

// notBoolean stands for the distinct values of a column that has too many to be boolean.
var notBoolean = make([]string, 3)

// isBoolean requires both of yes and no, or of t and f: NO alone may be Norway.
func (c *column) isBoolean() bool {
	words := strings.Join(slices.Sorted(slices.Values(c.distinct)), " ")
	return slices.Contains([]string{"true", "false", "false true", "no yes", "f t"}, words)
}

// numbersOf parses a field under each decimal mark. A typed number always has a decimal point.
func numbersOf(f source.Field) [2]spelling.Number {
	readings := spelling.Numbers(strings.TrimSpace(f.Text))
	if f.Kind == source.Number {
		readings[spelling.DecimalComma] = readings[spelling.DecimalPoint]
	}
	return readings
}

func (c *column) observeNumber(f source.Field, w example) {
	readings := numbersOf(f)
	number := cmp.Or(readings[:]...)
	if c.numbers.parsed == 0 {
		c.unit, c.firstNumber = number.Unit, w
	} else if number.Text != "" && number.Unit != c.unit {
		c.otherUnits++
		number, readings = spelling.Number{}, [2]spelling.Number{}
	}
	observe(&c.numbers, readings[:], w)
	for i, n := range readings {
		if n.Text != "" {
			c.ranges[i].observe(n)
		}
	}
	if number.Text != "" {
		c.codes.observe(f, number, w)
	}
	if number.Code {
		c.code.keepFirst(w)
	}
	if number.Accounting {
		c.accounting.keepFirst(w)
		c.accountingCount++
	}
}

func (c *column) observeTime(w example) {
	if isInfiniteTime(w.text) {
		c.times.parsed++
		return
	}
	readings := spelling.Times(w.text)
	observe(&c.times, readings[:], w)
	for _, t := range readings {
		if !t.Valid {
			continue
		}
		if c.hasClock = c.hasClock || t.HasClock; t.HasOffset {
			c.withOffset.keepFirst(w)
		} else {
			c.wallClock.keepFirst(w)
		}
		if t.ShortYear {
			c.shortYear.keepFirst(w)
		}
	}
}
