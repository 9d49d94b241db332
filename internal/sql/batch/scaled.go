package batch

import (
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/decimal"
)

// guessScale returns the scale that a numeric expression has in a few rows, if they agree.
// That of round(x, 2) or of extract(epoch FROM t) is the same in all.
func (w *worker) guessScale(e *expr.Expr) (scale int, ok bool) {
	const sampled = 32
	if e.Type != types.Numeric || len(w.scan.wanted) == 0 {
		return 0, false
	}
	w.enter(w.scan.wanted[0])
	evaluate := w.rowFunc(e)
	for i := range sampled {
		v, err := evaluate(uint16(i * w.group.Rows / sampled))
		if err != nil || v.IsNull() {
			continue
		}
		_, found, fits := decimal.DecodeScaled(v.Bytes())
		if !fits || found > maxScale || ok && found != scale {
			return 0, false
		}
		scale, ok = found, true
	}
	return scale, ok
}

// scaledNumber gives the words of a numeric expression. A value of another scale is unfit.
func (w *worker) scaledNumber(e *expr.Expr, scale int) number {
	n := w.codedNumber(e)
	n.word = func(v types.Value) int64 {
		if v.IsNull() {
			return 0
		}
		word, found, fits := decimal.DecodeScaled(v.Bytes())
		if !fits || found != scale {
			w.fail(errUnfit)
		}
		return word
	}
	return n
}
