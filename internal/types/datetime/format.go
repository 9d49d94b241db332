package datetime

import (
	"strconv"
	"time"
)

// AppendPadded appends n, which is not negative, in at least width digits.
func AppendPadded(dst []byte, n int64, width int) []byte {
	for limit := int64(10); width > 1; width, limit = width-1, limit*10 {
		if n < limit {
			dst = append(dst, '0')
		}
	}
	return strconv.AppendInt(dst, n, 10)
}

func appendPair(dst []byte, separator byte, n int64) []byte {
	return append(dst, separator, byte('0'+n/10), byte('0'+n%10))
}

// appendDay leaves the era, which ends the whole text, to its caller.
func appendDay(dst []byte, d Date) (_ []byte, era string) {
	year, month, day := d.Civil()
	if year <= 0 {
		year, era = 1-year, " BC"
	}
	dst = AppendPadded(dst, int64(year), 4)
	return appendPair(appendPair(dst, '-', int64(month)), '-', int64(day)), era
}

// appendClock appends hh:mm:ss and as much of a fraction as there is.
func appendClock(dst []byte, micros uint64) []byte {
	dst = AppendPadded(dst, int64(micros/Hour), 2)
	dst = appendPair(dst, ':', int64(micros%Hour/Minute))
	dst = appendPair(dst, ':', int64(micros%Minute/Second))
	if fraction := int64(micros % Second); fraction != 0 {
		dst = AppendPadded(append(dst, '.'), fraction, 6)
		for dst[len(dst)-1] == '0' {
			dst = dst[:len(dst)-1]
		}
	}
	return dst
}

// appendOffset appends ±hh, and minutes and seconds where there are any.
func appendOffset(dst []byte, micros int64) []byte {
	sign := byte('+')
	if micros < 0 {
		sign, micros = '-', -micros
	}
	dst = AppendPadded(append(dst, sign), micros/Hour, 2)
	if micros%Hour != 0 {
		dst = appendPair(dst, ':', micros%Hour/Minute)
	}
	if micros%Minute != 0 {
		dst = appendPair(dst, ':', micros%Minute/Second)
	}
	return dst
}

func appendInfinity(dst []byte, negative bool) []byte {
	if negative {
		dst = append(dst, '-')
	}
	return append(dst, "infinity"...)
}

// Append appends the text form of d.
func (d Date) Append(dst []byte) []byte {
	if !d.IsFinite() {
		return appendInfinity(dst, d < 0)
	}
	dst, era := appendDay(dst, d)
	return append(dst, era...)
}

// Append appends the text form of t.
func (t Time) Append(dst []byte) []byte { return appendClock(dst, uint64(t)) }

// Append appends the text form of t: of the instant as seen in zone, or of a
// wall clock time if zone is nil.
func (t Timestamp) Append(dst []byte, zone *time.Location) []byte {
	return t.append(dst, zone, ' ')
}

// AppendISO8601 is Append in the form that JSON uses, with a T before the time
// and with the minutes of the offset always given.
func (t Timestamp) AppendISO8601(dst []byte, zone *time.Location) []byte {
	return t.append(dst, zone, 'T')
}

func (t Timestamp) append(dst []byte, zone *time.Location, separator byte) []byte {
	if !t.IsFinite() {
		return appendInfinity(dst, t < 0)
	}
	var offset int64
	if zone != nil {
		offset = t.Offset(zone)
	}
	date, clock := (t + Timestamp(offset)).Split()
	dst, era := appendDay(dst, date)
	dst = clock.Append(append(dst, separator))
	if zone != nil {
		dst = appendOffset(dst, offset)
		if separator == 'T' && offset%Hour == 0 {
			dst = append(dst, ":00"...)
		}
	}
	return append(dst, era...)
}

// Append appends the text form of iv.
func (iv Interval) Append(dst []byte) []byte {
	switch {
	case iv.Infinite > 0:
		return append(dst, "infinity"...)
	case iv.Infinite < 0:
		return append(dst, "-infinity"...)
	}
	start, afterNegative := len(dst), false
	// A positive field shows its sign when it follows a negative one.
	begin := func(n int64) {
		if len(dst) > start {
			dst = append(dst, ' ')
		}
		if afterNegative && n > 0 {
			dst = append(dst, '+')
		}
		afterNegative = n < 0
	}
	units := [...]string{" year", " mon", " day"}
	for i, n := range [...]int32{iv.Months / 12, iv.Months % 12, iv.Days} {
		if n == 0 {
			continue
		}
		begin(int64(n))
		dst = append(strconv.AppendInt(dst, int64(n), 10), units[i]...)
		if n != 1 {
			dst = append(dst, 's')
		}
	}
	if iv.Micros == 0 && len(dst) > start {
		return dst
	}
	begin(iv.Micros)
	if iv.Micros < 0 {
		return appendClock(append(dst, '-'), -uint64(iv.Micros))
	}
	return appendClock(dst, uint64(iv.Micros))
}
