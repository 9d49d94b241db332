package funcs

import (
	"iter"

	"pgmosaic/internal/types"
)

// WithFieldMods returns the form of a function that FillsRecord for fields with these modifiers.
func (f *Func) WithFieldMods(mods []types.Mod) *Func {
	return f.preparing(func(c *Call) { c.FieldMods = mods })
}

// preparing returns a copy of a scalar or set-returning function that first completes its Call.
func (f *Func) preparing(prepare func(*Call)) *Func {
	g := *f
	if f.Set != nil {
		g.Set = func(c *Call, args []types.Value) iter.Seq2[types.Value, error] {
			prepare(c)
			return f.Set(c, args)
		}
	} else {
		g.Scalar = func(c *Call, args []types.Value) (types.Value, error) {
			prepare(c)
			return f.Scalar(c, args)
		}
	}
	return &g
}
