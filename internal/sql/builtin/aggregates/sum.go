package aggregates

import (
	"math"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/checked"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/decimal"
)

var (
	integerTypes = []*types.Type{types.Int2, types.Int4, types.Int8}
	floatTypes   = []*types.Type{types.Float4, types.Float8}
)

// exactResult says how an exact sum is turned into the aggregate's result.
type exactResult uint8

const (
	asBigint exactResult = iota
	asNumeric
	asAverage
)

func registerSums(r *funcs.Registry) {
	add := func(part funcs.SummaryPart, f funcs.Func) {
		f.Summary = part
		r.AddFunction(f)
	}
	add(funcs.CountPart, aggregate("count", types.Int8, counter(0)))
	add(funcs.CountPart, aggregate("count", types.Int8, counter(0), types.Any))

	add(funcs.SumPart, aggregate("sum", types.Int8, integerSum{result: asBigint}, types.Int2))
	add(funcs.SumPart, aggregate("sum", types.Int8, integerSum{result: asBigint}, types.Int4))
	add(funcs.SumPart, aggregate("sum", types.Numeric, integerSum{result: asNumeric}, types.Int8))
	add(funcs.SumPart, aggregate("sum", types.Numeric, numericSum{result: asNumeric}, types.Numeric))
	for _, t := range integerTypes {
		add(funcs.SumPart, aggregate("avg", types.Numeric, integerSum{result: asAverage}, t))
	}
	add(funcs.SumPart, aggregate("avg", types.Numeric, numericSum{result: asAverage}, types.Numeric))
	for _, t := range floatTypes {
		// Adding to -0 changes no value, not even -0.
		add(funcs.SumPart, aggregate("sum", t, floatSum{sum: math.Copysign(0, -1), narrow: t == types.Float4}, t))
		add(funcs.SumPart, aggregate("avg", types.Float8, floatAverage{}, t))
	}
}

type counter int64

func (c *counter) Add([]types.Value) error {
	*c++
	return nil
}

func (c *counter) AddSummary(s *types.Summary) error {
	*c += counter(s.Count)
	return nil
}

func (c *counter) Reset() { *c = 0 }

func (c *counter) Result() (types.Value, error) { return types.NewInt(int64(*c)), nil }

// integerSum adds in 128 bits, which no number of rows overflows.
type integerSum struct {
	count, high int64
	low         uint64
	result      exactResult
}

func (s *integerSum) add(count, high int64, low uint64) {
	s.count += count
	if s.low += low; s.low < low {
		high++
	}
	s.high += high
}

func (s *integerSum) Add(args []types.Value) error {
	i := args[0].Int()
	s.add(1, i>>63, uint64(i))
	return nil
}

func (s *integerSum) AddSummary(summary *types.Summary) error {
	high, low := summary.Sum.Int()>>63, uint64(summary.Sum.Int())
	if !summary.WordSum {
		high, low = summary.Sum.Numeric().Int128()
	}
	s.add(summary.Count, high, low)
	return nil
}

func (s *integerSum) Reset() { *s = integerSum{result: s.result} }

func (s *integerSum) Result() (types.Value, error) {
	switch {
	case s.count == 0 || s.result != asBigint:
		sum := numericSum{s.count, decimal.FromInt128(s.high, s.low, 0), s.result}
		return sum.Result()
	case s.high != int64(s.low)>>63:
		return types.Null, sqlerr.New(sqlerr.NumericValueOutOfRange, "bigint out of range")
	}
	return types.NewInt(int64(s.low)), nil
}

type numericSum struct {
	count  int64
	sum    decimal.Decimal
	result exactResult
}

func (s *numericSum) Add(args []types.Value) error {
	return s.AddSummary(&types.Summary{Count: 1, Sum: args[0]})
}

func (s *numericSum) AddSummary(summary *types.Summary) error {
	s.count += summary.Count
	s.sum = s.sum.Add(summary.Sum.Numeric())
	return nil
}

func (s *numericSum) Reset() { *s = numericSum{result: s.result} }

func (s *numericSum) Result() (types.Value, error) {
	if s.count == 0 {
		return types.Null, nil
	}
	d, err := s.sum.Checked()
	if err == nil && s.result == asAverage {
		d, err = d.Div(decimal.FromInt(s.count))
	}
	return types.NewNumeric(d), err
}

type floatSum struct {
	sum          float64
	narrow, seen bool
}

func (s *floatSum) add(f float64) (err error) {
	s.seen = true
	if s.sum, err = checked.Add(s.sum, f); s.narrow && err == nil {
		s.sum, err = checked.Narrow(s.sum)
	}
	return err
}

func (s *floatSum) Add(args []types.Value) error            { return s.add(args[0].Float()) }
func (s *floatSum) AddSummary(summary *types.Summary) error { return s.add(summary.Sum.Float()) }

func (s *floatSum) Reset() { s.sum, s.seen = math.Copysign(0, -1), false }

func (s *floatSum) Result() (types.Value, error) {
	if !s.seen {
		return types.Null, nil
	}
	return types.NewFloat(s.sum), nil
}

type floatAverage struct{ count, sum float64 }

func (a *floatAverage) Add(args []types.Value) (err error) {
	f := args[0].Float()
	a.count++
	if a.sum, err = checked.Add(a.sum, f); err != nil {
		return err
	}
	// PostgreSQL's avg keeps the variance too, and fails when that overflows.
	if deviation := float64(f*a.count) - a.sum; checked.IsInf(deviation*deviation) && checked.IsFinite(a.sum) {
		return checked.ErrOverflow
	}
	return nil
}

func (a *floatAverage) AddSummary(summary *types.Summary) (err error) {
	a.count += float64(summary.Count)
	a.sum, err = checked.Add(a.sum, summary.Sum.Float())
	return err
}

func (a *floatAverage) Reset() { *a = floatAverage{} }

func (a *floatAverage) Result() (types.Value, error) {
	if a.count == 0 {
		return types.Null, nil
	}
	return types.NewFloat(a.sum / a.count), nil
}
