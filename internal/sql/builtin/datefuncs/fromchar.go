package datefuncs

import (
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/datetime"
)

func registerFromChar(r *funcs.Registry) {
	add := func(name string, result *types.Type, convert func(*scannedFields, *time.Location) (int64, error)) {
		f := typed.Direct(name, result, func(c *funcs.Call, args []types.Value) (types.Value, error) {
			template, err := typed.Memoized(c, args[1].Text(), parseInputTemplate)
			if err != nil {
				return types.Null, err
			}
			s := fieldScanner{scannedFields: scannedFields{text: args[0].Text()}, rest: args[0].Text(), sessionZone: c.Env.Zone}
			if err := s.scan(template); err != nil {
				return types.Null, err
			}
			n, err := convert(&s.scannedFields, c.Env.Zone)
			return types.NewInt(n), err
		}, types.Text, types.Text)
		f.Volatility = funcs.Stable
		r.AddFunction(f)
	}
	add("to_timestamp", types.Timestamptz, (*scannedFields).instant)
	add("to_date", types.Date, (*scannedFields).date)
}

// fieldScanner reads a text by a template. As in PostgreSQL it is lenient: the end of
// either ends the scan, and a literal of the template skips a character, whichever it is.
type fieldScanner struct {
	scannedFields
	rest        string
	sessionZone *time.Location
	fixed       bool // after FX, white space is no longer skipped
	// surplus is how many more characters than the template's have been skipped since the last field.
	surplus int
}

func (s *fieldScanner) scan(template []inputStep) error {
	for i := 0; i < len(template) && s.rest != ""; i++ {
		step := &template[i]
		if !s.fixed && step.keyword != "FX" && (step.read != nil || i == 0) {
			s.surplus += s.skipSpaces()
		}
		if step.read == nil {
			s.skipLiteral(!step.isQuoted && isSeparator(step.literal[0]))
			continue
		}
		if step.calendar != anyCalendar {
			if s.calendar != anyCalendar && s.calendar != step.calendar {
				return sqlerr.New(sqlerr.InvalidDatetimeFormat, "invalid combination of date conventions").
					WithHint("A template takes the fields of either the Gregorian calendar or the ISO week date.")
			}
			s.calendar = step.calendar
		}
		if err := step.read(s, step); err != nil {
			return err
		}
		if !s.fixed {
			s.surplus = s.skipSpaces()
		}
	}
	return nil
}

const whiteSpace = " \t\n\v\f\r"

// isSeparator reports whether c is white space or ASCII punctuation.
func isSeparator(c byte) bool {
	return strings.IndexByte(whiteSpace, c) >= 0 || c > ' ' && c < unicode.MaxASCII && !isLetter(c) && !isDigit(c)
}

func isLetter(c byte) bool { return c|0x20 >= 'a' && c|0x20 <= 'z' }

func isDigit(c byte) bool { return c >= '0' && c <= '9' }

func (s *fieldScanner) skipSpaces() int {
	before := len(s.rest)
	s.rest = strings.TrimLeft(s.rest, whiteSpace)
	return before - len(s.rest)
}

func (s *fieldScanner) skipCharacter() {
	_, size := utf8.DecodeRuneInString(s.rest)
	s.rest = s.rest[size:]
}

func (s *fieldScanner) skipLiteral(separator bool) {
	switch {
	case s.fixed:
		s.skipCharacter()
	case separator && s.rest != "" && isSeparator(s.rest[0]):
		s.skipCharacter()
	case separator || s.surplus > 0:
		s.surplus--
	default:
		s.skipCharacter()
	}
}

// number reads an integer into a field, and returns how many bytes it took. One that is
// not delimited must have exactly width of them.
func (s *fieldScanner) number(step *inputStep, field *int, width int) (int, error) {
	spaces := s.skipSpaces()
	text := s.rest
	if !step.delimited {
		if len(text) < width {
			return 0, sqlerr.New(sqlerr.InvalidDatetimeFormat, `source string too short for "%s" formatting field`, step.keyword).WithHint(fillHint)
		}
		text = text[:width]
	}
	digits := leadingInteger(text)
	switch {
	case digits == "":
		return 0, errInvalidField(step, types.Clip(s.rest, width))
	case !step.delimited && len(digits) < width:
		return 0, errInvalidField(step, types.Clip(s.rest, width)).WithHint(fillHint)
	}
	n, err := strconv.ParseInt(digits, 10, 32)
	if err != nil {
		return 0, sqlerr.New(sqlerr.DatetimeFieldOverflow, `value for "%s" in source string is out of range`, step.keyword)
	}
	s.rest = s.rest[len(digits):]
	return spaces + len(digits), setField(step, field, int(n))
}

func (s *fieldScanner) skipOrdinal(step *inputStep) {
	if step.ordinal {
		s.skipCharacter()
		s.skipCharacter()
	}
}

var groupedYear = regexp.MustCompile(`^(\d{1,6}),(\d{1,3})`)

// groupedYear reads a year with a comma after its thousands.
func (s *fieldScanner) groupedYear(step *inputStep) error {
	match := groupedYear.FindStringSubmatch(s.rest)
	if match == nil {
		return errInvalidField(step, s.rest)
	}
	thousands, _ := strconv.Atoi(match[1]) // both are a few digits
	years, _ := strconv.Atoi(match[2])
	s.rest = s.rest[len(match[0]):]
	s.skipOrdinal(step)
	return setField(step, &s.fields[yearField], 1000*thousands+years)
}

const fillHint = `If the field has no fixed width, write "FM" before its pattern.`

// leadingInteger returns the digits that text starts with, and their sign.
func leadingInteger(text string) string {
	start := 0
	if text != "" && (text[0] == '+' || text[0] == '-') {
		start = 1
	}
	end := start
	for end < len(text) && isDigit(text[end]) {
		end++
	}
	if end == start {
		return ""
	}
	return text[:end]
}

// word reads the first of words that fits, in any case, and returns its index.
func (s *fieldScanner) word(step *inputStep, words []string) (int, error) {
	for i, word := range words {
		if len(s.rest) >= len(word) && strings.EqualFold(s.rest[:len(word)], word) {
			s.rest = s.rest[len(word):]
			return i, nil
		}
	}
	found, _, _ := strings.Cut(s.rest, " ")
	return 0, errInvalidField(step, found)
}

func setField(step *inputStep, field *int, value int) error {
	if *field != 0 && *field != value {
		return sqlerr.New(sqlerr.InvalidDatetimeFormat, `conflicting values for "%s" field in formatting string`, step.keyword)
	}
	*field = value
	return nil
}

func errInvalidField(step *inputStep, found string) *sqlerr.Error {
	return sqlerr.New(sqlerr.InvalidDatetimeFormat, `invalid value "%s" for "%s"`, found, step.keyword)
}

func (s *fieldScanner) offsetHours(step *inputStep) error {
	s.offsetSign = 1
	if s.rest != "" && strings.IndexByte("+- ", s.rest[0]) >= 0 {
		if s.rest[0] == '-' {
			s.offsetSign = -1
		}
		s.rest = s.rest[1:]
	} else if s.surplus > 0 && s.text[len(s.text)-len(s.rest)-1] == '-' {
		s.offsetSign = -1 // the sign was skipped as a separator
	}
	_, err := s.number(step, &s.fields[offsetHourField], 2)
	return err
}

func (s *fieldScanner) offset(step *inputStep) (err error) {
	if err = s.offsetHours(step); err == nil && strings.HasPrefix(s.rest, ":") {
		s.rest = s.rest[1:]
		_, err = s.number(step, &s.fields[offsetMinuteField], 2)
	}
	return err
}

// abbreviationOrOffset reads the longest abbreviation of a zone that fits.
func (s *fieldScanner) abbreviationOrOffset(step *inputStep) error {
	const longestAbbreviation = 10
	letters := 0
	for letters < min(len(s.rest), longestAbbreviation) && isLetter(s.rest[letters]) {
		letters++
	}
	if letters == 0 {
		return s.offset(step)
	}
	for n := letters; n > 0; n-- {
		if zone, ok := datetime.LookupAbbreviation(s.rest[:n], s.sessionZone); ok {
			s.zone, s.offsetSign, s.rest = zone, 0, s.rest[n:]
			return nil
		}
	}
	return errInvalidField(step, s.rest)
}
