package floattext

import (
	"bytes"
	"flag"
	"math"
	"math/rand/v2"
	"testing"
)

var stride = flag.Uint("stride", 1021, "1 compares every float32 that is printed without an exponent")

func TestAppendFloat32AgreesWithStrconv(t *testing.T) {
	var got, want []byte
	check := func(f float32) {
		got, want = AppendFloat32(got[:0], f), single.append(want[:0], float64(f), 1)
		if !bytes.Equal(got, want) {
			t.Fatalf("%#x is printed as %s, want %s", math.Float32bits(f), got, want)
		}
	}
	for word := math.Float32bits(9e-5); word < math.Float32bits(2e6); word += uint32(*stride) {
		check(math.Float32frombits(word))
		check(-math.Float32frombits(word &^ 0x1fff)) // a half has few bits, and so meets the ties
	}
	for n := range 20000 {
		check(float32(n) / 1000)
	}
}

func BenchmarkVectorElements(b *testing.B) {
	elements := make([]float32, 3072)
	for i := range elements {
		elements[i] = float32(rand.NormFloat64() / math.Sqrt(float64(len(elements))))
	}
	var text []byte
	for name, appendOne := range map[string]func([]byte, float32) []byte{
		"AppendFloat32": AppendFloat32,
		"strconv":       func(dst []byte, f float32) []byte { return single.append(dst, float64(f), 1) },
	} {
		b.Run(name, func(b *testing.B) {
			for ; b.Loop(); text = text[:0] {
				for _, f := range elements {
					text = appendOne(text, f)
				}
			}
		})
	}
}
