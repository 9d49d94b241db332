package batch

import (
	"slices"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/types"
)

// wordCall calls a function whose arguments and result are all words. That is several
// times quicker than having the evaluator fetch each row's arguments.
type wordCall struct {
	w      *worker
	expr   *expr.Expr
	call   *funcs.Call
	args   []number
	inputs []vector
	values []types.Value
	buffer vector
}

// wordCall returns nil unless e is such a call, and gives NULL for NULL.
func (w *worker) wordCall(e *expr.Expr) number {
	hasBytes := func(e *expr.Expr) bool { return e.Type.Layout == types.LayoutBytes }
	if e.Func == nil || e.Kind > expr.Cast || e.Func.TakesNulls || hasBytes(e) || slices.ContainsFunc(e.Args, hasBytes) {
		return nil
	}
	if floats := e.Func.Floats; floats != nil {
		return &operation{w: w, result: e.Type, evaluate: w.rowFunc(e), left: w.numberOf(e.Args[0]), compute: func(dst, a, _ []int64) bool {
			floats(asFloats(dst), asFloats(a))
			return slices.ContainsFunc(dst, func(word int64) bool { return notFinite(word) < 0 })
		}}
	}
	c := &wordCall{w: w, expr: e, call: w.machine.NewCall(e.Args, e.Type), inputs: make([]vector, len(e.Args)), values: make([]types.Value, len(e.Args))}
	for _, arg := range e.Args {
		c.args = append(c.args, w.numberOf(arg))
	}
	return c
}

func (c *wordCall) numbers(rows []uint16) vector {
	v := vector{words: sized(&c.buffer.words, len(rows)), nulls: sized(&c.buffer.nulls, len(rows))}
	clear(v.nulls)
	for j, arg := range c.args {
		c.inputs[j] = arg.numbers(rows)
		for i, null := range c.inputs[j].nulls {
			v.nulls[i] = v.nulls[i] || null
		}
	}
	anyNull, scalar, values := false, c.expr.Func.Scalar, c.values
	for i := 0; i < len(rows) && c.w.err == nil; i++ {
		if !v.nulls[i] {
			for j := range values {
				values[j] = types.NewInt(c.inputs[j].words[i])
			}
			result, err := scalar(c.call, values)
			v.words[i], v.nulls[i], c.w.err = result.Int(), result.IsNull(), err
		}
		anyNull = anyNull || v.nulls[i]
	}
	if !anyNull {
		v.nulls = nil
	}
	return v
}

// extremeNumber is LEAST or GREATEST of two numbers.
type extremeNumber struct {
	comparison // of which true means that the left one is the result
	wins       []uint8
	buffer     vector
}

// extremeNumber returns nil unless e is one of those.
func (w *worker) extremeNumber(e *expr.Expr) number {
	if e.Kind != expr.Least && e.Kind != expr.Greatest || !hasOrderedWords(e.Type) {
		return nil
	}
	accepts := accepted[funcs.LessOrEqual]
	if e.Kind == expr.Greatest {
		accepts = accepted[funcs.GreaterOrEqual]
	}
	n := w.numberOf(e.Args[0])
	for _, arg := range e.Args[1:] {
		n = &extremeNumber{comparison: comparison{n, w.numberOf(arg), e.Type.IsFloat(), accepts}}
	}
	return n
}

func (n *extremeNumber) numbers(rows []uint16) vector {
	left, right := n.left.numbers(rows), n.right.numbers(rows)
	v, wins := vector{words: sized(&n.buffer.words, len(rows))}, sized(&n.wins, len(rows))
	n.compare(wins, left, right)
	for i, null := range right.nulls {
		wins[i] |= bit(null)
	}
	for i, won := range wins {
		v.words[i] = right.words[i] ^ (left.words[i]^right.words[i])&-int64(won)
	}
	if left.nulls != nil && right.nulls != nil {
		v.nulls = sized(&n.buffer.nulls, len(rows))
		for i := range v.nulls {
			v.nulls[i] = left.nulls[i] && right.nulls[i]
		}
	}
	return v
}
