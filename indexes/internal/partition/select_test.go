package partition

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSelect(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for name, key := range map[string]func(i, n int) float64{
		"random":       func(int, int) float64 { return random.Float64() },
		"rising":       func(i, _ int) float64 { return float64(i) },
		"organ pipe":   func(i, n int) float64 { return math.Abs(float64(i - n/2)) },
		"few values":   func(int, int) float64 { return float64(random.IntN(3)) },
		"a single one": func(int, int) float64 { return 1 },
	} {
		for _, n := range []int{1, 2, 9, 100, 5000} {
			original := make([]float64, n)
			for i := range original {
				original[i] = key(i, n)
			}
			sorted := slices.Sorted(slices.Values(original))
			for _, k := range []int{0, n / 3, n - 1} {
				keys, refs := slices.Clone(original), Refs(nil, n)
				Select(keys, refs, k)
				if slices.Max(keys[:k+1]) != sorted[k] || slices.Min(keys[k:]) != sorted[k] {
					t.Errorf("%s: %d keys are not divided at %d", name, n, k)
				}
				followed := slices.EqualFunc(keys, refs, func(key float64, ref int32) bool { return key == original[ref] })
				if slices.Sort(refs); !followed || !slices.Equal(refs, Refs(nil, n)) {
					t.Errorf("%s: the refs of %d keys did not move with them", name, n)
				}
			}
		}
	}
}
