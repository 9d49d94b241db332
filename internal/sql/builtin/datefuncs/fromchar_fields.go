package datefuncs

import (
	"cmp"
	"time"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types/datetime"
)

// scannedField is a number that a template can read.
type scannedField uint8

const (
	bcField scannedField = iota
	centuryField
	yearField
	quarterField // is read and dropped
	monthField
	weekField
	weekOfMonthField
	julianDayField
	dayOfYearField
	dayField
	weekdayField // from 1 for Sunday; it counts only beside an ISO week
	afternoonField
	hourField
	minuteField
	secondField
	secondOfDayField
	millisecondField
	microsecondField
	offsetHourField
	offsetMinuteField
	scannedFieldCount
)

// scannedFields is what a template has read from a text. As in PostgreSQL, a field that
// is zero counts as absent.
type scannedFields struct {
	text        string
	fields      [scannedFieldCount]int
	calendar    calendar
	shortYear   bool // the year is within its century, if one is given
	twelveHours bool
	precision   int            // digits of a second to round to; zero for all
	offsetSign  int            // zero if no offset is given
	zone        *time.Location // of an abbreviation
}

func (s *scannedFields) instant(session *time.Location) (int64, error) {
	day, clock, zone, err := s.resolve(session)
	if err != nil {
		return 0, err
	}
	t, err := datetime.At(day, clock, zone)
	if err != nil || s.precision == 0 {
		return int64(t), err
	}
	rounded, _ := datetime.Round(int64(t), s.precision) // a timestamp in range is far from overflow
	t, err = datetime.Timestamp(rounded).Checked()
	return int64(t), err
}

func (s *scannedFields) date(session *time.Location) (int64, error) {
	day, _, _, err := s.resolve(session)
	if err != nil {
		return 0, err
	}
	d, err := datetime.NewDate(day)
	return int64(d), err
}

func (s *scannedFields) resolve(session *time.Location) (day int64, clock datetime.Time, zone *time.Location, err error) {
	hour, err := s.hour()
	if err != nil {
		return 0, 0, nil, err
	}
	if day, err = s.day(); err != nil {
		return 0, 0, nil, err
	}
	f := &s.fields
	minute, second := cmp.Or(f[minuteField], f[secondOfDayField]/60%60), cmp.Or(f[secondField], f[secondOfDayField]%60)
	micros := f[millisecondField]*datetime.Millisecond + f[microsecondField]
	if !below(hour, 24) || !below(minute, 60) || !below(second, 60) || !below(micros, datetime.Second) {
		return 0, 0, nil, s.errRange()
	}
	clock = datetime.Time(hour*datetime.Hour + minute*datetime.Minute + second*datetime.Second + micros)
	switch {
	case s.offsetSign == 0:
		return day, clock, cmp.Or(s.zone, session), nil
	case !below(f[offsetHourField], 16) || !below(f[offsetMinuteField], 60):
		return 0, 0, nil, sqlerr.New(sqlerr.InvalidTimeZoneDisplacementValue, `time zone displacement out of range: "%s"`, s.text)
	default:
		return day, clock, time.FixedZone("", s.offsetSign*(f[offsetHourField]*60+f[offsetMinuteField])*60), nil
	}
}

func below(n, limit int) bool { return n >= 0 && n < limit }

func (s *scannedFields) errRange() error {
	return sqlerr.New(sqlerr.DatetimeFieldOverflow, `date/time field value out of range: "%s"`, s.text)
}

func (s *scannedFields) hour() (int, error) {
	hour := cmp.Or(s.fields[hourField], s.fields[secondOfDayField]/3600)
	switch {
	case !s.twelveHours:
		return hour, nil
	case hour < 1 || hour > 12:
		return 0, sqlerr.New(sqlerr.InvalidDatetimeFormat, `hour "%d" is invalid for the 12-hour clock`, hour).
			WithHint("HH24 reads hours from 0 to 23.")
	default:
		return hour%12 + 12*s.fields[afternoonField], nil
	}
}

// year returns the astronomical year, which is 0 for 1 BC and if none is given.
func (s *scannedFields) year() int {
	year, century, sign := s.fields[yearField], s.fields[centuryField], 1-2*s.fields[bcField]
	if century == 0 || year != 0 && !s.shortYear {
		if year *= sign; year < 0 {
			year++
		}
		return year
	}
	within := cmp.Or(year%100, 100)
	switch century *= sign; {
	case century > 0 && year == 0:
		return century*100 - 99
	case century > 0:
		return century*100 - 100 + within
	case year == 0:
		return century*100 + 1
	default:
		return century*100 + 101 - within
	}
}

// civilDate is a date whose fields have not been checked.
type civilDate struct {
	year, month, day int
	hasYear          bool
}

func civilDateOf(day int64) civilDate {
	t := time.Unix((day-int64(datetime.UnixEpoch))*(datetime.Day/datetime.Second), 0).UTC()
	return civilDate{t.Year(), int(t.Month()), t.Day(), true}
}

// firstISODay returns the Monday of an ISO year's first week.
func firstISODay(year int) int64 {
	fourth := datetime.DayNumber(year, 1, 4)
	_, sinceMonday := datetime.FloorDiv(fourth-int64(datetime.JulianEpoch), 7)
	return fourth - sinceMonday
}

// day returns the day's number. Where fields disagree, the more specific one counts.
func (s *scannedFields) day() (int64, error) {
	f := s.fields
	d := civilDate{s.year(), 1, 1, f[yearField] != 0 || f[centuryField] != 0}
	if f[julianDayField] != 0 {
		d = civilDateOf(int64(f[julianDayField]) + int64(datetime.JulianEpoch))
	}
	switch daysBefore := (f[weekField] - 1) * 7; {
	case f[weekField] == 0:
	case s.calendar != isoWeekDate:
		f[dayOfYearField] = daysBefore + 1
	case f[weekdayField] == 0:
		d = civilDateOf(firstISODay(d.year) + int64(daysBefore))
	default:
		d = civilDateOf(firstISODay(d.year) + int64(daysBefore+(max(f[weekdayField], 1)+5)%7))
	}
	if f[weekOfMonthField] != 0 {
		f[dayField] = f[weekOfMonthField]*7 - 6
	}
	d.month, d.day = cmp.Or(f[monthField], d.month), cmp.Or(f[dayField], d.day)
	if f[dayOfYearField] != 0 && (d.month <= 1 || d.day <= 1) {
		if d.year == 0 && f[bcField] == 0 {
			return 0, sqlerr.New(sqlerr.InvalidDatetimeFormat, "cannot calculate day of year without year information")
		}
		d = d.withDayOfYear(f[dayOfYearField], s.calendar)
	}
	if !below(d.month-1, 12) || !below(d.day-1, 31) || d.hasYear && !datetime.IsCalendarDay(d.year, d.month, d.day) {
		return 0, s.errRange()
	}
	return datetime.DayNumber(d.year, d.month, d.day), nil
}

// withDayOfYear fills in the month and the day where they are not yet set.
func (d civilDate) withDayOfYear(day int, c calendar) civilDate {
	if c == isoWeekDate {
		return civilDateOf(firstISODay(d.year) + int64(day) - 1)
	}
	month := 1
	for ; month <= 12 && day > datetime.DaysInMonth(d.year, month); month++ {
		day -= datetime.DaysInMonth(d.year, month)
	}
	if d.month <= 1 {
		d.month = month
	}
	if d.day <= 1 {
		d.day = day
	}
	return d
}
