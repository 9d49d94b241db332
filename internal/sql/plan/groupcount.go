package plan

import (
	"math"
	"slices"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/storage/statistics"
	"pgmosaic/internal/types"
)

// groupShare is the number of groups for each row of input. Keys are taken to be
// independent, except that those of one column have no more groups than it has values.
func (p *planner) groupShare(input Node, keys []*expr.Expr) float64 {
	rows, groups := input.Estimated().Rows, 1.0
	var slots []expr.Slot
	bySlot := map[expr.Slot][]*expr.Expr{}
	for _, key := range keys {
		key = beforeProjections(key, input)
		switch slot, ok := key.SoleSlot(); {
		case isConst(key):
		case ok && p.statisticsOf(slot) != nil:
			if bySlot[slot] = append(bySlot[slot], key); len(bySlot[slot]) == 1 {
				slots = append(slots, slot)
			}
		case key.Type == types.Bool:
			groups *= 2
		default:
			groups *= unknownGroups
		}
	}
	for _, slot := range slots {
		groups *= p.columnGroups(slot, bySlot[slot], rows)
	}
	return min(1, groups/rows)
}

// beforeProjections restates an expression over a plan's output in terms of the columns
// that it is computed from.
func beforeProjections(e *expr.Expr, node Node) *expr.Expr {
	for ; node != nil; node = soleInput(node) {
		if project, ok := node.(*Project); ok {
			inlined, fits := definitions(project.Columns).inline(e)
			if !fits {
				break
			}
			e = inlined
		}
	}
	return e
}

// columnGroups is the number of groups that keys of one column make of some of its rows.
func (p *planner) columnGroups(slot expr.Slot, keys []*expr.Expr, rows float64) float64 {
	column := p.statisticsOf(slot)
	if column == nil {
		return unknownGroups
	}
	groups := 1.0
	for _, key := range keys {
		groups *= p.distinctResults(key, slot, column)
	}
	groups = max(1, min(groups, column.Distinct)+float64(min(column.Nulls, 1)))

	// A group is missing if none of its rows is among those that are left.
	return max(1, groups*(1-math.Pow(1-min(1, rows/column.Rows), column.Rows/groups)))
}

// distinctResults estimates how many values a function of a column has.
func (p *planner) distinctResults(key *expr.Expr, slot expr.Slot, column *statistics.Column) float64 {
	if bareColumn(key) != nil || !key.Type.Ordered() || len(column.Values) == 0 {
		return column.Distinct
	}
	values, population := column.Values, column.Distinct
	if len(values) > len(column.Subsample) {
		values, population = column.Subsample, column.Rows
	}
	compiled, results := p.Machine.Compile(key), make([]types.Value, 0, len(values))
	for _, v := range values {
		if result := p.evaluateOn(compiled, slot, v); !result.IsNull() {
			results = append(results, result.Clone())
		}
	}
	slices.SortFunc(results, key.Type.Compare)
	seen, once := 0, 0
	for start, end := 0, 1; start < len(results); end++ {
		if end < len(results) && key.Type.Compare(results[start], results[end]) == 0 {
			continue
		}
		if seen++; end == start+1 {
			once++
		}
		start = end
	}
	return statistics.EstimateDistinct(len(values), max(seen, 1), once, population)
}
