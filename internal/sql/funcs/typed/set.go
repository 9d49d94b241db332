package typed

import (
	"iter"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/types"
)

// Producer makes a list of values, and stops when emit returns false.
type Producer func(c *funcs.Call, args []types.Value, emit func(types.Value) bool) error

// Rows makes p the Set of a function.
func (p Producer) Rows(c *funcs.Call, args []types.Value) iter.Seq2[types.Value, error] {
	args = append([]types.Value(nil), args...)
	return func(yield func(types.Value, error) bool) {
		if err := p(c, args, func(v types.Value) bool { return yield(v, nil) }); err != nil {
			yield(types.Null, err)
		}
	}
}

// Array makes p the Scalar of a function that returns an array.
func (p Producer) Array(c *funcs.Call, args []types.Value) (types.Value, error) {
	const valueSize = 16
	var elems []types.Value
	size := 0
	err := p(c, args, func(v types.Value) bool {
		elems, size = append(elems, v), size+valueSize+len(v.Text())
		return size <= funcs.MaxValueSize
	})
	if err == nil {
		err = funcs.CheckSize(size)
	}
	if err != nil {
		return types.Null, err
	}
	return types.NewArray(c.Result.Elem, elems), nil
}
