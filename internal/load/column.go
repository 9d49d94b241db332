package load

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"pgmosaic/internal/load/source"
	"pgmosaic/internal/load/spelling"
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

// numberSpan finds the narrowest type that holds some numbers as they are written.
type numberSpan struct{ beyondBigint, beyondFloat bool }

func (s *numberSpan) observe(n spelling.Number) {
	// A float8 keeps any 15 digits, and prints up to 17.
	const kept, printed, alwaysBigint = 15, 17, 18
	if n.Whole {
		s.beyondFloat = s.beyondFloat || n.Digits > kept
		if n.Digits > alwaysBigint {
			_, err := strconv.ParseInt(n.Text, 10, 64)
			s.beyondBigint = s.beyondBigint || err != nil
		}
		return
	}
	s.beyondBigint = true
	if !strings.ContainsAny(n.Text, "eE") {
		s.beyondFloat = s.beyondFloat || n.Digits > printed
		return
	}
	// With an exponent, any number of digits is how a program printed a float.
	value, err := strconv.ParseFloat(n.Text, 64)
	s.beyondFloat = s.beyondFloat || err != nil || value == 0 && n.Digits > 0
}

func (s numberSpan) sqlType() string {
	switch {
	case !s.beyondBigint:
		return "bigint"
	case !s.beyondFloat:
		return "float8"
	}
	return "numeric"
}

// listSpan finds the type that holds some lists of numbers.
type listSpan struct {
	count     int64
	dims      int // of the first
	numbers   int64
	notVector witness // its length differs, or a float32 is no place for one of its numbers
	rounded   witness // a number that a float32 prints otherwise
}

func (s *listSpan) observe(f source.Field, place source.Place) {
	numbers, ok := f.List()
	if !ok {
		return
	}
	if s.count++; s.count == 1 {
		s.dims = len(numbers)
	}
	s.numbers += int64(len(numbers))
	if len(numbers) != s.dims || s.dims == 0 {
		s.notVector.keep(witness{fmt.Sprintf("a length of %d", len(numbers)), place})
	}
	for _, n := range numbers {
		narrow := float64(float32(n))
		if narrow == n && !math.IsInf(n, 0) {
			continue
		}
		w := &s.rounded
		if n == math.Trunc(n) || math.IsNaN(n) {
			w = &s.notVector
		}
		if !w.exists() && (w == &s.notVector || !printsAsFloat32(n)) {
			*w = witness{strconv.FormatFloat(n, 'g', -1, 64), place}
		}
	}
}

// printsAsFloat32 is true of 0.1, which no float32 equals but one is printed as.
func printsAsFloat32(n float64) bool {
	var buffer [32]byte
	printed, _ := strconv.ParseFloat(string(strconv.AppendFloat(buffer[:0], n, 'g', -1, 32)), 64)
	return printed == n
}
