package datetime

import "strings"

// Unit is a field of a date, a time or an interval.
type Unit uint8

// The units. Those up to Millennia are lengths of time, in rising order.
const (
	Microseconds Unit = iota + 1
	Milliseconds
	Seconds
	Minutes
	Hours
	Days
	Weeks
	Months
	Quarters
	Years
	Decades
	Centuries
	Millennia

	DayOfWeek
	ISODayOfWeek
	DayOfYear
	ISOYear
	JulianDay
	Epoch
	Zone
	ZoneHour
	ZoneMinute
)

// significantLetters is how much of a unit's name PostgreSQL looks at.
const significantLetters = 10

var unitsByName = func() map[string]Unit {
	units := map[string]Unit{}
	for unit, names := range map[Unit]string{
		Microseconds: "microsecond us usec usecs usecond useconds",
		Milliseconds: "millisecond ms msec msecs msecond mseconds",
		Seconds:      "second seconds s sec secs",
		Minutes:      "minute minutes m min mins",
		Hours:        "hour hours h hr hrs",
		Days:         "day days d",
		Weeks:        "week weeks w",
		Months:       "month months mon mons",
		Quarters:     "quarter qtr",
		Years:        "year years y yr yrs",
		Decades:      "decade decades dec decs",
		Centuries:    "century centuries c cent",
		Millennia:    "millennium millennia mil mils",
		DayOfWeek:    "dow", ISODayOfWeek: "isodow", DayOfYear: "doy", ISOYear: "isoyear",
		JulianDay: "julian j jd", Epoch: "epoch",
		Zone: "timezone", ZoneHour: "timezone_hour", ZoneMinute: "timezone_minute",
	} {
		for name := range strings.FieldsSeq(names) {
			units[name[:min(len(name), significantLetters)]] = unit
		}
	}
	return units
}()

// LookupUnit finds a unit by any of its names, in any case.
func LookupUnit(name string) (Unit, bool) {
	unit, ok := unitsByName[strings.ToLower(name[:min(len(name), significantLetters)])]
	return unit, ok
}

// Micros returns the length of a unit from Microseconds to Hours.
func (u Unit) Micros() int64 {
	return [...]int64{Microseconds: 1, Milliseconds: Millisecond, Seconds: Second, Minutes: Minute, Hours: Hour}[u]
}

// Months returns the length of a unit from Months to Millennia.
func (u Unit) Months() int64 {
	return [...]int64{Months: 1, Quarters: 3, Years: 12, Decades: 120, Centuries: 1200, Millennia: 12000}[u]
}

// Fields is the qualifier of an interval type, such as DAY TO SECOND. The bits
// are those that PostgreSQL's parser gives, and that a type modifier holds.
type Fields int32

// The fields.
const (
	monthField  Fields = 1 << 1
	yearField   Fields = 1 << 2
	dayField    Fields = 1 << 3
	hourField   Fields = 1 << 10
	minuteField Fields = 1 << 11
	secondField Fields = 1 << 12
	AllFields   Fields = 0x7fff
)

var qualifiers = map[Fields]string{
	AllFields: "",
	yearField: " year", monthField: " month", dayField: " day",
	hourField: " hour", minuteField: " minute", secondField: " second",

	yearField | monthField:                           " year to month",
	dayField | hourField:                             " day to hour",
	dayField | hourField | minuteField:               " day to minute",
	dayField | hourField | minuteField | secondField: " day to second",
	hourField | minuteField:                          " hour to minute",
	hourField | minuteField | secondField:            " hour to second",
	minuteField | secondField:                        " minute to second",
}

// Qualifier returns what follows "interval" in the name of the type, and
// whether SQL has such a type.
func (f Fields) Qualifier() (string, bool) {
	qualifier, ok := qualifiers[f]
	return qualifier, ok
}

// Last returns the least significant of the fields.
func (f Fields) Last() Unit {
	switch {
	case f&secondField != 0:
		return Seconds
	case f&minuteField != 0:
		return Minutes
	case f&hourField != 0:
		return Hours
	case f&dayField != 0:
		return Days
	case f&monthField != 0:
		return Months
	}
	return Years
}

// Truncate drops what is less significant than a unit, which is not Weeks.
func (iv Interval) Truncate(u Unit) Interval {
	switch {
	case !iv.IsFinite():
	case u >= Months:
		return Interval{Months: iv.Months - iv.Months%int32(u.Months())}
	case u == Days:
		iv.Micros = 0
	default:
		iv.Micros -= iv.Micros % u.Micros()
	}
	return iv
}
