package datefuncs

import (
	"cmp"
	"math"
	"strconv"
	"strings"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/datetime"
)

// intervalField is what a pattern of to_char shows of an interval.
type intervalField struct {
	value func(datetime.Interval) int64
	// signWidens says that a minus sign does not count toward the pattern's width.
	signWidens bool
}

var intervalFields = func() map[string]intervalField {
	clock := func(size, count int64) func(datetime.Interval) int64 {
		return func(iv datetime.Interval) int64 { return iv.Micros / size % count }
	}
	years := func(iv datetime.Interval) int64 { return int64(iv.Months) / 12 }
	days := func(iv datetime.Interval) int64 { return int64(iv.Months)*datetime.DaysPerMonth + int64(iv.Days) }
	hour12 := intervalField{func(iv datetime.Interval) int64 { return cmp.Or(iv.Micros/datetime.Hour%12, 12) }, true}
	f := map[string]intervalField{
		"HH": hour12, "HH12": hour12, "HH24": {clock(datetime.Hour, math.MaxInt64), true},
		"MI": {clock(datetime.Minute, 60), true}, "SS": {clock(datetime.Second, 60), true},
		"SSSS": {value: clock(datetime.Second, math.MaxInt64)}, "SSSSS": {value: clock(datetime.Second, math.MaxInt64)},
		"DD": {value: func(iv datetime.Interval) int64 { return int64(iv.Days) }}, "DDD": {value: days},
		"W":    {value: func(iv datetime.Interval) int64 { return (int64(iv.Days)-1)/7 + 1 }},
		"WW":   {value: func(iv datetime.Interval) int64 { return (days(iv)-1)/7 + 1 }},
		"MM":   {func(iv datetime.Interval) int64 { return int64(iv.Months) % 12 }, true},
		"YYYY": {years, true}, "CC": {func(iv datetime.Interval) int64 { return years(iv) / 100 }, true},
	}
	for digits := 1; digits <= 6; digits++ {
		f["FF"+strconv.Itoa(digits)] = intervalField{value: clock(int64(math.Pow10(6-digits)), int64(math.Pow10(digits)))}
	}
	f["MS"], f["US"] = f["FF3"], f["FF6"]
	for digits := 1; digits <= 3; digits++ {
		f["YYY"[:digits]] = intervalField{func(iv datetime.Interval) int64 { return years(iv) % int64(math.Pow10(digits)) }, true}
	}
	return f
}()

func intervalToChar(iv datetime.Interval, template []step) (types.Value, error) {
	if !iv.IsFinite() || len(template) == 0 {
		return types.Null, nil
	}
	var text []byte
	for _, s := range template {
		switch field, isField := intervalFields[s.keyword]; {
		case s.keyword == "":
			text = append(text, s.literal...)
		case isField:
			n := field.value(iv)
			if n < 0 && field.signWidens && s.width > 0 {
				s.width++
			}
			text = s.appendNumber(text, n)
		case strings.HasSuffix(strings.TrimSuffix(s.keyword, "."), "M") && strings.ContainsAny(s.keyword[:1], "AP"):
			text = s.appendWord(text, &timeFields{clock: iv.Micros % datetime.Day})
		case s.word != nil && s.keyword != "RM" && s.keyword != "Y,YYY", s.keyword == "D", s.keyword == "ID":
			return types.Null, sqlerr.New(sqlerr.InvalidDatetimeFormat, "invalid format specification for an interval value").
				WithHint("Intervals are not tied to specific calendar dates.")
		default:
			return types.Null, sqlerr.Unsupported(`to_char pattern "%s" for an interval`, s.keyword)
		}
	}
	return types.NewBytes(text), nil
}
