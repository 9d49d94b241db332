package datefuncs

import (
	"time"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/datetime"
)

// registerCasts adds the casts, and AT TIME ZONE.
func registerCasts(r *funcs.Registry) {
	localDate := inSessionZone(date, datetime.Date.Midnight)
	localTimestamp := inSessionZone(timestamp, datetime.Timestamp.Checked)
	r.AddCast(funcs.Implicit, typed.Monotone(typed.Func1("timestamp", date, timestamp, datetime.Date.Midnight)))
	r.AddCast(funcs.Implicit, typed.Monotone(typed.Func1("timestamptz", localDate, timestamptz, toInstant)))
	r.AddCast(funcs.Implicit, typed.MonotoneIn(0, typed.Func1("timestamptz", localTimestamp, timestamptz, toInstant), sessionZoneIsFixed))
	r.AddCast(funcs.Assignment, typed.MonotoneUpTo(0,
		typed.MonotoneIn(0, typed.Func1("timestamp", withZone.moment, timestamp, toWall), sessionZoneIsFixed),
		func(c *funcs.Call, args []types.Value, last types.Value) bool {
			return keepsOffset(c.Env.Zone, datetime.Timestamp(args[0].Int()), datetime.Timestamp(last.Int()))
		}))
	for _, t := range timestampTypes {
		inOneDay := func(c *funcs.Call, args []types.Value, last types.Value) bool {
			return inOnePeriod(datetime.Days, t.zone(c), datetime.Timestamp(args[0].Int()), datetime.Timestamp(last.Int()))
		}
		toDate := typed.MonotoneIn(0, typed.Func1("date", t.moment, date, dateOf),
			func(c *funcs.Call, _ []types.Value) bool { return datesAreMonotone(t.zone(c)) })
		r.AddCast(funcs.Assignment, typed.MonotoneUpTo(0, toDate, inOneDay))
		r.AddCast(funcs.Assignment, typed.MonotoneUpTo(0, typed.Total1("time", t.moment, typed.Raw(types.Time), timeOf), inOneDay))
	}
	r.AddCast(funcs.Implicit, typed.Total1("interval", timeOfDay, interval, func(t datetime.Time) datetime.Interval {
		return datetime.Interval{Micros: int64(t)}
	}))
	r.AddCast(funcs.Assignment, typed.Func1("time", interval, timeOfDay, func(iv datetime.Interval) (datetime.Time, error) {
		return moveTime(1, "cannot convert infinite interval to time")(0, iv)
	}))

	namesFixedZone := func(c *funcs.Call, args []types.Value) bool {
		zone, err := datetime.LookupZone(args[0].Text(), c.Env.Zone)
		return err == nil && datetime.IsFixed(zone)
	}
	for _, direction := range []struct {
		from, to typed.Kind[datetime.Timestamp]
		convert  func(moment) (datetime.Timestamp, error)
		sign     int64
	}{{timestamptz, timestamp, toWall, 1}, {timestamp, timestamptz, toInstant, -1}} {
		named := typed.MonotoneIn(1, typed.Func2("timezone", zoneName, direction.from, direction.to,
			func(zone *time.Location, t datetime.Timestamp) (datetime.Timestamp, error) {
				return direction.convert(moment{t, zone})
			}), namesFixedZone)
		if direction.from.Type == types.Timestamptz {
			named = typed.MonotoneUpTo(1, named, func(c *funcs.Call, args []types.Value, last types.Value) bool {
				zone, err := zoneName.Read(c, args[0])
				return err == nil && keepsOffset(zone, datetime.Timestamp(args[1].Int()), datetime.Timestamp(last.Int()))
			})
		}
		r.AddFunction(named)
		// AT LOCAL
		r.AddFunction(typed.Func1("timezone", inSessionZone(direction.from, func(t datetime.Timestamp) (datetime.Timestamp, error) { return t, nil }), direction.to, direction.convert))
		r.AddFunction(typed.MonotoneIn(1, typed.Func2("timezone", interval, direction.from, direction.to,
			func(offset datetime.Interval, t datetime.Timestamp) (datetime.Timestamp, error) {
				return shift(t, offset, direction.sign)
			}), nil))
	}
}

func toWall(m moment) (datetime.Timestamp, error) { return m.wall().Checked() }

// toInstant takes m.at for a wall clock time.
func toInstant(m moment) (datetime.Timestamp, error) { return m.at.Instant(m.zone).Checked() }

func shift(t datetime.Timestamp, offset datetime.Interval, sign int64) (datetime.Timestamp, error) {
	if t.IsFinite() && !offset.IsFinite() {
		return 0, sqlerr.New(sqlerr.InvalidParameterValue, `interval time zone "%s" must be finite`, offset.Append(nil))
	}
	if t.IsFinite() && (offset.Months != 0 || offset.Days != 0) {
		return 0, sqlerr.New(sqlerr.InvalidParameterValue, `interval time zone "%s" must not include months or days`, offset.Append(nil))
	}
	return t.Add(datetime.Interval{Micros: sign * offset.Truncate(datetime.Seconds).Micros}, time.UTC)
}

func dateOf(m moment) (datetime.Date, error) {
	d, _ := m.wall().Split()
	return d.Checked()
}

func timeOf(m moment) types.Value {
	if !m.at.IsFinite() {
		return types.Null
	}
	_, clock := m.wall().Split()
	return timeOfDay.Make(clock)
}
