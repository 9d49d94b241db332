package pointtree

import (
	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/statistics"
)

const (
	// probedBytes is about how much of the level below a node an estimate reads.
	probedBytes = 32 << 10
	// codeCost is the time to compare a code, relative to that for a coordinate.
	codeCost = 0.25
)

// EstimateSearch implements indexes.Index.
func (t *Tree) EstimateSearch(b *bolt.Bucket, region indexes.Region) (indexes.Estimate, error) {
	return t.estimate(b, statistics.Search(region))
}

// EstimateNearest implements indexes.Index.
func (t *Tree) EstimateNearest(b *bolt.Bucket, target indexes.Target, k float64) (indexes.Estimate, error) {
	return t.estimate(b, statistics.Nearest(target, k))
}

func (t *Tree) estimate(b *bolt.Bucket, query statistics.Query) (indexes.Estimate, error) {
	h, err := t.header(b)
	if err != nil || h.Root == 0 {
		return indexes.Estimate{}, err
	}
	c, sample, err := t.Statistics.LoadWithSample(b)
	if err != nil {
		return indexes.Estimate{}, err
	}
	region, rows := query(c, &sample)
	w := t.walk(b, region)
	var visits workEstimate
	if err := w.probe(nodeRef{h.Root, h.Height}, 1, &visits); err != nil {
		return indexes.Estimate{}, err
	}
	perLeaf := float64(c.Rows) / float64(max(h.Leaves, 1))
	leaves := min(max(visits.leaves, rows/max(perLeaf, 1)), float64(h.Leaves))
	pages, tested := visits.inner+leaves, leaves*perLeaf
	if t.coded {
		refined := 0.0
		if rows > leaves*float64(t.refineThreshold()) {
			refined = leaves
		}
		pages, tested = pages+refined, tested*codeCost+refined*perLeaf
	}
	return indexes.Estimate{Rows: rows, Pages: pages, Tested: (tested + 2*visits.boxes) * float64(t.Format.Dims)}, nil
}

// workEstimate is the predicted number of nodes read and of boxes tested.
type workEstimate struct{ inner, leaves, boxes float64 }

// probe adds the work below a node that represents weight nodes of its level. It
// descends into a sample of the matching children, and extrapolates.
func (w *walker) probe(at nodeRef, weight float64, total *workEstimate) error {
	matches, tested, err := w.matching(at)
	if err != nil {
		return err
	}
	total.inner += weight
	total.boxes += weight * float64(tested)
	if at.level == 1 {
		total.leaves += weight * float64(len(matches))
		return nil
	}
	probes := 1
	if weight == 1 {
		probes = max(probedBytes/max(w.tree.InnerSize, 64*w.tree.Format.Dims), 1)
	}
	chosen := make([]Node, min(probes, len(matches)))
	for i := range chosen {
		chosen[i] = Node(matches[(2*i+1)*len(matches)/(2*len(chosen))])
	}
	weight *= float64(len(matches)) / float64(len(chosen))
	for _, n := range chosen {
		if err := w.probe(nodeRef{n, at.level - 1}, weight, total); err != nil {
			return err
		}
	}
	return nil
}
