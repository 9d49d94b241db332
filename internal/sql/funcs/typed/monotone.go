package typed

import (
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/types"
)

// Monotone declares that f is monotone in each of its arguments.
func Monotone(f funcs.Func) funcs.Func {
	f.Monotone = func(*funcs.Call, []types.Value, int) bool { return true }
	return f
}

// MonotoneIn declares that f is monotone in one argument when a condition on
// the others holds, or always if that is nil. The condition sees no NULL among them.
func MonotoneIn(position int, f funcs.Func, when func(*funcs.Call, []types.Value) bool) funcs.Func {
	f.Monotone = func(c *funcs.Call, args []types.Value, varying int) bool {
		for i, arg := range args {
			if i != varying && arg.IsNull() {
				return false
			}
		}
		return varying == position && (when == nil || when(c, args))
	}
	return f
}

// MonotoneUpTo declares that f is monotone in one argument over each range for which
// holds is true. The range starts at the argument's value in args.
func MonotoneUpTo(position int, f funcs.Func, holds func(c *funcs.Call, args []types.Value, last types.Value) bool) funcs.Func {
	f.MonotoneUpTo = func(c *funcs.Call, args []types.Value, varying int, last types.Value) bool {
		return varying == position && holds(c, args, last)
	}
	return f
}

// Rounded declares that a function of one float8 is monotone, to within rounding, over
// each range for which holds is true, or over all if that is nil.
func Rounded(f funcs.Func, holds func(first, last float64) bool) funcs.Func {
	f.Rounded = true
	return MonotoneUpTo(0, f, func(_ *funcs.Call, args []types.Value, last types.Value) bool {
		return holds == nil || holds(args[0].Float(), last.Float())
	})
}

// Means gives f a strategy.
func Means(s funcs.Strategy, f funcs.Func) funcs.Func {
	f.Strategy = s
	return f
}
