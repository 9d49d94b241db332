package plan

import (
	"math"

	"pgmosaic/indexes"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/plan/indexmatch"
	"pgmosaic/internal/storage/catalog"
)

// spatial opens a multidimensional index. It gives nil once planning has failed.
func (p *planner) spatial(scan *logical.Scan, ix *catalog.Index) *indexmatch.Spatial {
	info := p.infoOf(scan)
	index := info.spatial[ix]
	if index == nil && p.err == nil {
		index, p.err = indexmatch.NewSpatial(scan, ix, info.reader)
		info.spatial[ix] = index
	}
	return index
}

func (p *planner) spatialPaths(read Read, index *indexmatch.Spatial, r request) []path {
	if index == nil {
		return nil
	}
	index, err := index.WithPending(p.Machine.Context(), r.loops > 1)
	if p.fail(err); err != nil {
		return nil
	}
	search := index.Search(read.Filter)
	work, measured := p.estimateSearch(search)
	var paths []path
	if len(search.Conditions) > 0 {
		scan := &SpatialScan{Read: read, Search: search}
		scan.Startup = pageCost
		scan.Total = scan.Startup + indexCost(work) + p.sortedFetchCost(read, work.Rows) + p.unkeyedCost(read, index)
		scan.Flat = p.planFlat(&scan.Read, search, search.Radius(), work.Rows, 0, r)
		paths = append(paths, path{node: scan, read: &scan.Read, matched: search.Conditions})
		if measured {
			paths[0].found = clampRows(work.Rows)
		}
	}
	if distance := index.Nearest(r.order); distance != nil {
		scan := &NearestScan{Read: read, Search: search, Distance: distance, Order: r.order}
		if scan.Flat = p.planFlat(&scan.Read, search, distance, work.Rows, r.goal, r); scan.Flat == nil {
			p.costNearest(scan, work, r.goal)
		}
		paths = append(paths, path{node: scan, read: &scan.Read, ordered: true})
	}
	return paths
}

// estimateSearch asks the index, if the region is known, and else guesses.
func (p *planner) estimateSearch(search *indexmatch.Search) (work indexes.Estimate, measured bool) {
	stored := search.Stored
	if len(search.Conditions) == 0 || !search.Known() || p.Blind {
		share := math.Pow(equalSelectivity, min(1, float64(len(search.Conditions))))
		rows := float64(search.Stats.Rows) * share
		return indexes.Estimate{Rows: rows, Pages: float64(search.Stats.Pages) * share, Tested: rows * float64(stored.Spec.Dims)}, false
	}
	region, err := search.Region(p.Machine)
	if err == nil && !region.Empty {
		work, err = stored.Index.EstimateSearch(stored.Bucket, region.Region)
	}
	p.fail(stored.Translate(err))
	return work, true
}

// sortedFetchCost is for rows that are fetched in the order in which they are stored.
func (p *planner) sortedFetchCost(read Read, rows float64) float64 {
	blocks := p.infoOf(read.Scan).bytes/heapBlockSize + 1
	return min(rows, blocks)*fetchCost/2 + rows*(foundCost+p.perRowCost(read))
}

func (p *planner) unkeyedCost(read Read, index *indexmatch.Spatial) float64 {
	return float64(index.Stored.Unkeyed) * (rowCost + p.perRowCost(read))
}

// costNearest charges all the rows that will be read to the start-up cost, since the
// first neighbours cost far more than a proportional share of the total.
func (p *planner) costNearest(scan *NearestScan, region indexes.Estimate, goal float64) {
	index := scan.Search.Spatial
	perRow := fetchCost + p.perRowCost(scan.Read) + p.exprCost(logical.SortValues(scan.Order)...)
	scan.Total = p.unkeyedCost(scan.Read, index) + indexCost(region) + region.Rows*perRow
	if scan.Startup = scan.Total; goal == 0 || region.Rows == 0 {
		return
	}
	if p.Blind {
		scan.Total *= min(1, goal/unknownSelectivity/region.Rows)
		scan.Startup = scan.Total
		return
	}
	target, err := scan.Distance.TypicalTarget(p.Machine)
	if p.fail(err); target == nil {
		return
	}

	// The selectivity of the remaining filter is taken optimistically, since the scan
	// itself abandons the index if too few rows pass.
	defer p.guess()()
	wanted := goal / max(p.selectivity(without(scan.Filter, scan.Search.Conditions)), unknownSelectivity)
	inRegion := min(1, region.Rows/float64(index.Stats.Rows))
	work, err := index.Stored.Index.EstimateNearest(index.Stored.Bucket, target.Target, min(wanted/inRegion, float64(index.Stats.Rows)))
	p.fail(index.Stored.Translate(err))
	scan.Startup = min(scan.Total, p.unkeyedCost(scan.Read, index)+min(indexCost(work), indexCost(region))+work.Rows*inRegion*perRow)
	scan.Total = scan.Startup
}
