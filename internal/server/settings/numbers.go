package settings

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"pgmosaic/internal/sqlerr"
)

type unit struct {
	name string
	size float64 // in the unit that a bare number has
}

// units lists the units of a quantity, largest first.
type units []unit

var (
	timeUnits   = units{{"d", 86_400_000}, {"h", 3_600_000}, {"min", 60_000}, {"s", 1000}, {"ms", 1}, {"us", 1e-3}}
	memoryUnits = units{{"TB", 1 << 30}, {"GB", 1 << 20}, {"MB", 1 << 10}, {"kB", 1}, {"B", 1.0 / (1 << 10)}}
	pageUnits   = units{{"TB", 1 << 27}, {"GB", 1 << 17}, {"MB", 1 << 7}, {"kB", 1.0 / 8}, {"8kB", 1}, {"B", 1.0 / (1 << 13)}}
)

func (u units) base() string {
	return u[slices.IndexFunc(u, func(each unit) bool { return each.size == 1 })].name
}

// parse reads a number and its unit, if any, and rounds to a whole base unit.
func (u units) parse(text string) (int64, bool) {
	text = strings.TrimSpace(text)
	digits := strings.TrimRightFunc(text, unicode.IsLetter)
	n, err := strconv.ParseFloat(strings.TrimSpace(digits), 64)
	if name := text[len(digits):]; name != "" {
		i := slices.IndexFunc(u, func(each unit) bool { return each.name == name })
		if i < 0 {
			return 0, false
		}
		n *= u[i].size
	}
	n = math.RoundToEven(n)
	return int64(n), err == nil && math.Abs(n) <= math.MaxInt32
}

// format uses the largest unit that divides n.
func (u units) format(n int64) string {
	for _, each := range u {
		if n > 0 && math.Mod(float64(n), each.size) == 0 {
			return strconv.FormatInt(int64(float64(n)/each.size), 10) + each.name
		}
	}
	return strconv.FormatInt(n, 10)
}

// plain turns what format gave into a bare number.
func (u units) plain(text string) string {
	n, _ := u.parse(text)
	return strconv.FormatInt(n, 10)
}

func quantity(u units, least, most int64, store func(*Values, int64)) kind {
	return kind{name: "integer", units: u, assign: func(v *Values, name, text string) (string, error) {
		n, ok := u.parse(text)
		if !ok {
			return "", errInvalid(name, text)
		}
		if n < least || n > most {
			return "", sqlerr.New(sqlerr.InvalidParameterValue, `%s is outside the valid range for parameter "%s" (%s .. %s)`,
				u.format(n), name, u.format(least), u.format(most))
		}
		store(v, n)
		return u.format(n), nil
	}}
}

func integer(field func(*Values) *int, least, most int64) kind {
	return quantity(nil, least, most, func(v *Values, n int64) {
		if field != nil {
			*field(v) = int(n)
		}
	})
}

func duration(field func(*Values) *time.Duration, leastMillis int64) kind {
	return quantity(timeUnits, leastMillis, math.MaxInt32, func(v *Values, n int64) {
		if field != nil {
			*field(v) = time.Duration(n) * time.Millisecond
		}
	})
}

func size(field func(*Values) *int64, leastKB, mostKB int64) kind {
	return quantity(memoryUnits, leastKB, mostKB, func(v *Values, n int64) {
		if field != nil {
			*field(v) = n << 10
		}
	})
}

// pages is a size of which a bare number counts PostgreSQL's pages.
func pages(least int64) kind {
	return quantity(pageUnits, least, math.MaxInt32, func(*Values, int64) {})
}

func realNumber(least, most float64) kind {
	return kind{name: "real", assign: func(_ *Values, name, text string) (string, error) {
		n, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
		if err != nil || math.IsNaN(n) {
			return "", errInvalid(name, text)
		}
		if n < least || n > most {
			return "", sqlerr.New(sqlerr.InvalidParameterValue, `%g is outside the valid range for parameter "%s" (%g .. %g)`, n, name, least, most)
		}
		return strconv.FormatFloat(n, 'g', 6, 64), nil
	}}
}
