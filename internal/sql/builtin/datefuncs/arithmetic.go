package datefuncs

import (
	"time"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/datetime"
)

func registerArithmetic(r *funcs.Registry) {
	commutative := func(f funcs.Func) {
		r.AddOperator(f)
		r.AddOperator(typed.Commuted(f.Name, f))
	}

	commutative(typed.Monotone(typed.Func2("+", date, typed.Int4, date, addDays)))
	r.AddOperator(typed.Monotone(typed.Func2("-", date, typed.Int4, date, func(d datetime.Date, days int) (datetime.Date, error) {
		return addDays(d, -days)
	})))
	r.AddOperator(typed.Monotone(typed.Func2("-", date, date, typed.Int4, daysBetween)))
	commutative(typed.Monotone(typed.Func2("+", date, timeOfDay, timestamp, dateAtTime)))
	r.AddFunction(typed.Monotone(typed.Func2("timestamp", date, timeOfDay, timestamp, dateAtTime)))
	commutative(typed.MonotoneIn(0, typed.Func2("+", date, interval, timestamp, addToDate), nil))
	r.AddOperator(typed.MonotoneIn(0, typed.Func2("-", date, negated, timestamp, addToDate), nil))

	laterTime := typed.Func2("+", timeOfDay, interval, timeOfDay, moveTime(1, "cannot add infinite interval to time"))
	commutative(laterTime)
	addOverlaps(r, laterTime)
	r.AddOperator(typed.Func2("-", timeOfDay, interval, timeOfDay, moveTime(-1, "cannot subtract infinite interval from time")))
	r.AddOperator(typed.Total2("-", timeOfDay, timeOfDay, interval, func(a, b datetime.Time) datetime.Interval {
		return datetime.Interval{Micros: int64(a - b)}
	}))

	for _, t := range timestampTypes {
		// Adding months maps the 29th to the 31st onto one day, and a day's length varies
		// with the zone's offset.
		keepsOrder := func(c *funcs.Call, args []types.Value) bool {
			iv := args[1].Interval()
			return iv.Months == 0 && (iv.Days == 0 || datetime.IsFixed(t.zone(c)))
		}
		later := typed.Func2("+", t.moment, interval, t.plain, moment.add)
		commutative(typed.MonotoneIn(0, later, keepsOrder))
		addOverlaps(r, later)
		r.AddOperator(typed.MonotoneIn(0, typed.Func2("-", t.moment, negated, t.plain, moment.add), keepsOrder))
		r.AddOperator(typed.Means(funcs.Subtract, typed.Monotone(typed.Func2("-", t.plain, t.plain, interval, datetime.Timestamp.Sub))))
	}

	addShift(r, "date_add", interval)
	addShift(r, "date_subtract", negated)
	r.AddOperator(typed.Func2("+", interval, interval, interval, datetime.Interval.Add))
	r.AddOperator(typed.Func2("-", interval, interval, interval, datetime.Interval.Sub))
	r.AddOperator(typed.Func1("-", interval, interval, datetime.Interval.Neg))
	commutative(typed.Func2("*", interval, typed.Float8, interval, datetime.Interval.Mul))
	r.AddOperator(typed.Func2("/", interval, typed.Float8, interval, datetime.Interval.Div))
}

// addShift adds a function that moves a timestamptz by the calendar of the session's zone, or of a given one.
func addShift(r *funcs.Registry, name string, by typed.Kind[datetime.Interval]) {
	r.AddFunction(typed.Func2(name, withZone.moment, by, timestamptz, moment.add))
	r.AddFunction(typed.Func3(name, timestamptz, by, zoneName, timestamptz, datetime.Timestamp.Add))
}

// negated is an interval that is to be subtracted.
var negated = typed.Kind[datetime.Interval]{
	Type: types.Interval,
	Read: func(_ *funcs.Call, v types.Value) (datetime.Interval, error) { return v.Interval().Neg() },
}

func (m moment) add(iv datetime.Interval) (datetime.Timestamp, error) { return m.at.Add(iv, m.zone) }

func addDays(d datetime.Date, days int) (datetime.Date, error) {
	if !d.IsFinite() {
		return d, nil
	}
	return datetime.NewDate(int64(d) + int64(days))
}

func daysBetween(a, b datetime.Date) (int, error) {
	if !a.IsFinite() || !b.IsFinite() {
		return 0, sqlerr.New(sqlerr.DatetimeFieldOverflow, "cannot subtract infinite dates")
	}
	return int(a - b), nil
}

func addToDate(d datetime.Date, iv datetime.Interval) (datetime.Timestamp, error) {
	midnight, err := d.Midnight()
	if err != nil {
		return 0, err
	}
	return midnight.Add(iv, time.UTC)
}

func dateAtTime(d datetime.Date, t datetime.Time) (datetime.Timestamp, error) {
	return addToDate(d, datetime.Interval{Micros: int64(t)})
}

// moveTime adds or subtracts the part of an interval that is less than a day.
func moveTime(sign int64, ifInfinite string) func(datetime.Time, datetime.Interval) (datetime.Time, error) {
	return func(t datetime.Time, iv datetime.Interval) (datetime.Time, error) {
		if !iv.IsFinite() {
			return 0, sqlerr.New(sqlerr.DatetimeFieldOverflow, "%s", ifInfinite)
		}
		return wrapAtMidnight(int64(t) + sign*(iv.Micros%datetime.Day)), nil
	}
}

func wrapAtMidnight(micros int64) datetime.Time {
	_, clock := datetime.FloorDiv(micros, datetime.Day)
	return datetime.Time(clock)
}
