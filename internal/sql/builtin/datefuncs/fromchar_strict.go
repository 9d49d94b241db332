package datefuncs

import (
	"regexp"
	"slices"
	"strings"
	"time"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types/datetime"
)

// StrictTemplate is a template as the SQL standard reads it, for jsonpath: the text must
// have each of its literals and fields, and nothing else.
type StrictTemplate []inputStep

// ParseStrictTemplate reads the patterns of to_timestamp.
func ParseStrictTemplate(text string) (StrictTemplate, error) {
	steps, err := parseInputTemplate(text)
	for _, step := range steps {
		if step.read == nil && !step.isQuoted && !strings.ContainsAny(step.literal, standardSeparators) {
			return nil, sqlerr.New(sqlerr.InvalidDatetimeFormat, `invalid datetime format separator: "%s"`, step.literal)
		}
	}
	return steps, err
}

var (
	zoneKeywords = []string{"TZ", "TZH", "TZM", "OF"}
	timeKeyword  = regexp.MustCompile(`^(HH|MI|SS|MS|US|FF|[AP]\.?M)`)
)

// Read returns what a text says. The template's patterns decide which parts it has.
func (t StrictTemplate) Read(text string, session *time.Location) (m Moment, _ error) {
	s := fieldScanner{scannedFields: scannedFields{text: text}, rest: text, sessionZone: session, fixed: true}
	for i, step := range t {
		switch {
		case s.rest == "":
			return m, sqlerr.New(sqlerr.InvalidDatetimeFormat, "input string is too short for datetime format")
		case step.read == nil && !strings.HasPrefix(s.rest, step.literal):
			return m, sqlerr.New(sqlerr.InvalidDatetimeFormat, `unmatched format character "%s"`, step.literal)
		case slices.Contains(zoneKeywords, step.keyword):
			m.HasZone = true
		case timeKeyword.MatchString(step.keyword):
			m.HasTime = true
		case step.read != nil && step.keyword != "FX":
			m.HasDate = true
		}
		if err := s.scan(t[i : i+1]); err != nil {
			return m, err
		}
	}
	switch {
	case strings.TrimLeft(s.rest, whiteSpace) != "":
		return m, sqlerr.New(sqlerr.InvalidDatetimeFormat, "trailing characters remain in input string after datetime format")
	case m.HasZone && !m.HasTime:
		return m, sqlerr.New(sqlerr.InvalidDatetimeFormat, "datetime format is zoned but not timed")
	case !m.HasDate && !m.HasTime:
		return m, sqlerr.New(sqlerr.InvalidDatetimeFormat, "datetime format is not dated and not timed")
	}
	return s.moment(m)
}

// moment fills in the values of the parts that m has.
func (s *scannedFields) moment(m Moment) (Moment, error) {
	day, clock, zone, err := s.resolve(time.UTC)
	if err != nil {
		return m, err
	}
	if m.day, err = datetime.NewDate(day); err == nil && m.HasDate && m.HasTime {
		_, err = datetime.At(day, clock, zone)
	}
	if m.clock = clock; m.HasZone {
		m = m.Within(zone, time.Now())
	}
	if s.precision > 0 {
		m = m.Round(s.precision)
	}
	return m, err
}

// standardSeparators may stand unquoted in a template of the SQL standard.
const standardSeparators = `-./,':; `
