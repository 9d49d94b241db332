package vafile

import (
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"pgmosaic/indexes"
)

// search collects the candidates of one probe in one pass. Several goroutines may add to it.
type search struct {
	*query
	count int // how many rows are wanted, or zero for all within reach
	widen func(float64) float64
	// room, unless zero, is the most candidates that it may hold. If there are more, as among
	// equal vectors, it leaves the pass.
	room int

	reachBits atomic.Uint64 // no row further than this is wanted

	mutex    sync.Mutex
	uppers   []float64 // a max-heap of the least upper bounds, count at most
	found    []indexes.Neighbour
	overflow bool
}

func newSearch(q *query, p *indexes.Probe) *search {
	s := &search{query: q, count: p.Count, widen: p.Widen}
	s.setReach(p.Radius)
	return s
}

func (s *search) reach() float64 { return math.Float64frombits(s.reachBits.Load()) }

func (s *search) setReach(reach float64) { s.reachBits.Store(math.Float64bits(reach)) }

// hit is a live row that its fine codes do not rule out.
type hit struct {
	row    indexes.RowID
	lo, hi float64
}

func (s *search) add(hits []hit) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.overflow {
		return
	}
	for _, h := range hits {
		s.noteUpper(h.hi)
	}
	reach := s.reach()
	if s.count > 0 && len(s.uppers) == s.count {
		last := s.uppers[0]
		if s.widen != nil {
			last = max(last, s.widen(last))
		}
		if last < reach {
			reach = last
			s.setReach(reach)
		}
	}
	for _, h := range hits {
		if h.lo <= reach {
			s.found = append(s.found, indexes.Neighbour{Row: h.row, Bound: h.lo})
		}
	}
	if s.room > 0 && len(s.found) > 2*s.room {
		if s.dropDistant(); len(s.found) > s.room {
			s.found, s.overflow = nil, true
			s.setReach(math.Inf(-1))
		}
	}
}

func (s *search) noteUpper(upper float64) {
	heap, at := s.uppers, 0
	switch {
	case len(heap) < s.count:
		heap = append(heap, upper)
		for at = len(heap) - 1; at > 0 && heap[(at-1)/2] < upper; at = (at - 1) / 2 {
			heap[at] = heap[(at-1)/2]
		}
	case s.count > 0 && upper < heap[0]:
		for child := 1; child < len(heap); at, child = child, 2*child+1 {
			if child+1 < len(heap) && heap[child+1] > heap[child] {
				child++
			}
			if heap[child] <= upper {
				break
			}
			heap[at] = heap[child]
		}
	default:
		return
	}
	heap[at], s.uppers = upper, heap
}

// dropDistant removes the candidates that the reach has since left behind.
func (s *search) dropDistant() {
	reach := s.reach()
	s.found = slices.DeleteFunc(s.found, func(n indexes.Neighbour) bool { return n.Bound > reach })
}
