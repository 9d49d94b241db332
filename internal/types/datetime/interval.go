package datetime

import (
	"cmp"
	"math"
	"time"

	"pgmosaic/internal/sqlerr"
)

// Interval is a length of time. Its three parts stay apart because months and
// days vary in length.
type Interval struct {
	Months, Days int32
	Micros       int64
}

// DaysPerMonth is the length of a month wherever no calendar is at hand.
const DaysPerMonth = 30

// NewInterval checks that months and days fit.
func NewInterval(months, days, micros int64) (Interval, error) {
	if !fitsInt32(months) || !fitsInt32(days) {
		return Interval{}, ErrIntervalRange
	}
	return Interval{int32(months), int32(days), micros}, nil
}

// Span returns the length by which intervals compare: whole days, and the
// microseconds left over, which are never negative.
func (iv Interval) Span() (days, micros int64) {
	days, micros = FloorDiv(iv.Micros, Day)
	return days + int64(iv.Months)*DaysPerMonth + int64(iv.Days), micros
}

// Compare orders intervals by their Span.
func (iv Interval) Compare(other Interval) int {
	days, micros := iv.Span()
	otherDays, otherMicros := other.Span()
	return cmp.Or(cmp.Compare(days, otherDays), cmp.Compare(micros, otherMicros))
}

// Add returns iv + other.
func (iv Interval) Add(other Interval) (Interval, error) {
	micros, ok := add64(iv.Micros, other.Micros)
	if !ok {
		return Interval{}, ErrIntervalRange
	}
	return NewInterval(int64(iv.Months)+int64(other.Months), int64(iv.Days)+int64(other.Days), micros)
}

// Sub returns iv - other.
func (iv Interval) Sub(other Interval) (Interval, error) {
	micros, ok := sub64(iv.Micros, other.Micros)
	if !ok {
		return Interval{}, ErrIntervalRange
	}
	return NewInterval(int64(iv.Months)-int64(other.Months), int64(iv.Days)-int64(other.Days), micros)
}

// Neg returns -iv.
func (iv Interval) Neg() (Interval, error) { return Interval{}.Sub(iv) }

// Mul returns iv * factor.
func (iv Interval) Mul(factor float64) (Interval, error) {
	return fromFractions(float64(iv.Months)*factor, float64(iv.Days)*factor, float64(iv.Micros)*factor)
}

// Div returns iv / divisor.
func (iv Interval) Div(divisor float64) (Interval, error) {
	if divisor == 0 {
		return Interval{}, sqlerr.New(sqlerr.DivisionByZero, "division by zero")
	}
	return fromFractions(float64(iv.Months)/divisor, float64(iv.Days)/divisor, float64(iv.Micros)/divisor)
}

// fromFractions spills the fraction of a month into days, and that of a day
// into microseconds. Each spill is rounded to six places, so that a third of
// three days is a day and not 23:59:59.999999.
func fromFractions(months, days, micros float64) (Interval, error) {
	if !(months >= math.MinInt32 && months < -math.MinInt32 && days >= math.MinInt32 && days < -math.MinInt32) {
		return Interval{}, ErrIntervalRange
	}
	sixPlaces := func(f float64) float64 { return math.RoundToEven(f*1e6) / 1e6 }
	wholeMonths, monthFraction := math.Modf(months)
	wholeDays, dayFraction := math.Modf(days)
	spilled := sixPlaces(monthFraction * DaysPerMonth)
	seconds := sixPlaces((dayFraction + spilled - math.Trunc(spilled)) * secondsPerDay)
	carried := math.Trunc(seconds / secondsPerDay)
	micros = math.RoundToEven(micros + float64((seconds-carried*secondsPerDay)*Second))
	if !(micros >= math.MinInt64 && micros < math.MaxInt64) {
		return Interval{}, ErrIntervalRange
	}
	return NewInterval(int64(wholeMonths), int64(wholeDays+math.Trunc(spilled)+carried), int64(micros))
}

// Add returns t + iv: first the months, then the days, both on the wall clock
// of zone, and then the microseconds. An infinity stays as it is.
func (t Timestamp) Add(iv Interval, zone *time.Location) (Timestamp, error) {
	if !t.IsFinite() {
		return t, nil
	}
	var err error
	if iv.Months != 0 {
		date, clock := t.Wall(zone).Split()
		year, month, day := date.Civil()
		years, months := FloorDiv(int64(month-1)+int64(iv.Months), 12)
		year, month = year+int(years), int(months)+1
		if t, err = At(DayNumber(year, month, min(day, DaysInMonth(year, month))), clock, zone); err != nil {
			return 0, err
		}
	}
	if iv.Days != 0 {
		date, clock := t.Wall(zone).Split()
		if t, err = At(int64(date)+int64(iv.Days), clock, zone); err != nil {
			return 0, err
		}
	}
	sum, ok := add64(int64(t), iv.Micros)
	if !ok || !Timestamp(sum).InRange() {
		return 0, ErrTimestampRange
	}
	return Timestamp(sum), nil
}

// At returns the instant at which the clocks of zone show a time on a day.
func At(day int64, clock Time, zone *time.Location) (Timestamp, error) {
	if day < int64(JulianEpoch)-1 || day > timestampEndDay {
		return 0, ErrTimestampRange
	}
	return newTimestamp(day, int64(clock)-Timestamp(day*Day+int64(clock)).wallOffset(zone))
}

// Sub returns t - u in days of 24 hours and microseconds.
func (t Timestamp) Sub(u Timestamp) (Interval, error) {
	if !t.IsFinite() || !u.IsFinite() {
		return Interval{}, sqlerr.New(sqlerr.DatetimeFieldOverflow, "cannot subtract infinite timestamps")
	}
	micros, ok := sub64(int64(t), int64(u))
	if !ok {
		return Interval{}, ErrIntervalRange
	}
	return Interval{Days: int32(micros / Day), Micros: micros % Day}, nil
}

// TotalMicros returns the Span as one number.
func (iv Interval) TotalMicros() (int64, error) {
	days, micros := iv.Span()
	product, productFits := mul64(days, Day)
	sum, sumFits := add64(product, micros)
	if !productFits || !sumFits {
		return 0, ErrIntervalRange
	}
	return sum, nil
}
