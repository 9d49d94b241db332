package plan

import (
	"math"

	"pgmosaic/indexes"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/types"
)

// Costs are scaled so that a scanned row costs what it does in PostgreSQL, since
// postgres_fdw weighs them against its own. One unit is about four microseconds.
const (
	rowCost        = 0.01    // reading a row in sequence, or passing it on
	operatorCost   = 0.0025  // evaluating one operator
	byteCost       = 0.00004 // reading or computing on one byte
	fetchCost      = 0.2     // finding a row's block
	foundCost      = 0.04    // sorting the id of a row that a search has found, and going to that row
	pageCost       = 0.25    // finding an index's page
	coordinateCost = 0.00006 // testing one coordinate in a page
	hashCost       = 0.02    // storing a row under its key, or looking one up
	compareCost    = 0.0045  // comparing two rows

	// scanStartCost makes small tables use their indexes too. They are fast either way,
	// and a plan then stays the same as its table grows.
	scanStartCost = 10
	// disabledCost is added to a kind of plan that the settings disable.
	disabledCost = 1e10
)

// unknownWidth is the bytes that a value of varying length is taken to have.
const unknownWidth = 32

// Estimate is what one run of a node is expected to cost and give.
type Estimate struct {
	Startup, Total float64 // until the first row, and until the last
	Rows           float64
	Width          int
}

// Estimated implements Node.
func (e *Estimate) Estimated() *Estimate { return e }

// costOf returns the cost of reading goal rows, or all of them if goal is zero.
func (e *Estimate) costOf(goal float64) float64 {
	if goal == 0 || goal >= e.Rows {
		return e.Total
	}
	return e.Startup + (e.Total-e.Startup)*goal/e.Rows
}

// streaming estimates a pipelined node that costs perRow for each input row, and
// keeps the given share of them.
func streaming(input Node, perRow, share float64) Estimate {
	e := *input.Estimated()
	e.Total += e.Rows * perRow
	e.Rows = clampRows(e.Rows * share)
	return e
}

// blocking is like streaming, for a node that reads all its input before its first row.
func blocking(input Node, perRow, share float64) Estimate {
	e := streaming(input, perRow, share)
	e.Startup = e.Total
	e.Total += e.Rows * operatorCost
	return e
}

func clampRows(rows float64) float64 { return max(1, min(rows, 1e18)) }

// sortCost is for each row. That of a whole sort stays just below PostgreSQL's own, so
// that postgres_fdw ships an ORDER BY with the rest of its query.
func sortCost(rows float64, bound int) float64 {
	if bound > 0 && float64(bound) < rows {
		return rowCost + compareCost*math.Log2(float64(bound)+1)
	}
	return compareCost * math.Log2(max(rows, 2))
}

func indexCost(e indexes.Estimate) float64 { return e.Pages*pageCost + e.Tested*coordinateCost }

// cheaper returns the better of two plans, either of which may be nil.
func cheaper(a, b Node, goal float64) Node {
	if a == nil || b != nil && b.Estimated().costOf(goal) < a.Estimated().costOf(goal) {
		return b
	}
	return a
}

// exprCost is the cost of evaluating each of exprs once.
func (p *planner) exprCost(exprs ...*expr.Expr) (cost float64) {
	for _, e := range exprs {
		switch {
		case e.Kind == expr.Subquery && len(e.Args) > 0:
			cost += p.result.Subqueries[e.Number].costPerCall()
		case e.Kind == expr.Column && e.Type.IsDenseVector():
			cost += float64(widthOf(e.Type, e.Mod)) * byteCost
		case len(e.Args) > 0:
			cost += operatorCost
		}
		cost += p.exprCost(e.Args...)
	}
	return cost
}

func widthOf(t *types.Type, mod types.Mod) int {
	switch {
	case t.Size > 0:
		return int(t.Size)
	case t == types.Vector && mod != types.NoMod:
		return 4 * int(mod)
	case t == types.Halfvec && mod != types.NoMod:
		return 2 * int(mod)
	default:
		return unknownWidth
	}
}
