package step

import (
	"math"

	"pgmosaic/internal/types"
)

// Where the expression cannot be bounded, a walk skips a share of the domain. The share
// doubles while the trouble lasts.
const (
	usualGap   = 0x1p-26
	preciseGap = 0x1p-44
	largestGap = 0x1p-8
)

// NearZero bounds the floats whose products and quotients can underflow.
const NearZero = 1e-30

// walk finds the steps of one part of a domain, from left to right.
type walk struct {
	Domain
	prover *Prover
	width  float64 // of the whole domain
	// ends are keys at which a step always ends. They set apart zero, which is a common
	// value and lies among the rare ones that underflow, and they set apart NaN.
	ends []int64

	steps         Function
	next          int64
	done          bool
	count         int         // of steps, before equal ones are joined
	value         types.Value // of the last step that is known
	cut           int64       // where the value last changed, which is before next if one of ends lies between
	widths        [3]float64  // of the last steps, the latest first
	expected      float64     // the width of the next
	gap, leastGap float64     // shares of width
}

func newWalk(p *Prover, whole, part Domain, precise bool) *walk {
	w := &walk{Domain: part, prover: p, width: whole.finiteWidth(), next: part.Lo, cut: part.Lo, leastGap: usualGap}
	if precise {
		w.leastGap = preciseGap
	}
	w.gap = w.leastGap
	switch {
	case w.IsFloat():
		zero := w.KeyOfFloat(0)
		w.ends = []int64{w.KeyOfFloat(math.Inf(-1)), zero - 2, zero - 1, zero, w.KeyOfFloat(math.Inf(1)) - 1, w.KeyOfFloat(math.Inf(1))}
	case p.rounded:
		w.ends = []int64{-1, 0}
	}
	return w
}

// projected estimates the steps of the whole domain from those found so far.
func (w *walk) projected() float64 {
	if covered := w.Coordinate(w.next) - w.Coordinate(w.Lo); covered > 0 && w.width > 0 {
		return float64(w.count) * w.width / covered
	}
	return math.Inf(1)
}

// run finds so many more steps.
func (w *walk) run(steps int) {
	for ; steps > 0 && !w.done; steps-- {
		start, limit := w.next, w.limit()
		w.count++
		value, ok := w.prover.over(point(w.Value(start)))
		if !ok {
			w.skip(limit)
			continue
		}
		if start != w.cut && !w.prover.rounded && !value.Identical(w.value) {
			w.cut = start
		}
		end := w.search(start, limit)
		w.value = value
		w.add(Step{start, value, true}, end)
		if end == limit {
			continue
		}
		if !w.prover.rounded || w.Coordinate(end+1)-w.Coordinate(start) > 2*w.gap*w.width {
			w.predict(w.Coordinate(end+1) - w.Coordinate(w.cut))
			w.gap = w.leastGap
		}
		w.cut = end + 1
		if w.prover.rounded && w.Offset(end, w.gap*w.width) > end {
			w.skip(limit)
		}
	}
}

// predict takes the width of a step. The next is as wide, unless the widths of a Rounded
// function's steps drift smoothly, as Mercator's do: it then continues their parabola.
func (w *walk) predict(width float64) {
	w.widths, w.expected = [...]float64{width, w.widths[0], w.widths[1]}, width
	if next := 3*(width-w.widths[1]) + w.widths[2]; w.prover.rounded && math.Abs(next-width) < width/4 {
		w.expected = next
	}
}

// limit returns the key at which the next step must end, if not before.
func (w *walk) limit() int64 {
	for _, end := range w.ends {
		if end >= w.next {
			return min(end, w.Hi)
		}
	}
	return w.Hi
}

func (w *walk) add(s Step, end int64) {
	w.steps, w.next, w.done = w.steps.extended(s), end+1, end == w.Hi
}

func (w *walk) skip(limit int64) {
	end := limit
	if w.width > 0 {
		end = max(w.next, min(w.Offset(w.next, 2*w.gap*w.width), limit))
	}
	if w.IsFloat() && math.Abs(w.Coordinate(w.next)) < NearZero/2 {
		end = min(end, w.KeyOfFloat(NearZero/2))
	}
	w.add(Step{Start: w.next}, end)
	if w.gap = min(2*w.gap, largestGap); end == limit {
		w.gap = w.leastGap
	}
}

// search returns the last key up to limit that has the value of start. It gallops away
// from where the last steps predict that, and then bisects. With a Rounded
// function it may stop short, by less than the least gap.
func (w *walk) search(start, limit int64) int64 {
	first := w.Value(start)
	holds := func(end int64) bool {
		_, ok := w.prover.over(span{lo: first, hi: w.Value(end)})
		return ok
	}
	guess, stride := limit, uint64(math.MaxInt64)
	if w.expected > 0 {
		guess, stride = max(start, min(w.Offset(w.cut, w.expected)-1, limit)), 1
	}
	if w.prover.rounded && w.width > 0 {
		stride = max(stride, uint64(max(guess, w.Offset(guess, w.leastGap*w.width))-guess))
	}

	// holds is true at lo and false at hi.
	lo, hi := start, guess
	if holds(guess) {
		for lo = guess; ; lo, stride = hi, quadrupled(stride) {
			if lo == limit {
				return limit
			}
			if hi = lo + int64(min(stride, uint64(limit-lo))); !holds(hi) {
				break
			}
		}
	} else {
		for ; stride < uint64(hi-lo); hi, stride = hi-int64(stride), quadrupled(stride) {
			if holds(hi - int64(stride)) {
				lo = hi - int64(stride)
				break
			}
		}
	}
	for uint64(hi-lo) > 1 && (!w.prover.rounded || !(w.Coordinate(hi)-w.Coordinate(lo) <= w.leastGap*w.width)) {
		if mid := lo + int64(uint64(hi-lo)/2); holds(mid) {
			lo = mid
		} else {
			hi = mid
		}
	}
	return lo
}

func quadrupled(stride uint64) uint64 { return min(stride, math.MaxUint64/4) * 4 }
