package vectorfuncs

import (
	"pgmosaic/internal/sql/funcs/checked"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// total is the state of sum, which adds in 32 bits, and of avg, which adds in 64.
type total struct {
	average bool
	count   float64
	sums    []float64
}

func (t *total) Add(args []types.Value) (err error) {
	x := args[0].Vector()
	if t.count++; t.sums == nil {
		t.sums = make([]float64, x.Dims())
		for i := range t.sums {
			t.sums[i] = float64(x.At(i))
		}
		return nil
	}
	if x.Dims() != len(t.sums) {
		return sqlerr.New(sqlerr.DataException, "expected %d dimensions, not %d", len(t.sums), x.Dims())
	}
	for i := 0; i < len(t.sums) && err == nil; i++ {
		if t.sums[i] += float64(x.At(i)); !t.average {
			t.sums[i], err = checked.Narrow(t.sums[i])
		}
	}
	return err
}

func (t *total) Result() (types.Value, error) {
	if t.sums == nil {
		return types.Null, nil
	}
	result := types.MakeVector(len(t.sums))
	for _, sum := range t.sums {
		if t.average {
			sum /= t.count
		}
		result = result.Append(float32(sum))
	}
	return types.NewVector(result)
}
