package mdindex

import (
	"context"
	"slices"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
)

// union searches several indexes as one. Each has its own bucket, so its methods ignore
// the one that they are given.
type union struct {
	indexes.Index // for the methods that write or check, which are never called
	parts         []part
	stats         indexes.Stats
}

func (u *union) add(p part) {
	if p.stats.Rows == 0 {
		return
	}
	bounds := &u.stats.Bounds
	if len(u.parts) == 0 {
		*bounds = indexes.Box{Lo: slices.Clone(p.stats.Bounds.Lo), Hi: slices.Clone(p.stats.Bounds.Hi)}
	}
	for dim := range bounds.Lo {
		bounds.Lo[dim], bounds.Hi[dim] = min(bounds.Lo[dim], p.stats.Bounds.Lo[dim]), max(bounds.Hi[dim], p.stats.Bounds.Hi[dim])
	}
	u.parts, u.stats.Rows, u.stats.Pages = append(u.parts, p), u.stats.Rows+p.stats.Rows, u.stats.Pages+p.stats.Pages
}

func (u *union) Stats(*bolt.Bucket) (indexes.Stats, error) { return u.stats, nil }

func (u *union) EstimateSearch(_ *bolt.Bucket, region indexes.Region) (indexes.Estimate, error) {
	return u.sum(func(p part) (indexes.Estimate, error) { return p.index.EstimateSearch(p.bucket, region) })
}

func (u *union) EstimateNearest(_ *bolt.Bucket, target indexes.Target, k float64) (indexes.Estimate, error) {
	return u.sum(func(p part) (indexes.Estimate, error) {
		return p.index.EstimateNearest(p.bucket, target, max(1, k*float64(p.stats.Rows)/float64(u.stats.Rows)))
	})
}

func (u *union) sum(estimate func(part) (indexes.Estimate, error)) (total indexes.Estimate, _ error) {
	for _, p := range u.parts {
		e, err := estimate(p)
		if err != nil {
			return total, err
		}
		total = indexes.Estimate{Rows: total.Rows + e.Rows, Pages: total.Pages + e.Pages, Tested: total.Tested + e.Tested}
	}
	return total, nil
}

func (u *union) Search(_ *bolt.Bucket, region indexes.Region) indexes.Cursor {
	return &unionCursor{parts: u.parts, region: region}
}

// unionCursor searches one part after another.
type unionCursor struct {
	parts  []part // those not yet ended
	region indexes.Region
	cursor indexes.Cursor
	batch  []indexes.RowID
}

func (c *unionCursor) Next(ctx context.Context) ([]indexes.RowID, error) {
	for ; len(c.parts) > 0; c.parts, c.cursor = c.parts[1:], nil {
		p := &c.parts[0]
		if c.cursor == nil {
			c.cursor = p.index.Search(p.bucket, c.region)
		}
		ids, err := c.cursor.Next(ctx)
		c.batch = c.batch[:0]
		for _, id := range ids {
			c.batch = append(c.batch, id+p.first)
		}
		if len(ids) > 0 || err != nil {
			return c.batch, err
		}
	}
	return nil, nil
}

func (u *union) Nearest(_ *bolt.Bucket, target indexes.Target, region indexes.Region) indexes.NearestCursor {
	merge := make(nearestMerge, len(u.parts))
	for i, p := range u.parts {
		merge[i] = nearestInput{cursor: p.index.Nearest(p.bucket, target, region), first: p.first, taken: true}
	}
	return merge
}

// nearestMerge merges the neighbours of a few parts by their bounds.
type nearestMerge []nearestInput

type nearestInput struct {
	cursor       indexes.NearestCursor
	first        indexes.RowID
	ahead        indexes.Neighbour
	taken, ended bool
}

func (m nearestMerge) Next(ctx context.Context) (indexes.Neighbour, bool, error) {
	var nearest *nearestInput
	for i := range m {
		in := &m[i]
		if in.taken {
			ahead, ok, err := in.cursor.Next(ctx)
			if err != nil {
				return ahead, false, err
			}
			in.ahead, in.taken, in.ended = ahead, false, !ok
		}
		if !in.ended && (nearest == nil || in.ahead.Bound < nearest.ahead.Bound) {
			nearest = in
		}
	}
	if nearest == nil {
		return indexes.Neighbour{}, false, nil
	}
	nearest.taken = true
	return indexes.Neighbour{Row: nearest.ahead.Row + nearest.first, Bound: nearest.ahead.Bound}, true, nil
}
