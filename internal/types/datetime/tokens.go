package datetime

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"

	"pgmosaic/internal/sqlerr"
)

// What can be wrong with a literal. inputError words each for the user.
var (
	errSyntax       = errors.New("bad syntax")
	errField        = errors.New("field out of range")
	errMonthOrDay   = errors.New("month or day out of range")
	errDisplacement = errors.New("displacement out of range")
)

func inputError(err error, typeName, text string) error {
	outOfRange := sqlerr.New(sqlerr.DatetimeFieldOverflow, `date/time field value out of range: "%s"`, text)
	switch {
	case errors.Is(err, errSyntax):
		return sqlerr.New(sqlerr.InvalidDatetimeFormat, `invalid input syntax for type %s: "%s"`, typeName, text)
	case errors.Is(err, errField):
		return outOfRange
	case errors.Is(err, errMonthOrDay):
		return outOfRange.WithHint("Write dates as year-month-day or month/day/year.")
	case errors.Is(err, errDisplacement):
		return sqlerr.New(sqlerr.InvalidTimeZoneDisplacementValue, `time zone displacement out of range: "%s"`, text)
	case errors.Is(err, ErrDateRange), errors.Is(err, ErrTimestampRange):
		return sqlerr.New(sqlerr.DatetimeFieldOverflow, `%v: "%s"`, err, text)
	}
	return err
}

type tokenKind uint8

const (
	numberToken   tokenKind = iota // 12, 1.5, 20260131
	clockToken                     // 12:30:15.5
	compoundToken                  // 2026-01-31, jan-31-2026, europe/paris, utc+3
	signedToken                    // -8, +05:30, -1.5
	wordToken                      // january, pm, -infinity
)

type token struct {
	kind tokenKind
	text string // in lower case
}

// Bounds on a literal, which are PostgreSQL's.
const (
	maxTokens     = 25
	maxTokenBytes = 256
)

func isDigit(c byte) bool        { return c >= '0' && c <= '9' }
func isLetter(c byte) bool       { return c >= 'a' && c <= 'z' }
func isAlphanumeric(c byte) bool { return isDigit(c) || isLetter(c) }

// cursor walks a string. Past the end it sees NUL.
type cursor struct {
	text string
	at   int
}

func (c *cursor) peek() byte {
	if c.at < len(c.text) {
		return c.text[c.at]
	}
	return 0
}

// take steps over the next byte if it is one of set.
func (c *cursor) take(set string) bool {
	ok := strings.IndexByte(set, c.peek()) >= 0
	if ok {
		c.at++
	}
	return ok
}

// run steps over the bytes that are in class or in extra, and returns them.
func (c *cursor) run(class func(byte) bool, extra string) string {
	start := c.at
	for class(c.peek()) || strings.IndexByte(extra, c.peek()) >= 0 {
		c.at++
	}
	return c.text[start:c.at]
}

// tokenize splits a literal. Spaces and stray punctuation only separate.
func tokenize(text string) ([]token, error) {
	c := cursor{text: strings.ToLower(text)}
	var tokens []token
	for size := 0; c.at < len(c.text); {
		start := c.at
		var t token
		switch b := c.peek(); {
		case b == '+' || b == '-':
			var err error
			if t, err = c.signed(); err != nil {
				return nil, err
			}
		case isDigit(b):
			t.kind = c.numeric()
		case isLetter(b):
			t.kind = c.alphabetic()
		case c.take("."):
			c.run(isDigit, "")
		case b >= ' ' && b <= '~' || b >= '\t' && b <= '\r':
			c.at++
			continue
		default:
			return nil, errSyntax
		}
		if t.text == "" {
			t.text = c.text[start:c.at]
		}
		if size += len(t.text) + 1; size > maxTokenBytes || len(tokens) == maxTokens {
			return nil, errSyntax
		}
		tokens = append(tokens, t)
	}
	return tokens, nil
}

func (c *cursor) signed() (token, error) {
	sign := c.text[c.at : c.at+1]
	c.at++
	c.run(func(b byte) bool { return b == ' ' }, "\t\n\r")
	switch {
	case isDigit(c.peek()):
		return token{signedToken, sign + c.run(isDigit, ":.-")}, nil
	case isLetter(c.peek()):
		return token{wordToken, sign + c.run(isLetter, "")}, nil
	}
	return token{}, errSyntax
}

func (c *cursor) numeric() tokenKind {
	c.run(isDigit, "")
	if c.take(":") {
		c.run(isDigit, ":.")
		return clockToken
	}
	if !c.take("-/.") {
		return numberToken
	}
	separator := c.text[c.at-1 : c.at]
	switch {
	case c.run(isDigit, "") == "":
		c.run(isAlphanumeric, separator)
	case c.take(separator):
		c.run(isDigit, separator)
	case separator == ".":
		return numberToken
	}
	return compoundToken
}

func (c *cursor) alphabetic() tokenKind {
	word := c.run(isLetter, "")
	next := c.peek()
	// In "t0405" or "1h30m" the digits start a new token; in "est5edt" they do not.
	if next == '-' || next == '/' || next == '.' || (next == '+' || isDigit(next)) && !isKeyword(word) {
		c.run(isAlphanumeric, "+-/_.:")
		return compoundToken
	}
	return wordToken
}

var keywords = strings.Fields("d h j m s t y ad bc am pm at on allballs epoch infinity now today tomorrow yesterday")

func isKeyword(word string) bool {
	return slices.Contains(keywords, word) || monthByName(word) != 0 || isWeekday(word)
}

// parseDigits reads a field of a date or a time.
func parseDigits(s string, bits int) (int64, error) {
	n, err := strconv.ParseInt(s, 10, bits)
	switch {
	case errors.Is(err, strconv.ErrRange):
		return 0, errField
	case err != nil:
		return 0, errSyntax
	}
	return n, nil
}

// parseFraction reads the digits after a decimal point.
func parseFraction(digits string) (float64, error) {
	if strings.Trim(digits, "0123456789") != "" {
		return 0, errSyntax
	}
	return strconv.ParseFloat("0."+digits, 64)
}

func fractionToMicros(digits string) (int64, error) {
	fraction, err := parseFraction(digits)
	return int64(math.RoundToEven(fraction * Second)), err
}

// parseClock reads h:m, h:m:s[.f] or m:s.f. With minutesFirst, two bare fields
// are m:s too. The hours are not bounded.
func parseClock(text string, minutesFirst bool) (hours, micros int64, err error) {
	whole, fraction, hasFraction := strings.Cut(text, ".")
	parts := strings.Split(whole, ":")
	if len(parts) == 2 && (hasFraction || minutesFirst) {
		parts = []string{"0", parts[0], parts[1]}
	}
	if len(parts) > 3 {
		return 0, 0, errSyntax
	}
	var fields [3]int64
	for i, part := range parts {
		if part == "" {
			continue
		}
		if fields[i], err = parseDigits(part, 64); err != nil {
			return 0, 0, err
		}
	}
	if micros, err = fractionToMicros(fraction); err != nil {
		return 0, 0, err
	}
	if fields[1] < 0 || fields[1] > 59 || fields[2] < 0 || fields[2] > 60 {
		return 0, 0, errField
	}
	return fields[0], fields[1]*Minute + fields[2]*Second + micros, nil
}
