package rstar

import (
	"slices"

	"pgmosaic/indexes/internal/partition"
)

// division is a way to split a node: refs[:at] stay and the rest go.
type division struct {
	refs          []int32
	at            int
	overlap, size float64
}

func (d division) betterThan(other division) bool {
	return other.refs == nil || d.overlap < other.overlap || d.overlap == other.overlap && d.size < other.size
}

// split moves some entries of n to a new sibling, as the R*-tree does: along the
// axis whose divisions have the least margin, where they overlap least.
func (w *writer) split(n *node) *node {
	boxes, refs := w.entryBoxes(n)
	corners := [][]float64{boxes.Coords}
	if boxes.Upper != nil {
		corners = append(corners, boxes.Upper)
	}
	var chosen division
	var leastMargin float64
	keys := make([]float64, len(refs))
	for _, axis := range w.splitAxes(n) {
		var best division
		var margin float64
		for _, corner := range corners {
			for i, ref := range refs {
				keys[i] = corner[int(ref)*boxes.Dims+int(axis)]
			}
			partition.Sort(keys, refs)
			d, m := w.bestDivision(&boxes, slices.Clone(refs), w.limits(n.level).least)
			if margin += m; d.betterThan(best) {
				best = d
			}
		}
		if chosen.refs == nil || margin < leastMargin {
			chosen, leastMargin = best, margin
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

// bestDivision tries each cut of refs that leaves least on both sides. It also
// returns the sum of their margins.
func (w *writer) bestDivision(boxes *partition.Points, refs []int32, least int) (best division, margins float64) {
	dims := boxes.Dims
	tails, side := make([]float64, 2*dims*len(refs)), partition.EmptyBox(dims)
	for at := len(refs) - 1; at >= least; at-- {
		partition.Enclose(side, boxes.Box(refs[at]))
		assign(boxIn(tails, at, dims), side)
	}
	side = boxes.Bounds(refs[:least])
	for at := least; at <= len(refs)-least; at++ {
		tail := boxIn(tails, at, dims)
		margins += w.scale.margin(side) + w.scale.margin(tail)
		d := division{refs, at, w.scale.shared(side, tail), w.scale.size(side) + w.scale.size(tail)}
		if d.betterThan(best) {
			best = d
		}
		partition.Enclose(side, boxes.Box(refs[at]))
	}
	return best, margins
}
