package decimal

import (
	"bytes"
	"math"
	"math/rand/v2"
	"testing"
)

// A coefficient with twenty more zeros has the same value, and takes the general way.
func TestWordsDivideAndRoundAsLongNumbersDo(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	pick := func() (short, long Decimal) {
		n := random.Int64() >> random.IntN(64)
		n = []int64{n, -n, n / 10 * 5, math.MinInt64, math.MaxInt64, 2}[random.IntN(6)]
		short = FromInt(n).Shift(-random.IntN(24))
		return short, short.Round(short.scale+20, TowardZero)
	}
	for range 50_000 {
		x, longX := pick()
		y, longY := pick()
		scale, mode := random.IntN(24), Rounding(random.IntN(4))
		got, _ := x.DivScale(y, scale, mode)
		if want, _ := longX.DivScale(longY, scale, mode); !bytes.Equal(got.Encode(), want.Encode()) {
			t.Fatalf("%s / %s, mode %d: got %s, want %s", x.AppendText(nil), y.AppendText(nil), mode, got.AppendText(nil), want.AppendText(nil))
		}
		if got, want := x.Round(scale-3, mode), longX.Round(scale-3, mode); !bytes.Equal(got.Encode(), want.Encode()) {
			t.Fatalf("%s rounded, mode %d: got %s, want %s", x.AppendText(nil), mode, got.AppendText(nil), want.AppendText(nil))
		}
		digits, exponent := x.leadingGroup()
		if wantDigits, wantExponent := x.Leading(1); digits != wantDigits || exponent != wantExponent {
			t.Fatalf("%s leads with %v, %d", x.AppendText(nil), digits, exponent)
		}
	}
}
