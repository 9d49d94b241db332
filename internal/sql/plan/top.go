package plan

import (
	"slices"

	"pgmosaic/internal/sql/batch"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/logical"
)

// This file tells a scan of chunks which rows a sort above it will never give: those of
// "the latest row of each device" and its kin.

const (
	// maxLeaders bounds the rows that are expected to be kept, over all partitions.
	maxLeaders = 1 << 20
	// A scan is told only if it is expected to keep one row in minThinning at most.
	minThinning = 4
)

// distinctOn tells the scan below a DISTINCT ON that one row is wanted for each key.
func (p *planner) distinctOn(input Node, keys []*expr.Expr) {
	keys = slices.Clone(keys)
	for project, ok := input.(*Project); ok; project, ok = input.(*Project) {
		if input = project.Input; isVolatile(project) || !inlineGroup(project.Columns, keys, nil) {
			return
		}
	}
	sort, ok := input.(*Sort)
	if !ok {
		return
	}
	isKey := func(e *expr.Expr) bool {
		return slices.ContainsFunc(keys, func(key *expr.Expr) bool { return expr.Equal(key, e) })
	}
	if first := slices.IndexFunc(sort.Keys, func(key logical.SortKey) bool { return !isKey(key.Value) }); first >= len(keys) {
		p.keepLeaders(sort, first, 1)
	}
}

// rankLimit returns the greatest row_number or rank that passes conditions, or zero.
func rankLimit(w *logical.Window, conditions []*expr.Expr) int {
	if w.Func != logical.RowNumber && w.Func != logical.Rank {
		return 0
	}
	for _, e := range conditions {
		rank, c, limit := e.Sides(expr.SetOf(w.Slot))
		if rank != nil && rank.Kind == expr.Column && c <= funcs.Equal && isConst(limit) && limit.Type.IsInteger() {
			return int(max(min(limit.Value.Int(), maxLeaders+1), 0))
		}
	}
	return 0
}

// keepFirstOfTies serves a sort for a LIMIT whose first keys are categories. The first rows of
// all are among the first of each category, by the key that follows.
func (p *planner) keepFirstOfTies(sort *Sort) {
	for first := 1; first < len(sort.Keys) && sort.Bound > 0; first++ {
		p.keepLeaders(sort, first, sort.Bound)
	}
}

// keepLeaders tells the scan below a sort that only count rows are wanted for each value of
// the sort's first keys, unless it expects to give fewer already.
func (p *planner) keepLeaders(sort *Sort, partitionKeys, count int) {
	scan := scanBelow(sort.Input)
	if scan == nil || count == 0 || partitionKeys == len(sort.Keys) || !p.hasChunks(scan.Scan) {
		return
	}
	keys := logical.SortValues(sort.Keys[:partitionKeys+1])
	for i := range keys {
		keys[i] = beforeProjections(keys[i], sort.Input)
	}
	top := &batch.Top{Partition: keys[:partitionKeys], Key: sort.Keys[partitionKeys], Count: count}
	top.Key.Value = keys[partitionKeys]
	own := p.slotsOf(scan.Scan).filled
	if !batch.HasRanks(top.Key.Value.Type) || slices.ContainsFunc(slices.Concat(keys, scan.Filter), func(e *expr.Expr) bool {
		return !p.isBatchable(scan.Scan, e) || !e.ReadsOnly(own) || p.isCorrelated(e)
	}) {
		return
	}
	rows := p.infoOf(scan.Scan).rows * p.selectivity(scan.Filter)
	partitions := rows * p.groupShare(&Source{Estimate: Estimate{Rows: rows}}, top.Partition)
	kept := partitions * float64(count)
	if kept > maxLeaders || kept*minThinning > rows || scan.Top != nil && kept*minThinning > p.tiedRows(scan, rows) {
		return
	}
	scan.Batched, scan.Top = scan.Filter, top
}

// tiedRows estimates how many rows a scan gives for its Top, which keeps all ties.
func (p *planner) tiedRows(scan *SeqScan, rows float64) float64 {
	if _, ok := scan.Top.Key.Value.SoleSlot(); !ok { // there are no statistics of it
		return 0
	}
	keys := append(slices.Clip(scan.Top.Partition), scan.Top.Key.Value)
	input := &Source{Estimate: Estimate{Rows: rows}}
	return rows * p.groupShare(input, scan.Top.Partition) * max(float64(scan.Top.Count), 1/p.groupShare(input, keys))
}

// scanBelow returns the sequential scan whose every row a plan gives, or nil.
func scanBelow(node Node) *SeqScan {
	switch n := node.(type) {
	case *SeqScan:
		return n
	case *Project:
		if !isVolatile(n) {
			return scanBelow(n.Input)
		}
	}
	return nil
}

func isVolatile(n *Project) bool {
	return slices.ContainsFunc(definitions(n.Columns).values(), (*expr.Expr).IsVolatile)
}
