package step

import (
	"math"
	"slices"
	"sort"

	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/storage/column"
	"pgmosaic/internal/sys/parallel"
	"pgmosaic/internal/types"
)

// Step is a range of keys. It ends where the next one starts.
type Step struct {
	Start int64
	Value types.Value
	// Known is false where the expression fails, or changes too close to a rounding
	// error to be sure. Rows there must be evaluated one by one.
	Known bool
}

// Function is an expression's value for every key of a format, in rising order of keys.
// The first step starts at the least int64.
type Function []Step

// Find returns the number of the step that holds a key.
func (f Function) Find(key int64) int {
	return sort.Search(len(f), func(i int) bool { return f[i].Start > key }) - 1
}

// End returns the last key of a step.
func (f Function) End(i int) int64 {
	if i+1 == len(f) {
		return math.MaxInt64
	}
	return f[i+1].Start - 1
}

// extended appends a step, unless it only continues the last one.
func (f Function) extended(s Step) Function {
	n := len(f)
	if n > 0 && f[n-1].Start == s.Start {
		f, n = f[:n-1], n-1
	}
	if n > 0 && f[n-1].Known == s.Known && f[n-1].Value.Identical(s.Value) {
		return f
	}
	return append(f, s)
}

// Domain is a range of the keys of a linear format. It includes both ends.
type Domain struct {
	column.Format
	Lo, Hi int64
}

// Coordinate places a key on a line where equal distances are equal differences of value.
func (d Domain) Coordinate(key int64) float64 {
	if d.IsFloat() {
		return d.Value(key).Float()
	}
	return float64(key)
}

// Offset returns about the key whose coordinate is so far from that of another, within the domain.
func (d Domain) Offset(key int64, distance float64) int64 {
	target := d.Coordinate(key) + distance
	switch {
	case !(target < d.Coordinate(d.Hi)) && distance > 0:
		return d.Hi
	case !(target > d.Coordinate(d.Lo)):
		return d.Lo
	case d.IsFloat():
		return max(d.Lo, min(d.KeyOfFloat(target), d.Hi))
	case math.Abs(distance) < 1<<53:
		return max(d.Lo, min(key+int64(distance), d.Hi))
	default:
		return int64(target)
	}
}

// trialSteps is after how many steps their total is first estimated.
const trialSteps = 256

// Options say how hard Tabulate tries.
type Options struct {
	Limit int // on the number of steps
	// Precise narrows the steps that are not Known from a few in every hundred million keys
	// to a few in every ten trillion. It takes twice as long to find a Rounded function's.
	Precise bool
}

// Tabulate finds the steps of an expression that Suits. Keys outside the domain are not
// Known. It returns nil if there seem to be more steps than the limit.
func Tabulate(e *expr.Expr, m *eval.Machine, d Domain, o Options) (Function, error) {
	limit := o.Limit
	trial := newWalk(NewProver(e, m), d, d, o.Precise)
	trial.run(min(limit, trialSteps))
	walks := []*walk{trial}
	if !trial.done {
		rest := Domain{d.Format, trial.next, d.Hi}
		if trial.projected() > float64(limit) {
			return nil, nil
		}
		for _, part := range rest.split(parallel.Workers()) {
			walks = append(walks, newWalk(NewProver(e, m), d, part, o.Precise))
		}
		err := parallel.Each(m.Context(), len(walks)-1, func(_, task int) error {
			w := walks[1+task]
			for w.run(trialSteps); !w.done && w.projected() <= float64(limit) && m.Context().Err() == nil; {
				w.run(trialSteps)
			}
			return nil
		})
		if err != nil || slices.ContainsFunc(walks[1:], func(w *walk) bool { return !w.done }) {
			return nil, err
		}
	}
	f := Function{{Start: math.MinInt64}}
	for _, w := range walks {
		for _, s := range w.steps {
			f = f.extended(s)
		}
	}
	if d.Hi < math.MaxInt64 {
		f = f.extended(Step{Start: d.Hi + 1})
	}
	return f, nil
}

// split cuts the domain into at most so many parts of equal width.
func (d Domain) split(count int) (parts []Domain) {
	width := d.finiteWidth() / float64(count)
	for len(parts) < count-1 {
		end := d.Offset(d.Lo, width)
		if end == d.Hi {
			break
		}
		parts, d.Lo = append(parts, Domain{d.Format, d.Lo, end}), end+1
	}
	return append(parts, d)
}

// finiteWidth is the distance between the ends, or zero if that is not finite.
func (d Domain) finiteWidth() float64 {
	if width := d.Coordinate(d.Hi) - d.Coordinate(d.Lo); width <= math.MaxFloat64 {
		return width
	}
	return 0
}
