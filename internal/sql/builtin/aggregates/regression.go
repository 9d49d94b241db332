package aggregates

import (
	"cmp"
	"math"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/checked"
	"pgmosaic/internal/types"
)

// regression is the state of the aggregates of pairs (y, x).
type regression struct {
	statistic func(*regression) (value float64, defined bool)
	n         float64
	x, y      moments
	products  float64 // of the deviations
}

var statistics = []struct {
	name string
	of   func(*regression) (float64, bool)
}{
	{"regr_avgx", func(r *regression) (float64, bool) { return r.x.sum / r.n, true }},
	{"regr_avgy", func(r *regression) (float64, bool) { return r.y.sum / r.n, true }},
	{"regr_sxx", func(r *regression) (float64, bool) { return r.x.squares, true }},
	{"regr_syy", func(r *regression) (float64, bool) { return r.y.squares, true }},
	{"regr_sxy", func(r *regression) (float64, bool) { return r.products, true }},
	{"covar_pop", func(r *regression) (float64, bool) { return r.products / r.n, true }},
	{"covar_samp", func(r *regression) (float64, bool) { return r.products / (r.n - 1), r.n > 1 }},
	{"regr_slope", func(r *regression) (float64, bool) { return r.products / r.x.squares, r.x.squares != 0 }},
	{"regr_intercept", func(r *regression) (float64, bool) {
		return (r.y.sum - r.x.sum*r.products/r.x.squares) / r.n, r.x.squares != 0
	}},
	{"corr", func(r *regression) (float64, bool) {
		return r.products / math.Sqrt(r.x.squares*r.y.squares), r.x.squares != 0 && r.y.squares != 0
	}},
	{"regr_r2", func(r *regression) (float64, bool) {
		if r.y.squares == 0 { // a horizontal line fits perfectly
			return 1, r.x.squares != 0
		}
		return r.products * r.products / (r.x.squares * r.y.squares), r.x.squares != 0
	}},
}

func registerRegression(r *funcs.Registry) {
	r.AddFunction(aggregate("regr_count", types.Int8, counter(0), types.Float8, types.Float8))
	for _, s := range statistics {
		r.AddFunction(aggregate(s.name, types.Float8, regression{statistic: s.of}, types.Float8, types.Float8))
	}
}

func (r *regression) Add(args []types.Value) error {
	r.n++
	dy, errY := r.y.deviate(args[0].Float(), r.n)
	dx, errX := r.x.deviate(args[1].Float(), r.n)
	weight := 1 / max(r.n*(r.n-1), 1)
	r.x.squares += float64(dx * dx * weight)
	r.y.squares += float64(dy * dy * weight)
	r.products += float64(dx * dy * weight)
	if checked.IsInf(r.x.squares) || checked.IsInf(r.y.squares) || checked.IsInf(r.products) {
		return checked.ErrOverflow
	}
	return cmp.Or(errX, errY)
}

func (r *regression) Result() (types.Value, error) {
	if value, defined := r.statistic(r); defined && r.n > 0 {
		return types.NewFloat(value), nil
	}
	return types.Null, nil
}

func (r *regression) ResultOfMoments(m funcs.PairMoments) (types.Value, error) {
	r.n, r.y, r.x, r.products = float64(m.Count), moments{m.SumY, m.SquaresY}, moments{m.SumX, m.SquaresX}, m.Products
	return r.Result()
}
