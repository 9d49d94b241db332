package eval_test

import (
	"testing"

	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/types"
)

func TestARepeatedArrayIsHashed(t *testing.T) {
	const length = 1000
	for kind, strategy := range map[expr.Kind]funcs.Strategy{expr.AnyOf: funcs.Equal, expr.AllOf: funcs.NotEqual} {
		comparisons := 0
		compare := &funcs.Func{Strategy: strategy, Scalar: func(_ *funcs.Call, args []types.Value) (types.Value, error) {
			comparisons++
			return types.NewBool((args[0].Int() == args[1].Int()) == (strategy == funcs.Equal)), nil
		}}
		m := &eval.Machine{Slots: make([]types.Value, 2)}
		test := m.Compile(expr.NewCall(kind, compare, types.Bool,
			expr.NewColumn(0, types.Int8, types.NoMod), expr.NewColumn(1, types.Int8.Array, types.NoMod)))

		for parity := range int64(2) { // the array changes once
			elements := make([]types.Value, length)
			for i := range elements {
				elements[i] = types.NewInt(2*int64(i) + parity)
			}
			var err error
			if m.Slots[1], err = eval.NewArray(types.Int8, elements); err != nil {
				t.Fatal(err)
			}
			for i := range int64(2 * length) {
				m.Slots[0] = types.NewInt(i)
				if got, err := test(); err != nil || got.Bool() != ((i%2 == parity) == (kind == expr.AnyOf)) {
					t.Fatalf("kind %d, parity %d: %d gives %t, %v", kind, parity, i, got.Bool(), err)
				}
			}
		}
		if comparisons > 10*length {
			t.Errorf("kind %d: %d comparisons", kind, comparisons)
		}
	}
}
