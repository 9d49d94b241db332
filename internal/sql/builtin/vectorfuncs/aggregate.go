package vectorfuncs

import (
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/checked"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// total is the state of sum, which adds in the precision of the elements, and of avg, which
// adds in 64 bits.
type total struct {
	dense
	average bool
	count   float64
	sums    []float64
}

func (t *total) Add(args []types.Value) error {
	x := t.view(args[0])
	return t.add(1, x.Dims(), func(i int) float64 { return float64(x.At(i)) })
}

// add takes in the sums of count vectors.
func (t *total) add(count float64, dims int, sum func(int) float64) error {
	if t.count += count; len(t.sums) == 0 {
		t.sums = make([]float64, dims)
		for i := range t.sums {
			t.sums[i] = sum(i)
		}
		return nil
	}
	err := types.CheckVectorDims(len(t.sums), dims)
	for i := 0; i < len(t.sums) && err == nil; i++ {
		if t.sums[i] += sum(i); !t.average {
			t.sums[i], err = t.round(t.sums[i])
		} else if checked.IsInf(t.sums[i]) {
			err = checked.ErrOverflow
		}
	}
	return err
}

func (t *total) Result() (types.Value, error) {
	if t.count == 0 {
		return types.Null, nil
	}
	result := types.MakeVector(len(t.sums))
	for _, sum := range t.sums {
		if t.average {
			sum /= t.count
		}
		result = result.Append(float32(sum))
	}
	return t.make(result)
}

// state is avg's state as pgvector's functions pass it: an array of the count, and then the sums.
func (d dense) state() typed.Kind[*total] {
	return typed.Kind[*total]{
		Type: types.Float8.Array,
		Read: func(_ *funcs.Call, v types.Value) (*total, error) {
			array := v.Array(types.Float8)
			if array.NumDims() != 1 || array.HasNulls() {
				return nil, sqlerr.New(sqlerr.DataException, "expected state array")
			}
			t := &total{dense: d, average: true}
			return t, t.add(array.At(0).Float(), array.Len()-1, func(i int) float64 { return array.At(i + 1).Float() })
		},
		Make: func(t *total) types.Value {
			elems := []types.Value{types.NewFloat(t.count)}
			for _, sum := range t.sums {
				elems = append(elems, types.NewFloat(sum))
			}
			return types.NewArray(types.Float8, elems)
		},
	}
}

func accumulate(t *total, v types.Value) (*total, error) { return t, t.Add([]types.Value{v}) }

func combine(a, b *total) (*total, error) {
	switch {
	case max(len(a.sums), len(b.sums)) > types.MaxVectorDims:
		return nil, sqlerr.New(sqlerr.ProgramLimitExceeded, "vector cannot have more than %d dimensions", types.MaxVectorDims)
	case len(b.sums) == 0:
		a.count += b.count
		return a, nil
	}
	return a, a.add(b.count, len(b.sums), func(i int) float64 { return b.sums[i] })
}
