package main

import (
	"cmp"
	"math"
	"slices"

	"pgmosaic/indexes"
	"pgmosaic/indexes/indextest"
)

// csTree stands for the CS-tree of Song, Nam and Chang: an R-tree whose inner
// nodes round their boxes outward to one fixed grid over all the data.
type csTree struct {
	root             *csNode
	space            indexes.Box
	cells            float64 // along each dimension
	capacity, fanout int
}

// csNode is a node, or with no children a point.
type csNode struct {
	box      indexes.Box
	children []*csNode
	level    int // 0 for a leaf
}

func growCSTree(points [][]float64, bits int) *csTree {
	dims := len(points[0])
	t := &csTree{
		root: &csNode{box: boundsOf(points[:1])}, space: boundsOf(points), cells: math.Ldexp(1, bits),
		capacity: leafCapacity(bitsPage, dims), fanout: bitsPage / (2*dims*bits/8 + 4),
	}
	for _, point := range points {
		if sibling := t.insert(t.root, indextest.Point(point)); sibling != nil {
			t.root = csParent([]*csNode{t.root, sibling}, t.root.level+1)
		}
	}
	return t
}

func csParent(children []*csNode, level int) *csNode {
	n := &csNode{box: boundsOf([][]float64{children[0].box.Lo}), children: slices.Clone(children), level: level}
	for _, child := range children {
		widen(n.box, child.box)
	}
	return n
}

// insert returns the node's new sibling, if it has split. It goes by margins, as
// volumes mean little in so many dimensions.
func (t *csTree) insert(n *csNode, point indexes.Box) *csNode {
	widen(n.box, point)
	added, room := &csNode{box: point}, t.capacity
	if n.level > 0 {
		added, room = t.insert(n.closest(point.Lo), point), t.fanout
	}
	if added != nil {
		n.children = append(n.children, added)
	}
	if len(n.children) <= room {
		return nil
	}
	return n.split()
}

// closest returns the child whose margin grows least, or of those the smallest.
func (n *csNode) closest(point []float64) (best *csNode) {
	leastGrowth, leastMargin := math.Inf(1), 0.0
	for _, child := range n.children {
		var growth, margin float64
		for dim := 0; dim < len(point) && growth <= leastGrowth; dim++ {
			lo, hi := child.box.Lo[dim], child.box.Hi[dim]
			growth, margin = growth+max(lo-point[dim], point[dim]-hi, 0), margin+hi-lo
		}
		if growth < leastGrowth || growth == leastGrowth && margin < leastMargin {
			best, leastGrowth, leastMargin = child, growth, margin
		}
	}
	return best
}

// split halves the node across the dimension that leaves the least margins.
func (n *csNode) split() *csNode {
	var first, second *csNode
	least, half := math.Inf(1), len(n.children)/2
	for dim := range n.box.Lo {
		slices.SortStableFunc(n.children, func(a, b *csNode) int {
			return cmp.Compare(a.box.Lo[dim]+a.box.Hi[dim], b.box.Lo[dim]+b.box.Hi[dim])
		})
		a, b := csParent(n.children[:half], n.level), csParent(n.children[half:], n.level)
		margins := 0.0
		for side := range n.box.Lo {
			margins += a.box.Hi[side] - a.box.Lo[side] + b.box.Hi[side] - b.box.Lo[side]
		}
		if margins < least {
			first, second, least = a, b, margins
		}
	}
	*n = *first
	return second
}

func (t *csTree) rounded(box indexes.Box) (cells indexes.Box) {
	for dim, origin := range t.space.Lo {
		cell := (t.space.Hi[dim] - origin) / t.cells
		cells.Lo = append(cells.Lo, origin+math.Floor((box.Lo[dim]-origin)/cell)*cell)
		cells.Hi = append(cells.Hi, origin+math.Ceil((box.Hi[dim]-origin)/cell)*cell)
	}
	return cells
}

// meanPages counts the nodes whose boxes meet a ball. A best-first search for the
// rows in the ball reads the same ones.
func (t *csTree) meanPages(balls []*indexes.Ball) float64 {
	return float64(t.pages(t.root, balls)) / float64(len(balls))
}

func (t *csTree) pages(n *csNode, balls []*indexes.Ball) int {
	pages := len(balls)
	if n.level == 0 || pages == 0 {
		return pages
	}
	for _, child := range n.children {
		box := t.rounded(child.box)
		pages += t.pages(child, slices.DeleteFunc(slices.Clone(balls), func(ball *indexes.Ball) bool {
			return indextest.Distance(ball.Target, box) > ball.Radius
		}))
	}
	return pages
}
