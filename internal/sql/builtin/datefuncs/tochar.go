package datefuncs

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"pgmosaic/internal/sql/builtin/numberformat"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/datetime"
)

func registerToChar(r *funcs.Registry) {
	ofInterval := typed.Func2("to_char", interval, typed.Prepared(parseTemplate), typed.Raw(types.Text), intervalToChar)
	ofInterval.Volatility = funcs.Stable
	r.AddFunction(ofInterval)
	for _, t := range timestampTypes {
		f := typed.Total2("to_char", t.moment, typed.Prepared(parseTemplate), typed.Raw(types.Text),
			func(m moment, template []step) types.Value {
				return toChar(m, t.plain.Type == types.Timestamptz, template)
			})
		f.Volatility = funcs.Stable
		r.AddFunction(typed.MonotoneUpTo(0, f, func(c *funcs.Call, args []types.Value, last types.Value) bool {
			template, err := typed.Memoized(c, args[1].Text(), parseTemplate)
			return err == nil && inOnePeriod(resolution(template), t.zone(c), datetime.Timestamp(args[0].Int()), datetime.Timestamp(last.Int()))
		}))
	}
}

// timeFields is a finite moment, taken apart for printing.
type timeFields struct {
	day          datetime.Date
	clock        int64
	offset       int64
	abbreviation string
}

// pattern is a keyword of a template. It prints a number or a word, padded to a
// width unless FM precedes it.
type pattern struct {
	number func(*timeFields) int64
	word   func(*timeFields) string
	width  int
	rigid  bool // padded in spite of FM
	// steady is a period of the wall clock in which the text stays the same. Zero means a day.
	steady datetime.Unit
}

// step is a pattern with its modifiers, or else a literal.
type step struct {
	pattern
	keyword string // in upper case
	literal string
	ordinal string // TH or th
}

// resolution returns a period in which a template's text stays the same.
func resolution(template []step) datetime.Unit {
	shortest := datetime.Days
	for _, s := range template {
		shortest = min(shortest, cmp.Or(s.steady, shortest))
	}
	return shortest
}

func calendarNumber(u datetime.Unit, width int) pattern {
	return pattern{width: width, number: func(r *timeFields) int64 { return calendarField(u, r.day) }}
}

func derived(p pattern, width int, f func(int64) int64) pattern {
	return pattern{width: width, steady: p.steady, number: func(r *timeFields) int64 { return f(p.number(r)) }}
}

func clockNumber(size, count int64, width int) pattern {
	steady := datetime.Hours
	for steady.Micros() > size {
		steady--
	}
	return pattern{width: width, steady: steady, number: func(r *timeFields) int64 { return r.clock / size % count }}
}

func wordPattern(word func(*timeFields) string) pattern { return pattern{word: word} }

func either(first func(*timeFields) bool, a, b string) pattern {
	return pattern{steady: datetime.Hours, word: func(r *timeFields) string {
		if first(r) {
			return a
		}
		return b
	}}
}

// numberPatterns may be written in upper or lower case.
func numberPatterns() map[string]pattern {
	hour := clockNumber(datetime.Hour, 24, 2)
	hour12 := derived(hour, 2, func(h int64) int64 { return (h+11)%12 + 1 })
	week := func(day int64) int64 { return (day-1)/7 + 1 }
	secondOfDay := clockNumber(datetime.Second, 86400, 0)
	p := map[string]pattern{
		"HH24": hour, "HH12": hour12, "HH": hour12, "SSSS": secondOfDay, "SSSSS": secondOfDay,
		"MI": clockNumber(datetime.Minute, 60, 2), "SS": clockNumber(datetime.Second, 60, 2),
		"MM": calendarNumber(datetime.Months, 2), "DD": calendarNumber(datetime.Days, 2),
		"DDD": calendarNumber(datetime.DayOfYear, 3), "Q": calendarNumber(datetime.Quarters, 0),
		"IW": calendarNumber(datetime.Weeks, 2), "ID": calendarNumber(datetime.ISODayOfWeek, 0),
		"J": calendarNumber(datetime.JulianDay, 0),
		"D": derived(calendarNumber(datetime.DayOfWeek, 0), 0, func(d int64) int64 { return d + 1 }),
	}
	p["CC"] = calendarNumber(datetime.Centuries, 2)
	p["IDDD"] = pattern{width: 3, number: func(r *timeFields) int64 { return (p["IW"].number(r)-1)*7 + p["ID"].number(r) }}
	p["W"], p["WW"] = derived(p["DD"], 0, week), derived(p["DDD"], 2, week)
	for digits := 1; digits <= 6; digits++ {
		fraction := clockNumber(int64(math.Pow10(6-digits)), int64(math.Pow10(digits)), digits)
		fraction.rigid = true
		p["FF"+strconv.Itoa(digits)] = fraction
	}
	p["MS"], p["US"] = p["FF3"], p["FF6"]
	for digits := 1; digits <= 4; digits++ {
		last := func(year int64) int64 {
			if year = max(year, -year); digits < 4 {
				return year % int64(math.Pow10(digits))
			}
			return year
		}
		p["YYYY"[:digits]] = derived(calendarNumber(datetime.Years, 0), digits, last)
		p["IYYY"[:digits]] = derived(calendarNumber(datetime.ISOYear, 0), digits, last)
	}
	return p
}

// wordPatterns are in upper case, and print in the case in which they are written.
func wordPatterns() map[string]pattern {
	morning := func(r *timeFields) bool { return r.clock < 12*datetime.Hour }
	bc := func(r *timeFields) bool { return r.day.Calendar().Year() <= 0 }
	named := func(layout string, width int) pattern {
		return pattern{width: width, word: func(r *timeFields) string { return r.day.Calendar().Format(layout) }}
	}
	offset := func(r *timeFields) string {
		return time.Unix(0, 0).In(time.FixedZone("", int(r.offset/datetime.Second))).Format("-07:00")
	}
	p := map[string]pattern{
		"MONTH": named("January", 9), "MON": named("Jan", 0), "DAY": named("Monday", 9), "DY": named("Mon", 0),
		"TZ":  {steady: datetime.Seconds, word: func(r *timeFields) string { return r.abbreviation }},
		"OF":  wordPattern(func(r *timeFields) string { return strings.TrimSuffix(offset(r), ":00") }),
		"TZH": wordPattern(func(r *timeFields) string { return offset(r)[:3] }),
		"TZM": wordPattern(func(r *timeFields) string { return offset(r)[4:] }),
		"RM":  {width: len("VIII"), word: func(r *timeFields) string { return numberformat.Roman(calendarField(datetime.Months, r.day)) }},
		"Y,YYY": wordPattern(func(r *timeFields) string {
			year := calendarField(datetime.Years, r.day)
			return fmt.Sprintf("%d,%03d", max(year, -year)/1000, max(year, -year)%1000)
		}),
	}
	for _, pair := range []struct {
		first func(*timeFields) bool
		a, b  string
	}{{morning, "AM", "PM"}, {morning, "A.M.", "P.M."}, {bc, "BC", "AD"}, {bc, "B.C.", "A.D."}} {
		p[pair.a] = either(pair.first, pair.a, pair.b)
		p[pair.b] = p[pair.a]
	}
	return p
}

// patterns maps each keyword, in each case, to its pattern.
var patterns = func() map[string]pattern {
	all := map[string]pattern{}
	for name, p := range numberPatterns() {
		all[name], all[strings.ToLower(name)] = p, p
	}
	for name, p := range wordPatterns() {
		upper, lower := p, p
		upper.word = func(r *timeFields) string { return strings.ToUpper(p.word(r)) }
		lower.word = func(r *timeFields) string { return strings.ToLower(p.word(r)) }
		all[name], all[strings.ToLower(name)] = upper, lower
	}
	for _, name := range []string{"Month", "Mon", "Day", "Dy"} {
		all[name] = wordPatterns()[strings.ToUpper(name)]
	}
	all["FX"], all["fx"] = pattern{}, pattern{} // it matters only to input
	return all
}()

// cutModifier cuts off the first of some modifiers that a template starts with.
func cutModifier(template string, modifiers ...string) (found, rest string) {
	for _, modifier := range modifiers {
		if rest, ok := strings.CutPrefix(template, modifier); ok {
			return modifier, rest
		}
	}
	return "", template
}

// cutPrefix cuts off FM or TM, and returns it in upper case. The locale is C, so TM translates nothing.
func cutPrefix(template string) (prefix, rest string) {
	prefix, rest = cutModifier(template, "FM", "fm", "TM", "tm")
	return strings.ToUpper(prefix), rest
}

// cutOrdinal cuts off TH or th. SP may stand there too, and has no effect in PostgreSQL either.
func cutOrdinal(template string) (ordinal, rest string) {
	return cutModifier(strings.TrimPrefix(template, "SP"), "TH", "th")
}

func parseTemplate(template string) (steps []step, _ error) {
	for template != "" {
		var s step
		var prefix string
		prefix, template = cutPrefix(template)
		if keyword := leadingKeyword(template, patterns); keyword == "" {
			s.literal, template = cutLiteral(template)
		} else {
			s.pattern, s.keyword = patterns[keyword], strings.TrimPrefix(strings.ToUpper(keyword), "FX")
			s.ordinal, template = cutOrdinal(template[len(keyword):])
		}
		if prefix == "FM" && !s.rigid || prefix == "TM" && (s.keyword == "MONTH" || s.keyword == "DAY") {
			s.width = 0
		}
		if long := s.word; prefix == "FM" && s.keyword == "OF" {
			s.word = func(r *timeFields) string { return long(r)[:1] + strings.TrimPrefix(long(r)[1:], "0") }
		}
		steps = append(steps, s)
	}
	return steps, nil
}

// cutLiteral cuts off one character, or a string in double quotes.
func cutLiteral(template string) (literal, rest string) {
	if strings.HasPrefix(template, `\"`) {
		return `"`, template[2:]
	}
	if !strings.HasPrefix(template, `"`) {
		_, n := utf8.DecodeRuneInString(template)
		return template[:n], template[n:]
	}
	var text []byte
	for i := 1; i < len(template); i++ {
		if template[i] == '"' {
			return string(text), template[i+1:]
		}
		if template[i] == '\\' && i+1 < len(template) {
			i++
		}
		text = append(text, template[i])
	}
	return string(text), ""
}

func toChar(m moment, hasZone bool, template []step) types.Value {
	if !m.at.IsFinite() || len(template) == 0 {
		return types.Null
	}
	day, clock := m.wall().Split()
	r := &timeFields{day: day, clock: int64(clock), offset: m.at.Offset(m.zone)}
	if hasZone {
		r.abbreviation = m.at.ZoneAbbreviation(m.zone)
	}
	text := make([]byte, 0, 32)
	for _, s := range template {
		switch {
		case s.number != nil:
			n := s.number(r)
			if n < 0 && n > -100 && s.width > 0 { // a century before Christ
				s.width++
			}
			text = s.appendNumber(text, n)
		case s.word != nil:
			text = s.appendWord(text, r)
		default:
			text = append(text, s.literal...)
		}
	}
	return types.NewBytes(text)
}

func (s *step) appendNumber(dst []byte, n int64) []byte {
	if n < 0 {
		return s.appendOrdinal(fmt.Appendf(dst, "%0*d", s.width, n), n)
	}
	return s.appendOrdinal(datetime.AppendPadded(dst, n, s.width), n)
}

func (s *step) appendWord(dst []byte, r *timeFields) []byte {
	word := s.word(r)
	dst = append(append(dst, word...), strings.Repeat(" ", max(0, s.width-len(word)))...)
	if s.keyword == "Y,YYY" {
		return s.appendOrdinal(dst, calendarField(datetime.Years, r.day))
	}
	return dst
}

func (s *step) appendOrdinal(dst []byte, n int64) []byte {
	switch s.ordinal {
	case "TH":
		return append(dst, strings.ToUpper(numberformat.OrdinalSuffix(n))...)
	case "th":
		return append(dst, numberformat.OrdinalSuffix(n)...)
	default:
		return dst
	}
}
