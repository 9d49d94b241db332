package plan

import (
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/plan/indexmatch"
	"pgmosaic/internal/storage/catalog"
)

// entryCost is for reading the next entry of a B-tree.
const entryCost = 0.004

// InvertedScan reads the rows that a GIN index finds.
type InvertedScan struct {
	Read
	Search *indexmatch.Inverted
}

// PackedScan measures the distance of every key of a packed index, and then reads rows in an
// Order that begins with that distance.
type PackedScan struct {
	Read
	Nearest *indexmatch.Packed
	Order   []logical.SortKey
}

func (p *planner) invertedPaths(read Read, ix *catalog.Index) []path {
	search := indexmatch.NewInverted(read.Scan, ix, read.Filter)
	if search == nil {
		return nil
	}
	rows, counted := p.countInverted(read.Scan, search)
	scan := &InvertedScan{read, search}
	scan.Startup = pageCost + rows*entryCost
	scan.Total = scan.Startup + p.sortedFetchCost(read, rows)
	candidate := path{node: scan, read: &scan.Read, matched: search.Conditions}
	if counted {
		candidate.found = rows
	}
	return []path{candidate}
}

// countInverted returns about how many rows a search finds, and whether the index was asked.
func (p *planner) countInverted(scan *logical.Scan, search *indexmatch.Inverted) (rows float64, counted bool) {
	info := p.infoOf(scan)
	if !search.Known() || p.Blind {
		return clampRows(info.rows * equalSelectivity), false
	}
	clauses, err := search.Clauses(p.Machine)
	if p.fail(err); len(clauses) == 0 || err != nil {
		return info.rows, false
	}
	index, err := info.reader.Ordered(search.Index)
	if p.fail(err); err != nil {
		return info.rows, false
	}
	ids, clause, err := index.Shortest(p.Machine.Context(), clauses, maxCounted)
	if p.fail(err); clause >= 0 {
		return clampRows(float64(len(ids))), true
	}
	return max(info.rows*p.selectivity(search.Conditions), maxCounted), false
}

func (p *planner) packedPaths(read Read, ix *catalog.Index, r request) []path {
	nearest := indexmatch.NewPacked(read.Scan, ix, read.Filter, r.order)
	if nearest == nil {
		return nil
	}
	keys := clampRows(p.infoOf(read.Scan).rows * p.selectivity(nearest.Conditions))
	scan := &PackedScan{read, nearest, r.order}
	scan.Startup = pageCost + keys*(entryCost+operatorCost)
	scan.Total = scan.Startup + keys*(fetchCost+p.perRowCost(read)+p.exprCost(logical.SortValues(r.order)...))
	return []path{{node: scan, read: &scan.Read, ordered: true}}
}
