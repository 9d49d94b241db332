package funcs

import (
	"context"

	"pgmosaic/internal/sqlerr"
)

// MaxValueSize is the most bytes that a function may put in one value.
const MaxValueSize = 256 << 20

// CheckSize fails if a value of so many bytes is too large to build.
func CheckSize(bytes int) error {
	if bytes > MaxValueSize {
		return sqlerr.New(sqlerr.ProgramLimitExceeded, "requested length too large").
			WithDetail("A value may have at most %d bytes.", MaxValueSize)
	}
	return nil
}

// Interrupted returns why ctx has ended, or nil. It is cheap enough for an inner loop.
func Interrupted(ctx context.Context) error {
	if ctx.Err() == nil {
		return nil
	}
	return context.Cause(ctx)
}
