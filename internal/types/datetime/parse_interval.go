package datetime

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"

	"pgmosaic/internal/sqlerr"
)

// ParseInterval reads an interval in PostgreSQL's, the SQL standard's or ISO
// 8601's form. fields says what a number without a unit means.
func ParseInterval(text string, fields Fields) (Interval, error) {
	var sum intervalSum
	var err error
	if strings.HasPrefix(text, "P") {
		err = sum.readISO8601(text[1:])
	} else {
		err = sum.readTokens(text, fields)
	}
	if err == nil && sum.overflow || errors.Is(err, errField) {
		return Interval{}, sqlerr.New(sqlerr.IntervalFieldOverflow, `interval field value out of range: "%s"`, text)
	}
	if err != nil {
		return Interval{}, inputError(err, "interval", text)
	}
	months := sum.years*12 + sum.months
	if !fitsInt32(months) {
		return Interval{}, ErrIntervalRange
	}
	// As in PostgreSQL, the parts of an extreme spell an infinity.
	return Interval{Months: int32(months), Days: int32(sum.days), Micros: sum.micros, Infinite: sum.infinite}.Decoded(), nil
}

// intervalSum adds up the quantities of a literal, and remembers any overflow.
type intervalSum struct {
	years, months, days, micros int64
	given                       uint32 // a bit for each Unit
	overflow                    bool
	infinite                    int8
}

func (s *intervalSum) addTo(field *int64, n, scale int64) {
	product, productFits := mul64(n, scale)
	sum, sumFits := add64(*field, product)
	*field = sum
	s.overflow = s.overflow || !productFits || !sumFits || field != &s.micros && !fitsInt32(sum)
}

// add adds whole + fraction of a unit. The fraction spills into smaller units.
func (s *intervalSum) add(whole int64, fraction float64, u Unit) {
	switch {
	case u <= Hours:
		s.addTo(&s.micros, whole, u.Micros())
		s.addMicros(fraction * float64(u.Micros()))
	case u == Days:
		s.addTo(&s.days, whole, 1)
		s.addMicros(fraction * Day)
	case u == Weeks:
		s.addTo(&s.days, whole, 7)
		s.addDays(fraction * 7)
	case u == Months:
		s.addTo(&s.months, whole, 1)
		s.addDays(fraction * DaysPerMonth)
	default:
		years := u.Months() / 12
		s.addTo(&s.years, whole, years)
		s.addTo(&s.months, int64(math.RoundToEven(fraction*float64(years)*12)), 1)
	}
}

func (s *intervalSum) addDays(days float64) {
	whole, fraction := math.Modf(days)
	s.add(int64(whole), fraction, Days)
}

// addMicros rounds halves towards zero.
func (s *intervalSum) addMicros(micros float64) {
	whole, fraction := math.Modf(micros)
	s.addTo(&s.micros, int64(whole+math.RoundToEven(fraction)), 1)
}

func (s *intervalSum) give(units ...Unit) error {
	for _, u := range units {
		if s.given&(1<<u) != 0 {
			return errSyntax
		}
		s.given |= 1 << u
	}
	return nil
}

var infinities = map[string]int8{"infinity": 1, "+infinity": 1, "-infinity": -1}

// readTokens goes from right to left, so that it meets a unit before its number.
func (s *intervalSum) readTokens(text string, fields Fields) error {
	tokens, err := tokenize(text)
	if err != nil {
		return err
	}
	if len(tokens) == 1 && infinities[tokens[0].text] != 0 {
		s.infinite = infinities[tokens[0].text]
		return nil
	}
	unit, ago := fields.Last(), false
	for i, t := range slices.Backward(tokens) {
		switch {
		case t.text == "ago" && i == len(tokens)-1:
			ago, unit = true, 0
		case t.kind == wordToken:
			var ok bool
			if unit, ok = LookupUnit(t.text); !ok || i == 0 || tokens[i-1].kind == wordToken {
				return errSyntax
			}
		case strings.Contains(t.text, ":"):
			err, unit = s.readClock(t.text, fields == minuteField|secondField), Days
		default:
			unit, err = s.readQuantity(t.text, unit)
		}
		if err != nil {
			return err
		}
	}
	if s.given == 0 {
		return errSyntax
	}
	if ago {
		for _, field := range []*int64{&s.years, &s.months, &s.days, &s.micros} {
			n := *field
			*field = 0
			s.addTo(field, n, -1)
		}
	}
	return nil
}

func cutSign(text string) (sign int64, rest string) {
	if rest, ok := strings.CutPrefix(text, "-"); ok {
		return -1, rest
	}
	return 1, strings.TrimPrefix(text, "+")
}

func (s *intervalSum) readClock(text string, minutesFirst bool) error {
	sign, rest := cutSign(text)
	hours, micros, err := parseClock(rest, minutesFirst)
	if err != nil && rest != text {
		return errSyntax
	} else if err != nil {
		return err
	}
	s.micros = 0 // as in PostgreSQL, it replaces a fraction of a day that follows it
	s.addTo(&s.micros, hours, sign*Hour)
	s.addTo(&s.micros, micros, sign)
	return s.give(Hours, Minutes, Seconds, Milliseconds, Microseconds)
}

// readQuantity reads a number of unit, or years-months. It returns the unit of
// a bare number to its left.
func (s *intervalSum) readQuantity(text string, unit Unit) (next Unit, err error) {
	sign, rest := cutSign(text)
	if years, months, ok := strings.Cut(rest, "-"); ok {
		return Months, s.readYearsMonths(sign, years, months)
	}
	if unit == 0 || unit == Quarters || unit > Millennia {
		return 0, errSyntax
	}
	wholeText, digits, _ := strings.Cut(text, ".")
	var whole int64
	if wholeText != "" {
		if whole, err = parseDigits(wholeText, 64); err != nil {
			return 0, err
		}
	}
	fraction, err := parseFraction(digits)
	if err != nil {
		return 0, err
	}
	s.add(whole, float64(sign)*fraction, unit)
	switch {
	case unit == Seconds && fraction != 0:
		return unit, s.give(Seconds, Milliseconds, Microseconds)
	case unit == Hours:
		return Days, s.give(unit)
	}
	return unit, s.give(unit)
}

func (s *intervalSum) readYearsMonths(sign int64, yearsText, monthsText string) error {
	years, err := parseDigits(yearsText, 64)
	if err != nil {
		return err
	}
	months, err := parseDigits(monthsText, 32)
	if err != nil {
		return err
	}
	if months < 0 || months > 11 {
		return errField
	}
	s.addTo(&s.months, years, sign*12)
	s.addTo(&s.months, months, sign)
	return s.give(Months)
}

// isoHalf describes the part of an ISO 8601 duration before or after the T.
type isoHalf struct {
	designators map[byte]Unit
	positional  [3]Unit // of 0001-02-03 or 00010203
	separator   string
	packedWidth int
}

var (
	isoDateHalf = isoHalf{map[byte]Unit{'Y': Years, 'M': Months, 'W': Weeks, 'D': Days}, [3]Unit{Years, Months, Days}, "-", 8}
	isoTimeHalf = isoHalf{map[byte]Unit{'H': Hours, 'M': Minutes, 'S': Seconds}, [3]Unit{Hours, Minutes, Seconds}, ":", 6}
)

// readISO8601 reads what follows the P of P1Y2M3DT4H5M6S or P0001-02-03T04:05:06.
func (s *intervalSum) readISO8601(text string) error {
	if text == "" {
		return errSyntax
	}
	date, clock, _ := strings.Cut(text, "T")
	if err := s.readISOHalf(date, isoDateHalf); err != nil {
		return err
	}
	return s.readISOHalf(clock, isoTimeHalf)
}

func (s *intervalSum) readISOHalf(text string, half isoHalf) error {
	if text != "" && half.designators[text[len(text)-1]] == 0 {
		return s.readISOPositional(text, half)
	}
	for c := (cursor{text: text}); c.at < len(text); c.at++ {
		number := c.isoNumber()
		if err := s.addISONumber(number, half.designators[c.peek()]); err != nil {
			return err
		}
	}
	return nil
}

func (s *intervalSum) readISOPositional(text string, half isoHalf) error {
	c := cursor{text: text}
	numbers := []string{c.isoNumber()}
	for c.take(half.separator) {
		numbers = append(numbers, c.isoNumber())
	}
	whole, _, _ := strings.Cut(strings.TrimPrefix(text, "-"), ".")
	if n := len(whole); len(numbers) == 1 && n == half.packedWidth {
		if whole != text {
			return errSyntax
		}
		numbers = []string{text[:n-4], text[n-4 : n-2], text[n-2:]}
	}
	if len(numbers) > len(half.positional) || c.at < len(text) {
		return errSyntax
	}
	for i, number := range numbers {
		if err := s.addISONumber(number, half.positional[i]); err != nil {
			return err
		}
	}
	return nil
}

// isoNumber steps over a number, which PostgreSQL lets have a sign and an exponent.
func (c *cursor) isoNumber() string {
	start := c.at
	c.take("-")
	if c.run(isDigit, "."); c.take("eE") {
		c.take("+-")
		c.run(isDigit, "")
	}
	return c.text[start:c.at]
}

func (s *intervalSum) addISONumber(text string, unit Unit) error {
	const largestExact = 1e15
	n, err := strconv.ParseFloat(text, 64)
	if err != nil || unit == 0 {
		return errSyntax
	}
	if math.Abs(n) > largestExact {
		return errField
	}
	whole, fraction := math.Modf(n)
	s.add(int64(whole), fraction, unit)
	return nil
}
