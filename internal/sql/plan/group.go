package plan

import (
	"math"
	"slices"

	"pgmosaic/indexes"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/plan/indexmatch"
)

func (p *planner) group(n *logical.Group, r request) Node {
	g := &Group{Keys: p.foldAssignments(n.Keys), Dependent: n.Dependent}
	keys, need := definitions(g.Keys), r.forInput().need
	evaluated := slices.Concat(keys.values(), definitions(n.Dependent).values())
	for _, original := range n.Aggregates {
		if need.Has(original.Slot) {
			a := original.Rewritten(p.fold)
			g.Aggregates, evaluated = append(g.Aggregates, a), append(evaluated, a.Exprs()...)
		}
	}

	// A comparison of group keys keeps or drops whole groups, so it is pushed below the
	// grouping. Other conditions on keys could be too, but would rule out a mosaic scan.
	var results expr.SlotSet
	for _, a := range n.Aggregates {
		results.Add(a.Slot)
	}
	for _, a := range n.Dependent {
		results.Add(a.Slot)
	}
	below := request{need: expr.Used(evaluated...), loops: r.loops, varying: r.varying}
	onResults, onKeys := partition(r.filters, func(e *expr.Expr) bool { return e.Reads(results) || e.Comparison() == funcs.NoStrategy })
	below.filters, onKeys = keys.inlineFilters(onKeys)
	r.filters = slices.Concat(onKeys, onResults)

	g.Input = p.plan(n.Input, below)
	g.Estimate = blocking(g.Input, p.exprCost(evaluated...)+hashCost*min(1, float64(len(keys)))+operatorCost*float64(len(g.Aggregates)),
		p.groupShare(g.Input, keys.values()))
	mosaic := p.mosaic(g)
	best := cheaper(g, withTop(p.batchGroup(g, n.Input, below.filters, mosaic != nil), r), 0)
	if scan, ok := mosaic.(*MosaicScan); ok && scan.Total <= min(g.Total, best.Estimated().Total*mosaicPreference) {
		scan.Otherwise, best = best, scan
	}
	if join, ok := p.mosaicJoin(g, n.Input, below).(*MosaicJoin); ok && join.Total <= best.Estimated().Total {
		join.Otherwise, best = best, join
	}
	best = cheaper(p.minMax(g, n.Input, below), best, 0)
	return p.finish(limitGroups(best, g.Input), n, r)
}

// mosaicPreference makes up for the indexes' costs, which count a leaf that a cut crosses
// at about twice the time that it takes.
const mosaicPreference = 2

// Beyond cachedCells, each cell of a mosaic adds cellCost.
const cachedCells, cellCost = 1 << 14, 0.3

// maxGroupShare bounds the groups expected for each row. postgres_fdw ships a grouping only
// if that saves rows, and a wrong guess costs it far more in fetching rows than groups.
const maxGroupShare = 0.5

// limitGroups applies maxGroupShare to any plan that groups the rows of input.
func limitGroups(grouping, input Node) Node {
	e := grouping.Estimated()
	e.Rows = clampRows(min(e.Rows, math.Floor(input.Estimated().Rows*maxGroupShare)))
	return grouping
}

// mosaic returns the best plan that takes g's groups from an index, or nil.
func (p *planner) mosaic(g *Group) Node {
	input, exprs := g.Input, definitions(g.Keys).values()
	aggregates := slices.Clone(g.Aggregates)
	for project, ok := input.(*Project); ok; project, ok = input.(*Project) {
		if input = project.Input; !inlineGroup(project.Columns, exprs, aggregates) {
			return nil
		}
	}
	read := readOf(input)
	if read == nil || read.Scan.Sample != nil || len(g.Dependent) > 0 || p.Settings.NoIndexScan {
		return nil
	}
	if g.Rows > maxRoundedCells && slices.ContainsFunc(exprs, isRounded) && p.hasChunks(read.Scan) {
		return nil
	}
	var best Node
	for _, ix := range read.Scan.Table.Indexes {
		if !ix.IsFamily() || !indexmatch.Covers(read.Scan, ix, read.Filter) {
			continue
		}
		index := p.spatial(read.Scan, ix)
		if index == nil {
			break // planning has failed
		}
		if mosaic := index.Mosaic(read.Filter, exprs, aggregates); mosaic != nil {
			best = cheaper(best, p.mosaicScan(g, *read, mosaic), 0)
		}
	}
	return best
}

// maxRoundedCells bounds a mosaic with an axis such as Mercator's. Each edge of that takes
// tens of microseconds to find precisely and is two cuts, so batches make finer grids sooner.
const maxRoundedCells = 1024

func isRounded(e *expr.Expr) bool {
	return e.Any(func(n *expr.Expr) bool {
		return n.Func != nil && (n.Func.Rounded || n.Func.Strategy == funcs.Reproject)
	})
}

// inlineGroup rewrites keys and aggregates, in place, for the input of a Project.
func inlineGroup(columns definitions, keys []*expr.Expr, aggregates []*logical.Aggregate) bool {
	inlineAll := func(exprs []*expr.Expr) bool {
		ok := true
		for i := 0; i < len(exprs) && ok; i++ {
			exprs[i], ok = columns.inline(exprs[i])
		}
		return ok
	}
	for i, original := range aggregates {
		a := *original
		if a.Args, aggregates[i] = slices.Clone(a.Args), &a; !inlineAll(a.Args) {
			return false
		}
	}
	return inlineAll(keys)
}

// readOf returns the Read of a plain table scan, or nil for any other node.
func readOf(node Node) *Read {
	switch n := node.(type) {
	case *SeqScan:
		return &n.Read
	case *InvertedScan:
		return &n.Read
	case *OrderedScan:
		return &n.Read
	case *SpatialScan:
		return &n.Read
	default:
		return nil
	}
}

func (p *planner) mosaicScan(g *Group, read Read, mosaic *indexmatch.Mosaic) Node {
	scan := &MosaicScan{Read: read, Mosaic: mosaic, Group: g}
	box, cells := mosaic.Stats.Bounds, g.Rows
	var sizes []float64
	if mosaic.Known() && !p.Blind {
		var err error
		if scan.Grid, err = mosaic.Grid(p.Machine); scan.Grid == nil {
			p.fail(err)
			return nil
		}
		box, sizes, cells = scan.Grid.Box, scan.Grid.Sizes(), 1
		for _, size := range sizes {
			cells *= size
		}
	} else {
		sizes = slices.Repeat([]float64{1}, len(box.Lo))
	}
	var work indexes.Estimate
	if mosaic.Stats.Rows > 0 && !p.Blind && (scan.Grid == nil || !scan.Grid.Empty) {
		var err error
		work, err = mosaic.Stored.Index.(indexes.Aggregator).EstimateMosaic(mosaic.Stored.Bucket, box, sizes)
		p.fail(mosaic.Stored.Translate(err))
	}
	if scan.Grid == nil {
		work.Pages, work.Tested = work.Pages*boundSelectivity, work.Tested*boundSelectivity
	}

	// Whatever the cost models say, a mosaic reads no more than a search of the same index.
	cost := indexCost(work) + p.unkeyedCost(read, mosaic.Spatial)
	if search, ok := g.Input.(*SpatialScan); ok && search.Search.Spatial == mosaic.Spatial {
		cost = min(cost, search.Total)
	}
	cells = clampRows(min(cells, float64(mosaic.Stats.Rows)))
	cost += max(min(cells, g.Rows)-cachedCells, 0) * cellCost
	scan.Estimate = Estimate{Startup: cost, Total: cost, Rows: cells}
	return scan
}
