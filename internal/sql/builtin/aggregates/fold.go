package aggregates

import (
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/datetime"
)

func registerFolds(r *funcs.Registry) {
	and := fold{combine: func(a, b int64) int64 { return a & b }}
	or := fold{combine: func(a, b int64) int64 { return a | b }}
	xor := fold{combine: func(a, b int64) int64 { return a ^ b }}
	for _, t := range integerTypes {
		r.AddFunction(aggregate("bit_and", t, and, t))
		r.AddFunction(aggregate("bit_or", t, or, t))
		r.AddFunction(aggregate("bit_xor", t, xor, t))
	}
	r.AddFunction(aggregate("any_value", types.AnyElement, first{}, types.AnyElement))
	r.AddFunction(aggregate("sum", types.Interval, intervalSum{}, types.Interval))
	r.AddFunction(aggregate("avg", types.Interval, intervalSum{average: true}, types.Interval))
}

// fold combines integers.
type fold struct {
	combine func(a, b int64) int64
	value   types.Value
}

func (f *fold) Add(args []types.Value) error {
	if f.value.IsNull() {
		f.value = args[0]
	} else {
		f.value = types.NewInt(f.combine(f.value.Int(), args[0].Int()))
	}
	return nil
}

func (f *fold) Result() (types.Value, error) { return f.value, nil }

type first struct{ value types.Value }

func (f *first) Add(args []types.Value) error {
	if f.value.IsNull() {
		f.value = args[0].Clone()
	}
	return nil
}

func (f *first) Result() (types.Value, error) { return f.value, nil }

type intervalSum struct {
	count   float64
	sum     datetime.Interval
	average bool
}

func (s *intervalSum) Add(args []types.Value) (err error) {
	s.count++
	s.sum, err = s.sum.Add(args[0].Interval())
	return err
}

func (s *intervalSum) Result() (types.Value, error) {
	switch {
	case s.count == 0:
		return types.Null, nil
	case s.average:
		mean, err := s.sum.Div(s.count)
		return types.NewInterval(mean), err
	}
	return types.NewInterval(s.sum), nil
}
