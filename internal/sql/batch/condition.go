package batch

import (
	"slices"

	"pgmosaic/indexes/kernel"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/step"
	"pgmosaic/internal/types"
)

// condition tests rows of the worker's group.
type condition interface {
	// narrow removes from s the rows for which the condition is not true.
	narrow(s selection)
}

func (w *worker) condition(e *expr.Expr) condition { return w.conjunction([]*expr.Expr{e}) }

// conjunction is true where all of its parts are. Those that a group's codes decide go
// first, as they are quick and cannot fail. The others keep their order, so none sees a
// row that an earlier one has removed.
type conjunction struct {
	columns []*columnCondition
	parts   []condition // all of them, in order
}

func (w *worker) conjunction(parts []*expr.Expr) *conjunction {
	c := &conjunction{}
	for _, e := range parts {
		c.add(w, e)
	}
	return c
}

func (c *conjunction) add(w *worker, e *expr.Expr) {
	switch inner := w.scan.simplified(e); {
	case w.scan.points != nil && w.scan.points.shapes[e].Shape != nil:
		c.parts = append(c.parts, w.shapeCondition(e))
	case step.Suits(e):
		part := w.columnCondition(e)
		c.columns, c.parts = append(c.columns, part), append(c.parts, part)
	case inner != nil:
		c.add(w, inner)
	case e.Kind == expr.And:
		for _, arg := range e.Args {
			c.add(w, arg)
		}
	case e.Kind == expr.Or:
		or := &disjunction{}
		for _, arg := range e.Args {
			or.parts = append(or.parts, w.condition(arg))
		}
		c.parts = append(c.parts, or)
	default:
		c.parts = append(c.parts, w.rowCondition(e))
	}
}

func (c *conjunction) excludesGroup() bool {
	return slices.ContainsFunc(c.columns, (*columnCondition).excludesGroup)
}

func (c *conjunction) narrow(s selection) {
	for i, part := range c.columns {
		if part.prepare(); !part.decided {
			continue
		}
		// The two ends of a range are tested in one pass, by the later of them.
		later := slices.IndexFunc(c.columns[i+1:], func(other *columnCondition) bool { return other.absorbs(part) })
		if later < 0 {
			part.narrow(s)
		}
	}
	for _, part := range c.parts {
		if column, ok := part.(*columnCondition); (!ok || !column.decided) && !s.isEmpty() {
			part.narrow(s)
		}
	}
}

// disjunction tries each part on the rows that the earlier ones have not passed.
type disjunction struct {
	parts       []condition
	rest, trial kernel.Mask
}

func (d *disjunction) narrow(s selection) {
	rest := s.copyIn(&d.rest)
	for _, part := range d.parts {
		passed := rest.copyIn(&d.trial)
		part.narrow(passed)
		for i, word := range passed.mask {
			rest.mask[i] &^= word
		}
	}
	for i, word := range rest.mask {
		s.mask[i] &^= word
	}
}

// rowTest is a condition that is computed for each row.
type rowTest struct {
	w      *worker
	test   func(passed []uint8, rows []uint16)
	rows   []uint16
	passed []uint8
}

func (t *rowTest) narrow(s selection) {
	for rows := range s.batches(&t.rows) {
		passed := sized(&t.passed, len(rows))
		if t.test(passed, rows); t.w.failure() != nil {
			clear(s.mask)
			return
		}
		s.keep(rows, passed)
	}
}

func (w *worker) rowCondition(e *expr.Expr) condition {
	if !w.isTabulated(e) {
		if c := w.comparison(e); c != nil {
			return &rowTest{w: w, test: c.test}
		}
	}
	truths := w.codedNumber(e)
	return &rowTest{w: w, test: func(passed []uint8, rows []uint16) {
		for i, word := range truths.numbers(rows).words {
			passed[i] = bit(word != 0)
		}
	}}
}

// comparison compares two numbers.
type comparison struct {
	left, right number
	isFloat     bool
	accepts     [3]uint8 // less, equal and greater
}

// accepted has the orders for which each comparison is true.
var accepted = map[funcs.Strategy][3]uint8{
	funcs.Less: {1, 0, 0}, funcs.LessOrEqual: {1, 1, 0}, funcs.Equal: {0, 1, 0},
	funcs.GreaterOrEqual: {0, 1, 1}, funcs.Greater: {0, 0, 1}, funcs.NotEqual: {1, 0, 1},
}

// comparison returns nil unless e compares numbers, or negates such a comparison.
func (w *worker) comparison(e *expr.Expr) *comparison {
	if e.Kind == expr.Not {
		c := w.comparison(e.Args[0])
		for i := 0; c != nil && i < len(c.accepts); i++ {
			c.accepts[i] ^= 1
		}
		return c
	}
	if e.Kind != expr.Operator || len(e.Args) != 2 {
		return nil
	}
	accepts, ok := accepted[e.Func.Strategy]
	t := expr.KeyType(e.Args[0].Type, e.Args[1].Type)
	if !ok || t == nil || !hasOrderedWords(t) {
		return nil
	}
	return &comparison{w.numberOf(e.Args[0]), w.numberOf(e.Args[1]), t.IsFloat(), accepts}
}

// hasOrderedWords reports whether t's values are floats, or integers in their own order.
func hasOrderedWords(t *types.Type) bool {
	return t.IsFloat() || t.IsInteger() || t == types.Bool || t.Category == types.CategoryDateTime && t.Layout != types.LayoutBytes
}

func (c *comparison) test(passed []uint8, rows []uint16) {
	c.compare(passed, c.left.numbers(rows), c.right.numbers(rows))
}

func (c *comparison) compare(passed []uint8, left, right vector) {
	accepts := [4]uint8{c.accepts[1], c.accepts[0], c.accepts[2]}
	if c.isFloat {
		others := right.floats()[:len(passed)]
		for i, a := range left.floats()[:len(passed)] {
			b := others[i]
			order := bit(a < b) | bit(a > b)<<1
			if a != a || b != b { // NaN is the greatest
				order = bit(a == a) | bit(b == b)<<1
			}
			passed[i] = accepts[order&3]
		}
	} else {
		others := right.words[:len(passed)]
		for i, a := range left.words[:len(passed)] {
			passed[i] = accepts[(bit(a < others[i])|bit(a > others[i])<<1)&3]
		}
	}
	for _, nulls := range [...][]bool{left.nulls, right.nulls} {
		for i, null := range nulls {
			passed[i] &^= bit(null)
		}
	}
}
