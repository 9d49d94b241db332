package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/grid"
	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// maxMosaicAxes is as many as an index can answer.
const maxMosaicAxes = 4

// mosaicAxis is one axis of MOSAIC BY, expanded into ordinary expressions.
type mosaicAxis struct {
	column     *expr.Expr
	cells      *expr.Expr // how many there are
	cell       *expr.Expr // the group key: the cell's number, from 1
	start, end *expr.Expr // of the cell, in terms of cell
	conditions []*expr.Expr
}

// axisBounds is what WHERE says of an axis' column.
type axisBounds struct {
	lower, upper []*expr.Expr
	closed       bool // an upper bound is <=
}

func isAxis(n *pg.Node) bool {
	call := n.GetFuncCall()
	return len(call.GetArgs()) > 1 && parse.LastName(call.Funcname) == parse.AxisFunction
}

// mosaic binds the axes in a GROUP BY list, and returns where with the
// conditions that they add to it.
func (sel *selection) mosaic(list []*pg.Node, where *expr.Expr) (*expr.Expr, error) {
	conditions, sizes := expr.Conjuncts(where), []*expr.Expr{}
	for _, n := range list {
		if !isAxis(n) {
			continue
		}
		call := n.GetFuncCall()
		if len(sizes) == maxMosaicAxes {
			return nil, sqlerr.New(sqlerr.ProgramLimitExceeded, "a mosaic can have at most %d axes", maxMosaicAxes).At(call.Location)
		}
		axis, err := sel.in("MOSAIC BY").mosaicAxis(call, expr.Conjuncts(where))
		if err != nil {
			return nil, at(err, call.Location)
		}
		if sel.aggregates.axisOf(axis.column) != nil {
			return nil, sqlerr.New(sqlerr.DuplicateColumn, "column appears more than once in MOSAIC BY").At(call.Location)
		}
		sel.aggregates.axes = append(sel.aggregates.axes, axis)
		conditions, sizes = append(conditions, axis.conditions...), append(sizes, axis.cells)
	}
	checkSize := expr.NewCall(expr.Call, grid.CheckSize, types.Bool, sizes...)
	return expr.Conjunction(slices.Insert(conditions, 0, checkSize)), nil
}

func (s *scope) mosaicAxis(call *pg.FuncCall, where []*expr.Expr) (mosaicAxis, error) {
	args, err := s.exprs(call.Args)
	if err != nil {
		return mosaicAxis{}, err
	}
	column, args := args[0], args[1:]
	t := axisType(column.Type)
	if t == nil {
		return mosaicAxis{}, sqlerr.New(sqlerr.DatatypeMismatch, "a mosaic axis must be a number, date or timestamp, not type %s", column.Type)
	}
	own := s.ownSlots()
	for _, arg := range args {
		if arg.Reads(own) || arg.IsVolatile() {
			return mosaicAxis{}, sqlerr.New(sqlerr.InvalidColumnReference, "the grid of a mosaic must not contain variables").At(arg.Start())
		}
	}
	c := exprBuilder{binder: s.binder}
	axis, bounds := mosaicAxis{column: column}, findBounds(column, where, own)
	switch {
	case len(args) > 1:
		c.listedCells(&axis, c.convertAll(t, args...), bounds.closed)
	case len(bounds.lower) == 0 || len(bounds.upper) == 0:
		return axis, sqlerr.New(sqlerr.InvalidColumnReference, "a mosaic axis of equal cells needs a lower and an upper bound in WHERE").
			WithHint("Bound the column on both sides, or list the edges of its cells.")
	default:
		if axis.cells, err = s.require(args[0], types.Int4, "MOSAIC BY"); err != nil {
			return axis, err
		}
		c.equalCells(&axis, tightest(expr.Greatest, c.convertAll(t, bounds.lower...)), tightest(expr.Least, c.convertAll(t, bounds.upper...)))
	}
	return axis, c.err
}

// axisType returns the type of the edges for a column of type t, or nil. For
// numbers it is the one that width_bucket would work in.
func axisType(t *types.Type) *types.Type {
	switch {
	case t.IsInteger(), t.IsFloat():
		return types.Float8
	case t == types.Date:
		return types.Timestamp
	case t == types.Numeric, t == types.Timestamp, t == types.Timestamptz:
		return t
	default:
		return nil
	}
}

func findBounds(column *expr.Expr, where []*expr.Expr, own expr.SlotSet) axisBounds {
	var bounds axisBounds
	for _, condition := range where {
		inner, comparison, outer := condition.Sides(own)
		if comparison == funcs.NoStrategy || !expr.Equal(inner, column) && (inner.Kind != expr.Cast || !expr.Equal(inner.Args[0], column)) {
			continue
		}
		if comparison > funcs.Equal {
			bounds.lower = append(bounds.lower, outer)
		} else if comparison < funcs.Equal {
			bounds.upper = append(bounds.upper, outer)
			bounds.closed = bounds.closed || comparison == funcs.LessOrEqual
		}
	}
	return bounds
}

func tightest(kind expr.Kind, bounds []*expr.Expr) *expr.Expr {
	if len(bounds) == 1 {
		return bounds[0]
	}
	return expr.New(kind, bounds[0].Type, bounds...)
}

// exprBuilder builds expressions out of built-in operators, and keeps its first
// error. After an error its results are well typed, but meaningless.
type exprBuilder struct {
	*binder
	err error
}

func (c *exprBuilder) keep(e *expr.Expr, err error) *expr.Expr {
	if err == nil {
		return e
	}
	if c.err == nil {
		c.err = err
	}
	return integer(0)
}

func (c *exprBuilder) op(left *expr.Expr, name string, right *expr.Expr) *expr.Expr {
	return c.keep(c.apply(operator{systemSchema, name, -1}, left, right))
}

func (c *exprBuilder) convertAll(t *types.Type, exprs ...*expr.Expr) []*expr.Expr {
	converted := make([]*expr.Expr, len(exprs))
	for i, e := range exprs {
		converted[i] = c.keep(c.convert(e, t, funcs.Assignment))
	}
	return converted
}

// equalCells cuts lo to hi into axis.cells parts. The last also takes hi itself,
// should WHERE let it through.
func (c *exprBuilder) equalCells(axis *mosaicAxis, lo, hi *expr.Expr) {
	t, n := lo.Type, axis.cells
	x := c.convertAll(t, axis.column)[0]
	var bucket *expr.Expr
	var edge func(i *expr.Expr) *expr.Expr
	if t.Category == types.CategoryDateTime {
		bucket = expr.NewCall(expr.Call, grid.TimeBucket, types.Int4, x, lo, hi, n)
		edge = func(i *expr.Expr) *expr.Expr { return expr.NewCall(expr.Call, grid.TimeEdge, t, i, lo, hi, n) }
	} else {
		bucket = c.keep(c.builtin("width_bucket", x, lo, hi, n))
		edge = func(i *expr.Expr) *expr.Expr {
			between := c.op(lo, "+", c.op(c.op(c.op(hi, "-", lo), "*", i), "/", n))
			if t == types.Numeric {
				between = c.keep(c.builtin("trim_scale", between))
			}
			return expr.New(expr.Case, t, c.op(i, "=", n), hi, between)
		}
	}
	axis.cell = expr.New(expr.Least, types.Int4, bucket, n)
	axis.start, axis.end = edge(c.op(axis.cell, "-", integer(1))), edge(axis.cell)
}

// listedCells makes a cell between each two neighbouring edges, and leaves out
// the rows beyond the first and the last.
func (c *exprBuilder) listedCells(axis *mosaicAxis, edges []*expr.Expr, closed bool) {
	t, below := edges[0].Type, "<"
	if closed {
		below = "<="
	}
	x := c.convertAll(t, axis.column)[0]
	list := expr.New(expr.Array, t.Array, edges...)
	axis.cells = integer(len(edges) - 1)
	axis.cell = expr.New(expr.Least, types.Int4, c.keep(c.builtin("width_bucket", x, list)), axis.cells)
	axis.start = expr.New(expr.Subscript, t, list, axis.cell)
	axis.end = expr.New(expr.Subscript, t, list, c.op(axis.cell, "+", integer(1)))
	axis.conditions = []*expr.Expr{
		expr.NewCall(expr.Call, grid.CheckEdges, types.Bool, edges...),
		c.op(x, ">=", edges[0]), c.op(x, below, edges[len(edges)-1]),
	}
}

func (a *aggregation) axisOf(column *expr.Expr) *mosaicAxis {
	for i := range a.axes {
		if expr.Equal(a.axes[i].column, column) {
			return &a.axes[i]
		}
	}
	return nil
}

func (a *aggregation) isCellEdge(name string, n *pg.FuncCall) bool {
	return len(a.axes) > 0 && (name == "start" || name == "end") && len(n.Args) == 1 && aggregateSyntax(name, n) == ""
}

// cellEdge binds start(column) and end(column).
func (s *scope) cellEdge(name string, arg *pg.Node) (*expr.Expr, error) {
	column, err := s.expr(arg)
	if err != nil {
		return nil, err
	}
	axis := s.aggregates.axisOf(column)
	switch {
	case axis == nil:
		return nil, sqlerr.New(sqlerr.GroupingError, "argument of %s must be a column of MOSAIC BY", name).At(column.Start())
	case name == "start":
		return axis.start, nil
	default:
		return axis.end, nil
	}
}
