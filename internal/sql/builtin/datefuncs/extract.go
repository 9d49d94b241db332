package datefuncs

import (
	"math"
	"math/big"
	"math/bits"
	"time"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/datetime"
)

// field is what extract finds: whole + fraction / 10^scale. date_part gives
// approximate instead, which is rounded along the way as in PostgreSQL.
type field struct {
	whole, fraction int64
	scale           int
	approximate     float64
	null            bool
	quotient        types.Value // a numeric that replaces the three, if not NULL
}

func integral[T int | int32 | int64](n T) field {
	return field{whole: int64(n), approximate: float64(n)}
}

func decimal(whole, fraction int64, scale int) field {
	return field{whole: whole, fraction: fraction, scale: scale, approximate: float64(whole) + float64(fraction)/math.Pow10(scale)}
}

func (f field) float() types.Value {
	if f.null {
		return types.Null
	}
	return types.NewFloat(f.approximate)
}

func (f field) numeric() types.Value {
	switch {
	case f.null:
		return types.Null
	case !f.quotient.IsNull():
		return f.quotient
	case math.IsInf(f.approximate, 0):
		return types.NumericFromFloat(f.approximate)
	}
	unit := uint64(math.Pow10(f.scale))
	hi, lo := bits.Mul64(uint64(f.whole), unit)
	if f.whole < 0 {
		hi -= unit
	}
	lo, carry := bits.Add64(lo, uint64(f.fraction), 0)
	return types.NumericFromScaled(int64(hi+carry)+f.fraction>>63, lo, f.scale)
}

func registerExtract(r *funcs.Registry) {
	exact := typed.Kind[field]{Type: types.Numeric, Make: field.numeric}
	approximate := typed.Kind[field]{Type: types.Float8, Make: field.float}
	for _, form := range []struct {
		name   string
		result typed.Kind[field]
		ofDate func(unit, datetime.Date) (field, error)
	}{{"extract", exact, extractFromDate}, {"date_part", approximate, extractFromMidnight}} {
		rises := func(zone func(*funcs.Call) *time.Location) func(*funcs.Call, []types.Value) bool {
			return func(c *funcs.Call, args []types.Value) bool {
				u := lookupUnit(args[0]).Unit
				return u == datetime.Epoch || countsYears(u) && datesAreMonotone(zone(c))
			}
		}
		r.AddFunction(typed.MonotoneIn(1, typed.Func2(form.name, unitName, date, form.result, form.ofDate), rises(withoutZone.zone)))
		for _, t := range timestampTypes {
			f := typed.Func2(form.name, unitName, t.moment, form.result,
				func(u unit, m moment) (field, error) { return extractFromMoment(u, m, t.plain.Type) })
			r.AddFunction(typed.MonotoneUpTo(1, typed.MonotoneIn(1, f, rises(t.zone)), inOneCycle(t.zone)))
		}
		r.AddFunction(typed.Func2(form.name, unitName, timeOfDay, form.result, extractFromTime))
		r.AddFunction(typed.Func2(form.name, unitName, interval, form.result, extractFromInterval))
	}
}

func countsYears(u datetime.Unit) bool {
	return u >= datetime.Years && u <= datetime.Millennia || u == datetime.ISOYear
}

// infiniteField is infinite for what grows with time, and NULL for what cycles.
func infiniteField(u datetime.Unit, sign int64) field {
	grows := countsYears(u) || u == datetime.Epoch || u == datetime.JulianDay
	return field{approximate: math.Copysign(math.Inf(1), float64(sign)), null: !grows}
}

func extractFromDate(u unit, d datetime.Date) (field, error) {
	switch {
	case u.Unit < datetime.Days || u.Unit >= datetime.Zone:
		return field{}, u.refuse(types.Date)
	case !d.IsFinite():
		return infiniteField(u.Unit, int64(d)), nil
	}
	return integral(calendarField(u.Unit, d)), nil
}

func extractFromMidnight(u unit, d datetime.Date) (field, error) {
	midnight, err := d.Midnight()
	if err != nil {
		return field{}, err
	}
	return extractFromMoment(u, moment{midnight, time.UTC}, types.Timestamp)
}

// calendarField takes a unit from Days to Epoch.
func calendarField(u datetime.Unit, d datetime.Date) int64 {
	// There is no year, century or millennium 0.
	ordinal := func(year int, years int64) int64 {
		n, _ := datetime.FloorDiv(int64(year-1), years)
		if n >= 0 {
			n++
		}
		return n
	}
	calendar := d.Calendar()
	switch u {
	case datetime.Days:
		return int64(calendar.Day())
	case datetime.Weeks:
		_, week := calendar.ISOWeek()
		return int64(week)
	case datetime.Months, datetime.Quarters:
		return int64(calendar.Month()-1)/u.Months() + 1
	case datetime.Decades:
		decade, _ := datetime.FloorDiv(int64(calendar.Year()), 10)
		return decade
	case datetime.DayOfWeek:
		return int64(calendar.Weekday())
	case datetime.ISODayOfWeek:
		return int64(isoWeekday(d))
	case datetime.DayOfYear:
		return int64(calendar.YearDay())
	case datetime.ISOYear:
		year, _ := calendar.ISOWeek()
		return ordinal(year, 1)
	case datetime.JulianDay:
		return int64(d) - int64(datetime.JulianEpoch)
	case datetime.Epoch:
		return calendar.Unix()
	}
	return ordinal(calendar.Year(), u.Months()/12)
}

// clockField takes a unit from Microseconds to Hours. micros may be negative.
func clockField(u datetime.Unit, micros int64) field {
	hour, minute, micros := datetime.Time(micros).Clock()
	switch u {
	case datetime.Hours:
		return integral(hour)
	case datetime.Minutes:
		return integral(minute)
	case datetime.Seconds:
		return decimal(micros/datetime.Second, micros%datetime.Second, 6)
	case datetime.Milliseconds:
		return decimal(micros/datetime.Second*1000, micros%datetime.Second, 3)
	}
	return integral(micros)
}

func extractFromMoment(u unit, m moment, t *types.Type) (field, error) {
	switch {
	case u.Unit == 0:
		return field{}, u.refuse(t)
	case !m.at.IsFinite():
		return infiniteField(u.Unit, int64(m.at)), nil
	case u.Unit == datetime.Epoch:
		return unixSeconds(m.at), nil
	}
	day, clock := m.wall().Split()
	switch {
	case u.Unit < datetime.Days:
		return clockField(u.Unit, int64(clock)), nil
	case u.Unit == datetime.JulianDay:
		return julianDay(day, clock)
	case u.Unit < datetime.Zone:
		return integral(calendarField(u.Unit, day)), nil
	case t != types.Timestamptz:
		return field{}, u.refuse(t)
	}
	offset := m.at.Offset(m.zone)
	switch u.Unit {
	case datetime.ZoneHour:
		return clockField(datetime.Hours, offset), nil
	case datetime.ZoneMinute:
		return clockField(datetime.Minutes, offset), nil
	}
	return integral(offset / datetime.Second), nil
}

func unixSeconds(t datetime.Timestamp) field {
	const shift = -int64(datetime.UnixEpoch) * datetime.Day
	micros := float64(int64(t) + shift)
	if t > 0 {
		micros = float64(uint64(t) + uint64(shift)) // the last years overflow an int64
	}
	return field{whole: shift / datetime.Second, fraction: int64(t), scale: 6, approximate: micros / datetime.Second}
}

// julianDay has the scale that dividing numerics gives the fraction of the day:
// sixteen significant digits at least, in groups of four.
func julianDay(day datetime.Date, clock datetime.Time) (field, error) {
	scale := 20
	for limit := int64(865_0000_0000 / 1_0000); int64(clock) < limit && scale < 28; limit /= 1_0000 {
		scale += 4
	}
	whole := calendarField(datetime.JulianDay, day)
	exact := big.NewRat(int64(clock), datetime.Day)
	quotient, err := types.Numeric.Parse(exact.Add(exact, big.NewRat(whole, 1)).FloatString(scale), nil)
	seconds := float64(clock/datetime.Second) + float64(clock%datetime.Second)/datetime.Second
	return field{quotient: quotient, approximate: float64(whole) + seconds/(datetime.Day/datetime.Second)}, err
}

func extractFromTime(u unit, t datetime.Time) (field, error) {
	switch {
	case u.Unit == datetime.Epoch:
		return decimal(0, int64(t), 6), nil
	case u.Unit == 0 || u.Unit >= datetime.Days:
		return field{}, u.refuse(types.Time)
	}
	return clockField(u.Unit, int64(t)), nil
}

func extractFromInterval(u unit, iv datetime.Interval) (field, error) {
	months := int64(iv.Months)
	switch {
	case u.Unit == 0 || u.Unit > datetime.Millennia && u.Unit != datetime.Epoch:
		return field{}, u.refuse(types.Interval)
	case !iv.IsFinite():
		f := infiniteField(u.Unit, int64(iv.Infinite))
		f.null = f.null && u.Unit != datetime.Hours && u.Unit != datetime.Days // which do not cycle in an interval
		return f, nil
	case u.Unit == datetime.Epoch:
		return intervalSeconds(iv), nil
	case u.Unit == datetime.Weeks:
		return integral(iv.Days / 7), nil
	case u.Unit == datetime.Quarters && months < 0:
		return integral(months%12/3 - 1), nil
	case u.Unit < datetime.Days:
		return clockField(u.Unit, iv.Micros), nil
	case u.Unit == datetime.Days:
		return integral(iv.Days), nil
	case u.Unit == datetime.Months:
		return integral(months % 12), nil
	case u.Unit == datetime.Quarters:
		return integral(months%12/3 + 1), nil
	}
	return integral(months / u.Months()), nil
}

// intervalSeconds takes a year for 365.25 days and a month for 30.
func intervalSeconds(iv datetime.Interval) field {
	const day = datetime.Day / datetime.Second
	f := decimal(0, iv.Micros, 6)
	for _, seconds := range [...]int64{
		int64(iv.Months/12) * (365*day + day/4), int64(iv.Months%12) * datetime.DaysPerMonth * day, int64(iv.Days) * day,
	} {
		f.whole += seconds
		f.approximate += float64(seconds)
	}
	return f
}
