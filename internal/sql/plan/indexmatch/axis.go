package indexmatch

import (
	"math"

	"pgmosaic/indexes"
	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/step"
	"pgmosaic/internal/types"
)

// Finding one cell edge costs about as much as grouping rowsPerEdge rows. An axis
// with more edges than that pays for is given up, unless it has at most fewEdges.
const (
	rowsPerEdge = 16
	fewEdges    = 4096
)

// axisExpr is a part of a group key that reads one dimension of the index and nothing
// else of the row.
type axisExpr struct {
	whole, leaf *expr.Expr // leaf is the dimension
	dim         int
}

// axesOf appends the largest such parts of e. It reports false if e reads any other column.
func (s *Spatial) axesOf(e *expr.Expr, axes []axisExpr) ([]axisExpr, bool) {
	if !e.Reads(s.own) {
		return axes, true
	}
	axis := axisExpr{whole: e, dim: noDimension}
	rest := e.Replace(func(n *expr.Expr) *expr.Expr {
		if dim := s.dimension(n); dim != noDimension && (axis.leaf == nil || dim == axis.dim) {
			axis.leaf, axis.dim = n, dim
			return expr.NewConst(n.Type, types.Null)
		}
		return nil
	})
	if !rest.Reads(s.own) && !e.HasFreeSubject() {
		return append(axes, axis), true
	}
	ok := e.Kind != expr.Column
	for i := 0; i < len(e.Args) && ok; i++ {
		axes, ok = s.axesOf(e.Args[i], axes)
	}
	return axes, ok
}

// closed returns e with the parts that variable names as slots, and with its outer values
// as constants. It returns nil if one of those fails, or if what remains needs the session.
func (s *Spatial) closed(e *expr.Expr, variable func(*expr.Expr) int, m *eval.Machine) *expr.Expr {
	failed := false
	e = e.Replace(func(n *expr.Expr) *expr.Expr {
		if slot := variable(n); slot >= 0 {
			return expr.NewColumn(expr.Slot(slot), n.Type, n.Mod)
		}
		if n.Reads(s.own) || n.HasFreeSubject() {
			return nil
		}
		v, err := m.Eval(n)
		failed = failed || err != nil
		return expr.NewConst(n.Type, v)
	})
	if failed || e.Any((*expr.Expr).NeedsSession) {
		return nil
	}
	return e
}

// labels has the value of an axis at each of its positions.
type labels []step.Step

// cut finds where an axis changes its value within a region. It returns no labels if
// those places are too many, or cannot be told by their coordinates.
func (r *Region) cut(a axisExpr, m *eval.Machine) (_ indexes.Axis, _ labels, err error) {
	axis := indexes.Axis{Dim: a.dim}
	d, ok := domainOf(a.leaf.Type, a.leaf.Mod)
	if !ok {
		return axis, nil, nil
	}
	first, last, ok := d.ordinals(r.extent(a.dim))
	r.Empty = ok && first > last
	e := r.index.closed(a.whole, func(n *expr.Expr) int {
		if r.index.dimension(n) == a.dim {
			return 0
		}
		return -1
	}, m)
	if !ok || r.Empty || e == nil {
		return axis, nil, nil
	}
	keys := d.keys(first, last)
	f, err := step.Tabulate(e, m, keys, step.Options{Limit: max(fewEdges, int(r.index.Stats.Rows/rowsPerEdge)), Precise: true})
	if f == nil {
		return axis, nil, err
	}

	var found labels
	previous := math.Inf(-1)
	for i := f.Find(keys.Lo); i < len(f) && f[i].Start <= keys.Hi; i++ {
		s, start := f[i], d.coordinateOf(keys.Value(max(f[i].Start, keys.Lo)))
		switch n := len(found); {
		case !s.Known && keys.IsFloat() && -start <= step.NearZero && keys.Coordinate(min(f.End(i), keys.Hi)) <= step.NearZero:
			// The smallest floats underflow in x / 10. A row with one has no result anyway.
		case n > 0 && start == previous && !sameLabel(e.Type, found[n-1], s): // 0 and -0 share a coordinate
			return axis, nil, nil
		case n > 0 && start == previous:
			if found[n-1] = s; n > 1 && found[n-2].Known && found[n-2].Value.Identical(s.Value) {
				found, axis.Cuts = found[:n-1], axis.Cuts[:n-2]
			}
		case n == 0:
			found, previous = labels{s}, start
		case !s.Known || !found[n-1].Known || !found[n-1].Value.Identical(s.Value):
			found, axis.Cuts, previous = append(found, s), append(axis.Cuts, start), start
		}
	}
	return axis, found, nil
}

func sameLabel(t *types.Type, a, b step.Step) bool {
	if a.Value.IsNull() || b.Value.IsNull() || !t.Ordered() {
		return a.Known == b.Known && a.Value.Identical(b.Value)
	}
	return t.Compare(a.Value, b.Value) == 0
}

// areDistinct reports whether the labels only rise or only fall, and so no two are equal.
func (l labels) areDistinct(t *types.Type) bool {
	var previous types.Value
	direction := 0
	for _, s := range l {
		switch {
		case !s.Known:
			continue
		case s.Value.IsNull() || !t.Ordered():
			return false
		case !previous.IsNull():
			order := t.Compare(s.Value, previous)
			if order == 0 || order*direction < 0 {
				return false
			}
			direction = order
		}
		previous = s.Value
	}
	return true
}
