package spelling

import (
	"regexp"
	"strconv"
	"strings"
	"time"
)

// The conventions for dates, by the order of their parts.
const (
	DayMonthYear = iota
	MonthDayYear
	YearMonthDay
)

// Time is one reading of a date, which may have a time of day and an offset.
type Time struct {
	Valid     bool
	Wall      time.Time // what the calendar and the clock show, as if in UTC
	Offset    time.Duration
	HasClock  bool
	HasOffset bool
	ShortYear bool // it had two digits, and is taken to lie in 1970 to 2069
}

var (
	dateForm = regexp.MustCompile(`^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +)?` +
		`(\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?([-/. ]) ?(\d{1,2}|[a-z]{3,9})(?:st|nd|rd|th)?\.?,?([-/. ]) ?(\d{1,4})`)
	clockForm = regexp.MustCompile(`^(?:t|,? +(?:at )?)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)?` +
		`(?:[ \x{a0}\x{202f}]?([ap])\.?m\.?)? ?(z|utc|gmt)?(?:([-+])(\d\d?)(?::?([0-5]\d))?)?$`)
)

// Times returns the reading of text under each convention for dates. A date that
// starts with a four-digit year, or names its month, reads alike under all.
func Times(text string) (readings [3]Time) {
	const shortest, longest = len("1/2/03"), 64
	if len(text) < shortest || len(text) > longest || !strings.ContainsAny(text, "0123456789") {
		return readings
	}
	if iso := readISO(text); iso.Valid {
		return [3]Time{iso, iso, iso}
	}
	text = strings.ToLower(text)
	match := dateForm.FindStringSubmatch(text)
	if match == nil {
		return readings
	}
	clock, ok := readClock(text[len(match[0]):])
	if !ok {
		return readings
	}
	a, b, c, separator := match[1], match[3], match[5], match[2]
	var alike Time
	switch {
	case monthNamed(a) > 0:
		alike = clock.on(c, a, b)
	case len(a) == 4 && (separator == match[4] && separator != " " || monthNamed(b) > 0):
		alike = clock.on(a, b, c)
	case monthNamed(b) > 0:
		alike = clock.on(c, b, a)
	case separator != match[4] || separator == " ":
	case separator == "." && len(c) == 2 && len(a+b) < 4: // a version, such as 1.2.10
	default:
		readings = [3]Time{DayMonthYear: clock.on(c, b, a), MonthDayYear: clock.on(c, a, b)}
		if len(b+c) == 4 {
			readings[YearMonthDay] = clock.on(a, b, c)
		}
		return readings
	}
	return [3]Time{alike, alike, alike}
}

// readISO is a fast path for ISO 8601, as the regular expressions are far slower.
func readISO(text string) Time {
	if len(text) < len(time.DateOnly) || text[4] != '-' {
		return Time{}
	}
	layout := time.DateTime
	switch {
	case len(text) == len(time.DateOnly):
		layout = time.DateOnly
	case text[len(text)-1] == 'Z':
		layout = time.RFC3339
	case text[len(time.DateOnly)] == 'T':
		layout = "2006-01-02T15:04:05"
	}
	wall, err := time.Parse(layout, text)
	if err != nil || wall.Year() == 0 {
		return Time{}
	}
	return Time{Valid: true, Wall: wall, HasClock: layout != time.DateOnly, HasOffset: layout == time.RFC3339}
}

// clock is a Time that still lacks its date.
type clock struct {
	Time
	sinceMidnight time.Duration
}

func readClock(text string) (c clock, ok bool) {
	if text == "" {
		return c, true
	}
	match := clockForm.FindStringSubmatch(text)
	if match == nil {
		return c, false
	}
	hour, minute, second := number(match[1]), number(match[2]), number(match[3])
	if half := match[5]; half != "" {
		if hour < 1 || hour > 12 {
			return c, false
		}
		if hour %= 12; half == "p" {
			hour += 12
		}
	}
	c.HasClock, c.HasOffset = true, match[6]+match[7] != ""
	c.sinceMidnight = time.Duration((hour*60+minute)*60+second)*time.Second + time.Duration(number((match[4] + "000000000")[:9]))
	if c.Offset = time.Duration(number(match[8])*60+number(match[9])) * time.Minute; match[7] == "-" {
		c.Offset = -c.Offset
	}
	return c, minute < 60 && second <= 60 && c.sinceMidnight <= 24*time.Hour && c.Offset.Abs() < 16*time.Hour
}

// on adds a date to the clock. It returns the zero Time if there is no such date.
func (c clock) on(yearText, monthText, dayText string) Time {
	year, month, day := number(yearText), time.Month(max(number(monthText), monthNamed(monthText))), number(dayText)
	if c.ShortYear = len(yearText) == 2; c.ShortYear {
		year = 1970 + (year+30)%100
	} else if len(yearText) != 4 || year == 0 {
		return Time{}
	}
	date := time.Date(year, month, day, 0, 0, 0, 0, time.UTC)
	if len(dayText) > 2 || date.Month() != month || date.Day() != day {
		return Time{}
	}
	c.Valid, c.Wall = true, date.Add(c.sinceMidnight)
	return c.Time
}

// number parses digits, and returns zero for anything else.
func number(digits string) int {
	if digits == "" || digits[0] > '9' {
		return 0
	}
	n, _ := strconv.Atoi(digits) // the patterns admit nothing else
	return n
}

// monthNamed takes an English name or three or more of its first letters. It is
// zero for anything else.
func monthNamed(text string) int {
	for month := time.January; month <= time.December && len(text) >= 3 && text[0] > '9'; month++ {
		if name := month.String(); len(text) <= len(name) && strings.EqualFold(name[:len(text)], text) {
			return int(month)
		}
	}
	return 0
}
