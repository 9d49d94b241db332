package explore

import (
	"fmt"
	"maps"
	"math"
	"net/url"
	"slices"
	"strings"
	"unicode/utf8"

	"pgmosaic/internal/types"
)

// requestError is a mistake in a request.
type requestError struct{ error }

func badRequest(format string, args ...any) error { return requestError{fmt.Errorf(format, args...)} }

// conditions returns the SQL for the filters among a request's parameters:
//
//	range.COLUMN=LOW,HIGH   from LOW to just below HIGH; either may be empty
//	is.COLUMN=VALUE         one of the values; the parameter may be repeated
//	null.COLUMN             or NULL
//	box=X0,Y0,X1,Y1         a position in this rectangle
func (t *table) conditions(parameters url.Values) (conditions []string, err error) {
	for _, key := range slices.Sorted(maps.Keys(parameters)) {
		kind, name, isFilter := strings.Cut(key, ".")
		if !isFilter {
			continue
		}
		c, err := t.chart(name)
		if err != nil {
			return nil, err
		}
		var more []string
		switch {
		case kind == "range" && c.isHistogram():
			more, err = c.inRange(parameters.Get(key))
		case kind == "null" && parameters.Has("is."+name):
		case (kind == "is" || kind == "null") && !c.isHistogram():
			more, err = c.isOneOf(parameters["is."+name], parameters.Has("null."+name))
		default:
			err = badRequest("%q is not a filter: use range. for a histogram, and is. or null. for bars", key)
		}
		if err != nil {
			return nil, err
		}
		conditions = append(conditions, more...)
	}
	if parameters.Has("box") {
		box, err := parseRegion(parameters, "box")
		if err != nil {
			return nil, err
		}
		conditions = append(conditions, t.plane.contains(t.plane.fromBox(box))...)
	}
	return conditions, nil
}

func (s scalar) inRange(text string) (conditions []string, err error) {
	ends := strings.Split(text, ",")
	if len(ends) != 2 {
		return nil, badRequest("%q is not a range like 10,20", text)
	}
	bounds := interval{math.Inf(-1), math.Inf(1)}
	for i, end := range ends {
		if end == "" {
			continue
		}
		if bounds[i], err = s.parse(end); err != nil {
			return nil, err
		}
	}
	if text == "," {
		return []string{s.sql + " IS NOT NULL"}, nil
	}
	return s.between(bounds[0], bounds[1]), nil
}

func (c chart) isOneOf(values []string, orNull bool) ([]string, error) {
	literals := make([]string, len(values))
	for i, value := range values {
		if !utf8.ValidString(value) || strings.ContainsRune(value, 0) {
			return nil, badRequest("%q is not text", value)
		}
		literals[i] = types.QuoteLiteral(value)
	}
	in, isNull := c.sql+" IN ("+strings.Join(literals, ", ")+")", c.sql+" IS NULL"
	switch {
	case !orNull:
		return []string{in}, nil
	case len(values) == 0:
		return []string{isNull}, nil
	default:
		return []string{"(" + in + " OR " + isNull + ")"}, nil
	}
}

// parseNumbers reads a parameter that holds a fixed number of them, with commas between.
func parseNumbers(parameters url.Values, key string, count int) (numbers []float64, err error) {
	texts := strings.Split(parameters.Get(key), ",")
	if len(texts) != count {
		return nil, badRequest("%s must be %d numbers, separated by commas", key, count)
	}
	numbers = make([]float64, count)
	for i, text := range texts {
		if numbers[i], err = parseNumber(text); err != nil {
			return nil, fmt.Errorf("%s: %w", key, err)
		}
	}
	return numbers, nil
}

func parseRegion(parameters url.Values, key string) (region, error) {
	n, err := parseNumbers(parameters, key, 4)
	if err != nil {
		return region{}, err
	}
	if n[0] >= n[2] || n[1] >= n[3] {
		return region{}, badRequest("%s must be left, bottom, right and top, in that order", key)
	}
	return region{{n[0], n[2]}, {n[1], n[3]}}, nil
}
