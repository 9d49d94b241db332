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
	// Infinite is 1 for infinity and -1 for -infinity, whose other parts are zero.
	Infinite int8
}

// IsFinite reports whether iv is neither infinity.
func (iv Interval) IsFinite() bool { return iv.Infinite == 0 }

// extreme returns the finite interval whose parts are all at their limit on one side.
func extreme(sign int8) Interval {
	if sign < 0 {
		return Interval{Months: math.MinInt32, Days: math.MinInt32, Micros: math.MinInt64}
	}
	return Interval{Months: math.MaxInt32, Days: math.MaxInt32, Micros: math.MaxInt64}
}

// Encoded returns the parts that stand for iv in PostgreSQL's binary form, which
// gives the two extremes to the infinities.
func (iv Interval) Encoded() Interval {
	if iv.IsFinite() {
		return iv
	}
	return extreme(iv.Infinite)
}

// Decoded is the inverse of Encoded.
func (iv Interval) Decoded() Interval {
	for _, sign := range [...]int8{-1, 1} {
		if iv == extreme(sign) {
			return Interval{Infinite: sign}
		}
	}
	return iv
}

// infiniteSum adds two values of which at least one is infinite, given their signs of infinity.
func infiniteSum(a, b int8) (Interval, error) {
	if a+b == 0 {
		return Interval{}, ErrIntervalRange
	}
	return Interval{Infinite: cmp.Or(a, b)}, nil
}

// DaysPerMonth is the length of a month wherever no calendar is at hand.
const DaysPerMonth = 30

// NewInterval checks that months and days fit. As in PostgreSQL, no computation
// may end on an extreme.
func NewInterval(months, days, micros int64) (Interval, error) {
	iv := Interval{Months: int32(months), Days: int32(days), Micros: micros}
	if !fitsInt32(months) || !fitsInt32(days) || !iv.Decoded().IsFinite() {
		return Interval{}, ErrIntervalRange
	}
	return iv, nil
}

// Span returns the length by which intervals compare: whole days, and the
// microseconds left over, which are never negative.
func (iv Interval) Span() (days, micros int64) {
	if !iv.IsFinite() {
		return int64(iv.Infinite) * math.MaxInt64, 0
	}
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
	if !iv.IsFinite() || !other.IsFinite() {
		return infiniteSum(iv.Infinite, other.Infinite)
	}
	micros, ok := add64(iv.Micros, other.Micros)
	if !ok {
		return Interval{}, ErrIntervalRange
	}
	return NewInterval(int64(iv.Months)+int64(other.Months), int64(iv.Days)+int64(other.Days), micros)
}

// Sub returns iv - other.
func (iv Interval) Sub(other Interval) (Interval, error) {
	if !iv.IsFinite() || !other.IsFinite() {
		return infiniteSum(iv.Infinite, -other.Infinite)
	}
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
	if !iv.IsFinite() || math.IsInf(factor, 0) {
		return iv.infiniteProduct(factor)
	}
	return fromFractions(float64(iv.Months)*factor, float64(iv.Days)*factor, float64(iv.Micros)*factor)
}

// Div returns iv / divisor.
func (iv Interval) Div(divisor float64) (Interval, error) {
	if divisor == 0 {
		return Interval{}, sqlerr.New(sqlerr.DivisionByZero, "division by zero")
	}
	if !iv.IsFinite() {
		return iv.infiniteProduct(1 / divisor)
	}
	return fromFractions(float64(iv.Months)/divisor, float64(iv.Days)/divisor, float64(iv.Micros)/divisor)
}

// infiniteProduct multiplies where one side is infinite. The other may not be zero.
func (iv Interval) infiniteProduct(factor float64) (Interval, error) {
	sign := iv.Compare(Interval{}) * cmp.Compare(factor, 0)
	if sign == 0 || math.IsNaN(factor) {
		return Interval{}, ErrIntervalRange
	}
	return Interval{Infinite: int8(sign)}, nil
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
// of zone, and then the microseconds. Opposite infinities have no sum.
func (t Timestamp) Add(iv Interval, zone *time.Location) (Timestamp, error) {
	switch {
	case !iv.IsFinite() && t.infinite() == -iv.Infinite:
		return 0, ErrTimestampRange
	case iv.Infinite > 0:
		return Infinity, nil
	case iv.Infinite < 0:
		return MinusInfinity, nil
	case !t.IsFinite():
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

// infinite is the counterpart of Interval.Infinite.
func (t Timestamp) infinite() int8 {
	if t.IsFinite() {
		return 0
	}
	return int8(cmp.Compare(t, 0))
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
		return infiniteSum(t.infinite(), -u.infinite())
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
