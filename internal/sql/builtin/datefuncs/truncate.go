package datefuncs

import (
	"strings"
	"time"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/datetime"
)

// unit is the first argument of date_trunc and extract. Its Unit is 0 if the
// name is not known.
type unit struct {
	datetime.Unit
	name string
}

func lookupUnit(v types.Value) unit {
	u, _ := datetime.LookupUnit(v.Text())
	return unit{u, v.Text()}
}

var unitName = typed.Plain(types.Text, lookupUnit, nil)

// refuse returns the error for a unit that does not apply to t.
func (u unit) refuse(t *types.Type) error {
	if u.Unit == 0 {
		return sqlerr.New(sqlerr.InvalidParameterValue, `unit "%s" not recognized for type %s`, strings.ToLower(u.name), t)
	}
	return sqlerr.New(sqlerr.FeatureNotSupported, `unit "%s" not supported for type %s`, strings.ToLower(u.name), t)
}

// checkTruncates fails unless u is a length of time.
func (u unit) checkTruncates(t *types.Type) error {
	if u.Unit != 0 && u.Unit <= datetime.Millennia {
		return nil
	}
	if u.Unit < datetime.Zone {
		u.Unit = 0 // date_trunc does not even know the likes of "epoch"
	}
	return u.refuse(t)
}

func registerTruncation(r *funcs.Registry) {
	for _, t := range timestampTypes {
		r.AddFunction(typed.MonotoneIn(1, typed.Func2("date_trunc", unitName, t.moment, t.plain,
			func(u unit, m moment) (datetime.Timestamp, error) { return truncate(u, m, t.plain.Type) }),
			func(c *funcs.Call, args []types.Value) bool {
				return truncationIsMonotone(lookupUnit(args[0]), t.zone(c))
			}))
		r.AddFunction(typed.MonotoneIn(1, typed.Func3("date_bin", interval, t.plain, t.plain, t.plain, bin), nil))
	}
	r.AddFunction(typed.MonotoneIn(1, typed.Func3("date_trunc", unitName, timestamptz, namedZone(datetime.LookupRules), timestamptz,
		func(u unit, t datetime.Timestamp, zone *time.Location) (datetime.Timestamp, error) {
			return truncate(u, moment{t, zone}, types.Timestamptz)
		}),
		func(c *funcs.Call, args []types.Value) bool {
			zone, err := datetime.LookupRules(args[2].Text(), c.Env.Zone)
			return err == nil && truncationIsMonotone(lookupUnit(args[0]), zone)
		}))
	r.AddFunction(typed.Func2("date_trunc", unitName, interval, interval, func(u unit, iv datetime.Interval) (datetime.Interval, error) {
		if u.Unit == datetime.Weeks {
			return iv, u.refuse(types.Interval)
		}
		if err := u.checkTruncates(types.Interval); err != nil {
			return iv, err
		}
		return iv.Truncate(u.Unit), nil
	}))
}

// truncate keeps the offset for units within a day, so that an hour which the
// clocks repeat stays two hours. Longer units start at a local midnight.
func truncate(u unit, m moment, t *types.Type) (datetime.Timestamp, error) {
	if err := u.checkTruncates(t); err != nil || !m.at.IsFinite() {
		return m.at, err
	}
	day, clock := m.wall().Split()
	if u.Unit < datetime.Days {
		return (m.at - datetime.Timestamp(int64(clock)%u.Micros())).Checked()
	}
	return datetime.At(firstDay(u.Unit, day), 0, m.zone)
}

// firstDay returns the number of the day that begins the unit in which d lies.
func firstDay(u datetime.Unit, d datetime.Date) int64 {
	switch u {
	case datetime.Days:
		return int64(d)
	case datetime.Weeks:
		return int64(d) - int64(isoWeekday(d)-1)
	}
	var origin int64 // in months since the year 0
	if u >= datetime.Centuries {
		origin = 12
	}
	year, month, _ := d.Civil()
	_, excess := datetime.FloorDiv(int64(year*12+month-1)-origin, u.Months())
	return datetime.DayNumber(year, month-int(excess), 1)
}

// isoWeekday is 1 for Monday to 7 for Sunday.
func isoWeekday(d datetime.Date) int { return (int(d.Calendar().Weekday())+6)%7 + 1 }

func bin(stride datetime.Interval, t, origin datetime.Timestamp) (datetime.Timestamp, error) {
	switch {
	case !t.IsFinite():
		return t, nil
	case !origin.IsFinite():
		return 0, sqlerr.New(sqlerr.DatetimeFieldOverflow, "origin out of range")
	case !stride.IsFinite():
		return 0, sqlerr.New(sqlerr.DatetimeFieldOverflow, "timestamps cannot be binned into infinite intervals")
	case stride.Months != 0:
		return 0, sqlerr.New(sqlerr.FeatureNotSupported, "timestamps cannot be binned into intervals containing months or years")
	}
	width, err := stride.TotalMicros()
	if err != nil {
		return 0, err
	}
	if width <= 0 {
		return 0, sqlerr.New(sqlerr.DatetimeFieldOverflow, "stride must be greater than zero")
	}
	distance := int64(t - origin)
	if (distance < 0) != (t < origin) {
		return 0, datetime.ErrIntervalRange
	}
	_, excess := datetime.FloorDiv(distance, width)
	return t.Add(datetime.Interval{Micros: -excess}, time.UTC)
}
