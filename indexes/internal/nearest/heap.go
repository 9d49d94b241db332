package nearest

// item is one node or row, or a run of them.
type item struct {
	score float64
	node  Node
	run   *run
}

// before prefers lower levels on a tie, so that equal keys do not open the whole tree.
func (a *item) before(b *item) bool {
	return a.score < b.score || a.score == b.score && a.node.Level < b.node.Level
}

// heap is a binary heap. That of the standard library would box every item.
type heap []item

func (h *heap) push(it item) {
	*h = append(*h, it)
	items, at := *h, len(*h)-1
	for ; at > 0 && it.before(&items[(at-1)/2]); at = (at - 1) / 2 {
		items[at] = items[(at-1)/2]
	}
	items[at] = it
}

func (h *heap) dropFront() {
	items, last := *h, len(*h)-1
	items[0], items[last] = items[last], item{}
	if *h = items[:last]; last > 0 {
		h.sinkFront()
	}
}

func (h *heap) sinkFront() {
	items := *h
	it, at := items[0], 0
	for child := 1; child < len(items); at, child = child, 2*child+1 {
		if child+1 < len(items) && items[child+1].before(&items[child]) {
			child++
		}
		if !items[child].before(&it) {
			break
		}
		items[at] = items[child]
	}
	items[at] = it
}
