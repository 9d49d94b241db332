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
