package datefuncs

import (
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/datetime"
)

var comparisons = []struct {
	name     string
	strategy funcs.Strategy
	test     func(a, b datetime.Timestamp) bool
}{
	{"=", funcs.Equal, func(a, b datetime.Timestamp) bool { return a == b }},
	{"<>", funcs.NotEqual, func(a, b datetime.Timestamp) bool { return a != b }},
	{"<", funcs.Less, func(a, b datetime.Timestamp) bool { return a < b }},
	{"<=", funcs.LessOrEqual, func(a, b datetime.Timestamp) bool { return a <= b }},
	{">", funcs.Greater, func(a, b datetime.Timestamp) bool { return a > b }},
	{">=", funcs.GreaterOrEqual, func(a, b datetime.Timestamp) bool { return a >= b }},
}

// registerComparisons adds the comparisons across date, timestamp and
// timestamptz, which unlike a cast cannot overflow.
func registerComparisons(r *funcs.Registry) {
	dateAsWall := typed.Kind[datetime.Timestamp]{
		Type: types.Date,
		Read: func(_ *funcs.Call, v types.Value) (datetime.Timestamp, error) {
			midnight, err := datetime.Date(v.Int()).Midnight()
			if err != nil {
				return afterAllTimestamps, nil //nolint:nilerr // the overflow tells the order
			}
			return midnight, nil
		},
	}
	for _, pair := range [][2]typed.Kind[datetime.Timestamp]{
		{dateAsWall, timestamp}, {asInstant(dateAsWall), timestamptz}, {asInstant(timestamp), timestamptz},
	} {
		for _, c := range comparisons {
			r.AddOperator(typed.As(c.strategy, typed.Total2(c.name, pair[0], pair[1], typed.Bool, c.test)))
			r.AddOperator(typed.As(c.strategy, typed.Total2(c.name, pair[1], pair[0], typed.Bool, c.test)))
		}
	}
}

// afterAllTimestamps lies halfway between the end of the range and infinity,
// where no zone's offset takes it to either.
const afterAllTimestamps = datetime.Infinity - 4*datetime.Day

// asInstant reads a wall clock time in the session's zone.
func asInstant(wall typed.Kind[datetime.Timestamp]) typed.Kind[datetime.Timestamp] {
	read := func(c *funcs.Call, v types.Value) (datetime.Timestamp, error) {
		t, err := wall.Read(c, v)
		return t.Instant(c.Env.Zone), err
	}
	return typed.Kind[datetime.Timestamp]{Type: wall.Type, Read: read, Volatility: funcs.Stable}
}
