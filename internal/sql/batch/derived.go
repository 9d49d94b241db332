package batch

import (
	"slices"

	"pgmosaic/internal/sql/expr"
)

// A derivedCoder gives up after maxRemembered results. It does so after trialRows if hardly
// any has been of use, and after longTrialRows if few have.
const (
	maxRemembered = 1 << 19
	trialRows     = 1 << 14
	longTrialRows = 1 << 17
)

// derivedCoder evaluates an expression once for each distinct list of its inputs.
type derivedCoder struct {
	baseCoder
	inputs          []coder
	columns         []idColumn
	tuples          *tuples
	results         []uint32 // by the number of a list of inputs
	rows, evaluated int
	// exhausted is set once the inputs have turned out to repeat too little. Every row
	// is then evaluated.
	exhausted bool
}

func (w *worker) derivedCoder(e *expr.Expr, base baseCoder) *derivedCoder {
	var inputs []coder
	for _, arg := range inputsOf(e, nil) {
		input := w.coderOf(arg)
		if inner, ok := input.(*derivedCoder); ok && len(inner.inputs) == 1 {
			input = inner.inputs[0] // one table of results serves for both
		}
		inputs = append(inputs, input)
	}
	c := w.derivedFrom(base, inputs)
	c.exhausted = e.Any(w.scan.isPlain)
	return c
}

func (w *worker) derivedFrom(base baseCoder, inputs []coder) *derivedCoder {
	return &derivedCoder{baseCoder: base, inputs: inputs, columns: make([]idColumn, len(inputs)), tuples: tuplesOf(w, inputs)}
}

// inputsOf appends the largest parts of e that read the row and can be evaluated alone.
func inputsOf(e *expr.Expr, inputs []*expr.Expr) []*expr.Expr {
	for _, arg := range e.Args {
		switch {
		case arg.HasFreeSubject():
			inputs = inputsOf(arg, inputs)
		case !expr.Used(arg).IsEmpty() && !slices.ContainsFunc(inputs, func(other *expr.Expr) bool { return expr.Equal(arg, other) }):
			inputs = append(inputs, arg)
		}
	}
	return inputs
}

func (c *derivedCoder) codes(rows []uint16) []uint32 {
	if c.exhausted {
		return c.baseCoder.codes(rows)
	}
	ids := sized(&c.ids, len(rows))
	if len(c.inputs) == 0 {
		fill(ids, c.idOfRow(rows[0]))
		return ids
	}
	for i, input := range c.inputs {
		c.columns[i].ids = input.codes(rows)
		c.columns[i].size = input.dictionary().size()
	}
	lists := c.tuples.number(c.columns)
	c.results = grown(c.w, c.results, lists.size, unknownID)
	results := c.results
	for i, list := range lists.ids {
		ids[i] = results[list]
	}
	for i := range unknowns(ids) {
		if ids[i] = c.results[lists.ids[i]]; ids[i] != unknownID {
			continue
		}
		// An input that has failed tells nothing of the row, and a CASE may not need it.
		ids[i] = c.idOfRow(rows[i])
		if !slices.ContainsFunc(c.columns, func(input idColumn) bool { return input.ids[i] == unknownID }) {
			c.results[lists.ids[i]] = ids[i]
		}
		c.evaluated++
	}
	c.rows += len(rows)
	c.exhausted = c.evaluated > maxRemembered || c.evaluated > trialRows && c.evaluated > c.rows-c.rows/32 ||
		c.evaluated > longTrialRows && c.evaluated > c.rows-c.rows/4 || slices.ContainsFunc(c.inputs, isExhausted)
	return ids
}

func isExhausted(c coder) bool {
	derived, ok := c.(*derivedCoder)
	return ok && derived.exhausted
}
