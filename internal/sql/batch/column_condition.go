package batch

import (
	"math"

	"pgmosaic/indexes/kernel"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/step"
	"pgmosaic/internal/storage/column"
	"pgmosaic/internal/types"
)

// maxRanges is how many passes of the range kernel cost less than a look-up for each row.
const maxRanges = 8

// Below one row in sparseShare, the kernel would read mostly codes of other rows.
const sparseShare = 64

// maxProofs bounds the search for the ranges of a large dictionary.
const maxProofs = 400

// codeRange includes both of its ends.
type codeRange struct{ lo, hi uint64 }

// columnCondition is a condition on one column. For each chunk it works out which codes
// pass, and only if it cannot does it test row by row.
type columnCondition struct {
	w        *worker
	expr     *expr.Expr
	column   int
	steps    *stepTables
	prover   *step.Prover
	fallback condition

	// For chunks of few values: those that were met, and their results by id.
	values *dictionary
	truths []truth

	unprovable bool // a large dictionary had too many ranges
	proofs     int

	seen        int
	header      column.Header
	decided     bool
	ranges      []codeRange
	rest, trial kernel.Mask
	rows        []uint16
}

type truth uint8

const (
	untested truth = iota
	passes
	fails
	unknown
)

func (w *worker) columnCondition(e *expr.Expr) *columnCondition {
	position := w.scan.column(e)
	return &columnCondition{
		w: w, expr: e, column: position, steps: w.stepsOf(e), prover: step.NewProver(e, w.machine),
		fallback: w.rowCondition(e), values: w.newDictionary(w.scan.Of.Table.Columns[position].Type),
	}
}

// excludesGroup reports whether the chunk's header shows that no row passes.
func (c *columnCondition) excludesGroup() bool {
	c.header, c.ranges = c.w.header(c.column), c.ranges[:0]
	return c.fromSteps() && c.addNull() && len(c.ranges) == 0
}

func (c *columnCondition) prepare() {
	if !c.w.isNew(&c.seen) {
		return
	}
	c.header, c.ranges = c.w.header(c.column), c.ranges[:0]
	switch h := &c.header; {
	case h.Nulls == c.w.group.Rows:
		t := c.truthOver(types.Null, types.Null)
		if c.decided, h.Width = t != unknown, 0; t == passes {
			c.add(0, 0)
		}
	case h.Encoding == column.Plain:
		c.decided, h.Width = h.Nulls == 0 && isNotNullTest(c.expr), 0
		c.add(0, 0)
	default:
		c.decided = (c.fromSteps() || c.fromValues()) && c.addNull() && (h.Width == 1 || len(c.ranges) <= maxRanges)
	}
}

func isNotNullTest(e *expr.Expr) bool {
	return e.Kind == expr.Not && e.Args[0].Kind == expr.IsNull && e.Args[0].Args[0].Kind == expr.Column
}

func (c *columnCondition) add(lo, hi uint64) {
	if n := len(c.ranges); n > 0 && c.ranges[n-1].hi+1 == lo {
		c.ranges[n-1].hi = hi
	} else {
		c.ranges = append(c.ranges, codeRange{lo, hi})
	}
}

func (c *columnCondition) addNull() bool {
	if c.header.Nulls == 0 {
		return true
	}
	t := c.truthOf(types.Null)
	if t == passes {
		c.add(c.header.Top+1, c.header.Top+1)
	}
	return t != unknown
}

// fromSteps finds the ranges of a linear chunk, and reports whether it could.
func (c *columnCondition) fromSteps() bool {
	h := &c.header
	table := c.steps.of(h.Format)
	if table == nil {
		return false
	}
	f, last := table.function, h.Key(h.Top)
	for i := f.Find(h.Base); i < len(f) && f[i].Start <= last; i++ {
		lo, hi := uint64(0), uint64(min(f.End(i), last)-h.Base)/h.Factor
		if f[i].Start > h.Base {
			lo = (uint64(f[i].Start-h.Base)-1)/h.Factor + 1
		}
		switch {
		case lo > hi:
		case !f[i].Known || len(c.ranges) > math.MaxUint8:
			return false
		case f[i].Value.Bool():
			c.add(lo, hi)
		}
	}
	return true
}

// fromValues finds the ranges by testing a few values each, or many by bisection.
func (c *columnCondition) fromValues() bool {
	chunk := c.w.chunk(c.column)
	if c.ranges = c.ranges[:0]; chunk.Top > math.MaxUint8 {
		if c.proofs = 0; c.unprovable || !c.values.kind.Ordered() {
			return false
		}
		ok := c.bisect(chunk, 0, chunk.Top)
		c.unprovable = c.proofs > maxProofs
		return ok
	}
	for code := range chunk.Top + 1 {
		switch c.truthOf(chunk.Decode(code)) {
		case unknown:
			return false
		case passes:
			c.add(code, code)
		}
	}
	return true
}

func (c *columnCondition) bisect(chunk *column.Chunk, lo, hi uint64) bool {
	c.proofs++
	switch t := c.truthOver(chunk.Decode(lo), chunk.Decode(hi)); {
	case t == passes:
		c.add(lo, hi)
		return true
	case t == fails:
		return true
	case lo == hi || c.proofs > maxProofs:
		return false
	default:
		mid := lo + (hi-lo)/2
		return c.bisect(chunk, lo, mid) && c.bisect(chunk, mid+1, hi)
	}
}

func (c *columnCondition) truthOf(v types.Value) truth {
	id := c.values.intern(v)
	if c.truths = grown(c.w, c.truths, c.values.size(), untested); c.truths[id] == untested {
		c.truths[id] = c.truthOver(v, v)
	}
	return c.truths[id]
}

func (c *columnCondition) truthOver(lo, hi types.Value) truth {
	switch v, ok := c.prover.Over(lo, hi); {
	case !ok:
		return unknown
	case v.Bool():
		return passes
	default:
		return fails
	}
}

// absorbs narrows c's one range to that of another condition on its column, if it can.
func (c *columnCondition) absorbs(other *columnCondition) bool {
	if c.column != other.column || len(other.ranges) != 1 {
		return false
	}
	if c.prepare(); !c.decided || len(c.ranges) != 1 || c.header.Width != other.header.Width {
		return false
	}
	both := codeRange{max(c.ranges[0].lo, other.ranges[0].lo), min(c.ranges[0].hi, other.ranges[0].hi)}
	if both.lo > both.hi {
		return false
	}
	c.ranges[0] = both
	return true
}

func (c *columnCondition) narrow(s selection) {
	h := &c.header
	switch c.prepare(); {
	case !c.decided:
		c.fallback.narrow(s)
	case len(c.ranges) == 0:
		clear(s.mask)
	case h.Width == 0 || c.ranges[0] == codeRange{0, h.Top + uint64(min(h.Nulls, 1))} || s.isEmpty():
	default:
		if chunk := c.w.chunk(c.column); chunk.Width == h.Width { // or it could not be read
			c.keepCodes(s, chunk)
		}
	}
}

func (c *columnCondition) keepCodes(s selection, chunk *column.Chunk) {
	switch codes, width := chunk.Codes[s.first*chunk.Width:], chunk.Width; {
	case len(c.ranges) == 1 && c.w.passed < chunk.Rows/sparseShare:
		c.keepFew(s, chunk)
	case len(c.ranges) == 1:
		kernel.KeepRange(s.mask, codes, width, c.ranges[0].lo, c.ranges[0].hi)
	case width == 1:
		var set kernel.ByteSet
		for _, r := range c.ranges {
			for code := r.lo; code <= r.hi; code++ {
				set.Add(byte(code))
			}
		}
		kernel.KeepSet(s.mask, codes, &set)
	default:
		all := s.copyIn(&c.rest)
		clear(s.mask)
		for _, r := range c.ranges {
			passed := all.copyIn(&c.trial)
			kernel.KeepRange(passed.mask, codes, width, r.lo, r.hi)
			for i, word := range passed.mask {
				s.mask[i] |= word
			}
		}
	}
}

// keepFew loads the codes of a whole batch before it looks at one, so that their cache
// misses overlap.
func (c *columnCondition) keepFew(s selection, chunk *column.Chunk) {
	var offsets [batchSize]int64
	var passed [batchSize]uint8
	r := c.ranges[0]
	for rows := range s.batches(&c.rows) {
		gather(offsets[:len(rows)], chunk, rows, -int64(r.lo), 1)
		for i, offset := range offsets[:len(rows)] {
			passed[i] = bit(uint64(offset) <= r.hi-r.lo)
		}
		s.keep(rows, passed[:len(rows)])
	}
}
