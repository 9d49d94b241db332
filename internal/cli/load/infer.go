package load

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"pgmosaic/internal/cli/load/source"
	"pgmosaic/internal/cli/load/spelling"
	"pgmosaic/internal/types"
)

var (
	postalHeading = regexp.MustCompile(`(^|_)(zip|(zip|post|postal)_?code|plz)$`)
	dateHeading   = regexp.MustCompile(`(^|_)(date|day|time|datetime|timestamp|at|on)(_|$)`)
	dayNumber     = regexp.MustCompile(`^[2-5]\d{4}([.,]\d+)?$`) // 1954 to 2064
	epochMillis   = regexp.MustCompile(`^1\d{12}$`)              // 2001 to 2033, as pandas writes times into JSON
)

// inferType returns the narrowest SQL type that holds all of a column's values.
func (l *loader) inferType(c *column) (string, error) {
	notNumber, notTime := decimalMarks.counterexample(c, l.DecimalMark), dateOrders.counterexample(c, l.DateOrder)
	if c.Type != "" {
		return c.Type, nil
	}
	if err := l.chooseDegrees(c); err != nil {
		return "", err
	}
	switch {
	case c.IsList && c.lists.count == c.values && c.lists.numbers == 0:
		return "float8[]", nil
	case c.PartOf != "" && c.numbers.parsed == c.values: // the next file's coordinates may not be whole
		return "float8", nil
	case c.values == 0:
		return "text", nil
	case c.inDegrees:
		return "float8", nil
	case c.lists.count == c.values && c.lists.numbers == 0:
		return "jsonb", nil
	case c.lists.count == c.values && c.lists.notVector.exists():
		l.note(c, "is an array and not a vector, for %v", c.lists.notVector)
		return "float8[]", nil
	case c.lists.count == c.values:
		return fmt.Sprintf("vector(%d)", c.lists.dims), nil
	case c.objects == c.values:
		return "jsonb", nil
	case c.isBoolean():
		return "boolean", nil
	case postalHeading.MatchString(c.Name): // the next file may have leading zeros
	case c.code.exists() || c.accountingCount == c.values: // (415) is an area code
	case c.numbers.parsed == c.values && !notNumber.exists():
		if l.keepsSpelling(c) {
			break
		}
		l.noteNumberedDates(c)
		err := l.chooseDecimalMark(c)
		return c.ranges[c.decimalMark].sqlType(), err
	case c.times.parsed == c.values && !notTime.exists():
		return c.timeType(), nil
	default:
		l.noteStrayValue(c, notNumber, notTime)
	}
	return "text", nil
}

// noteStrayValue names a value that keeps a column of mostly numbers or dates from being one.
func (l *loader) noteStrayValue(c *column, notNumber, notTime example) {
	const format = "is text, as %v is not %s like the others; --null, --type or --ignore-line changes that"
	switch numbers := c.numbers.parsed + c.otherUnits; {
	case c.times.parsed >= max(c.times.failed, numbers) && c.times.parsed > 0 && notTime.exists():
		l.note(c, format, notTime, "a date")
	case 2*c.angles.count >= c.values && c.angles.first.exists() && c.angles.failure.exists():
		l.note(c, format, c.angles.failure, "in degrees")
	case c.otherUnits > c.numbers.parsed && c.otherUnits == c.numbers.failed:
		l.note(c, format, c.firstNumber, "a number")
	case c.numbers.parsed >= c.numbers.failed && notNumber.exists():
		l.note(c, format, notNumber, "a number")
	}
}

func (l *loader) noteNumberedDates(c *column) {
	switch {
	case !dateHeading.MatchString(c.Name):
	case dayNumber.MatchString(c.first.text):
		l.note(c, "keeps numbers such as %v, which may be a spreadsheet's dates: they count days from 1899-12-30", c.first)
	case epochMillis.MatchString(c.first.text):
		l.note(c, "keeps numbers such as %v, which may count milliseconds from 1970: to_timestamp(%s / 1000.0) converts them", c.first, types.QuoteIdent(c.Name))
	}
}

func (c *column) timeType() string {
	switch {
	case c.withOffset.exists():
		return "timestamptz"
	case c.hasClock:
		return "timestamp"
	}
	return "date"
}

// chooseDecimalMark defaults to reading 1.234 as a fraction, except in a file with semicolons.
func (l *loader) chooseDecimalMark(c *column) (err error) {
	c.decimalMark, err = decimalMarks.choose(c, l.DecimalMark, l.requiredMarks, func(ambiguous example) (int, bool) {
		return spelling.DecimalPoint, strings.Contains(ambiguous.text, ".") && !l.file.PrefersDecimalComma()
	})
	return err
}

// chooseDateOrder defaults to day first for 03.04.2026, as every locale that uses dots does.
func (l *loader) chooseDateOrder(c *column) (err error) {
	c.dateOrder, err = dateOrders.choose(c, l.DateOrder, l.requiredOrders, func(ambiguous example) (int, bool) {
		return spelling.DayMonthYear, strings.IndexAny(ambiguous.text, "./-") == strings.IndexByte(ambiguous.text, '.')
	})
	return err
}

// prepareConversion prepares to convert a column to a type, and notes what that assumes.
func (l *loader) prepareConversion(c *column, t *types.Type) error {
	l.noteNulls(c, t)
	switch {
	case t.Category == types.CategoryNumeric:
		if err := l.chooseDegrees(c); err != nil {
			return err
		}
		if c.inDegrees {
			l.note(c, "has angles such as %v, which became decimal degrees, negative in the south and the west", c.angles.first)
			return nil
		}
		err := l.chooseDecimalMark(c)
		l.noteNumbers(c)
		return err
	case isDateOrTimestamp(t):
		if c.shortYear.exists() {
			l.note(c, "has two-digit years, such as %v, which were taken to lie in 1970 to 2069", c.shortYear)
		}
		if t == types.Timestamptz && c.wallClock.exists() && l.Zone == nil {
			l.note(c, "has times without an offset, such as %v, which were taken as UTC; --timezone changes that", c.wallClock)
		}
		return l.chooseDateOrder(c)
	case t == types.Vector && c.lists.rounded.exists():
		l.note(c, "is a vector, which keeps 7 digits of %v; a cube or a float8[] keeps all", c.lists.rounded)
	}
	return nil
}

func (l *loader) noteNumbers(c *column) {
	if c.code.exists() {
		l.note(c, "is a number in the table, which drops the leading zero or plus of %v", c.code)
	}
	if c.unit != "" {
		l.note(c, "had the unit %q, which was dropped; the type text keeps it", c.unit)
	}
	if c.accounting.exists() {
		l.note(c, "has numbers such as %v, which were taken as negative", c.accounting)
	}
	// Unless the delimiter is a semicolon, 1,2 could also be a list, so report the choice.
	const point, comma = spelling.DecimalPoint, spelling.DecimalComma
	assumed := !slices.Contains(decimalMarks.words, l.DecimalMark) && !l.file.PrefersDecimalComma()
	if w := cmp.Or(c.numbers.rejected[point], c.numbers.ambiguous[point][comma]); assumed && c.decimalMark == comma && w.exists() {
		l.note(c, "has numbers such as %v, which were read with a decimal comma; --decimal or --type changes that", w)
	}
}

// noteNulls reports which default NULL markers became NULL, and which stayed text.
func (l *loader) noteNulls(c *column, t *types.Type) {
	for _, word := range slices.Sorted(maps.Keys(c.nulls)) {
		switch {
		case l.nulls != nil || word == "":
		case t.Category != types.CategoryString || l.nulls.inText(word, source.Cell, c):
			l.note(c, "had %q, which became NULL (rows: %d); --null '' keeps such words", word, c.nulls[word])
		default:
			l.note(c, "keeps %q as text (rows: %d); --null makes it NULL", word, c.nulls[word])
		}
	}
}

func isDateOrTimestamp(t *types.Type) bool {
	return t == types.Date || t == types.Timestamp || t == types.Timestamptz
}

func (l *loader) note(c *column, format string, args ...any) {
	l.notes = append(l.notes, "column "+c.Name+" "+fmt.Sprintf(format, args...))
}
