package vafile

import (
	"cmp"
	"slices"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
)

const (
	// bytesPerTest is how many bytes of codes are scanned in the time of one of Estimate.Tested.
	bytesPerTest = 8
	// An estimate of a region tests the first sampledRows of sampledSegments.
	sampledSegments, sampledRows = 8, 8
	// surplus is how many rows the fine codes let through for each that is wanted.
	surplus = 1.3
)

// EstimatePass implements indexes.FlatIndex.
func (f *File) EstimatePass(b *bolt.Bucket, metric indexes.Metric, share float64) (indexes.Estimate, error) {
	h, headerErr := loadHeader(b)
	s, err := f.open(b)
	if err := cmp.Or(headerErr, err); err != nil {
		return indexes.Estimate{}, err
	}
	perRow := share * s.refineCost()
	if metric == indexes.Euclidean || metric == indexes.NegativeDot {
		perRow = min(perRow, s.scanCost()+s.passRate*perRow)
	}
	rows := float64(h.rows)
	return indexes.Estimate{Pages: min(float64(s.directory.len()), rows*share), Tested: rows * perRow / bytesPerTest}, nil
}

// EstimateNearest implements indexes.Index.
func (f *File) EstimateNearest(b *bolt.Bucket, target indexes.Target, k float64) (indexes.Estimate, error) {
	work, err := f.EstimatePass(b, target.Metric, 1)
	work.Rows = k*surplus + 1
	return work, err
}

// EstimateSearch implements indexes.Index.
func (f *File) EstimateSearch(b *bolt.Bucket, region indexes.Region) (indexes.Estimate, error) {
	ball := f.ballOf(region)
	work, passErr := f.EstimatePass(b, ball.Metric, 1)
	h, headerErr := loadHeader(b)
	s, err := f.open(b)
	if err := cmp.Or(passErr, headerErr, err); err != nil {
		return work, err
	}
	q, segments, size := s.newQuery(&ball.Target, false), min(s.directory.len(), sampledSegments), fineSize(f.dims)
	var tested, hits float64
	for i := range segments {
		fine, err := s.page(finePages, s.directory.at(i*s.directory.len()/segments))
		if err != nil {
			return work, err
		}
		for row := range slices.Chunk(fine[:min(len(fine), sampledRows*sampledSegments/segments*size)], size) {
			if lo, _ := q.bounds(row, ball.Radius); lo <= ball.Radius {
				hits++
			}
			tested++
		}
	}
	// In many dimensions, a ball that holds none of a sample mostly holds far less than its share.
	work.Rows = max(hits, 1.0/sampledRows/sampledSegments) * float64(h.rows) / max(tested, 1)
	return work, nil
}
