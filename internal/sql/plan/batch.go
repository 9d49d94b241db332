package plan

import (
	"math"
	"slices"

	"pgmosaic/internal/sql/batch"
	"pgmosaic/internal/sql/coords"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/plan/indexmatch"
	"pgmosaic/internal/sql/step"
	"pgmosaic/internal/storage/column"
	"pgmosaic/internal/types"
)

// This file plans the work that package batch does on column chunks.

// Costs of batches, for all processors together.
const (
	batchStartCost = 20      // compiling, and finding steps
	chunkCost      = 0.1     // preparing a condition or a key for one chunk
	codeTestCost   = 0.00001 // testing one row's code
	codeCost       = 0.00013 // finding one row's key, or adding one row to a state
	encodeCost     = 0.008   // putting one value of an unsealed row in a chunk
	candidateCost  = 0.003   // reading one row that an index has found, from a table that fits the caches
	missCost       = 0.015   // what a table of uncachedRows or more adds to that
	// These are added to a scan of all chunks where an index could serve. Like
	// scanStartCost, they let a plan stay the same as its table grows.
	groupingPenalty, filterPenalty = 100, 400
)

const uncachedRows = 8e6

// An expression is compiled in several forms, so one beyond these stays with the rows.
const maxBatchedNodes, maxBatchedDepth = 2000, 20

// hasChunks reports whether a scan can read a table's column chunks.
func (p *planner) hasChunks(scan *logical.Scan) bool {
	info := p.infoOf(scan)
	return !p.Settings.NoBatch && p.err == nil && scan.Sample == nil && info.reader.Sealed() > 0
}

// isBatchable reports whether e may be evaluated ahead of its row, or once for many rows.
func (p *planner) isBatchable(scan *logical.Scan, e *expr.Expr) bool {
	nodes := 0
	unfit := e.Any(func(n *expr.Expr) bool {
		nodes++
		return nodes > maxBatchedNodes || n.Kind == expr.Column && n.Slot == scan.RowID
	})
	return !unfit && !e.IsVolatile() && depth(e) <= maxBatchedDepth
}

// isCorrelated reports whether e has a subquery that runs for each row. It is too costly to
// evaluate for rows that may never be fetched.
func (p *planner) isCorrelated(e *expr.Expr) bool {
	return e.Any(func(n *expr.Expr) bool {
		return n.Kind == expr.Subquery && len(p.result.Subqueries[n.Number].Of.Outer) > 0
	})
}

func depth(e *expr.Expr) (levels int) {
	for _, arg := range e.Args {
		levels = max(levels, depth(arg))
	}
	return levels + 1
}

// batchCost is the cost of exprs for one row, given that of one that codes alone decide.
func (p *planner) batchCost(byCode float64, exprs ...*expr.Expr) (cost float64) {
	for _, e := range exprs {
		switch isWide := readsWideColumn(e); {
		case step.Suits(e) && !isWide:
			cost += byCode
		case isWide || hasSubquery(e):
			cost += p.exprCost(e) / 2
		default:
			cost += p.exprCost(e) / 8
		}
	}
	return cost
}

// readsWideColumn reports whether e needs values that codes do not stand for.
func readsWideColumn(e *expr.Expr) bool {
	if _, ok := coords.Subscript(e); ok && e.Args[0].Kind == expr.Column {
		return false
	}
	return slices.ContainsFunc(e.Args, readsWideColumn) || e.Kind == expr.Column && e.Type.Layout == types.LayoutBytes && e.Type != types.Numeric &&
		e.Type.Category != types.CategoryString && e.Type.Category != types.CategoryEnum && !e.Type.IsSpatial()
}

// chunksCost is the cost of starting a scan of chunks for so many expressions.
func (p *planner) chunksCost(scan *logical.Scan, exprs int) float64 {
	return batchStartCost + math.Ceil(p.infoOf(scan).rows/column.MaxRows)*chunkCost*float64(1+exprs)
}

// scanPenalty is added to the cost of reading all of a table's chunks.
func (p *planner) scanPenalty(penalty float64, indexServes bool) float64 {
	switch {
	case p.Settings.NoSeqScan:
		return disabledCost
	case indexServes:
		return penalty
	default:
		return 0
	}
}

// batchedPath returns a sequential scan that filters chunks, if that can leave out any rows.
func (p *planner) batchedPath(read Read, r request, indexServes bool) []path {
	if !p.hasChunks(read.Scan) {
		return nil
	}
	scan := &SeqScan{Read: read}
	scan.Batched, _ = partition(read.Filter, func(e *expr.Expr) bool { return p.isBatchable(read.Scan, e) && !p.isCorrelated(e) })
	info := p.infoOf(read.Scan)
	sealed := float64(info.reader.Sealed())
	passed := sealed * p.selectivity(scan.Batched)
	perCode := p.batchCost(codeTestCost, scan.Batched...)
	if len(scan.Batched) == len(read.Filter) && len(r.order) > 0 && r.bounded && r.goal < sealed/2 &&
		batch.HasRanks(r.order[0].Value.Type) && p.isBatchable(read.Scan, r.order[0].Value) {
		scan.Top = &batch.Top{Key: r.order[0], Count: int(r.goal)}
		perCode += p.batchCost(codeTestCost, r.order[0].Value)
		passed = min(passed, r.goal*topSurplus)
	} else if len(scan.Batched) == 0 {
		return nil
	}
	scan.Startup = p.chunksCost(read.Scan, len(scan.Batched)) + min(sealed, column.MaxRows)*perCode
	scan.Startup += p.scanPenalty(filterPenalty, indexServes)
	read.Filter = without(read.Filter, scan.Batched)
	scan.Total = scan.Startup + sealed*perCode + passed*p.perRowCost(read) + max(info.rows-sealed, 0)*p.perRowCost(scan.Read)
	candidate := path{node: scan, read: &scan.Read}
	if scan.Top != nil {
		candidate.atMost = passed + max(info.rows-sealed, 0)
	}
	return []path{candidate}
}

// topSurplus is about how many rows a scan with a Top gives for each that is wanted.
const topSurplus = 8

// batchGroup returns the best plan that makes g's groups from chunks, or nil. input and
// filters are what g.Input was planned from.
func (p *planner) batchGroup(g *Group, input logical.Node, filters []*expr.Expr, hasMosaic bool) Node {
	if !p.mayExplore() || !p.scansChunks(input) {
		return nil
	}
	s := star{}
	if !p.addToStar(&s, input, filters) {
		return nil
	}
	n := &BatchGroup{Lookups: s.lookups, Fallback: g}
	n.Scan, n.Reader, n.Filter = s.center, p.infoOf(s.center).reader, s.conditions
	ok := true
	inline := func(e *expr.Expr) *expr.Expr {
		inlined, fits := s.definitions.inline(e)
		ok = ok && fits
		return inlined
	}
	for _, key := range slices.Concat(g.Keys, g.Dependent) {
		n.Keys, ok = append(n.Keys, inline(key.Value)), ok && key.Value.Type.Ordered()
	}
	evaluated := slices.Clone(n.Keys)
	for _, a := range g.Aggregates {
		n.Aggregates = append(n.Aggregates, a.Rewritten(inline))
		evaluated = append(evaluated, n.Aggregates[len(n.Aggregates)-1].Exprs()...)
	}
	all := slices.Concat(evaluated, n.Filter)
	for _, lookup := range n.Lookups {
		for _, key := range lookup.Keys {
			all = append(all, key.Outer)
		}
	}
	if !ok || slices.ContainsFunc(all, func(e *expr.Expr) bool { return !p.isBatchable(n.Scan, e) }) {
		return nil
	}
	need := expr.Used(all...)
	n.Columns = p.newRead(n.Scan, request{need: need}).Columns
	for i := range n.Lookups {
		if !p.planLookup(&n.Lookups[i], need) {
			return nil
		}
	}
	return p.cheapestBatchGroup(n, evaluated, hasMosaic)
}

// withTop tells a BatchGroup if only the first groups by one of its aggregates are wanted.
func withTop(planned Node, r request) Node {
	n, ok := planned.(*BatchGroup)
	if !ok || !r.bounded || r.goal >= math.MaxInt32 || len(r.filters) > 0 || len(r.order) == 0 {
		return planned
	}
	key := r.order[0].Value
	isKey := func(a *logical.Aggregate) bool { return key.Kind == expr.Column && a.Slot == key.Slot }
	if slices.ContainsFunc(n.Aggregates, isKey) && batch.HasRanks(key.Type) && key.Type != types.Numeric {
		n.Top = &batch.Top{Key: r.order[0], Count: int(r.goal)}
	}
	return n
}

// scansChunks is a quick test of whether n may be built around a table that has chunks.
func (p *planner) scansChunks(n logical.Node) bool {
	center := p.largestScan(n)
	return center != nil && p.hasChunks(center)
}

// cheapestBatchGroup weighs reading all chunks against reading the rows that an index finds.
func (p *planner) cheapestBatchGroup(n *BatchGroup, evaluated []*expr.Expr, hasMosaic bool) Node {
	info := p.infoOf(n.Scan)
	fixed := p.chunksCost(n.Scan, len(n.Filter)+len(evaluated)) +
		n.Fallback.Input.Estimated().Rows*(p.batchCost(codeCost, evaluated...)+codeCost) + n.Fallback.Rows*hashCost
	for _, lookup := range n.Lookups {
		fixed += lookup.Input.Estimated().Total + lookup.Input.Estimated().Rows*hashCost
	}
	unsealed := max(0, 1-float64(info.reader.Sealed())/info.rows)
	perRow := p.batchCost(codeTestCost, n.Filter...) + unsealed*(rowCost+encodeCost*float64(len(n.Columns)))
	estimate := func(cost float64) Estimate {
		return Estimate{Startup: fixed + cost, Total: fixed + cost + n.Fallback.Rows*operatorCost, Rows: n.Fallback.Rows}
	}
	var best Node
	for _, ix := range n.Scan.Table.Indexes {
		if !ix.IsFamily() || p.Settings.NoIndexScan || !indexmatch.MayServe(n.Scan, ix, n.Filter) {
			continue
		}
		index := p.spatial(n.Scan, ix)
		if index == nil {
			break // planning has failed
		}
		search := index.Search(n.ownFilter())
		if len(search.Conditions) == 0 {
			continue
		}
		work, _ := p.estimateSearch(search)
		indexed := *n
		indexed.Search = search
		indexed.Estimate = estimate(indexCost(work) + work.Rows*(candidateCost+missCost*min(info.rows/uncachedRows, 1)+perRow) + p.unkeyedCost(n.Read, index))
		best = cheaper(best, &indexed, 0)
	}
	_, usesBtree := n.Fallback.Input.(*OrderedScan)
	_, usesGIN := n.Fallback.Input.(*InvertedScan)
	n.Estimate = estimate(info.rows*perRow + p.scanPenalty(groupingPenalty, best != nil || hasMosaic || usesBtree || usesGIN))
	return cheaper(best, n, 0)
}

// ownFilter returns the conditions that read no looked-up column.
func (n *BatchGroup) ownFilter() []*expr.Expr {
	own, _ := partition(n.Filter, func(e *expr.Expr) bool {
		return !slices.ContainsFunc(n.Lookups, func(l Lookup) bool { return e.Reads(l.Filled) })
	})
	return own
}

// batchDistinct returns a plan of DISTINCT as a grouping of chunks, or nil.
func (p *planner) batchDistinct(n *logical.Distinct, r request) Node {
	if !p.scansChunks(n.Input) {
		return nil
	}
	input, order := n.Input, []logical.SortKey(nil)
	if sort, ok := input.(*logical.Sort); ok {
		input, order = sort.Input, p.foldKeys(sort.Keys)
	}
	g, keys := &Group{}, expr.Used(n.Keys...)
	for _, key := range n.Keys {
		if g.Keys = append(g.Keys, logical.Assignment{Slot: key.Slot, Value: key}); key.Kind != expr.Column {
			return nil
		}
	}
	if !r.forInput(logical.SortValues(order)...).need.Intersect(p.slotsOf(n).filled).Minus(keys).IsEmpty() {
		return nil // as with DISTINCT ON
	}
	g.Input = p.plan(input, request{need: keys, loops: r.loops, varying: r.varying})
	g.Estimate = blocking(g.Input, hashCost, p.groupShare(g.Input, n.Keys))
	grouped := p.batchGroup(g, input, nil, false)
	if grouped == nil {
		return nil
	}
	if len(r.order) == 0 {
		r.order = order
	}
	return p.finish(grouped, n, r)
}
