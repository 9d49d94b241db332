package plan

import (
	"math"
	"slices"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/statistics"
	"pgmosaic/internal/types"
)

// These defaults apply where neither an index nor a column's statistics can estimate.
const (
	equalSelectivity   = 0.005
	boundSelectivity   = 1.0 / 3
	unknownSelectivity = 0.25
	unknownRows        = 100 // rows of a function or a catalog; also the runs of a subquery
	unknownGroups      = 200
	unknownLength      = 10
)

// scanColumn is the column of a table that a slot holds. Its scan is nil for any other slot.
type scanColumn struct {
	scan     *logical.Scan
	position int
}

// noteColumns records where a scan's slots come from.
func (p *planner) noteColumns(scan *logical.Scan) {
	if p.columns == nil {
		p.columns = make([]scanColumn, len(p.statement.Slots))
	}
	for position, slot := range scan.Slots {
		p.columns[slot] = scanColumn{scan, position}
	}
}

func (p *planner) columnOf(slot expr.Slot) scanColumn {
	if int(slot) < len(p.columns) {
		return p.columns[slot]
	}
	return scanColumn{}
}

func (c scanColumn) isUnique() bool {
	return c.scan != nil && slices.ContainsFunc(c.scan.Table.Indexes, func(ix *catalog.Index) bool {
		return ix.Unique && ix.IsPlain() && len(ix.Columns) == 1 && ix.Columns[0] == c.position
	})
}

// statisticsOf returns the sample of the column in a slot, or nil. Vectors and shapes are
// left to their indexes, which estimate better, and without reading wide values.
func (p *planner) statisticsOf(slot expr.Slot) *statistics.Column {
	c := p.columnOf(slot)
	if c.scan == nil || p.guessing || p.err != nil {
		return nil
	}
	if t := c.scan.Table.Columns[c.position].Type; !t.Ordered() || t.IsVector() || t == types.Cube || t.IsSpatial() {
		return nil
	}
	info := p.infoOf(c.scan)
	column, err := info.reader.Statistics(p.Machine.Context(), c.position)
	if p.fail(err); column == nil || info.rows > 2*column.Rows { // most rows are the transaction's own
		return nil
	}
	return column
}

// bareColumn returns the column that e is, but for a cast that changes nothing, or nil.
func bareColumn(e *expr.Expr) *expr.Expr {
	if e.Kind == expr.Cast && e.Func == nil && expr.KeyType(e.Type, e.Args[0].Type) != nil {
		e = e.Args[0]
	}
	if e.Kind != expr.Column {
		return nil
	}
	return e
}

// selectivity is the share of rows that are expected to meet all of conditions. Those on
// one column are estimated together, and columns are taken to be independent.
func (p *planner) selectivity(conditions []*expr.Expr) float64 {
	if p.guessing {
		return p.selectivityByForm(conditions...)
	}
	share := 1.0
	var byColumn []columnFilter
	for _, e := range conditions {
		slot, ok := e.SoleSlot()
		if !ok || e.Comparison() == funcs.Equal && bareColumn(e.Args[0]) != nil && p.columnOf(slot).isUnique() {
			share *= p.selectivityByForm(e)
			continue
		}
		i := slices.IndexFunc(byColumn, func(r columnFilter) bool { return r.slot == slot })
		if i < 0 {
			i, byColumn = len(byColumn), append(byColumn, columnFilter{slot: slot})
		}
		byColumn[i].conditions = append(byColumn[i].conditions, e)
	}
	for _, r := range byColumn {
		share *= p.columnFilterShare(r)
	}
	return max(share, math.SmallestNonzeroFloat32)
}

// guess makes estimates do without statistics, until the result is called.
func (p *planner) guess() (restore func()) {
	was := p.guessing
	p.guessing = true
	return func() { p.guessing = was }
}

// isPinpoint reports whether a path finds one row, or the nearest few. Such a query takes
// microseconds, and its plan hardly depends on its filter, so it must not wait for a sample.
func isPinpoint(paths []path, r request) bool {
	return slices.ContainsFunc(paths, func(candidate path) bool {
		scan, nearest := candidate.node.(*NearestScan)
		return candidate.found == 1 || nearest && r.goal > 0 && scan.Flat == nil
	})
}

// selectivityByForm estimates conditions from their operators and their operands' estimates.
func (p *planner) selectivityByForm(conditions ...*expr.Expr) float64 {
	share := 1.0
	for _, e := range conditions {
		switch comparison := e.Comparison(); {
		case e.Kind == expr.And:
			share *= p.selectivity(e.Args)
		case e.Kind == expr.Or:
			none := 1.0
			for i := range e.Args {
				none *= 1 - p.selectivity(e.Args[i:i+1])
			}
			share *= 1 - none
		case e.Kind == expr.Not:
			share *= max(1-p.selectivity(e.Args), equalSelectivity)
		case e.Kind == expr.Operator && e.Func.Strategy == funcs.NotEqual:
			share *= max(1-p.equalShare(e.Args...), equalSelectivity)
		case e.Kind == expr.IsNull:
			share *= equalSelectivity
		case comparison == funcs.NoStrategy:
			share *= unknownSelectivity
		case comparison != funcs.Equal:
			share *= boundSelectivity
		case e.Kind == expr.AnyOf:
			share *= min(1, p.equalShare(e.Args[0])*p.listLength(e.Args[1]))
		default:
			share *= p.equalShare(e.Args...)
		}
	}
	return share
}

// equalShare is the selectivity of an equality whose values are not known. The side with
// fewer distinct values is taken to have only values of the other.
func (p *planner) equalShare(sides ...*expr.Expr) float64 {
	present, distinct := 1.0, 0.0
	for _, side := range sides {
		if side = bareColumn(side); side == nil {
			continue
		}
		if c := p.columnOf(side.Slot); c.isUnique() {
			distinct = max(distinct, p.infoOf(c.scan).rows)
		} else if column := p.statisticsOf(side.Slot); column != nil {
			present, distinct = present*(1-column.Share(column.Nulls)), max(distinct, column.Distinct, 1)
		}
	}
	if distinct == 0 {
		return equalSelectivity
	}
	return present / distinct
}

func (p *planner) listLength(array *expr.Expr) float64 {
	switch {
	case array.Kind == expr.Subquery:
		return p.result.Subqueries[array.Number].Root.Estimated().Rows
	case array.Kind == expr.Const && !array.Value.IsNull():
		return max(1, float64(array.Value.Array(array.Type.Elem).Len()))
	default:
		return unknownLength
	}
}

// scanRows is how many rows of a table meet a request's filters. All paths must have the
// same estimate, and an index's is the most reliable.
func (p *planner) scanRows(info *tableInfo, r request, paths []path) float64 {
	rows := math.Inf(1)
	for _, candidate := range paths {
		if candidate.found > 0 {
			rows = min(rows, candidate.found*p.selectivity(without(r.filters, candidate.matched)))
		}
	}
	if math.IsInf(rows, 1) {
		return info.rows * p.selectivity(r.filters)
	}
	return rows
}
