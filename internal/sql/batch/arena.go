package batch

import (
	"math/bits"
	"sync"
	"unsafe"

	"pgmosaic/indexes/kernel"
)

// flat are the element types without pointers, whose arrays may be recycled.
type flat interface {
	~bool | ~uint8 | uint32 | int64 | uint64 | float64 | pair | origin | moments | pairMoments | uint128 | hashEntry
}

// A scan's large arrays come from pools, and go back when it is released. A dashboard
// would otherwise spend much of its time faulting in fresh pages and collecting old ones.
// The pool at index i has arrays of 2^i words.
var pools [64]sync.Pool

const (
	minPooledBytes = 16 << 10
	// From this size on, random access misses the TLB more often than the caches.
	minHugeBytes = 4 << 20
)

// allocate returns an empty slice with room for n elements, which may hold anything.
func allocate[T flat](w *worker, n int) []T {
	var zero T
	size := int(unsafe.Sizeof(zero))
	if n*size < minPooledBytes {
		return make([]T, 0, n)
	}
	class := bits.Len(uint((n*size - 1) / 8))
	words, _ := pools[class].Get().(*[]uint64)
	if words == nil {
		words = new(make([]uint64, 1<<class))
		if 8<<class >= minHugeBytes {
			adviseHugePages(*words)
		}
	}
	w.borrowed = append(w.borrowed, words)
	return unsafe.Slice((*T)(unsafe.Pointer(&(*words)[0])), 8<<class/size)[:0]
}

// Release gives up the scan's memory. Nothing that came from it may be used afterwards,
// except values.
func (s *Scan) Release() {
	for _, w := range s.workers {
		for _, words := range w.borrowed {
			pools[bits.Len(uint(len(*words)-1))].Put(words)
		}
	}
	s.workers = nil
}

// withRoom returns s with room for n elements. It at least doubles a full slice.
func withRoom[T flat](w *worker, s []T, n int) []T {
	if n <= cap(s) {
		return s
	}
	return append(allocate[T](w, max(n, 2*len(s), 8)), s...)
}

// grown returns s with at least n elements, of which the new ones are initial.
func grown[T flat](w *worker, s []T, n int, initial T) []T {
	before := len(s)
	if n <= before {
		return s
	}
	w.uncharged += (n - before) * int(unsafe.Sizeof(initial))
	s = withRoom(w, s, n)[:n]
	fill(s[before:], initial)
	return s
}

func appended[T flat](w *worker, s []T, v T) []T {
	w.uncharged += int(unsafe.Sizeof(v))
	return append(withRoom(w, s, len(s)+1), v)
}

// sized returns a buffer of n elements, whatever they hold.
func sized[T any](buffer *[]T, n int) []T {
	if cap(*buffer) < n {
		*buffer = make([]T, max(n, min(2*n, batchSize)))
	}
	return (*buffer)[:n]
}

// fill sets every element of s.
func fill[T any](s []T, v T) {
	const longestCopy = 1024 // elements, which stay in the first-level cache
	if len(s) > 0 {
		s[0] = v
	}
	for n := 1; n < len(s); {
		n += copy(s[n:], s[:min(n, longestCopy)])
	}
}

// prefetchAt starts loading the elements at some indexes, if s is too large for the
// second-level cache. The loop that updates them would overlap few of its misses.
func prefetchAt[T flat](s []T, indexes []uint32) {
	const cachedBytes = 512 << 10
	var zero T
	if size := int(unsafe.Sizeof(zero)); len(s)*size > cachedBytes {
		kernel.PrefetchEach(unsafe.Slice((*byte)(unsafe.Pointer(&s[0])), len(s)*size), size, indexes)
	}
}
