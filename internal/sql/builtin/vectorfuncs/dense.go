package vectorfuncs

import (
	"github.com/x448/float16"

	"pgmosaic/internal/sql/funcs/checked"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// dense is the type vector or halfvec.
type dense struct{ *types.Type }

// kind reads a value as a vector.
func (d dense) kind() typed.Kind[types.VectorView] { return typed.Plain(d.Type, d.view, nil) }

func (d dense) view(v types.Value) types.VectorView {
	if d.Type == types.Halfvec {
		return v.Widen(nil)
	}
	return v.Vector()
}

func (d dense) dims(v types.Value) int {
	if d.Type == types.Halfvec {
		return len(v.Bytes()) / 2
	}
	return v.Vector().Dims()
}

func (d dense) make(x types.VectorView) (types.Value, error) {
	if d.Type == types.Halfvec {
		return types.NewHalfvec(x)
	}
	return types.NewVector(x)
}

// round gives the result of arithmetic the precision of an element, or fails if it is out of range.
// Rounding twice is harmless, as a float4 has over twice the bits of a half.
func (d dense) round(wide float64) (float64, error) {
	f, err := checked.Narrow(wide)
	if d.Type != types.Halfvec || err != nil {
		return f, err
	}
	switch half := float64(float16.Fromfloat32(float32(f)).Float32()); {
	case checked.IsInf(half):
		return 0, checked.ErrOverflow
	case half == 0 && f != 0:
		return 0, checked.ErrUnderflow
	default:
		return half, nil
	}
}

func errDifferentDims(t *types.Type, a, b int) error {
	return sqlerr.New(sqlerr.DataException, "different %s dimensions %d and %d", t, a, b)
}
