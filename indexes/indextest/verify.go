package indextest

import (
	"fmt"
	"math"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
)

// verifier compares one state of an index with the entries that it should hold.
type verifier struct {
	*stream
	bucket   *bolt.Bucket
	position map[indexes.RowID]int // in live
}

func (s *stream) verify(b *bolt.Bucket) error {
	v := verifier{s, b, make(map[indexes.RowID]int, len(s.live.Rows))}
	for i, row := range s.live.Rows {
		v.position[row] = i
	}
	if err := v.contents(); err != nil {
		return err
	}
	for range 4 {
		region := s.region()
		if err := v.search(region); err != nil {
			return fmt.Errorf("search of %s: %w", describe(region), err)
		}
	}
	for _, region := range []indexes.Region{{}, s.region()} {
		target := s.target()
		if err := v.nearest(target, region); err != nil {
			return fmt.Errorf("nearest to %v in %s: %w", target, describe(region), err)
		}
	}
	if s.config.Verify == nil {
		return nil
	}
	return s.config.Verify(State{s.store.Index, s.spec, b, s.live, s.random})
}

func describe(r indexes.Region) string { return fmt.Sprintf("box %v, ball %v", r.Box, r.Ball) }

func (v verifier) contents() error {
	var rows []indexes.RowID
	if err := v.store.Index.Check(v.ctx, v.bucket, func(row indexes.RowID) { rows = append(rows, row) }); err != nil {
		return err
	}
	if err := v.covers(rows, indexes.Region{}); err != nil {
		return fmt.Errorf("check: %w", err)
	}
	stats, err := v.store.Index.Stats(v.bucket)
	if err != nil {
		return err
	}
	if stats.Rows != int64(len(rows)) || stats.Rows > 0 && stats.Pages <= 0 {
		return fmt.Errorf("stats are %+v with %d rows", stats, len(rows))
	}
	for i := range rows {
		key := Key(v.live, i)
		for dim, lo := range key.Lo {
			if lo < stats.Bounds.Lo[dim] || key.Hi[dim] > stats.Bounds.Hi[dim] {
				return fmt.Errorf("the bounds %v leave out %v", stats.Bounds, key)
			}
		}
	}
	return nil
}

// covers checks that rows are live and distinct, and include all those in region.
func (v verifier) covers(rows []indexes.RowID, region indexes.Region) error {
	seen := make([]bool, len(v.live.Rows))
	for _, row := range rows {
		i, live := v.position[row]
		if !live {
			return fmt.Errorf("row %d is not in the table", row)
		}
		if seen[i] {
			return fmt.Errorf("row %d came twice", row)
		}
		seen[i] = true
	}
	for i, row := range v.live.Rows {
		if !seen[i] && inRegion(region, Key(v.live, i)) {
			return fmt.Errorf("row %d at %v is missing", row, Key(v.live, i))
		}
	}
	return nil
}

func (v verifier) search(region indexes.Region) error {
	rows, err := drain(v.ctx, v.store.Index.Search(v.bucket, region))
	if err != nil {
		return err
	}
	if err := v.covers(rows, region); err != nil {
		return err
	}
	return sane(v.store.Index.EstimateSearch(v.bucket, region))
}

func (v verifier) nearest(target indexes.Target, region indexes.Region) error {
	neighbours, err := drainNearest(v.ctx, v.store.Index.Nearest(v.bucket, target, region))
	if err != nil {
		return err
	}
	rows := make([]indexes.RowID, len(neighbours))
	for i, n := range neighbours {
		rows[i] = n.Row
	}
	if err := v.covers(rows, region); err != nil {
		return err
	}
	passed := math.Inf(-1)
	for _, n := range neighbours {
		passed = max(passed, n.Bound)
		key := Key(v.live, v.position[n.Row])
		if distance, slack := distanceAndSlack(target, key); !(distance+slack >= passed) && inRegion(region, key) {
			return fmt.Errorf("row %d at distance %v came after the bound %v", n.Row, distance, passed)
		}
	}
	return sane(v.store.Index.EstimateNearest(v.bucket, target, 10))
}

func sane(e indexes.Estimate, err error) error {
	if err == nil && !(min(e.Rows, e.Pages, e.Tested) >= 0 && max(e.Rows, e.Pages, e.Tested) < math.Inf(1)) {
		return fmt.Errorf("the estimate is %+v", e)
	}
	return err
}
