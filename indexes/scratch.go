package indexes

import (
	"context"
	"unsafe"
)

// Allocator gives a build its large arrays, so that they count against a memory budget and
// can lie in files. It returns zeroed words that last until the build ends, and is called
// from several goroutines.
type Allocator func(words int) ([]uint64, error)

type allocatorKey struct{}

// WithAllocator returns a context in which Scratch uses allocate.
func WithAllocator(ctx context.Context, allocate Allocator) context.Context {
	return context.WithValue(ctx, allocatorKey{}, allocate)
}

// Scratch is make([]T, n) for an array that grows with a build's entries. T must hold no pointers.
func Scratch[T any](ctx context.Context, n int) ([]T, error) {
	const minWords = 8 << 10 // smaller arrays are not worth counting
	words := (n*int(unsafe.Sizeof(*new(T))) + 7) / 8
	if words >= minWords {
		if allocate, ok := ctx.Value(allocatorKey{}).(Allocator); ok {
			data, err := allocate(words)
			if err != nil {
				return nil, err
			}
			return unsafe.Slice((*T)(unsafe.Pointer(&data[0])), n), nil
		}
	}
	return make([]T, n), nil
}
