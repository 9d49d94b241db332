package step

import (
	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/types"
)

// span bounds the values of an expression. Unless it is a point, it holds no NULL.
type span struct {
	lo, hi types.Value
	ragged bool // it may hold numerics of several scales
}

func point(v types.Value) span { return span{lo: v, hi: v} }

func (s span) isPoint() bool { return s.lo.Identical(s.hi) }

// bounder computes a span. It reports false if it knows no bounds, or meets an error.
type bounder func() (span, bool)

// Prover tells whether an expression of one column is constant over a range of the
// column's values. It is not safe for concurrent use.
type Prover struct {
	machine *eval.Machine
	root    bounder
	input   span
	subject *span // of the Let being compiled
	rounded bool  // some function is monotone only to within rounding
}

// Suits reports whether e reads exactly one column, and gives the same result for the
// same value of it.
func Suits(e *expr.Expr) bool {
	_, ok := e.SoleSlot()
	return ok
}

// NewProver compiles an expression that Suits. It takes its settings from m.
func NewProver(e *expr.Expr, m *eval.Machine) *Prover {
	p := &Prover{machine: m}
	p.root = p.compile(e)
	return p
}

// Over returns the value that the expression has for all values from lo to hi, if it can
// prove that there is one. With lo and hi the same, it fails only if the expression does.
func (p *Prover) Over(lo, hi types.Value) (types.Value, bool) {
	return p.over(span{lo, hi, true})
}

// Bounds returns the least and the greatest value that the expression can have for values from lo
// to hi, if it can prove any. They are NULL only if all the values are.
func (p *Prover) Bounds(lo, hi types.Value) (least, greatest types.Value, ok bool) {
	p.input = span{lo, hi, true}
	s, ok := p.root()
	return s.lo, s.hi, ok
}

func (p *Prover) over(input span) (types.Value, bool) {
	p.input = input
	s, ok := p.root()
	return s.lo, ok && s.isPoint()
}

func (p *Prover) compile(e *expr.Expr) bounder {
	switch e.Kind {
	case expr.Const:
		return func() (span, bool) { return point(e.Value), true }
	case expr.Column:
		return func() (span, bool) { return p.input, true }
	case expr.Subject:
		subject := p.subject
		return func() (span, bool) { return *subject, true }
	case expr.Let:
		return p.let(e)
	}
	args := make([]bounder, len(e.Args))
	for i, arg := range e.Args {
		args[i] = p.compile(arg)
	}
	switch e.Kind {
	case expr.And, expr.Or:
		return connective(args, e.Kind == expr.Or)
	case expr.Case:
		return choose(args)
	case expr.Coalesce:
		return coalesce(args)
	default:
		p.rounded = p.rounded || e.Func != nil && e.Func.Rounded
		return newOperation(e, args, p.machine).bounds
	}
}

func (p *Prover) let(e *expr.Expr) bounder {
	value := p.compile(e.Args[0])
	outer, subject := p.subject, new(span)
	p.subject = subject
	body := p.compile(e.Args[1])
	p.subject = outer
	return func() (_ span, ok bool) {
		if *subject, ok = value(); !ok {
			return span{}, false
		}
		return body()
	}
}

func connective(args []bounder, isOr bool) bounder {
	return func() (span, bool) {
		fold := eval.BoolFold{Decisive: isOr}
		for _, arg := range args {
			truth, ok := arg()
			if !ok || !truth.isPoint() {
				return span{}, false
			}
			if fold.Add(truth.lo) {
				break
			}
		}
		return point(fold.Result()), true
	}
}

func choose(args []bounder) bounder {
	return func() (span, bool) {
		rest := args
		for ; len(rest) > 1; rest = rest[2:] {
			truth, ok := rest[0]()
			if !ok || !truth.isPoint() {
				return span{}, false
			}
			if truth.lo.Bool() {
				return rest[1]()
			}
		}
		return rest[0]()
	}
}

func coalesce(args []bounder) bounder {
	return func() (span, bool) {
		for _, arg := range args {
			if s, ok := arg(); !ok || !s.lo.IsNull() {
				return s, ok
			}
		}
		return span{}, true
	}
}
