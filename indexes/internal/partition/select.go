package partition

import (
	"context"
	"math/bits"
	"slices"
	"sort"

	"pgmosaic/indexes"
)

// Refs returns 0 to n-1, reusing dst's storage if possible.
func Refs(dst []int32, n int) []int32 {
	dst = slices.Grow(dst[:0], n)[:n]
	for i := range dst {
		dst[i] = int32(i)
	}
	return dst
}

// AllRefs is Refs for all the entries of a build.
func AllRefs(ctx context.Context, n int) ([]int32, error) {
	refs, err := indexes.Scratch[int32](ctx, n)
	if err != nil {
		return nil, err
	}
	return Refs(refs, n), nil
}

// Select reorders keys, and refs with them, so that keys[k] is where sorting
// would put it: none before it is greater and none after it is less.
func Select(keys []float64, refs []int32, k int) {
	for rounds := 4 * bits.Len(uint(len(keys))); len(keys) > 8; rounds-- {
		if rounds == 0 { // the pivots keep being bad, or a key is NaN
			Sort(keys, refs)
			return
		}
		pivot := pivotFor(keys, k)
		below := moveBelow(keys, refs, pivot)
		if below == 0 {
			if below = moveEqual(keys, refs, pivot); k < below {
				return
			}
		}
		if k < below {
			keys, refs = keys[:below], refs[:below]
		} else {
			keys, refs, k = keys[below:], refs[below:], k-below
		}
	}
	for i := 1; i < len(keys); i++ {
		for j := i; j > 0 && keys[j] < keys[j-1]; j-- {
			byKey{keys, refs}.Swap(j, j-1)
		}
	}
}

// Sort sorts keys, and refs with them.
func Sort(keys []float64, refs []int32) { sort.Sort(byKey{keys, refs}) }

// pivotFor returns a key whose rank is probably a little nearer the middle than k,
// so that k falls in the smaller part.
func pivotFor(keys []float64, k int) float64 {
	const samples = 31
	n := len(keys)
	if n < 16*samples {
		a, b, c := keys[n/4], keys[n/2], keys[n-1-n/4]
		return max(min(a, b), min(max(a, b), c))
	}
	var sample [samples]float64
	var unused [samples]int32
	for i := range sample {
		sample[i] = keys[(2*i+1)*n/(2*samples)]
	}
	rank := 2 + k*(samples-4)/n
	Select(sample[:], unused[:], rank)
	return sample[rank]
}

// moveBelow moves the keys below pivot to the front, and counts them. It swaps
// unconditionally, as a branch would be mispredicted half the time.
func moveBelow(keys []float64, refs []int32, pivot float64) (below int) {
	refs = refs[:len(keys)]
	for i, key := range keys {
		keys[i], keys[below] = keys[below], key
		refs[i], refs[below] = refs[below], refs[i]
		step := 0
		if key < pivot {
			step = 1
		}
		below += step
	}
	return below
}

func moveEqual(keys []float64, refs []int32, pivot float64) (equal int) {
	for i, key := range keys {
		if key == pivot {
			byKey{keys, refs}.Swap(i, equal)
			equal++
		}
	}
	return equal
}

type byKey struct {
	keys []float64
	refs []int32
}

func (s byKey) Len() int           { return len(s.keys) }
func (s byKey) Less(i, j int) bool { return s.keys[i] < s.keys[j] }

func (s byKey) Swap(i, j int) {
	s.keys[i], s.keys[j] = s.keys[j], s.keys[i]
	s.refs[i], s.refs[j] = s.refs[j], s.refs[i]
}
