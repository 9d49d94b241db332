package column

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"pgmosaic/internal/types"
)

func numeric(text string) types.Value {
	v, _ := types.Numeric.Parse(text, nil)
	return v
}

type sample struct {
	name     string
	of       *types.Type
	encoding Encoding
	width    int
	value    func(i int) types.Value
}

func samples() []sample {
	r := rand.New(rand.NewPCG(1, 2))
	oddFloats := []float64{math.NaN(), math.Copysign(math.NaN(), -1), math.Inf(1), math.Inf(-1), math.Copysign(0, -1), 0}
	float := func(i int) float64 {
		if i%1000 < len(oddFloats) {
			return oddFloats[i%1000]
		}
		return r.NormFloat64()
	}
	return []sample{
		{"small integers", types.Int4, Integer, 1, func(i int) types.Value { return types.NewInt(int64(i%200 - 100)) }},
		{"whole seconds", types.Timestamp, Integer, 2, func(i int) types.Value { return types.NewInt(8e14 + int64(i)*1e6) }},
		{"any integers", types.Int8, Integer, 8, func(int) types.Value { return types.NewInt(int64(r.Uint64())) }},
		{"few far apart", types.Int8, Dictionary, 1, func(i int) types.Value { return types.NewInt(1 << (i % 60)) }},
		{"prices", types.Float8, Decimal, 2, func(i int) types.Value { return types.NewFloat(float64(i-300) / 100) }},
		{"any floats", types.Float8, Float64, 8, func(i int) types.Value { return types.NewFloat(float(i)) }},
		{"reals", types.Float4, Float32, 4, func(i int) types.Value { return types.NewFloat(float64(float32(float(i)))) }},
		{"one scale", types.Numeric, Numeric, 2, func(i int) types.Value { return numeric(fmt.Sprintf("%d.%02d", i/100-50, i%100)) }},
		{"many scales", types.Numeric, Dictionary, 1, func(i int) types.Value { return numeric([]string{"1.0", "NaN", "1.00", "-3"}[i%4]) }},
		{"categories", types.Text, Dictionary, 1, func(i int) types.Value { return types.NewText(strings.Repeat("c", i%9)) }},
		{"names", types.Text, Plain, 4, func(i int) types.Value { return types.NewText(strings.Repeat(fmt.Sprint(i), i%101)) }},
	}
}

func open(t testing.TB, of *types.Type, rows int, encoded *Encoded) *Chunk {
	t.Helper()
	var c Chunk
	if err := c.Parse(encoded.AppendTo(nil), of); err != nil {
		t.Fatal(err)
	}
	if err := c.Open(of, rows, encoded.Body, encoded); err != nil {
		t.Fatal(err)
	}
	return &c
}

func roundTrip(t *testing.T, of *types.Type, values []types.Value) *Chunk {
	t.Helper()
	encoded := new(Encoder).Encode(of, values)
	c := open(t, of, len(values), &encoded)
	if err := c.Check(of); err != nil {
		t.Fatal(err)
	}
	for _, i := range rand.Perm(len(values)) {
		if got, err := c.At(i); err != nil || !got.Identical(values[i]) {
			t.Fatalf("row %d: got %v, %v; want %v", i, got, err, values[i])
		}
		a, b := values[i], values[i/2]
		if c.Encoding != Plain && !a.IsNull() && !b.IsNull() && of.Compare(a, b) < 0 && c.Code(i) >= c.Code(i/2) {
			t.Fatalf("the codes of rows %d and %d are out of order", i, i/2)
		}
	}
	return c
}

func TestChunksKeepTheirValuesAndOrder(t *testing.T) {
	for _, s := range samples() {
		for _, nullEvery := range []int{0, 7, 1} {
			t.Run(fmt.Sprint(s.name, "/", nullEvery), func(t *testing.T) {
				values := make([]types.Value, 20_000)
				for i := range values {
					if nullEvery == 0 || i%nullEvery != 0 {
						values[i] = s.value(i)
					}
				}
				if c := roundTrip(t, s.of, values); nullEvery != 1 && (c.Encoding != s.encoding || c.Width != s.width) {
					t.Errorf("got encoding %d of width %d, want %d of %d", c.Encoding, c.Width, s.encoding, s.width)
				}
				roundTrip(t, s.of, values[1:2])
			})
		}
	}
}

func TestNullBesideBothExtremes(t *testing.T) {
	roundTrip(t, types.Int8, []types.Value{types.NewInt(math.MinInt64), types.Null, types.NewInt(math.MaxInt64), types.NewInt(0)})
	roundTrip(t, types.Numeric, []types.Value{numeric("-9223372036854775808"), types.Null, numeric("9223372036854775807"), numeric("0")})
}

func TestValuesOfOneSizeNeedNoCodes(t *testing.T) {
	values := make([]types.Value, 5000)
	for i := range values {
		values[i] = types.NewText(fmt.Sprintf("%300d", i))
	}
	if c := roundTrip(t, types.Text, values); c.Encoding != Plain || c.Width != 0 || c.Top < 10 {
		t.Errorf("got %+v, want many pages and no codes", c.Header)
	}
}

// A chunk that passes Check can be read whole.
func FuzzChunk(f *testing.F) {
	const rows = 40
	fuzzed := []*types.Type{types.Int8, types.Float8, types.Float4, types.Text}
	for _, s := range samples() {
		values := make([]types.Value, rows)
		for i := 1; i < rows; i++ {
			values[i] = s.value(i)
		}
		encoded := new(Encoder).Encode(s.of, values)
		f.Add(encoded.AppendTo(nil), encoded.Body, append(encoded.Values, nil)[0])
	}
	f.Fuzz(func(t *testing.T, header, body, page []byte) {
		for _, of := range fuzzed {
			var c Chunk
			if len(header) < HeaderSize || c.Parse(header, of) != nil || c.Open(of, rows, body, onePage(page)) != nil || c.Check(of) != nil {
				continue
			}
			for i := range rows {
				if _, err := c.At(i); err != nil {
					t.Fatal(err)
				}
			}
		}
	})
}

type onePage []byte

func (p onePage) ValuePage(int) ([]byte, error) { return p, nil }
