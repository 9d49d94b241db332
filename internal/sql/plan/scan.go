package plan

import (
	"cmp"
	"slices"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/plan/indexmatch"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/table"
	"pgmosaic/internal/types"
)

// heapBlockSize is about how many bytes of rows one look-up finds.
const heapBlockSize = 4096

// tableInfo caches what the planner knows about a scanned table.
type tableInfo struct {
	reader      *table.Reader
	rows, bytes float64
	spatial     map[*catalog.Index]*indexmatch.Spatial
}

func (p *planner) infoOf(scan *logical.Scan) *tableInfo {
	info := p.tables[scan]
	if info != nil {
		return info
	}
	info = &tableInfo{rows: 1, spatial: map[*catalog.Index]*indexmatch.Spatial{}}
	p.tables[scan] = info
	var err error
	if info.reader, err = p.Snapshot.QueryReader(scan.Table); err != nil {
		p.fail(err)
		return info
	}
	rows, bytes := info.reader.Size()
	info.rows, info.bytes = clampRows(float64(rows)), float64(bytes)
	p.noteColumns(scan)
	return info
}

// path is one way to read a table.
type path struct {
	node Node
	read *Read // node's own

	found   float64      // how many rows meet matched; zero if it is only a guess
	matched []*expr.Expr // the conditions that its index uses
	ordered bool
	atMost  float64 // unless zero, the most rows that it gives, as it leaves out those that a sort would drop
}

// newRead returns a read of the columns that a request needs, with its filters.
func (p *planner) newRead(n *logical.Scan, r request) Read {
	read, need := Read{Scan: n, Reader: p.infoOf(n).reader, Filter: r.filters}, r.forInput().need
	for column, slot := range n.Slots {
		if need.Has(slot) {
			read.Columns = append(read.Columns, column)
		}
	}
	return read
}

func (p *planner) scan(n *logical.Scan, r request) Node {
	info, read := p.infoOf(n), p.newRead(n, r)
	paths := []path{p.seqPath(read)}
	if n.Sample == nil && p.err == nil {
		paths = append(paths, p.indexPaths(read, r)...)
		if isPinpoint(paths, r) {
			defer p.guess()()
		}
		paths = append(paths, p.batchedPath(read, r, len(paths) > 1)...)
	}
	rows := p.scanRows(info, r, paths)
	var best Node
	for _, candidate := range paths {
		candidate.read.Rows = clampRows(min(rows, cmp.Or(candidate.atMost, rows)))
		rest := r
		if rest.filters = nil; candidate.ordered {
			rest.order = nil
		}
		best = cheaper(best, p.finish(candidate.node, n, rest), r.goal)
	}
	return best
}

func without(all, some []*expr.Expr) []*expr.Expr {
	return slices.DeleteFunc(slices.Clone(all), func(e *expr.Expr) bool { return slices.Contains(some, e) })
}

// perRowCost is the cost of decoding and testing one row.
func (p *planner) perRowCost(read Read) float64 {
	info := p.infoOf(read.Scan)
	return rowCost + info.bytes/info.rows*byteCost + p.exprCost(read.Filter...)
}

func (p *planner) seqPath(read Read) path {
	read.Startup = scanStartCost
	if sample := read.Scan.Sample; sample != nil {
		folded := *read.Scan
		folded.Sample = &logical.Sample{ByBlock: sample.ByBlock, Percent: p.fold(sample.Percent), Seed: p.fold(sample.Seed)}
		read.Scan, p.tables[&folded] = &folded, p.infoOf(read.Scan)
	}
	if p.Settings.NoSeqScan {
		read.Startup += disabledCost
	}
	read.Total = read.Startup + p.infoOf(read.Scan).rows*p.perRowCost(read)
	scan := &SeqScan{Read: read}
	return path{node: scan, read: &scan.Read}
}

func (p *planner) indexPaths(read Read, r request) []path {
	paths := tidPaths(read)
	sorted := logical.SortValues(r.order)
	for _, ix := range read.Scan.Table.Indexes {
		switch {
		case p.Settings.NoIndexScan || !indexmatch.MayServe(read.Scan, ix, r.filters, sorted...):
		case ix.Method == catalog.Btree:
			paths = append(paths, p.orderedPaths(read, ix, r)...)
		case ix.Method == catalog.GIN:
			paths = append(paths, p.invertedPaths(read, ix)...)
		case ix.Method == catalog.Packed:
			paths = append(paths, p.packedPaths(read, ix, r)...)
		default:
			paths = append(paths, p.spatialPaths(read, p.spatial(read.Scan, ix), r)...)
		}
	}
	return paths
}

func tidPaths(read Read) []path {
	own := expr.SetOf(append(slices.Clip(read.Scan.Slots), read.Scan.RowID)...)
	for _, e := range read.Filter {
		if inner, c, outer := e.Sides(own); c == funcs.Equal && inner.Kind == expr.Column && inner.Slot == read.Scan.RowID && outer.Type == types.Tid {
			read.Total = fetchCost
			scan := &TidScan{read, e, outer}
			return []path{{node: scan, read: &scan.Read, found: 1, matched: []*expr.Expr{e}}}
		}
	}
	return nil
}

func (p *planner) orderedPaths(read Read, ix *catalog.Index, r request) []path {
	lookup := indexmatch.NewLookup(read.Scan, ix, slices.Concat(read.Filter, p.asLists(read.Filter)))
	ordered := lookup.Order(r.order)
	if len(lookup.Conditions) == 0 && !ordered {
		return nil
	}
	rows, counted := p.countLookup(read.Scan, lookup)
	read.Startup = pageCost
	read.Total = read.Startup + rows*(fetchCost/2+p.perRowCost(read))
	scan := &OrderedScan{read, lookup}
	candidate := path{node: scan, read: &scan.Read, matched: lookup.Conditions, ordered: ordered || lookup.Unique()}
	if counted {
		candidate.found = rows
	}
	return []path{candidate}
}

// maxCounted is how many entries of an ordered index are read to estimate a range.
const maxCounted = 1000

// countLookup returns how many entries a lookup finds, and whether that is more
// than a guess.
func (p *planner) countLookup(scan *logical.Scan, lookup *indexmatch.Lookup) (rows float64, counted bool) {
	info := p.infoOf(scan)
	switch {
	case lookup.Unique():
		return 1, true
	case len(lookup.Conditions) == 0:
		return info.rows, false
	case lookup.Known() && !p.Blind:
		count, err := lookup.Count(p.Machine, info.reader, maxCounted)
		if p.fail(err); count < maxCounted {
			return clampRows(float64(count)), true
		}
		return max(info.rows*p.selectivity(lookup.Conditions), maxCounted), false
	}
	share := p.selectivity(lookup.Conditions)
	if lookup.TwoSided() {
		share = min(share, equalSelectivity) // a range around an outer value is mostly narrow
	}
	return clampRows(info.rows * share), false
}
