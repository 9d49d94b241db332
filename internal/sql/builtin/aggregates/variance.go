package aggregates

import (
	"math"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/checked"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/decimal"
)

// varianceKind is a variance or a standard deviation, of a sample or of a population.
type varianceKind struct {
	lost int64 // degrees of freedom: 1 for a sample, 0 for a population
	root bool  // the standard deviation rather than the variance
}

func registerVariance(r *funcs.Registry) {
	add := func(f funcs.Func) {
		f.Summary = funcs.SquaresPart
		r.AddFunction(f)
	}
	for _, f := range []struct {
		name string
		varianceKind
	}{
		{"var_pop", varianceKind{0, false}}, {"var_samp", varianceKind{1, false}}, {"variance", varianceKind{1, false}},
		{"stddev_pop", varianceKind{0, true}}, {"stddev_samp", varianceKind{1, true}}, {"stddev", varianceKind{1, true}},
	} {
		for _, t := range integerTypes {
			add(aggregate(f.name, types.Numeric, exactVariance{varianceKind: f.varianceKind, integers: true}, t))
		}
		add(aggregate(f.name, types.Numeric, exactVariance{varianceKind: f.varianceKind}, types.Numeric))
		for _, t := range floatTypes {
			add(aggregate(f.name, types.Float8, floatVariance{varianceKind: f.varianceKind}, t))
		}
	}
}

type exactVariance struct {
	varianceKind
	integers     bool
	count        int64
	sum, squares decimal.Decimal
}

func (v *exactVariance) Add(args []types.Value) error {
	var d decimal.Decimal
	if v.integers {
		d = decimal.FromInt(args[0].Int())
	} else {
		d = args[0].Numeric()
	}
	v.count, v.sum, v.squares = v.count+1, v.sum.Add(d), v.squares.Add(d.MulExact(d))
	return nil
}

func (v *exactVariance) AddSummary(s *types.Summary) error {
	sum := decimal.FromInt(s.Sum.Int())
	if !s.WordSum {
		sum = s.Sum.Numeric()
	}
	v.count, v.sum, v.squares = v.count+s.Count, v.sum.Add(sum), v.squares.Add(s.Squares.Numeric())
	return nil
}

func (v *exactVariance) Reset() {
	*v = exactVariance{varianceKind: v.varianceKind, integers: v.integers}
}

func (v *exactVariance) Result() (types.Value, error) {
	if v.count <= v.lost {
		return types.Null, nil
	}
	n := decimal.FromInt(v.count)
	d := n.MulExact(v.squares).Sub(v.sum.MulExact(v.sum))
	switch {
	case !d.IsFinite():
		return types.NewNumeric(decimal.NaN()), nil
	case d.Sign() <= 0:
		return types.NewNumeric(decimal.Decimal{}), nil
	}
	d, _ = d.Div(n.Mul(decimal.FromInt(v.count - v.lost))) // the divisor is not zero
	if v.root {
		d = d.Sqrt(d.Scale())
	}
	d, err := d.Checked()
	return types.NewNumeric(d), err
}

// moments are the sum of some floats, and that of their squared deviations from
// the mean. They are updated as in Youngs and Cramer, "Some Results Relevant to
// Choice of Sum and Sum-of-Product Algorithms", which avoids cancellation.
type moments struct{ sum, squares float64 }

// deviate takes in the n-th value, and returns n times its deviation. That is
// NaN once a value is not finite.
func (m *moments) deviate(x, n float64) (deviation float64, err error) {
	m.sum, err = checked.Add(m.sum, x)
	if !checked.IsFinite(m.sum) {
		return math.NaN(), err
	}
	return float64(x*n) - m.sum, err
}

type floatVariance struct {
	varianceKind
	moments
	n float64
}

func (v *floatVariance) Add(args []types.Value) error {
	v.n++
	deviation, err := v.deviate(args[0].Float(), v.n)
	if v.squares += deviation * deviation / max(v.n*(v.n-1), 1); checked.IsInf(v.squares) {
		return checked.ErrOverflow
	}
	return err
}

// AddSummary combines as in Chan, Golub and LeVeque, "Algorithms for Computing the
// Sample Variance".
func (v *floatVariance) AddSummary(s *types.Summary) error {
	n, sum := float64(s.Count), s.Sum.Float()
	if v.squares += s.Squares.Float(); v.n > 0 {
		apart := v.sum/v.n - sum/n
		v.squares += apart * apart * v.n * n / (v.n + n)
	}
	v.n, v.sum = v.n+n, v.sum+sum
	return nil
}

func (v *floatVariance) Reset() { *v = floatVariance{varianceKind: v.varianceKind} }

func (v *floatVariance) Result() (types.Value, error) {
	switch freedom := v.n - float64(v.lost); {
	case freedom <= 0:
		return types.Null, nil
	case v.root:
		return types.NewFloat(math.Sqrt(v.squares / freedom)), nil
	default:
		return types.NewFloat(v.squares / freedom), nil
	}
}
