package datefuncs

import (
	"iter"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/datetime"
)

// registerIntervals adds the functions that make, tidy and step by intervals,
// and isfinite.
func registerIntervals(r *funcs.Registry) {
	r.AddFunction(typed.Func1("justify_hours", interval, interval, ifFinite(justifyHours)))
	r.AddFunction(typed.Func1("justify_days", interval, interval, ifFinite(justifyDays)))
	r.AddFunction(typed.Func1("justify_interval", interval, interval, ifFinite(justify)))
	r.AddFunction(typed.Total1("isfinite", interval, typed.Bool, datetime.Interval.IsFinite))
	r.AddFunction(typed.Total1("isfinite", date, typed.Bool, datetime.Date.IsFinite))
	for _, t := range timestampTypes {
		r.AddFunction(typed.Total1("isfinite", t.plain, typed.Bool, datetime.Timestamp.IsFinite))
		r.AddFunction(typed.Func2("age", t.moment, t.moment, interval, age))
		r.AddFunction(funcs.Func{
			Name: "age", Args: []*types.Type{t.plain.Type}, Result: types.Interval, Volatility: funcs.Stable,
			Scalar: func(c *funcs.Call, args []types.Value) (types.Value, error) {
				zone := t.zone(c)
				today, _ := datetime.FromTime(c.Env.Now).Wall(c.Env.Zone).Split()
				midnight := (datetime.Timestamp(today) * datetime.Day).Instant(zone)
				iv, err := age(moment{midnight, zone}, moment{datetime.Timestamp(args[0].Int()), zone})
				return types.NewInterval(iv), err
			},
		})
		r.AddFunction(funcs.Func{
			Name: "generate_series", Args: []*types.Type{t.plain.Type, t.plain.Type, types.Interval}, Result: t.plain.Type,
			Volatility: t.moment.Volatility,
			Set: func(c *funcs.Call, args []types.Value) iter.Seq2[types.Value, error] {
				return series(moment{datetime.Timestamp(args[0].Int()), t.zone(c)}, datetime.Timestamp(args[1].Int()), args[2].Interval())
			},
		})
	}
	r.AddFunction(funcs.Func{
		Name: "generate_series", Args: []*types.Type{types.Timestamptz, types.Timestamptz, types.Interval, types.Text}, Result: types.Timestamptz,
		Set: func(c *funcs.Call, args []types.Value) iter.Seq2[types.Value, error] {
			zone, err := zoneName.Read(c, args[3])
			if err != nil {
				return func(yield func(types.Value, error) bool) { yield(types.Null, err) }
			}
			return series(moment{datetime.Timestamp(args[0].Int()), zone}, datetime.Timestamp(args[1].Int()), args[2].Interval())
		},
	})
}

// ifFinite makes f leave the infinities as they are.
func ifFinite(f func(datetime.Interval) (datetime.Interval, error)) func(datetime.Interval) (datetime.Interval, error) {
	return func(iv datetime.Interval) (datetime.Interval, error) {
		if !iv.IsFinite() {
			return iv, nil
		}
		return f(iv)
	}
}

// carry moves whole multiples of size from small into large, and leaves the two
// with one sign.
func carry(large, small, size int64) (int64, int64) {
	large, small = large+small/size, small%size
	switch {
	case large > 0 && small < 0:
		return large - 1, small + size
	case large < 0 && small > 0:
		return large + 1, small - size
	}
	return large, small
}

func justifyHours(iv datetime.Interval) (datetime.Interval, error) {
	days, micros := carry(int64(iv.Days), iv.Micros, datetime.Day)
	return datetime.NewInterval(int64(iv.Months), days, micros)
}

func justifyDays(iv datetime.Interval) (datetime.Interval, error) {
	months, days := carry(int64(iv.Months), int64(iv.Days), datetime.DaysPerMonth)
	return datetime.NewInterval(months, days, iv.Micros)
}

func justify(iv datetime.Interval) (datetime.Interval, error) {
	days, micros := iv.Span()
	days, micros = carry(days, micros, datetime.Day)
	return datetime.NewInterval(days/datetime.DaysPerMonth, days%datetime.DaysPerMonth, micros)
}

// age subtracts field by field. A borrowed month is as long as the month of the
// earlier moment.
func age(a, b moment) (datetime.Interval, error) {
	if !a.at.IsFinite() || !b.at.IsFinite() {
		return a.at.Sub(b.at)
	}
	sign := int64(1)
	if a.at < b.at {
		a, b, sign = b, a, -1
	}
	late, lateClock := a.wall().Split()
	early, earlyClock := b.wall().Split()
	lateYear, lateMonth, lateDay := late.Civil()
	year, month, day := early.Civil()
	borrowedDays, micros := datetime.FloorDiv(int64(lateClock-earlyClock), datetime.Day)
	borrowedMonths, days := datetime.FloorDiv(int64(lateDay-day)+borrowedDays, int64(datetime.DaysInMonth(year, month)))
	if borrowedMonths > 0 { // the later month is the longer one
		borrowedMonths, days = 0, int64(lateDay-day)+borrowedDays
	}
	months := int64((lateYear-year)*12+lateMonth-month) + borrowedMonths
	return datetime.NewInterval(sign*months, sign*days, sign*micros)
}

func series(start moment, stop datetime.Timestamp, step datetime.Interval) iter.Seq2[types.Value, error] {
	return func(yield func(types.Value, error) bool) {
		direction := step.Compare(datetime.Interval{})
		if direction == 0 {
			yield(types.Null, sqlerr.New(sqlerr.InvalidParameterValue, "step size cannot equal zero"))
			return
		}
		if !step.IsFinite() {
			yield(types.Null, sqlerr.New(sqlerr.InvalidParameterValue, "step size cannot be infinite"))
			return
		}
		for m := start; direction > 0 && m.at <= stop || direction < 0 && m.at >= stop; {
			next, err := m.add(step)
			if !yield(timestamp.Make(m.at), err) || err != nil {
				return
			}
			m.at = next
		}
	}
}
