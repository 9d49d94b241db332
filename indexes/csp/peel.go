package csp

import (
	"cmp"
	"context"
	"slices"

	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/partition"
	"pgmosaic/indexes/internal/pointtree"
	"pgmosaic/internal/sys/parallel"
)

// slab is a leaf, and the face of the data that it was peeled from: twice the
// dimension, plus one for the upper side.
type slab struct {
	pointtree.PendingLeaf
	face int
}

// peel packs the points into full slabs, and a core of what is left. They come
// face by face, each from the outside in, and the core last.
func peel(ctx context.Context, points partition.Points, capacity int) ([]slab, error) {
	n := len(points.Coords) / points.Dims
	all, err := partition.AllRefs(ctx, n)
	if err != nil {
		return nil, err
	}
	peels := (n - 1) / capacity
	if peels <= 0 {
		return []slab{{PendingLeaf: pointtree.PendingLeaf{Picks: all}}}, nil
	}
	axes, err := sortAxes(ctx, points, all, peels)
	if err != nil {
		return nil, err
	}
	taken, err := indexes.Scratch[bool](ctx, n)
	if err != nil {
		return nil, err
	}
	slabs := make([]slab, peels, peels+1)
	for i := range slabs {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		slabs[i] = axes[i%len(axes)].peel(points, taken, capacity)
	}
	slices.SortStableFunc(slabs, func(a, b slab) int { return cmp.Compare(a.face, b.face) })
	core := slices.DeleteFunc(all, func(ref int32) bool { return taken[ref] })
	return append(slabs, slab{PendingLeaf: pointtree.PendingLeaf{Picks: core}}), nil
}

// axis is the rows in the order of one dimension. It may still list rows that
// were taken along another.
type axis struct {
	dim    int
	lo, hi float64 // the boundaries of the data
	order  []int32
}

// sortAxes returns the first dimensions in which the points differ: at least
// one, and no more than will be peeled.
func sortAxes(ctx context.Context, points partition.Points, all []int32, peels int) ([]axis, error) {
	var axes []axis
	bounds := points.Bounds(all)
	for dim, lo := range bounds.Lo {
		if hi := bounds.Hi[dim]; hi > lo && len(axes) < peels {
			axes = append(axes, axis{dim: dim, lo: lo, hi: hi})
		}
	}
	if len(axes) == 0 {
		axes = []axis{{}}
	}
	sorters := make([]sorter, parallel.Workers())
	return axes, parallel.Each(ctx, len(axes), func(worker, i int) (err error) {
		axes[i].order, err = sorters[worker].order(ctx, points, axes[i].dim)
		return err
	})
}

// peel is the paper's Basic_Partition: of the lowest and the highest rows, it
// takes those that end nearer their boundary.
func (a *axis) peel(points partition.Points, taken []bool, capacity int) slab {
	a.order = a.order[a.compactEnd(taken, capacity, 0, 1):]
	a.order = a.order[:len(a.order)-a.compactEnd(taken, capacity, len(a.order)-1, -1)]
	upper := len(a.order) - capacity
	lowEnd, highStart := points.At(a.order[capacity-1])[a.dim], points.At(a.order[upper])[a.dim]

	s := slab{face: 2 * a.dim}
	if lowEnd-a.lo < a.hi-highStart {
		s.Picks, a.order = a.order[:capacity], a.order[capacity:]
	} else {
		s.Picks, a.order = a.order[upper:], a.order[:upper]
		s.face++
	}
	slices.Sort(s.Picks)
	for _, ref := range s.Picks {
		taken[ref] = true
	}
	return s
}

// compactEnd scans order from one end until it has seen count untaken rows, and
// packs those together towards the middle. It returns how many slots that frees at
// the end. The caller drops them, so each taken row is scanned only once.
func (a *axis) compactEnd(taken []bool, count, end, inward int) (freed int) {
	at := end
	for ; count > 0; at += inward {
		if taken[a.order[at]] {
			freed++
		} else {
			count--
		}
	}
	for to := at; at != end; {
		if at -= inward; !taken[a.order[at]] {
			to -= inward
			a.order[to] = a.order[at]
		}
	}
	return freed
}
