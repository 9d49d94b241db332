package datetime

import "time"

// Context supplies what a literal may leave out.
type Context struct {
	Zone *time.Location
	Now  time.Time // for "now" and "today"
}

// ParseDate reads a date. A time and a zone may follow it, and are dropped.
func ParseDate(text string, c Context) (Date, error) {
	if iso, ok := scanISO(text); ok {
		return Date(iso.day), nil
	}
	l, err := decode(text, c, false)
	switch {
	case err != nil:
		return 0, inputError(err, "date", text)
	case l.infinite != 0:
		date, _ := l.infinite.Split()
		return date, nil
	}
	date, err := NewDate(l.dayNumber())
	if err != nil {
		return 0, inputError(err, "date", text)
	}
	return date, nil
}

// ParseTime reads a time of day. A date and a zone beside it are dropped.
func ParseTime(text string, c Context) (Time, error) {
	l, err := decode(text, c, true)
	if err != nil {
		return 0, inputError(err, "time", text)
	}
	return l.clock, nil
}

// ParseWall reads a timestamp without time zone. A zone in it is dropped.
func ParseWall(text string, c Context) (Timestamp, error) {
	if iso, ok := scanISO(text); ok {
		return iso.wall(), nil
	}
	l, err := decode(text, c, false)
	l.zone = time.UTC
	return l.timestamp(err, "timestamp", text)
}

// ParseInstant reads a timestamp with time zone.
func ParseInstant(text string, c Context) (Timestamp, error) {
	if iso, ok := scanISO(text); ok {
		if iso.hasOffset {
			return iso.wall() - Timestamp(iso.offset), nil
		}
		return iso.wall().Instant(c.Zone), nil
	}
	l, err := decode(text, c, false)
	return l.timestamp(err, "timestamp with time zone", text)
}

func (l *literal) timestamp(err error, typeName, text string) (Timestamp, error) {
	t := l.infinite
	if err == nil && t == 0 {
		t, err = At(l.dayNumber(), l.clock, l.zone)
	}
	if err != nil {
		return 0, inputError(err, typeName, text)
	}
	return t, nil
}

// isoLiteral is a literal in the form that programs write:
//
//	YYYY-MM-DD[{ |T}hh:mm:ss[.ffffff][Z|±hh[:mm]]]
type isoLiteral struct {
	day, clock, offset int64
	hasOffset          bool
}

func (l isoLiteral) wall() Timestamp { return Timestamp(l.day*Day + l.clock) }

// scanISO is the fast path of COPY. It leaves all else, errors too, to decode.
func scanISO(s string) (l isoLiteral, ok bool) {
	const dateLength, dateAndClockLength = len("2000-01-01"), len("2000-01-01 00:00:00")
	if len(s) < dateLength || s[4] != '-' || s[7] != '-' {
		return l, false
	}
	century, year, month, day := twoDigits(s, 0), twoDigits(s, 2), twoDigits(s, 5), twoDigits(s, 8)
	if century > 99 || year > 99 {
		return l, false
	}
	if year += century * 100; year == 0 || !IsCalendarDay(year, month, day) {
		return l, false
	}
	l.day = DayNumber(year, month, day)
	if len(s) == dateLength {
		return l, true
	}
	if len(s) < dateAndClockLength || s[10] != ' ' && s[10] != 'T' || s[13] != ':' || s[16] != ':' {
		return l, false
	}
	hour, minute, second := twoDigits(s, 11), twoDigits(s, 14), twoDigits(s, 17)
	if hour > 23 || minute > 59 || second > 59 {
		return l, false
	}
	l.clock = int64((hour*60+minute)*60+second) * Second
	s = s[dateAndClockLength:]
	if len(s) > 1 && s[0] == '.' {
		s = s[1:]
		for unit := int64(Second / 10); unit > 0 && s != "" && isDigit(s[0]); unit /= 10 {
			l.clock += int64(s[0]-'0') * unit
			s = s[1:]
		}
	}
	l.hasOffset = s != ""
	l.offset, ok = scanISOOffset(s)
	return l, ok
}

func scanISOOffset(s string) (micros int64, ok bool) {
	minutes := 0
	switch {
	case s == "" || s == "Z":
		return 0, true
	case len(s) == len("+00:00") && s[3] == ':':
		minutes = twoDigits(s, 4)
	case len(s) != len("+00"):
		return 0, false
	}
	hours := twoDigits(s, 1)
	micros = int64(hours*60+minutes) * Minute
	if s[0] == '-' {
		micros = -micros
	}
	return micros, (s[0] == '+' || s[0] == '-') && hours <= maxDisplacementHours && minutes <= 59
}

// twoDigits returns the number at s[i:i+2], or 100 if there is none.
func twoDigits(s string, i int) int {
	if !isDigit(s[i]) || !isDigit(s[i+1]) {
		return 100
	}
	return int(s[i]-'0')*10 + int(s[i+1]-'0')
}
