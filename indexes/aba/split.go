package aba

import (
	"context"
	"math"
	"slices"

	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/partition"
	"pgmosaic/internal/sys/parallel"
)

// minFill is the paper's Minfill: the percentage of an overfull node's entries
// that each half should get.
const minFill = 40

// splitter divides rows among leaves.
type splitter struct {
	points   partition.Points
	rows     []indexes.RowID
	capacity int
}

// split divides r until each terminal has at most a leaf's worth of refs. keys is
// scratch space, as long as refs.
func (s *splitter) split(ctx context.Context, r *region, refs []int32, keys []float64) error {
	n := len(refs)
	if n <= s.capacity {
		r.Picks = refs
		return nil
	}
	var below int
	if n <= s.capacity+s.capacity/4+1 {
		r.cut, below = s.splitLeaf(refs)
	} else {
		leaves := (n + s.capacity - 1) / s.capacity
		below = n * (leaves / 2) / leaves
		r.cut = s.cutAt(refs, keys, s.points.Widest(refs), below)
	}
	r.below, r.above = &region{}, &region{}
	r.below.Node, r.Node = r.Node, 0
	half := func(_, side int) error {
		if side == 0 {
			return s.split(ctx, r.below, refs[:below], keys[:below])
		}
		return s.split(ctx, r.above, refs[below:], keys[below:])
	}
	if n*s.points.Dims >= 1<<18 {
		return parallel.Each(ctx, 2, half)
	}
	if err := half(0, 0); err != nil {
		return err
	}
	return half(0, 1)
}

// cutAt returns the cut in dim that has exactly below rows under it, and moves those
// to the front of refs.
func (s *splitter) cutAt(refs []int32, keys []float64, dim, below int) cut {
	s.points.Split(keys, refs, dim, below)
	c := cut{dim: dim, at: keys[below]}
	from, to := below, below // the rows on the cut are gathered here
	for i := below - 1; i >= 0; i-- {
		if keys[i] == c.at {
			from--
			refs[i], refs[from] = refs[from], refs[i]
		}
	}
	if from == below {
		return c
	}
	for i := below; i < len(refs); i++ {
		if keys[i] == c.at {
			refs[i], refs[to] = refs[to], refs[i]
			to++
		}
	}
	for i := from; i < to; i++ {
		keys[i] = float64(s.rows[refs[i]])
	}
	partition.Select(keys[from:to], refs[from:to], below-from)
	c.row = s.rows[refs[below]]
	return c
}

// splitLeaf is the paper's LeafSplit. It cuts the dimension of the widest range,
// where the two boxes come out smallest.
func (s *splitter) splitLeaf(refs []int32) (c cut, below int) {
	n, frame := len(refs), s.points.Bounds(refs)
	dim := s.widestRange(frame, refs)
	cutBefore := func(ref int32) cut { return cut{dim, s.points.At(ref)[dim], s.rows[ref]} }
	slices.SortFunc(refs, func(a, b int32) int { return cutBefore(b).compare(s.points.At(a)[dim], s.rows[a]) })

	least := max(n*minFill/100, n-s.capacity)
	volumes := make([]float64, n+1) // of both boxes, for each number of rows below
	first, last := s.points.Bounds(refs[:least]), s.points.Bounds(refs[n-least:])
	for i := least; i <= n-least; i++ {
		volumes[i] += volumeIn(frame, first)
		volumes[n-i] += volumeIn(frame, last)
		s.points.Extend(first, refs[i])
		s.points.Extend(last, refs[n-1-i])
	}
	below = n / 2
	for i := least; i <= n-least; i++ {
		if volumes[i] < volumes[below] {
			below = i
		}
	}
	return cutBefore(refs[below]), below
}

// widestRange returns the dimension with the widest range. A tie goes to the one in
// which the rows are most spread.
func (s *splitter) widestRange(frame indexes.Box, refs []int32) int {
	ranges := make([]float64, len(frame.Lo))
	for dim := range ranges {
		ranges[dim] = frame.Hi[dim] - frame.Lo[dim]
	}
	widest, tied := slices.Max(ranges), s.points
	tied.Weights = make([]float64, len(ranges))
	for dim, length := range ranges {
		if length == widest {
			tied.Weights[dim] = 1
		}
	}
	if dim := tied.Widest(refs); ranges[dim] == widest {
		return dim
	}
	return slices.Index(ranges, widest)
}

// volumeIn returns the share of frame that box fills, in the dimensions in which
// the frame is not flat.
func volumeIn(frame, box indexes.Box) float64 {
	volume := 1.0
	for dim, lo := range frame.Lo {
		if hi := frame.Hi[dim]; hi > lo {
			volume *= (box.Hi[dim] - box.Lo[dim]) / (hi - lo)
		}
	}
	return volume
}

// splitInner is the paper's InternalSplit. It considers the node's cuts that cross
// no child; the top cut is always one. It takes the one that leaves the smallest
// boxes, or the most even if none leaves both halves full enough.
func splitInner(r *region, frame indexes.Box) *region {
	var best *region
	bestFill, bestVolume := -1, math.Inf(1)
	for _, c := range r.appendCuts(nil) {
		below, above, ok := r.divide(c)
		if !ok {
			continue
		}
		first, second := below.appendTerminals(nil), above.appendTerminals(nil)
		fill := min(100*min(len(first), len(second))/(len(first)+len(second)), minFill)
		if fill < bestFill {
			continue
		}
		if volume := volumeIn(frame, boundsOf(first)) + volumeIn(frame, boundsOf(second)); fill > bestFill || volume < bestVolume {
			best, bestFill, bestVolume = join(c, below, above), fill, volume
		}
	}
	return best
}
