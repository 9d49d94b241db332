package funcs

import (
	"pgmosaic/internal/types"
)

// Collated marks f as a function that reads Call.Collation.
func Collated(f Func) Func {
	collated := f
	collated.ASCII = f.preparing(func(c *Call) { c.Collation = types.ASCIICollation })
	return collated
}
