package partition

import (
	"context"
	"slices"
)

// SortFunc is slices.SortFunc, unless it is cancelled.
func SortFunc[E any](ctx context.Context, s []E, compare func(a, b E) int) (err error) {
	var comparisons uint16
	slices.SortFunc(s, func(a, b E) int {
		if comparisons++; comparisons == 0 {
			err = context.Cause(ctx)
		}
		if err != nil {
			return 0 // all equal, so the sort ends in one more pass
		}
		return compare(a, b)
	})
	return err
}
