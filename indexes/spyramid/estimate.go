package spyramid

import (
	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/statistics"
)

func (x *index) EstimateSearch(b *bolt.Bucket, region indexes.Region) (indexes.Estimate, error) {
	return x.estimate(b, statistics.Search(region))
}

func (x *index) EstimateNearest(b *bolt.Bucket, target indexes.Target, k float64) (indexes.Estimate, error) {
	return x.estimate(b, statistics.Nearest(target, k))
}

func (x *index) estimate(b *bolt.Bucket, query statistics.Query) (indexes.Estimate, error) {
	h, err := x.loadHeader(b)
	if err != nil {
		return indexes.Estimate{}, err
	}
	c, sample, err := x.stats.LoadWithSample(b)
	if err != nil || c.Rows == 0 {
		return indexes.Estimate{}, err
	}
	region, rows := query(c, &sample)
	spans := h.spans(c.Bounds, region)
	var met, opened float64
	point := make([]float64, x.format.Dims)
	for i := range sample.Len() {
		for dim := range point {
			point[dim] = sample.Lo.At(dim, i)
		}
		if k := keyOf(h.centre, point, 0); spans[k.pyramid].lo <= k.radius && k.radius <= spans[k.pyramid].hi {
			met++
		}
	}
	for _, s := range spans {
		if !s.empty() {
			opened++
		}
	}
	slices := float64(max(h.slices, 1))
	share := min(max(met/float64(max(sample.Len(), 1)), rows/float64(c.Rows))+opened/slices, 1)
	return indexes.Estimate{Rows: rows, Pages: share * slices, Tested: share * float64(c.Rows) * float64(x.format.Dims)}, nil
}
