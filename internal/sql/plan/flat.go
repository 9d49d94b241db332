package plan

import (
	"math"
	"slices"

	"pgmosaic/indexes"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/plan/indexmatch"
)

// This file plans searches of an indexes.FlatIndex. One pass over it costs the same whatever it
// finds, so the pass should know which rows count, and serve as many searches as it can.

// Flat is how a scan uses an indexes.FlatIndex.
type Flat struct {
	Index indexes.FlatIndex
	Count int // how many rows to seek at first; zero for all

	// Prefilter, unless nil, gives the rows that meet some of the scan's conditions. The index
	// then passes over only those. They stay the same until one of Depends changes.
	Prefilter Node
	Depends   []expr.Slot
	// Trial, unless zero, is how many rows to try first without Prefilter, which may not be needed.
	Trial int64
	// Covered says that the search and Prefilter together apply all of the scan's conditions.
	Covered bool

	query  []*expr.Expr // what the search is made from
	isRead bool         // a join reads ahead for it
}

const (
	// A condition that keeps more than these shares of the rows is not worth a mask. One that
	// changes with the outer row needs a new mask for each, and so rules out a shared pass.
	maxMaskedShare, maxCorrelatedShare = 0.9, 0.25
	// secondPassRisk is the chance that a filter keeps so few near rows that the pass must be repeated.
	secondPassRisk = 0.25
	// filterSurplus is how many times more rows are sought than a filter is expected to need.
	filterSurplus = 2
	// maxCount bounds a Flat's Count.
	maxCount = 1 << 16
)

// planFlat returns nil unless the index is flat. Otherwise it also sets the cost of a read that
// finds so many rows in the search's region, of which it wants the nearest goal, or all if that is zero.
func (p *planner) planFlat(read *Read, search *indexmatch.Search, distance *indexmatch.Distance, found, goal float64, r request) *Flat {
	index, err := search.Flat()
	if p.fail(err); index == nil || distance == nil || search.Stats.Rows == 0 {
		return nil
	}
	f := &Flat{Index: index, query: append(slices.Clip(search.Conditions), distance.Query())}
	rest := without(read.Filter, search.Conditions)
	masked, unmasked := partition(rest, func(e *expr.Expr) bool {
		return (e == read.Filter[0] || p.mayComeEarly(e)) && p.isWorthMasking(read.Scan, e)
	})
	share, unmaskedShare := p.selectivity(masked), p.selectivity(unmasked)
	perRow := fetchCost + p.perRowCost(*read) + p.exprCost(logical.SortValues(r.order)...)

	// passOver returns the rows to seek and their cost, in a pass over a share of the table.
	passOver := func(passed, kept float64) (count, cost float64) {
		work, err := index.EstimatePass(search.Stored.Bucket, distance.Metric(), passed)
		p.fail(search.Stored.Translate(err))
		if goal == 0 {
			return 0, indexCost(work) + found*passed*perRow
		}
		if count = goal / kept; kept < 1 {
			count *= filterSurplus
			work.Tested *= 1 + secondPassRisk*(1-kept)
		}
		return count + 1, indexCost(work) + min(count, found*passed)*perRow
	}
	count, cost := passOver(1, share*unmaskedShare)
	if len(masked) > 0 {
		own := p.slotsOf(read.Scan).filled
		f.Prefilter, f.Depends, f.Covered = p.prefilter(read.Scan, masked), slices.Collect(expr.Used(masked...).Minus(own).All()), len(unmasked) == 0
		maskCost := f.Prefilter.Estimated().Total
		if len(f.Depends) == 0 {
			maskCost /= r.loops
		}
		if maskedCount, maskedCost := passOver(share, unmaskedShare); maskCost+maskedCost < cost {
			count, cost = maskedCount, maskCost+maskedCost
		} else if goal == 0 {
			f.Prefilter, f.Covered = nil, false
		} else {
			f.Trial = int64(min(max(count, maskCost/perRow), math.MaxInt32))
		}
	}
	f.Count = int(min(count, maxCount))
	read.Startup = p.unkeyedCost(*read, search.Spatial) + cost
	read.Total = read.Startup
	return f
}

func (p *planner) isWorthMasking(scan *logical.Scan, e *expr.Expr) bool {
	own, limit := p.slotsOf(scan).filled, maxMaskedShare
	if !e.ReadsOnly(own) {
		limit = maxCorrelatedShare
	}
	isVector := func(n *expr.Expr) bool { return n.Kind == expr.Column && n.Type.IsDenseVector() }
	return !e.IsVolatile() && !e.Any(isVector) && !p.isCorrelated(e) && p.selectivity([]*expr.Expr{e}) <= limit
}

// prefilter returns the cheapest way to find the ids of the rows that meet some conditions. It is
// part of an index scan, so no setting that disables sequential scans applies to it.
func (p *planner) prefilter(scan *logical.Scan, conditions []*expr.Expr) Node {
	info, r := p.infoOf(scan), request{filters: conditions, loops: 1}
	read := p.newRead(scan, r)
	read.Rows = clampRows(info.rows * p.selectivity(conditions))
	all, perRow := &SeqScan{Read: read}, rowCost+p.exprCost(conditions...)
	all.Total = info.rows * perRow
	if p.hasChunks(scan) && !slices.ContainsFunc(conditions, func(e *expr.Expr) bool { return !p.isBatchable(scan, e) }) {
		sealed := float64(info.reader.Sealed())
		all.Batched = conditions
		all.Total = p.chunksCost(scan, len(conditions)) + sealed*p.batchCost(codeTestCost, conditions...) + max(info.rows-sealed, 0)*perRow
	}
	best := Node(all)
	for _, candidate := range p.indexPaths(read, r) {
		best = cheaper(best, candidate.node, 0)
	}
	return best
}

// ReadAhead makes a join read many outer rows before it runs its inner side for them, so that
// their searches of a flat index share a pass.
type ReadAhead struct {
	For     *Flat
	Carried []expr.Slot // of the outer side
	// Cautious says that few rows may be wanted, so it should start with few.
	Cautious bool
}

// readingAhead adds a ReadAhead to a join if it can have one. The join is all or part of n. placed
// is the slots that its outer side fills, and inner the node that it runs for each row of that.
func (p *planner) readingAhead(join *Join, n, inner logical.Node, placed expr.SlotSet, r request) *Join {
	f, scan := flatOf(join.Inner)
	if f == nil || f.isRead || f.Trial == 0 && len(f.Depends) > 0 && f.Prefilter != nil || !p.hasNoEffects(n, r.filters) {
		return join
	}
	if used := expr.Used(f.query...); used.Overlaps(placed) && !used.Overlaps(p.slotsOf(inner).filled.Minus(p.slotsOf(scan).filled)) {
		f.isRead, join.ReadAhead = true, &ReadAhead{f, slices.Collect(placed.All()), r.goal > 0}
	}
	return join
}

// hasNoEffects reports whether nobody can tell if rows of n are made early, or for nothing.
func (p *planner) hasNoEffects(n logical.Node, filters []*expr.Expr) bool {
	return !logical.HasEffects(n) && !slices.ContainsFunc(filters, (*expr.Expr).IsVolatile) &&
		!slices.ContainsFunc(p.statement.Subqueries, func(s *logical.Subquery) bool { return logical.HasEffects(s.Root) })
}

// flatOf returns the search of a flat index with which each run of a plan begins, or nil.
func flatOf(node Node) (*Flat, *logical.Scan) {
	switch n := node.(type) {
	case *NearestScan:
		return n.Flat, n.Scan
	case *SpatialScan:
		return n.Flat, n.Scan
	case *Window:
		return flatOf(n.Input)
	case *Join:
		return flatOf(n.Outer)
	case nil:
		return nil, nil
	default:
		return flatOf(soleInput(node))
	}
}
