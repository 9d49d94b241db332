package indextest

import (
	"context"
	"math"

	"pgmosaic/indexes"
)

// rounding is the relative error that the contract leaves to the caller.
const rounding = 1e-12

// Key returns the key of the i'th entry.
func Key(e *indexes.Entries, i int) indexes.Box {
	dims := len(e.Lo) / len(e.Rows)
	key := Point(e.Lo[i*dims : (i+1)*dims : (i+1)*dims])
	if e.Hi != nil {
		key.Hi = e.Hi[i*dims : (i+1)*dims : (i+1)*dims]
	}
	return key
}

// Point returns the box of one point.
func Point(p []float64) indexes.Box { return indexes.Box{Lo: p, Hi: p} }

// Distance is the plain definition of every metric.
func Distance(target indexes.Target, key indexes.Box) float64 {
	distance, _ := distanceAndSlack(target, key)
	return distance
}

// distanceAndSlack also returns how far rounding may have moved the distance.
func distanceAndSlack(target indexes.Target, key indexes.Box) (distance, slack float64) {
	for dim, lo := range key.Lo {
		gap := max(lo-target.Hi[dim], target.Lo[dim]-key.Hi[dim], 0)
		switch target.Metric {
		case indexes.Euclidean:
			distance += gap * gap
		case indexes.Taxicab:
			distance += gap
		case indexes.Chebyshev:
			distance = max(distance, gap)
		case indexes.NegativeDot:
			distance -= lo * target.Lo[dim]
			slack += math.Abs(lo*target.Lo[dim]) * rounding
		}
	}
	if target.Metric == indexes.Euclidean {
		distance = math.Sqrt(distance)
	}
	return distance, max(slack, distance*rounding)
}

func inRegion(region indexes.Region, key indexes.Box) bool {
	if box := region.Box; box != nil {
		for dim, lo := range key.Lo {
			if lo > box.Hi[dim] || key.Hi[dim] < box.Lo[dim] {
				return false
			}
		}
	}
	if ball := region.Ball; ball != nil {
		distance, slack := distanceAndSlack(ball.Target, key)
		return distance+slack <= ball.Radius
	}
	return true
}

func drain(ctx context.Context, cursor indexes.Cursor) (rows []indexes.RowID, err error) {
	for {
		run, err := cursor.Next(ctx)
		if len(run) == 0 || err != nil {
			return rows, err
		}
		rows = append(rows, run...)
	}
}

func drainNearest(ctx context.Context, cursor indexes.NearestCursor) (all []indexes.Neighbour, err error) {
	for {
		n, ok, err := cursor.Next(ctx)
		if !ok || err != nil {
			return all, err
		}
		all = append(all, n)
	}
}

// Slice returns the entries from i up to j, in place.
func Slice(e *indexes.Entries, i, j int) *indexes.Entries {
	dims := len(e.Lo) / max(len(e.Rows), 1)
	part := &indexes.Entries{Rows: e.Rows[i:j], Lo: e.Lo[i*dims : j*dims]}
	if e.Hi != nil {
		part.Hi = e.Hi[i*dims : j*dims]
	}
	for _, m := range e.Measures {
		if m.Bits = m.Bits[i:j]; m.Null != nil {
			m.Null = m.Null[i:j]
		}
		part.Measures = append(part.Measures, m)
	}
	return part
}

func noEntries(spec indexes.Spec) *indexes.Entries {
	e := &indexes.Entries{Measures: make([]indexes.MeasureColumn, len(spec.Measures))}
	if spec.Rectangles {
		e.Hi = []float64{}
	}
	return e
}

// appendEntry copies the i'th entry of src, whose measures all have Null.
func appendEntry(dst, src *indexes.Entries, i int) {
	key := Key(src, i)
	dst.Rows, dst.Lo = append(dst.Rows, src.Rows[i]), append(dst.Lo, key.Lo...)
	if src.Hi != nil {
		dst.Hi = append(dst.Hi, key.Hi...)
	}
	for m, from := range src.Measures {
		to := &dst.Measures[m]
		to.Bits, to.Null = append(to.Bits, from.Bits[i]), append(to.Null, from.Null[i])
	}
}
