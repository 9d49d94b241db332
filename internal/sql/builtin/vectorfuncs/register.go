package vectorfuncs

import (
	"slices"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/checked"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/types"
)

// Register adds the package's functions to r.
func Register(r *funcs.Registry) {
	dense{types.Vector}.register(r, "vector_norm")
	dense{types.Halfvec}.register(r, "l2_norm")
	registerSparse(r)
	registerCasts(r)
	for _, t := range []*types.Type{types.Vector, types.Halfvec, types.Sparsevec} {
		registerSupport(r, t)
	}
	_, operator := typed.Extension(r, types.Vector)
	operator("<~>", typed.As(funcs.HammingDistance, measureBits("hamming_distance", hamming)))
	operator("<%>", typed.As(funcs.JaccardDistance, measureBits("jaccard_distance", jaccard)))
}

func (d dense) register(r *funcs.Registry, normName string) {
	function, operator := typed.Extension(r, d.Type)
	vector, raw, state := d.kind(), typed.Raw(d.Type), d.state()

	operator("<->", typed.As(funcs.EuclideanDistance, d.measure("l2_distance", euclidean)))
	operator("<#>", typed.As(funcs.NegativeInnerProduct, d.measure(d.Name+"_negative_inner_product", negativeInnerProduct)))
	operator("<=>", typed.As(funcs.CosineDistance, d.measureAt("cosine_distance", cosine)))
	operator("<+>", typed.As(funcs.TaxicabDistance, d.measure("l1_distance", taxicab)))
	function(typed.As(funcs.InnerProduct, d.measure("inner_product", innerProduct)))
	function(d.measure(d.Name+"_l2_squared_distance", squaredEuclidean))
	function(d.measure(d.Name+"_spherical_distance", spherical))

	operator("+", typed.Func2(d.Name+"_add", vector, vector, raw, d.elementwise(checked.Add)))
	operator("-", typed.Func2(d.Name+"_sub", vector, vector, raw, d.elementwise(checked.Sub)))
	operator("*", typed.Func2(d.Name+"_mul", vector, vector, raw, d.elementwise(checked.Mul)))
	operator("||", typed.Func2(d.Name+"_concat", vector, vector, raw, d.concatenate))
	function(typed.Total1("vector_dims", raw, typed.Int4, d.dims))
	function(typed.Total1(normName, vector, typed.Float8, norm))
	function(typed.Func1("l2_normalize", vector, raw, d.normalize))
	function(typed.Func3("subvector", vector, typed.Int4, typed.Int4, raw, d.subvector))
	function(typed.Total1("binary_quantize", vector, typed.Raw(types.Bit), quantize))

	for _, name := range []string{"sum", "avg"} {
		function(funcs.Func{Name: name, Args: []*types.Type{d.Type}, Result: d.Type, Aggregate: func(*funcs.Call) funcs.Accumulator {
			return &total{dense: d, average: name == "avg"}
		}})
	}
	function(typed.Func2(d.Name+"_accum", state, raw, state, accumulate))
	function(typed.Func2(d.Name+"_combine", state, state, state, combine))
	function(typed.Func1(d.Name+"_avg", state, raw, (*total).Result))
}

func registerSparse(r *funcs.Registry) {
	function, operator := typed.Extension(r, types.Sparsevec)
	operator("<->", typed.As(funcs.EuclideanDistance, measureSparse("l2_distance", sparseEuclidean)))
	operator("<#>", typed.As(funcs.NegativeInnerProduct, measureSparse("sparsevec_negative_inner_product", sparseNegativeInnerProduct)))
	operator("<=>", typed.As(funcs.CosineDistance, measureSparse("cosine_distance", sparseCosine)))
	operator("<+>", typed.As(funcs.TaxicabDistance, measureSparse("l1_distance", sparseTaxicab)))
	function(measureSparse("inner_product", sparseInnerProduct))
	function(measureSparse("sparsevec_l2_squared_distance", sparseSquaredEuclidean))
	function(typed.Total1("l2_norm", sparse, typed.Float8, sparseNorm))
	function(typed.Func1("l2_normalize", sparse, typed.Raw(types.Sparsevec), sparseNormalize))
}

// registerSupport adds the functions behind a type's comparisons and its binary form.
func registerSupport(r *funcs.Registry, t *types.Type) {
	function, _ := typed.Extension(r, t)
	raw := typed.Raw(t)
	function(typed.Total2(t.Name+"_cmp", raw, raw, typed.Int4, t.Compare))
	for _, c := range []struct {
		suffix string
		orders []int
	}{{"lt", []int{-1}}, {"le", []int{-1, 0}}, {"eq", []int{0}}, {"ne", []int{-1, 1}}, {"ge", []int{0, 1}}, {"gt", []int{1}}} {
		function(typed.Total2(t.Name+"_"+c.suffix, raw, raw, typed.Bool, func(a, b types.Value) bool { return slices.Contains(c.orders, t.Compare(a, b)) }))
	}
	function(typed.Total1(t.Name+"_send", raw, typed.Raw(types.Bytea), func(v types.Value) types.Value { return types.NewBytes(t.AppendBinary(nil, v)) }))
}
