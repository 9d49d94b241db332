package csp

import (
	"context"
	"math"
	"math/bits"

	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/partition"
)

// sorter is a radix sort, with scratch space that serves for many dimensions.
type sorter struct{ items, spare []sortItem }

type sortItem struct {
	low, high uint32 // of a key that orders as the coordinate does
	ref       int32
}

func (it sortItem) digit(shift int) uint64 {
	return (uint64(it.high)<<32 | uint64(it.low)) >> (shift & 63) % radix
}

const (
	digitBits = 11
	radix     = 1 << digitBits
)

func (s *sorter) order(ctx context.Context, points partition.Points, dim int) ([]int32, error) {
	n := len(points.Coords) / points.Dims
	if s.items == nil {
		both, err := indexes.Scratch[sortItem](ctx, 2*n)
		if err != nil {
			return nil, err
		}
		s.items, s.spare = both[:n], both[n:]
	}
	var used uint64
	for i := range s.items {
		key := math.Float64bits(points.Coords[i*points.Dims+dim])
		used |= key
		key ^= uint64(int64(key)>>63) | 1<<63
		s.items[i] = sortItem{uint32(key), uint32(key >> 32), int32(i)}
	}
	// Coordinates that were float32, or small integers, have nothing in their low bits.
	for shift := bits.TrailingZeros64(used); shift < 64; shift += digitBits {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		var starts [radix]int32
		for _, it := range s.items {
			starts[it.digit(shift)]++
		}
		next := int32(0)
		for digit, count := range starts {
			starts[digit], next = next, next+count
		}
		for _, it := range s.items {
			start := &starts[it.digit(shift)]
			s.spare[*start] = it
			*start++
		}
		s.items, s.spare = s.spare, s.items
	}
	order, err := indexes.Scratch[int32](ctx, n)
	if err != nil {
		return nil, err
	}
	for i, it := range s.items {
		order[i] = it.ref
	}
	return order, nil
}
