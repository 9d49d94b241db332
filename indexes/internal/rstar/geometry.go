package rstar

import (
	"math"

	"pgmosaic/indexes"
)

// boxIn returns the i'th of the boxes that share one array.
func boxIn(corners []float64, i, dims int) indexes.Box {
	at := 2 * dims * i
	return indexes.Box{Lo: corners[at : at+dims], Hi: corners[at+dims : at+2*dims]}
}

func empty(box indexes.Box) {
	for dim := range box.Lo {
		box.Lo[dim], box.Hi[dim] = math.Inf(1), math.Inf(-1)
	}
}

func assign(box, other indexes.Box) {
	copy(box.Lo, other.Lo)
	copy(box.Hi, other.Hi)
}

func contains(outer, inner indexes.Box) bool {
	for dim, lo := range outer.Lo {
		if inner.Lo[dim] < lo || inner.Hi[dim] > outer.Hi[dim] {
			return false
		}
	}
	return true
}

func overlaps(a, b indexes.Box) bool { return contains(a, indexes.Box{Lo: b.Hi, Hi: b.Lo}) }

// scale is a weight for each dimension, by which boxes are measured.
type scale []float64

// margin is the sum of a box's sides.
func (s scale) margin(box indexes.Box) (sum float64) {
	for dim, weight := range s {
		sum += weight * (box.Hi[dim] - box.Lo[dim])
	}
	return sum
}

// overlap is the size of the intersection of two boxes. A size is a volume, with a
// little thickness added so that flat boxes still compare. In many dimensions, where
// volumes leave the range of a float64, it is a margin.
func (s scale) overlap(a, b indexes.Box) float64 {
	const thickness, maxVolumeDims = 1e-9, 8
	volume, margin := 1.0, 0.0
	for dim, weight := range s {
		side := min(a.Hi[dim], b.Hi[dim]) - max(a.Lo[dim], b.Lo[dim])
		if side < 0 {
			return 0
		}
		if margin += weight * side; dim < maxVolumeDims {
			volume *= weight*side + thickness
		}
	}
	if len(s) > maxVolumeDims {
		return margin
	}
	return volume
}

func (s scale) size(box indexes.Box) float64 { return s.overlap(box, box) }
