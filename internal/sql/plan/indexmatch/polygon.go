package indexmatch

import (
	"math"

	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/types"
)

// polygonPredicate is point <@ polygon, with the key on either side. It finds the keys
// that come near the other side's box.
type polygonPredicate struct {
	key   keyExpr
	outer *expr.Expr
}

func (s *Spatial) polygonPredicate(e *expr.Expr) (polygonPredicate, bool) {
	if e.Kind != expr.Operator || e.Func.Strategy != funcs.Contains && e.Func.Strategy != funcs.ContainedBy {
		return polygonPredicate{}, false
	}
	for i, polygon := range e.Args {
		point := e.Args[1-i]
		if polygon.Type != types.Polygon {
			continue
		}
		if s.isKey(polygon, 0) {
			return polygonPredicate{keyExpr{kind: types.Polygon}, point}, isOuter(point, s.own)
		}
		key, ok := s.keyExpr(point)
		return polygonPredicate{key, polygon}, ok && isOuter(polygon, s.own)
	}
	return polygonPredicate{}, false
}

func (p polygonPredicate) narrow(r *Region, m *eval.Machine) error {
	value, err := m.Eval(p.outer)
	if err != nil || value.IsNull() {
		r.Empty = true
		return err
	}
	loX, loY, hiX, hiY := value.Polygon().Bounds() // a point is stored as a polygon of one vertex is
	if r.lossy = true; math.IsNaN(hiX + hiY) {
		return nil
	}
	for i, side := range [...][2]float64{{loX, hiX}, {loY, hiY}} {
		r.restrict(p.key.dim(i), math.Nextafter(side[0]-geometricTolerance, math.Inf(-1)), math.Nextafter(side[1]+geometricTolerance, math.Inf(1)))
	}
	return nil
}
