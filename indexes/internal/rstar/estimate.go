package rstar

import (
	"math"
	"slices"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/filter"
	"pgmosaic/indexes/internal/partition"
)

// model is the cost model of Hong, Bae and Lee: among n equal cubes that tile the
// unit cube, each of side s, a query with sides q overlaps n·∏(q+s), and its g cells
// along each side contain n·∏(q-g·s). The paper assumes that all the data is
// uniform. Here that is assumed only beneath each entry near the root.
type model struct {
	*Tree
	reader        Reader
	filter        filter.Filter
	rowsPerLeaf   float64
	query         indexes.Box // the region, with a cube in place of its ball
	cutsPerLength []float64   // along each dimension, for a mosaic
	sides         []side
	total         indexes.Estimate
}

// side is one dimension of the query within one entry, whose own length is 1.
type side struct {
	length float64
	ends   float64 // how many of the query's two ends lie in the entry
	cuts   float64
}

func (t *Tree) newModel(b *bolt.Bucket) (*model, Branch, error) {
	h, err := t.readHeader(b)
	m := &model{
		Tree:        t,
		reader:      Reader{tree: t, bucket: b, unread: h.branches},
		rowsPerLeaf: max(float64(h.rows())/float64(max(h.leaves, 1)), 1),
		sides:       make([]side, t.format.Dims),
		total:       indexes.Estimate{Pages: 1},
	}
	return m, h.top, err
}

// pagesSampled is the most branches of one level that an estimate reads.
const pagesSampled = 2

// EstimateSearch implements indexes.Index.
func (t *Tree) EstimateSearch(b *bolt.Bucket, region indexes.Region) (indexes.Estimate, error) {
	m, top, err := t.newModel(b)
	if err != nil {
		return indexes.Estimate{}, err
	}
	m.filter.Region, m.query = region, t.boxLike(region)
	err = m.visit(&top, pagesSampled)
	return m.total, err
}

// EstimateCells predicts a traversal that reads the nodes in box that lie in no
// single cell, given the number of cells along each dimension. Rows are those in
// box.
func (t *Tree) EstimateCells(b *bolt.Bucket, box indexes.Box, cells []float64) (indexes.Estimate, error) {
	m, top, err := t.newModel(b)
	if err != nil || top.Len() == 0 {
		return m.total, err
	}
	m.filter.Region.Box, m.query, m.cutsPerLength = &box, box, make([]float64, len(box.Lo))
	for dim, count := range cells {
		if length := min(box.Hi[dim], top.Hi.At(dim, 0)) - max(box.Lo[dim], top.Lo.At(dim, 0)); count > 1 && length > 0 {
			m.cutsPerLength[dim] = (count - 1) / length
		}
	}
	err = m.visit(&top, pagesSampled)
	return m.total, err
}

// EstimateNearest implements indexes.Index.
func (t *Tree) EstimateNearest(b *bolt.Bucket, _ indexes.Target, k float64) (indexes.Estimate, error) {
	m, top, err := t.newModel(b)
	if err != nil || top.Len() == 0 {
		return m.total, err
	}
	rows := float64(top.Count(0))
	length := math.Pow(min(k/rows, 1), 1/float64(len(m.sides)))
	for dim := range m.sides {
		m.sides[dim] = side{length: length, ends: 2}
	}
	m.addSubtree(rows, top.Level-1)
	return m.total, nil
}

// boxLike returns a box with roughly the volume and position of region.
func (t *Tree) boxLike(region indexes.Region) indexes.Box {
	box := partition.EmptyBox(t.format.Dims)
	box.Lo, box.Hi = box.Hi, box.Lo // everything
	if region.Box != nil {
		assign(box, *region.Box)
	}
	ball := region.Ball
	if ball == nil || ball.Metric == indexes.NegativeDot {
		return box
	}
	dims := 0.0
	for dim, lo := range ball.Lo {
		if !math.IsInf(ball.Hi[dim]-lo, 0) {
			dims++
		}
	}
	// The unit ball of the p-norm has the volume (2·Γ(1+1/p))^d / Γ(1+d/p).
	reach := ball.Radius
	if p := [...]float64{indexes.Euclidean: 2, indexes.Taxicab: 1, indexes.Chebyshev: math.Inf(1)}[ball.Metric]; dims > 0 {
		logGamma, _ := math.Lgamma(1 + dims/p)
		reach *= math.Gamma(1+1/p) * math.Exp(-logGamma/dims)
	}
	for dim := range box.Lo {
		box.Lo[dim], box.Hi[dim] = max(box.Lo[dim], ball.Lo[dim]-reach), min(box.Hi[dim], ball.Hi[dim]+reach)
	}
	return box
}

// visit descends while at most pages entries match, and then applies the model.
func (m *model) visit(branch *Branch, pages int) error {
	mask := m.filter.Match(branch.Lo, branch.Hi)
	if branch.Level == 1 || mask.Count() > pages {
		for i := range mask.All() {
			m.measure(branch, i)
			m.addSubtree(float64(max(branch.Count(i), 1)), branch.Level-1)
		}
		return nil
	}
	entries := slices.Collect(mask.All())
	for _, i := range entries {
		child, err := m.reader.Branch(branch.Child(i), branch.Level-1)
		if err != nil {
			return err
		}
		m.addPages(1, float64(child.Len()))
		if err := m.visit(&child, pages/len(entries)); err != nil {
			return err
		}
	}
	return nil
}

// measure sets the sides of the query within one entry.
func (m *model) measure(branch *Branch, i int) {
	const equality = 0.005 // the share of rows that PostgreSQL expects to equal a value
	for dim := range m.sides {
		lo, hi := branch.Lo.At(dim, i), branch.Hi.At(dim, i)
		from, to := max(lo, m.query.Lo[dim]), min(hi, m.query.Hi[dim])
		s := side{length: 1}
		for _, inside := range [...]bool{from > lo, to < hi} {
			if inside {
				s.length, s.ends = equality, s.ends+1
			}
		}
		if to > from && hi-lo < math.Inf(1) {
			s.length = (to - from) / (hi - lo)
			if m.cutsPerLength != nil {
				s.cuts = (to - from) * m.cutsPerLength[dim]
			}
		}
		m.sides[dim] = s
	}
}

// addSubtree adds the work beneath an entry that has been measured.
func (m *model) addSubtree(rows float64, rootLevel int) {
	share := 1.0
	for _, side := range m.sides {
		share *= side.length
	}
	m.total.Rows += rows * share
	entries, nodes, fanout := m.rowsPerLeaf, rows/m.rowsPerLeaf, float64(m.branches.packed)
	for level := range rootLevel + 1 {
		s := 1.0
		if level == rootLevel || nodes < 1 {
			nodes = 1
		} else {
			s = math.Exp(-math.Log(nodes) / float64(len(m.sides)))
		}
		overlapping, contained := nodes, nodes
		for _, side := range m.sides {
			overlapping *= min(side.length+side.ends/2*s, 1)
			contained *= max(side.length-(side.ends/2+side.cuts)*s, 0)
		}
		if m.cutsPerLength != nil {
			overlapping -= contained
		}
		m.addPages(overlapping, entries)
		entries, nodes = fanout, nodes/fanout
	}
}

func (m *model) addPages(pages, entriesEach float64) {
	m.total.Pages += pages
	m.total.Tested += pages * entriesEach * float64(len(m.sides))
}
