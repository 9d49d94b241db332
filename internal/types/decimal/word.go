package decimal

import (
	"math"
	"math/bits"
)

// Most coefficients fit a machine word. This file has the quick forms for those.

// wordPowers has the powers of ten that fit a uint64.
var wordPowers = func() (powers [20]uint64) {
	powers[0] = 1
	for i := 1; i < len(powers); i++ {
		powers[i] = 10 * powers[i-1]
	}
	return powers
}()

// word returns the magnitude of d's coefficient, if that is an int64.
func (d *Decimal) word() (magnitude uint64, ok bool) {
	if !d.coefficient.IsInt64() {
		return 0, false
	}
	n := d.coefficient.Int64()
	return uint64(max(n, -n)), true
}

// divideWords returns x * 10^shift / y, rounded and with a sign, if that is an int64.
func divideWords(x uint64, shift int, y uint64, negative bool, mode Rounding) (int64, bool) {
	if shift < 0 || shift >= len(wordPowers) {
		return 0, false
	}
	high, low := bits.Mul64(x, wordPowers[shift])
	if high >= y {
		return 0, false
	}
	quotient, remainder := bits.Div64(high, low, y)
	if quotient >= math.MaxInt64 {
		return 0, false
	}
	if remainder > 0 && (mode == Floor && negative || mode == Ceiling && !negative || mode == HalfAway && remainder >= y-remainder) {
		quotient++
	}
	if negative {
		return -int64(quotient), true
	}
	return int64(quotient), true
}

// leadingGroup is Leading for one group.
func (d *Decimal) leadingGroup() (digits float64, exponent int) {
	exponent = groupDigits * d.weight()
	if x, ok := d.word(); ok {
		switch dropped := exponent + d.scale; {
		case dropped < 0:
			return float64(x * wordPowers[-dropped]), exponent
		case dropped < len(wordPowers):
			return float64(x / wordPowers[dropped]), exponent
		}
	}
	return d.Leading(1)
}
