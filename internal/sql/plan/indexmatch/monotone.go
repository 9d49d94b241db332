package indexmatch

import (
	"math"

	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/step"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// monotoneExpr is an expression of one key dimension, built from operations that can
// be monotone. Whether they are may depend on run-time values, such as the time
// zone.
type monotoneExpr struct {
	whole, leaf *expr.Expr
	dim         int
}

func (s *Spatial) monotoneExpr(e *expr.Expr) (monotoneExpr, bool) {
	for n := e; !e.IsVolatile(); {
		if dim := s.dimension(n); dim != noDimension {
			return monotoneExpr{e, n, dim}, true
		}
		varying := s.soleVarying(n)
		if varying < 0 || !n.IsAlwaysMonotone(varying) && (n.Func == nil || n.Func.Monotone == nil || n.Kind > expr.Cast) {
			break
		}
		n = n.Args[varying]
	}
	return monotoneExpr{}, false
}

// soleVarying returns the one argument of e that reads the row, or -1.
func (s *Spatial) soleVarying(e *expr.Expr) int {
	varying := -1
	for i, arg := range e.Args {
		if arg.Reads(s.own) {
			if varying >= 0 {
				return -1
			}
			varying = i
		}
	}
	return varying
}

// instantiate returns e with its outer values as constants and its leaf read from
// slot 0, or nil if e is not monotone for those values.
func (s *Spatial) instantiate(e, leaf *expr.Expr, m *eval.Machine) (*expr.Expr, error) {
	if e == leaf {
		return expr.NewColumn(0, e.Type, e.Mod), nil
	}
	varying := s.soleVarying(e)
	args, values := make([]*expr.Expr, len(e.Args)), make([]types.Value, len(e.Args))
	for i, arg := range e.Args {
		var err error
		if i == varying {
			args[i], err = s.instantiate(arg, leaf, m)
		} else if values[i], err = m.Eval(arg); !values[i].IsNull() {
			args[i] = expr.NewConst(arg.Type, values[i])
		}
		if args[i] == nil || err != nil {
			return nil, err
		}
	}
	if !e.IsAlwaysMonotone(varying) && !e.Func.Monotone(m.NewCall(e.Args, e.Type), values, varying) {
		return nil, nil
	}
	return e.WithArgs(args), nil
}

// probe evaluates a monotone expression at any key of a region.
type probe struct {
	domain      domain
	first, last int64 // the ordinals of those keys
	failed      bool  // some evaluation gave an error or NULL, so nothing is proven

	machine  eval.Machine
	evaluate eval.Func
}

// probe returns nil if c is not monotone, or if distinct values of the column can
// share a coordinate.
func (r *Region) probe(c monotoneExpr, m *eval.Machine) (*probe, error) {
	instance, err := r.index.instantiate(c.whole, c.leaf, m)
	if instance == nil {
		return nil, err
	}
	p := &probe{machine: eval.Machine{Slots: make([]types.Value, 1), Env: m.Env, Session: m.Session}}
	var ok bool
	if p.domain, ok = domainOf(c.leaf.Type, c.leaf.Mod); ok {
		p.first, p.last, ok = p.domain.ordinals(r.extent(c.dim))
	}
	if !ok {
		return nil, nil
	}
	p.machine.SetContext(m.Context())
	p.evaluate = p.machine.Compile(instance)
	return p, nil
}

func (p *probe) at(ordinal int64) types.Value {
	p.machine.Slots[0] = p.domain.value(ordinal)
	v, err := p.evaluate()
	if err == nil && !v.IsNull() {
		return v
	}
	// Bisecting towards an edge at zero visits the smallest floats, for which x / 10
	// underflows. A row with such a value has no result anyway, so they count as zero.
	if ordinal != 0 && sqlerr.Is(err, sqlerr.NumericValueOutOfRange) && math.Abs(p.domain.coordinate(ordinal)) < step.NearZero {
		return p.at(0)
	}
	p.failed = true
	return types.Null
}
