package rstar

import (
	"slices"

	"pgmosaic/indexes/internal/partition"
)

// distribution is a candidate split: refs[:at] stay, and the rest move to the sibling.
type distribution struct {
	refs          []int32
	at            int
	overlap, size float64
}

func (d distribution) betterThan(other distribution) bool {
	return other.refs == nil || d.overlap < other.overlap || d.overlap == other.overlap && d.size < other.size
}

// split moves some entries of n to a new sibling, as the R*-tree does: it picks the
// axis whose distributions have the least total margin, and on that axis the
// distribution with the least overlap.
func (w *writer) split(n *node) *node {
	boxes, refs := w.entryBoxes(n)
	corners := [][]float64{boxes.Coords}
	if boxes.Upper != nil {
		corners = append(corners, boxes.Upper)
	}
	var chosen distribution
	var minMargin float64
	keys := make([]float64, len(refs))
	for _, axis := range w.splitAxes(n) {
		var best distribution
		var margin float64
		for _, corner := range corners {
			for i, ref := range refs {
				keys[i] = corner[int(ref)*boxes.Dims+int(axis)]
			}
			partition.Sort(keys, refs)
			d, m := w.bestDistribution(&boxes, slices.Clone(refs), w.limits(n.level).min)
			if margin += m; d.betterThan(best) {
				best = d
			}
		}
		if chosen.refs == nil || margin < minMargin {
			chosen, minMargin = best, margin
		}
	}
	children := n.children
	w.keep(n, children, chosen.refs[:chosen.at])
	return w.keep(w.newNode(n.level), children, chosen.refs[chosen.at:])
}

// splitAxes returns the longest few sides of n. To try them all would take time
// quadratic in the dimensions.
func (w *writer) splitAxes(n *node) []int32 {
	const most = 4
	axes, shortness := partition.Refs(nil, len(w.scale)), make([]float64, len(w.scale))
	for dim, weight := range w.scale {
		shortness[dim] = weight * (n.box.Lo[dim] - n.box.Hi[dim])
	}
	partition.Sort(shortness, axes)
	return axes[:min(most, len(axes))]
}

// bestDistribution tries each cut of refs that leaves at least minEntries entries on both
// sides. It also returns the sum of their margins.
func (w *writer) bestDistribution(boxes *partition.Points, refs []int32, minEntries int) (best distribution, margins float64) {
	dims := boxes.Dims
	tails, side := make([]float64, 2*dims*len(refs)), partition.EmptyBox(dims)
	for at := len(refs) - 1; at >= minEntries; at-- {
		partition.Enclose(side, boxes.Box(refs[at]))
		assign(boxIn(tails, at, dims), side)
	}
	side = boxes.Bounds(refs[:minEntries])
	for at := minEntries; at <= len(refs)-minEntries; at++ {
		tail := boxIn(tails, at, dims)
		margins += w.scale.margin(side) + w.scale.margin(tail)
		d := distribution{refs, at, w.scale.overlap(side, tail), w.scale.size(side) + w.scale.size(tail)}
		if d.betterThan(best) {
			best = d
		}
		partition.Enclose(side, boxes.Box(refs[at]))
	}
	return best, margins
}
