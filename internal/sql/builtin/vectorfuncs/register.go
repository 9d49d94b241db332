package vectorfuncs

import (
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/checked"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/types"
)

var (
	vector    = typed.Plain(types.Vector, types.Value.Vector, nil)
	newVector = typed.Raw(types.Vector)
)

// Register adds the package's functions to r.
func Register(r *funcs.Registry) {
	function, operator := typed.Extension(r, types.Vector)
	operator("<->", typed.As(funcs.EuclideanDistance, measure("l2_distance", euclidean)))
	operator("<#>", typed.As(funcs.NegativeInnerProduct, measure("vector_negative_inner_product", negativeInnerProduct)))
	operator("<=>", typed.As(funcs.CosineDistance, measure("cosine_distance", cosine)))
	operator("<+>", typed.As(funcs.TaxicabDistance, measure("l1_distance", taxicab)))
	function(measure("inner_product", innerProduct))
	function(measure("vector_l2_squared_distance", squaredEuclidean))

	operator("+", typed.Func2("vector_add", vector, vector, newVector, elementwise(checked.Add)))
	operator("-", typed.Func2("vector_sub", vector, vector, newVector, elementwise(checked.Sub)))
	operator("*", typed.Func2("vector_mul", vector, vector, newVector, elementwise(checked.Mul)))
	operator("||", typed.Func2("vector_concat", vector, vector, newVector, concatenate))
	function(typed.Total1("vector_dims", vector, typed.Int4, types.VectorView.Dims))
	function(typed.Total1("vector_norm", vector, typed.Float8, norm))
	function(typed.Func1("l2_normalize", vector, newVector, normalize))
	function(typed.Func3("subvector", vector, typed.Int4, typed.Int4, newVector, subvector))
	function(typed.Total1("vector_send", newVector, typed.Raw(types.Bytea), func(v types.Value) types.Value {
		return types.NewBytes(types.Vector.AppendBinary(nil, v))
	}))

	aggregate := func(name string, start func(*funcs.Call) funcs.Accumulator) {
		function(funcs.Func{Name: name, Args: []*types.Type{types.Vector}, Result: types.Vector, Aggregate: start})
	}
	aggregate("sum", func(*funcs.Call) funcs.Accumulator { return new(total) })
	aggregate("avg", func(*funcs.Call) funcs.Accumulator { return &total{average: true} })

	r.AddCast(funcs.Implicit, typed.Total1("", vector, typed.Raw(types.Float4.Array), toArray))
	for _, elem := range []*types.Type{types.Int4, types.Float4, types.Float8, types.Numeric} {
		r.AddCast(funcs.Assignment, typed.Func1("", typed.Raw(elem.Array), newVector, func(v types.Value) (types.Value, error) {
			return fromArray(v.Array(elem), elem)
		}))
	}
}
