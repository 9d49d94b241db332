package mdindex

import (
	"context"
	"sync"

	"pgmosaic/indexes"
	"pgmosaic/internal/sys/memory"
)

// WithScratch returns a context in which the large arrays of a build or a check belong to
// owner. Those that the budget refuses lie in mapped files.
func WithScratch(ctx context.Context, owner *memory.Owner) context.Context {
	var mu sync.Mutex
	account := memory.Account{Owner: owner}
	return indexes.WithAllocator(ctx, func(words int) ([]uint64, error) {
		mu.Lock()
		defer mu.Unlock()
		if account.Try(8 * words) {
			return make([]uint64, words), nil
		}
		mapped, err := memory.Mapped[uint64](owner, words)
		return mapped[:cap(mapped)], err
	})
}
