package explore

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Only values within these bounds can be drawn. Others are treated as infinite.
const (
	maxNumber = 1e300
	minTime   = -62135596800 // the year 1
	maxTime   = 253402214400 // the last day of 9999
)

const day = 24 * 60 * 60

// scalar is a column of numbers or times, or a coordinate of a point.
type scalar struct {
	name     string // for people
	sql      string
	typeName string // as in pg_type
}

func isScalarType(typeName string) bool {
	s := scalar{typeName: typeName}
	return s.isInteger() || s.isTime() || slices.Contains([]string{"float4", "float8", "numeric"}, typeName)
}

func (s scalar) isInteger() bool {
	return slices.Contains([]string{"int2", "int4", "int8"}, s.typeName)
}

func (s scalar) isTime() bool {
	return slices.Contains([]string{"date", "timestamp", "timestamptz"}, s.typeName)
}

// unit is the distance between neighbouring values, or zero if they are continuous.
func (s scalar) unit() float64 {
	switch {
	case s.isInteger():
		return 1
	case s.typeName == "date":
		return day
	default:
		return 0
	}
}

// parse reads a number, or a time as in RFC 3339. A time without a zone is in UTC.
func (s scalar) parse(text string) (float64, error) {
	if !s.isTime() {
		return parseNumber(text)
	}
	for _, layout := range []string{time.DateOnly, "2006-01-02T15:04", "2006-01-02T15:04:05", time.RFC3339} {
		if t, err := time.Parse(layout, text); err == nil {
			return float64(t.UnixMicro()) / 1e6, nil
		}
	}
	return 0, badRequest("%q is not a time like 2026-01-31 or 2026-01-31T12:00:00Z", text)
}

func parseNumber(text string) (float64, error) {
	value, err := strconv.ParseFloat(text, 64)
	if err != nil || !(math.Abs(value) <= maxNumber) {
		return 0, badRequest("%q is not a finite number", text)
	}
	return value, nil
}

func formatNumber(value float64) string {
	if size := math.Abs(value); size >= 1e21 || size < 1e-6 {
		return strconv.FormatFloat(value, 'g', -1, 64)
	}
	return strconv.FormatFloat(value, 'f', -1, 64)
}

// format writes a value as the server reads it. Sessions are in UTC.
func (s scalar) format(value float64) string {
	if !s.isTime() {
		return formatNumber(value)
	}
	t := time.UnixMicro(int64(math.Round(min(max(value, minTime), maxTime) * 1e6))).UTC()
	return strings.TrimSuffix(t.Format("2006-01-02 15:04:05.999999"), " 00:00:00")
}

// The methods below give SQL.

func (s scalar) literal(value float64) string {
	switch text := s.format(value); {
	case s.typeName == "date" && math.Mod(value, day) != 0:
		return "timestamp '" + text + "'"
	case s.isTime() || s.typeName == "float4": // as a float8, 0.7 would exceed a stored 0.7
		return "'" + text + "'"
	default:
		return text
	}
}

// number converts a value of the scalar's type to float8.
func (s scalar) number(sql string) string {
	switch {
	case s.isTime():
		return "date_part('epoch', " + sql + ")"
	case s.typeName == "float8":
		return sql
	default:
		return sql + "::float8"
	}
}

// between includes low but not high. An infinite bound is left out.
func (s scalar) between(low, high float64) (conditions []string) {
	if !math.IsInf(low, 0) {
		conditions = append(conditions, s.sql+" >= "+s.literal(low))
	}
	if !math.IsInf(high, 0) {
		conditions = append(conditions, s.sql+" < "+s.literal(high))
	}
	if len(conditions) == 2 { // as one, so that they are shown on one line
		return []string{conditions[0] + " AND " + conditions[1]}
	}
	return conditions
}

// drawable rules out NULL, NaN and the infinities.
func (s scalar) drawable() []string {
	switch {
	case s.isInteger():
		return []string{s.sql + " IS NOT NULL"}
	case s.isTime():
		return s.between(minTime, maxTime)
	default:
		return []string{fmt.Sprintf("%s BETWEEN %g AND %g", s.sql, -maxNumber, maxNumber)}
	}
}
