package datefuncs

import (
	"math"
	"slices"
	"strings"
	"time"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/datetime"
)

func registerConstructors(r *funcs.Registry) {
	r.AddFunction(typed.WithArgNames(typed.Func3("make_date", typed.Int4, typed.Int4, typed.Int4, date, makeDate), "year", "month", "day"))
	r.AddFunction(typed.WithArgNames(typed.Func3("make_time", typed.Int4, typed.Int4, typed.Float8, timeOfDay, makeTime), "hour", "min", "sec"))
	r.AddFunction(typed.Monotone(typed.Func1("to_timestamp", typed.Float8, timestamptz, fromUnixSeconds)))

	integersAndSeconds := func(n int) []*types.Type {
		return append(slices.Repeat([]*types.Type{types.Int4}, n), types.Float8)
	}
	fields := []string{"year", "month", "mday", "hour", "min", "sec", "timezone"}
	for _, t := range timestampTypes {
		r.AddFunction(funcs.Func{
			Name: "make_" + t.plain.Type.Name, Args: integersAndSeconds(5), ArgNames: fields[:6], Result: t.plain.Type, Volatility: t.moment.Volatility,
			Scalar: func(c *funcs.Call, args []types.Value) (types.Value, error) { return makeTimestamp(args, t.zone(c)) },
		})
	}
	r.AddFunction(funcs.Func{
		Name: "make_timestamptz", Args: append(integersAndSeconds(5), types.Text), ArgNames: fields, Result: types.Timestamptz, Volatility: funcs.Stable,
		Scalar: func(c *funcs.Call, args []types.Value) (types.Value, error) {
			zone, err := namedZone(offsetOrZone).Read(c, args[6])
			if err != nil {
				return types.Null, err
			}
			return makeTimestamp(args, zone)
		},
	})

	zeros := append(slices.Repeat([]types.Value{types.NewInt(0)}, 6), types.NewFloat(0))
	typed.AddWithDefaults(r, funcs.Func{
		Name: "make_interval", Args: integersAndSeconds(6), Result: types.Interval, Scalar: makeInterval,
		ArgNames: []string{"years", "months", "weeks", "days", "hours", "mins", "secs"},
	}, zeros...)
}

// makeDate takes a negative year for one BC.
func makeDate(year, month, day int) (datetime.Date, error) {
	astronomical := year
	if year < 0 {
		astronomical++
	}
	if year == 0 || !datetime.IsCalendarDay(astronomical, month, day) {
		return 0, sqlerr.New(sqlerr.DatetimeFieldOverflow, "date field value out of range: %d-%02d-%02d", year, month, day)
	}
	return datetime.NewDate(datetime.DayNumber(astronomical, month, day))
}

func makeTime(hour, minute int, seconds float64) (datetime.Time, error) {
	micros := math.RoundToEven(seconds * datetime.Second)
	if hour >= 0 && hour <= 24 && minute >= 0 && minute < 60 && micros >= 0 && micros <= datetime.Minute {
		if t := datetime.Time(hour*60+minute)*datetime.Minute + datetime.Time(micros); t <= datetime.Day {
			return t, nil
		}
	}
	return 0, sqlerr.New(sqlerr.DatetimeFieldOverflow, "time field value out of range: %d:%02d:%02g", hour, minute, seconds)
}

func makeTimestamp(args []types.Value, zone *time.Location) (types.Value, error) {
	day, err := makeDate(int(args[0].Int()), int(args[1].Int()), int(args[2].Int()))
	if err != nil {
		return types.Null, err
	}
	clock, err := makeTime(int(args[3].Int()), int(args[4].Int()), args[5].Float())
	if err != nil {
		return types.Null, err
	}
	t, err := datetime.At(int64(day), clock, zone)
	return timestamp.Make(t), err
}

// offsetOrZone reads +02 as east of Greenwich, as in a literal.
func offsetOrZone(name string, session *time.Location) (*time.Location, error) {
	switch {
	case strings.IndexAny(name, "0123456789") == 0:
		return nil, sqlerr.New(sqlerr.InvalidParameterValue, `invalid input syntax for type numeric time zone: "%s"`, name).
			WithHint(`Numeric time zones must have "-" or "+" as first character.`)
	case strings.IndexAny(name, "+-") != 0:
		return datetime.LookupZone(name, session)
	}
	midnight, err := datetime.ParseInstant("2000-01-01 00:00 "+name, datetime.Context{Zone: time.UTC})
	if err != nil {
		return nil, sqlerr.New(sqlerr.InvalidParameterValue, `numeric time zone "%s" out of range`, name)
	}
	return time.FixedZone(name, int(-midnight/datetime.Second)), nil
}

// makeInterval takes years, months, weeks, days, hours, minutes and seconds.
func makeInterval(_ *funcs.Call, args []types.Value) (types.Value, error) {
	iv, err := datetime.NewInterval(args[0].Int()*12+args[1].Int(), args[2].Int()*7+args[3].Int(),
		args[4].Int()*datetime.Hour+args[5].Int()*datetime.Minute)
	if err != nil {
		return types.Null, err
	}
	seconds, err := datetime.Interval{Micros: datetime.Second}.Mul(args[6].Float())
	if err != nil || !seconds.IsFinite() {
		return types.Null, datetime.ErrIntervalRange
	}
	iv, err = iv.Add(seconds)
	return types.NewInterval(iv), err
}

func fromUnixSeconds(seconds float64) (datetime.Timestamp, error) {
	micros := math.RoundToEven((seconds + float64(datetime.UnixEpoch)*(datetime.Day/datetime.Second)) * datetime.Second)
	switch {
	case math.IsNaN(seconds):
		return 0, sqlerr.New(sqlerr.DatetimeFieldOverflow, "timestamp cannot be NaN")
	case math.IsInf(seconds, 1):
		return datetime.Infinity, nil
	case math.IsInf(seconds, -1):
		return datetime.MinusInfinity, nil
	case math.Abs(micros) >= math.MaxInt64 || !datetime.Timestamp(micros).InRange():
		return 0, sqlerr.New(sqlerr.DatetimeFieldOverflow, `timestamp out of range: "%.6g"`, seconds)
	}
	return datetime.Timestamp(micros), nil
}
