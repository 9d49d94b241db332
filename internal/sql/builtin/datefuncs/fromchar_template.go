package datefuncs

import (
	"cmp"
	"math"
	"strconv"
	"strings"
	"time"
)

// calendar is the way in which a pattern names a day. A template may use only one.
type calendar uint8

const (
	anyCalendar calendar = iota
	gregorian
	isoWeekDate
)

// inputPattern is a keyword of a template of to_timestamp or to_date.
type inputPattern struct {
	read     func(*fieldScanner, *inputStep) error
	numeric  bool // its text starts with a digit
	calendar calendar
}

// inputStep is a pattern with its modifiers, or else one character of a literal.
type inputStep struct {
	inputPattern
	keyword   string
	delimited bool // its number ends where the digits do, and not after a fixed width
	ordinal   bool // TH follows
	literal   string
	isQuoted  bool
}

// numberInput reads a number into a field, and then calls finish, unless that is nil,
// with the number of its bytes.
func numberInput(f scannedField, width int, c calendar, finish func(s *fieldScanner, length int)) inputPattern {
	return inputPattern{numeric: true, calendar: c, read: func(s *fieldScanner, step *inputStep) error {
		length, err := s.number(step, &s.fields[f], width)
		if finish != nil && err == nil {
			finish(s, length)
		}
		s.skipOrdinal(step)
		return err
	}}
}

// wordInput reads one of words, and sets a field to a function of its index.
func wordInput(f scannedField, c calendar, words []string, value func(index int) int) inputPattern {
	return inputPattern{calendar: c, read: func(s *fieldScanner, step *inputStep) error {
		index, err := s.word(step, words)
		s.twelveHours = s.twelveHours || f == afternoonField
		return cmp.Or(err, setField(step, &s.fields[f], value(index)))
	}}
}

func fractionInput(f scannedField, width, unitDigits, precision int) inputPattern {
	return numberInput(f, width, anyCalendar, func(s *fieldScanner, length int) {
		s.fields[f] *= int(math.Pow10(max(0, unitDigits-length)))
		s.precision = cmp.Or(precision, s.precision)
	})
}

// yearInput completes a year of fewer than four digits to the one nearest 2020.
func yearInput(width int, c calendar) inputPattern {
	return numberInput(yearField, width, c, func(s *fieldScanner, length int) {
		s.shortYear = width <= 2
		switch year := &s.fields[yearField]; {
		case width == 4 || length >= 4:
		case *year < 70, *year >= 100 && *year < 520:
			*year += 2000
		case *year < 100:
			*year += 1900
		default:
			*year += 1000
		}
	})
}

func numberInputs() map[string]inputPattern {
	plain := func(f scannedField, width int, c calendar) inputPattern { return numberInput(f, width, c, nil) }
	hour12 := numberInput(hourField, 2, anyCalendar, func(s *fieldScanner, _ int) { s.twelveHours = true })
	p := map[string]inputPattern{
		"HH24": plain(hourField, 2, anyCalendar), "HH12": hour12, "HH": hour12,
		"MI": plain(minuteField, 2, anyCalendar), "SS": plain(secondField, 2, anyCalendar),
		"SSSS": plain(secondOfDayField, 4, anyCalendar), "SSSSS": plain(secondOfDayField, 5, anyCalendar),
		"MS": fractionInput(millisecondField, 3, 3, 0), "US": fractionInput(microsecondField, 6, 6, 0),
		"CC": plain(centuryField, 2, anyCalendar), "J": plain(julianDayField, 1, anyCalendar),
		"MM": plain(monthField, 2, gregorian), "DD": plain(dayField, 2, gregorian), "DDD": plain(dayOfYearField, 3, gregorian),
		"D": plain(weekdayField, 1, gregorian), "W": plain(weekOfMonthField, 1, gregorian), "WW": plain(weekField, 2, gregorian),
		"IW": plain(weekField, 2, isoWeekDate), "IDDD": plain(dayOfYearField, 3, isoWeekDate),
		"ID": numberInput(weekdayField, 1, isoWeekDate, func(s *fieldScanner, _ int) {
			if s.fields[weekdayField]++; s.fields[weekdayField] > 7 {
				s.fields[weekdayField] = 1
			}
		}),
		"Q":   numberInput(quarterField, 1, anyCalendar, func(s *fieldScanner, _ int) { s.fields[quarterField] = 0 }),
		"TZM": numberInput(offsetMinuteField, 2, anyCalendar, func(s *fieldScanner, _ int) { s.offsetSign = cmp.Or(s.offsetSign, 1) }),
	}
	p["Y,YYY"] = inputPattern{numeric: true, calendar: gregorian, read: (*fieldScanner).groupedYear}
	for digits := 1; digits <= 6; digits++ {
		p["FF"+strconv.Itoa(digits)] = fractionInput(microsecondField, digits, 6, digits)
	}
	for digits := 1; digits <= 4; digits++ {
		p["YYYY"[:digits]], p["IYYY"[:digits]] = yearInput(digits, gregorian), yearInput(digits, isoWeekDate)
	}
	return p
}

func wordInputs() map[string]inputPattern {
	var months, shortMonths, days, shortDays []string
	for m := time.January; m <= time.December; m++ {
		months, shortMonths = append(months, m.String()), append(shortMonths, m.String()[:3])
	}
	for d := time.Sunday; d <= time.Saturday; d++ {
		days, shortDays = append(days, d.String()), append(shortDays, d.String()[:3])
	}
	fromOne := func(index int) int { return index + 1 }
	p := map[string]inputPattern{
		"MONTH": wordInput(monthField, gregorian, months, fromOne), "MON": wordInput(monthField, gregorian, shortMonths, fromOne),
		"DAY": wordInput(weekdayField, anyCalendar, days, fromOne), "DY": wordInput(weekdayField, anyCalendar, shortDays, fromOne),
		// In falling order, no numeral comes after one that it starts with.
		"RM": wordInput(monthField, gregorian, strings.Fields("XII XI X IX VIII VII VI V IV III II I"), func(index int) int { return 12 - index }),
		"TZ": {read: (*fieldScanner).abbreviationOrOffset}, "OF": {read: (*fieldScanner).offset}, "TZH": {read: (*fieldScanner).offsetHours},
		"FX": {read: func(s *fieldScanner, _ *inputStep) error { s.fixed = true; return nil }},
	}
	for f, pairs := range map[scannedField][][]string{afternoonField: {{"AM", "PM"}, {"A.M.", "P.M."}}, bcField: {{"AD", "BC"}, {"A.D.", "B.C."}}} {
		for _, pair := range pairs {
			p[pair[0]] = wordInput(f, anyCalendar, pair, func(index int) int { return index })
			p[pair[1]] = p[pair[0]]
		}
	}
	return p
}

// inputPatterns maps each keyword, in each case, to its pattern.
var inputPatterns = func() map[string]inputPattern {
	all := map[string]inputPattern{}
	for _, some := range []map[string]inputPattern{numberInputs(), wordInputs()} {
		for name, p := range some {
			all[name], all[strings.ToLower(name)] = p, p
		}
	}
	for _, name := range []string{"Month", "Mon", "Day", "Dy"} {
		all[name] = all[strings.ToUpper(name)]
	}
	return all
}()

func parseInputTemplate(template string) (steps []inputStep, _ error) {
	for template != "" {
		var prefix, ordinal string
		prefix, template = cutPrefix(template)
		keyword := leadingKeyword(template, inputPatterns)
		if keyword == "" {
			steps, template = appendLiteral(steps, template)
			continue
		}
		ordinal, template = cutOrdinal(template[len(keyword):])
		steps = append(steps, inputStep{inputPattern: inputPatterns[keyword], keyword: strings.ToUpper(keyword), delimited: prefix == "FM", ordinal: ordinal != ""})
	}
	for i := range steps {
		steps[i].delimited = steps[i].delimited || steps[i].ordinal || i+1 == len(steps) || !steps[i+1].numeric
	}
	return steps, nil
}

// leadingKeyword returns the longest keyword that a template starts with, if any.
func leadingKeyword[P any](template string, patterns map[string]P) string {
	for n := min(len(template), len("MONTH")); n > 0; n-- {
		if _, ok := patterns[template[:n]]; ok {
			return template[:n]
		}
	}
	return ""
}

// appendLiteral appends a step for each character of the literal that a template starts with.
func appendLiteral(steps []inputStep, template string) (_ []inputStep, rest string) {
	quoted := strings.HasPrefix(template, `"`)
	literal, rest := cutLiteral(template)
	for _, c := range literal {
		steps = append(steps, inputStep{inputPattern: inputPattern{numeric: c >= '0' && c <= '9'}, literal: string(c), isQuoted: quoted})
	}
	return steps, rest
}
