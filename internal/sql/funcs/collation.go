package funcs

import (
	"iter"

	"pgmosaic/internal/types"
)

// Collated marks f as a function that reads Call.Collation.
func Collated(f Func) Func {
	ascii := f
	if f.Set != nil {
		ascii.Set = func(c *Call, args []types.Value) iter.Seq2[types.Value, error] {
			c.Collation = types.ASCIICollation
			return f.Set(c, args)
		}
	} else {
		ascii.Scalar = func(c *Call, args []types.Value) (types.Value, error) {
			c.Collation = types.ASCIICollation
			return f.Scalar(c, args)
		}
	}
	collated := f
	collated.ASCII = &ascii
	return collated
}
