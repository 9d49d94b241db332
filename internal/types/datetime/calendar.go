package datetime

import (
	"math"
	"time"

	"pgmosaic/internal/sqlerr"
)

// Date counts days since 2000-01-01.
type Date int32

// Time counts microseconds since midnight, up to and including 24:00.
type Time int64

// Timestamp counts microseconds since 2000-01-01 00:00, either in UTC (an
// instant) or on some wall clock.
type Timestamp int64

// Lengths of time, in microseconds.
const (
	Millisecond = 1000
	Second      = 1000 * Millisecond
	Minute      = 60 * Second
	Hour        = 60 * Minute
	Day         = 24 * Hour
)

// The infinities.
const (
	DateMinusInfinity Date      = math.MinInt32
	DateInfinity      Date      = math.MaxInt32
	MinusInfinity     Timestamp = math.MinInt64
	Infinity          Timestamp = math.MaxInt64
)

// Other origins of time.
const (
	UnixEpoch   Date = -10957
	JulianEpoch Date = -2451545 // 4714-11-24 BC, the first day of all types
)

const (
	secondsPerDay    = Day / Second
	unixSecondsAtY2K = -int64(UnixEpoch) * secondsPerDay
	dateEnd          = 2145031949 // 5874898-01-01
	timestampEndDay  = 106751983  // 294277-01-01
)

// The errors of a value beyond its type's range.
var (
	ErrDateRange      = sqlerr.New(sqlerr.DatetimeFieldOverflow, "date out of range")
	ErrTimestampRange = sqlerr.New(sqlerr.DatetimeFieldOverflow, "timestamp out of range")
	ErrIntervalRange  = sqlerr.New(sqlerr.DatetimeFieldOverflow, "interval out of range")
)

// FloorDiv divides by a positive b, giving a remainder that is not negative.
func FloorDiv(a, b int64) (quotient, remainder int64) {
	quotient, remainder = a/b, a%b
	if remainder < 0 {
		return quotient - 1, remainder + b
	}
	return quotient, remainder
}

// DayNumber returns the days since 2000-01-01. A month or day beyond its range
// carries over.
func DayNumber(year, month, day int) int64 {
	return time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC).Unix()/secondsPerDay + int64(UnixEpoch)
}

// DaysInMonth returns the length of a month from 1 to 12.
func DaysInMonth(year, month int) int {
	switch {
	case month == 4 || month == 6 || month == 9 || month == 11:
		return 30
	case month != 2:
		return 31
	case year%4 == 0 && (year%100 != 0 || year%400 == 0):
		return 29
	}
	return 28
}

// IsCalendarDay reports whether the month has such a day.
func IsCalendarDay(year, month, day int) bool {
	return month >= 1 && month <= 12 && day >= 1 && day <= DaysInMonth(year, month)
}

// NewDate checks that a day number is a finite date.
func NewDate(days int64) (Date, error) {
	if days < int64(JulianEpoch) || days >= dateEnd {
		return 0, ErrDateRange
	}
	return Date(days), nil
}

// IsFinite reports whether d is neither infinity.
func (d Date) IsFinite() bool { return d != DateMinusInfinity && d != DateInfinity }

// Checked returns d if it is infinite or in range.
func (d Date) Checked() (Date, error) {
	if !d.IsFinite() {
		return d, nil
	}
	return NewDate(int64(d))
}

// Calendar returns d's midnight in UTC, to ask for its weekday or week.
func (d Date) Calendar() time.Time {
	return time.Unix(int64(d)*secondsPerDay+unixSecondsAtY2K, 0).UTC()
}

// Civil returns the year, month and day of a finite date.
func (d Date) Civil() (year, month, day int) {
	y, m, dd := d.Calendar().Date()
	return y, int(m), dd
}

// Midnight returns the start of d. Infinities stay infinite.
func (d Date) Midnight() (Timestamp, error) {
	switch {
	case d == DateInfinity:
		return Infinity, nil
	case d == DateMinusInfinity:
		return MinusInfinity, nil
	case d >= timestampEndDay:
		return 0, sqlerr.New(sqlerr.DatetimeFieldOverflow, "date out of range for timestamp")
	}
	return Timestamp(d) * Day, nil
}

// Checked returns t if it lies within a day.
func (t Time) Checked() (Time, error) {
	if t < 0 || t > Day {
		return 0, sqlerr.New(sqlerr.DatetimeFieldOverflow, "time out of range")
	}
	return t, nil
}

// Clock returns the fields of t. micros includes the seconds.
func (t Time) Clock() (hour, minute, micros int64) {
	return int64(t) / Hour, int64(t) % Hour / Minute, int64(t) % Minute
}

// newTimestamp adds up to a day or two of microseconds, of either sign, to the
// start of a day, and checks that the result is a finite timestamp.
func newTimestamp(days, micros int64) (Timestamp, error) {
	carry, micros := FloorDiv(micros, Day)
	if days += carry; days < int64(JulianEpoch) || days >= timestampEndDay {
		return 0, ErrTimestampRange
	}
	return Timestamp(days*Day + micros), nil
}

// FromTime returns the instant t, cut to microseconds.
func FromTime(t time.Time) Timestamp { return Timestamp(t.UnixMicro() - unixSecondsAtY2K*Second) }

// IsFinite reports whether t is neither infinity.
func (t Timestamp) IsFinite() bool { return t != MinusInfinity && t != Infinity }

// InRange reports whether t is finite and within the years 4714 BC to 294276.
func (t Timestamp) InRange() bool {
	return t >= Timestamp(JulianEpoch)*Day && t < timestampEndDay*Day
}

// Checked returns t if it is infinite or in range.
func (t Timestamp) Checked() (Timestamp, error) {
	if t.IsFinite() && !t.InRange() {
		return 0, ErrTimestampRange
	}
	return t, nil
}

// Split returns the date and the time of day. Infinities stay infinite.
func (t Timestamp) Split() (Date, Time) {
	switch t {
	case Infinity:
		return DateInfinity, 0
	case MinusInfinity:
		return DateMinusInfinity, 0
	}
	days, micros := FloorDiv(int64(t), Day)
	return Date(days), Time(micros)
}

// Round rounds microseconds to a number of fractional digits of a second from 0
// to 6, with halves away from zero. It reports false on overflow.
func Round(micros int64, digits int) (int64, bool) {
	unit := int64(math.Pow10(6 - digits))
	half := unit / 2
	if micros < 0 {
		half = -half
	}
	sum, ok := add64(micros, half)
	return sum / unit * unit, ok
}

func add64(a, b int64) (int64, bool) {
	sum := a + b
	return sum, (sum > a) == (b > 0)
}

func sub64(a, b int64) (int64, bool) {
	difference := a - b
	return difference, (difference < a) == (b > 0)
}

func mul64(a, b int64) (int64, bool) {
	product := a * b
	return product, a == 0 || product/a == b && (a != -1 || b != math.MinInt64)
}

func fitsInt32(n int64) bool { return n == int64(int32(n)) }
