package datetime

import (
	"cmp"
	"slices"
	"strings"
	"time"
)

// part is a set of the things that a literal can give, each at most once.
type part uint16

const (
	yearPart part = 1 << iota
	monthPart
	dayPart
	clockPart
	zonePart
	meridiemPart
	eraPart
	weekdayPart

	dateParts = yearPart | monthPart | dayPart
)

// maxDisplacementHours bounds a numeric zone in a literal.
const maxDisplacementHours = 15

// literal is a date and time in any of the spellings of the appendix
// "Date/Time Input Interpretation" of PostgreSQL's manual.
type literal struct {
	context  Context
	timeOnly bool
	given    part

	year, month, day int
	dayOfYear        int
	clock            Time
	zone             *time.Location
	infinite         Timestamp // 0 if finite

	shortYear, namedMonth bool
	computedDate          bool // from "today" or a Julian day, so it needs no validation
	standsAlone           bool // epoch or an infinity
	abbreviated           bool // the zone was given by an abbreviation
	bc, pm                bool
	prefix                string // a "t" or "j" that awaits its token
}

func decode(text string, c Context, timeOnly bool) (*literal, error) {
	l := &literal{context: c, timeOnly: timeOnly, zone: c.Zone}
	tokens, err := tokenize(text)
	if err != nil {
		return l, err
	}
	if leadsWithDate(tokens) {
		l.timeOnly = false // the time is read as part of a timestamp
	}
	for _, t := range tokens {
		if err := l.read(t); err != nil {
			return l, err
		}
	}
	if err := l.finish(); err != nil {
		return l, err
	}
	switch {
	case timeOnly && !l.has(clockPart), !timeOnly && !l.has(dateParts), l.standsAlone && len(tokens) > 1:
		return l, errSyntax
	case l.has(zonePart) && !l.has(dateParts) && !l.abbreviated && !IsFixed(l.zone): // its offset depends on the date
		return l, errSyntax
	}
	return l, nil
}

func leadsWithDate(tokens []token) bool {
	return len(tokens) > 1 && tokens[0].kind == compoundToken && isDigit(tokens[0].text[0]) &&
		(tokens[1].kind == clockToken || tokens[len(tokens)-1].kind == compoundToken)
}

func (l *literal) has(p part) bool { return l.given&p == p }

func (l *literal) give(p part) error {
	if l.given&p != 0 {
		return errSyntax
	}
	l.given |= p
	return nil
}

func (l *literal) dayNumber() int64 { return DayNumber(l.year, l.month, l.day) }

func (l *literal) read(t token) error {
	prefix := l.prefix
	l.prefix = ""
	switch {
	case prefix == "j":
		return l.readJulian(t.text)
	case prefix == "t" && (!isDigit(t.text[0]) || !l.timeOnly && !l.has(dateParts)):
		return errSyntax
	case t.kind == clockToken:
		return l.readClock(t.text)
	case t.kind == signedToken:
		return l.readOffset(t.text)
	case t.kind == wordToken:
		return l.readWord(t.text)
	case t.kind == numberToken && (prefix == "t" || l.timeOnly):
		return l.readPackedClock(t.text)
	case t.kind == numberToken:
		return l.readNumber(t.text)
	case !l.timeOnly && !l.has(monthPart|dayPart):
		return l.readDate(t.text)
	case isLetter(t.text[0]):
		zone, err := LookupZone(t.text, l.context.Zone)
		if err != nil {
			return err
		}
		return l.setZone(zone)
	}
	clock, offset, _ := strings.Cut(t.text, "-") // 040506-08
	if err := l.readOffset("-" + offset); err != nil {
		return err
	}
	return l.readPackedClock(clock)
}

func (l *literal) setZone(zone *time.Location) error {
	l.zone = zone
	return l.give(zonePart)
}

func (l *literal) setDate(d Date) error {
	l.year, l.month, l.day = d.Civil()
	l.computedDate = true
	return l.give(dateParts)
}

func (l *literal) setClock(hours, micros int64) error {
	if hours > 24 || hours*Hour+micros > Day {
		return errField
	}
	l.clock = Time(hours*Hour + micros)
	return l.give(clockPart)
}

func (l *literal) readClock(text string) error {
	hours, micros, err := parseClock(text, false)
	if err != nil {
		return err
	}
	return l.setClock(hours, micros)
}

// readPackedClock reads hhmm or hhmmss[.f].
func (l *literal) readPackedClock(text string) error {
	whole, _, _ := strings.Cut(text, ".")
	switch len(whole) {
	case len("hhmm"):
		return l.readClock(text[:2] + ":" + text[2:4] + ":00" + text[4:])
	case len("hhmmss"):
		return l.readClock(text[:2] + ":" + text[2:4] + ":" + text[4:])
	}
	return errSyntax
}

// readOffset reads ±h, ±hhmm, ±h:m or ±h:m:s.
func (l *literal) readOffset(text string) error {
	parts := strings.Split(text[1:], ":")
	if n := len(parts[0]); len(parts) == 1 && n > 2 && !strings.ContainsAny(parts[0], ".-") {
		parts = []string{parts[0][:n-2], parts[0][n-2:]}
	}
	limits := [...]int64{maxDisplacementHours, 59, 59}
	if len(parts) > len(limits) {
		return errSyntax
	}
	var seconds int64
	for i, limit := range limits {
		seconds *= 60
		if i >= len(parts) || i > 0 && parts[i] == "" {
			continue
		}
		n, err := parseDigits(parts[i], 64)
		if err != nil {
			return errSyntax
		}
		if n < 0 || n > limit {
			return errDisplacement
		}
		seconds += n
	}
	if text[0] == '-' {
		seconds = -seconds
	}
	return l.setZone(time.FixedZone("", int(seconds)))
}

// readJulian reads a day number, which may have a fraction or a negative offset joined to it.
func (l *literal) readJulian(text string) error {
	if day, offset, ok := strings.Cut(text, "-"); ok && day != "" {
		return cmp.Or(l.readOffset("-"+offset), l.readJulian(day))
	}
	whole, digits, hasFraction := strings.Cut(text, ".")
	day, err := parseDigits(whole, 32)
	if err != nil || day < 0 {
		return errSyntax
	}
	if hasFraction {
		fraction, err := parseFraction(digits)
		if err != nil {
			return err
		}
		if err := l.setClock(0, int64(fraction*Day)); err != nil {
			return err
		}
	}
	return l.setDate(JulianEpoch + Date(day))
}

// readDate reads a whole date whose fields are joined by punctuation.
func (l *literal) readDate(text string) error {
	fields := strings.FieldsFunc(text, func(r rune) bool { return !isAlphanumeric(byte(r)) })
	// A month's name goes first, as it tells what the numbers are.
	if i := slices.IndexFunc(fields, func(f string) bool { return monthByName(f) != 0 }); i >= 0 {
		l.month, l.namedMonth = monthByName(fields[i]), true
		if err := l.give(monthPart); err != nil {
			return err
		}
		fields = slices.Delete(fields, i, i+1)
	}
	for _, field := range fields {
		if err := l.readDateField(field); err != nil {
			return err
		}
	}
	if l.given&^zonePart != dateParts {
		return errSyntax
	}
	return nil
}

func (l *literal) readNumber(text string) error {
	n, hasFraction := len(text), strings.Contains(text, ".")
	switch {
	case hasFraction && l.given&dateParts == 0:
		return l.readDate(text) // 1999.008
	case hasFraction, l.has(dateParts):
		return l.readPackedClock(text)
	case n < len("yymmdd") || l.given&dateParts != 0 && l.has(clockPart):
		return l.readDateField(text)
	}
	year, err := parseDigits(text[:n-4], 32)
	if err != nil {
		return err
	}
	l.year, l.month, l.day = int(year), twoDigits(text, n-4), twoDigits(text, n-2)
	l.shortYear = n == len("yymmdd")
	return l.give(dateParts)
}

// readDateField takes a number for the next field of year-month-day if the
// first has three digits or more, and otherwise of month-day-year.
func (l *literal) readDateField(text string) error {
	value, err := parseDigits(text, 32)
	if err != nil {
		return err
	}
	n, given, long := int(value), l.given&dateParts, len(text) >= 3
	switch {
	case given == yearPart && len(text) == 3 && n >= 1 && n <= 366:
		l.dayOfYear, l.month, l.day = n, 1, 1
		return l.give(monthPart | dayPart)
	case given == monthPart|dayPart, long && (given == 0 || given == monthPart && l.namedMonth):
		l.year, l.shortYear = n, !long
		return l.give(yearPart)
	case given&monthPart == 0:
		l.month = n
		return l.give(monthPart)
	}
	l.day = n
	return l.give(dayPart)
}

// finish applies the era and the meridiem, and checks the fields.
func (l *literal) finish() error {
	if l.prefix != "" {
		return errSyntax
	}
	if l.has(meridiemPart) {
		if l.clock >= 13*Hour {
			return errField
		}
		if l.clock %= 12 * Hour; l.pm {
			l.clock += 12 * Hour
		}
	}
	if l.computedDate {
		return nil
	}
	if l.has(yearPart) {
		switch {
		case l.shortYear && !l.bc:
			l.year = 1970 + (l.year+30)%100
		case l.year == 0:
			return errField
		case l.bc:
			l.year = 1 - l.year
		}
	}
	switch {
	case l.has(monthPart) && (l.month < 1 || l.month > 12), l.has(dayPart) && (l.day < 1 || l.day > 31):
		return errMonthOrDay
	case l.has(dateParts) && !IsCalendarDay(l.year, l.month, l.day):
		return errField
	case l.dayOfYear != 0:
		l.day = l.dayOfYear
	}
	return nil
}
