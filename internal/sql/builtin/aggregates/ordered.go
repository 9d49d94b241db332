package aggregates

import (
	"math"
	"sort"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// picker finds the value at a fraction of the way through count values, of which at
// returns the one with a rank.
type picker func(count int, at func(rank int) types.Value, fraction float64) (types.Value, error)

func registerOrderedSets(r *funcs.Registry) {
	add := func(name string, t, array *types.Type, pick picker) {
		start := func(c *funcs.Call) funcs.Accumulator { return &percentile{call: c, pick: pick} }
		f := funcs.Func{Name: name, OrderedSet: true, TakesNulls: true, Aggregate: start}
		f.Args, f.Result = []*types.Type{types.Float8, t}, t
		r.AddFunction(f)
		f.Args, f.Result = []*types.Type{types.Float8.Array, t}, array
		r.AddFunction(f)
	}
	add("percentile_disc", types.AnyElement, types.AnyArray, discrete)
	add("percentile_cont", types.Float8, types.Float8.Array, continuous(betweenFloats))
	add("percentile_cont", types.Interval, types.Interval.Array, continuous(betweenIntervals))
	r.AddFunction(funcs.Func{
		Name: "mode", Args: []*types.Type{types.AnyElement}, Result: types.AnyElement, OrderedSet: true,
		Aggregate: func(c *funcs.Call) funcs.Accumulator { return &mode{of: c.Result} },
	})
}

type percentile struct {
	list
	call      *funcs.Call
	pick      picker
	fractions types.Value // one, or an array of them
}

func (p *percentile) Add(args []types.Value) error {
	if p.fractions.IsNull() {
		p.fractions = args[0].Clone()
	}
	if args[1].IsNull() {
		return nil
	}
	return p.keep(args[1])
}

func (p *percentile) Result() (types.Value, error) {
	return p.ResultOf([]types.Value{p.fractions}, len(p.values), func(rank int) types.Value { return p.values[rank] })
}

func (p *percentile) ResultOf(direct []types.Value, count int, at func(rank int) types.Value) (types.Value, error) {
	pick := func(fraction types.Value) (types.Value, error) {
		switch f := fraction.Float(); {
		case f < 0 || f > 1 || math.IsNaN(f):
			return types.Null, sqlerr.New(sqlerr.NumericValueOutOfRange, "percentile value %g is not between 0 and 1", f)
		case count == 0:
			return types.Null, nil
		default:
			return p.pick(count, at, f)
		}
	}
	switch fractions := direct[0]; {
	case fractions.IsNull():
		return types.Null, nil
	case p.call.Args[0] == types.Float8:
		return pick(fractions)
	case count == 0:
		return types.Null, nil
	default:
		return fractions.Array(types.Float8).Map(p.call.Args[1], pick)
	}
}

func discrete(count int, at func(rank int) types.Value, fraction float64) (types.Value, error) {
	return at(max(int(math.Ceil(fraction*float64(count)))-1, 0)), nil
}

func continuous(between func(low, high types.Value, part float64) (types.Value, error)) picker {
	return func(count int, at func(rank int) types.Value, fraction float64) (types.Value, error) {
		whole, part := math.Modf(fraction * float64(count-1))
		if part == 0 {
			return at(int(whole)), nil
		}
		return between(at(int(whole)), at(int(whole)+1), part)
	}
}

func betweenFloats(low, high types.Value, part float64) (types.Value, error) {
	return types.NewFloat(low.Float() + float64(part*(high.Float()-low.Float()))), nil
}

func betweenIntervals(low, high types.Value, part float64) (types.Value, error) {
	iv, err := high.Interval().Sub(low.Interval())
	if err == nil {
		iv, err = iv.Mul(part)
	}
	if err == nil {
		iv, err = iv.Add(low.Interval())
	}
	return types.NewInterval(iv), err
}

// mode finds the first of the longest runs of equal values.
type mode struct {
	of          *types.Type
	run, winner valueRun
}

type valueRun struct {
	value  types.Value
	length int64
}

func (m *mode) Add(args []types.Value) error {
	if m.run.length == 0 || m.of.Compare(args[0], m.run.value) != 0 {
		m.run = valueRun{value: args[0].Clone()}
	}
	if m.run.length++; m.run.length > m.winner.length {
		m.winner = m.run
	}
	return nil
}

func (m *mode) Result() (types.Value, error) { return m.winner.value, nil }

func (m *mode) ResultOf(_ []types.Value, count int, at func(rank int) types.Value) (types.Value, error) {
	var winner valueRun
	for start := 0; start < count; {
		value, stride := at(start), 1
		differs := func(offset int) bool { return start+offset >= count || m.of.Compare(at(start+offset), value) != 0 }
		for !differs(stride) {
			stride *= 2
		}
		length := sort.Search(stride, differs)
		if start += length; int64(length) > winner.length {
			winner = valueRun{value, int64(length)}
		}
	}
	return winner.value, nil
}
