package batch

import (
	"slices"
	"sync/atomic"

	"pgmosaic/indexes/kernel"
	"pgmosaic/internal/storage/heap"
	"pgmosaic/internal/sys/parallel"
)

// Selected is the rows of one group that pass the filter.
type Selected struct {
	Group *heap.Group
	Rows  kernel.Mask
	// Untested says that the filter has failed for some row, and that Rows has them all.
	// The caller must test them, as a LIMIT may stop it before it meets the error.
	Untested bool
}

// Selector gives the rows that pass a scan's filter, in the table's order.
type Selector struct {
	scan    *Scan
	workers []*worker
	tops    []*topFilter // by worker, or nil
	pending []int        // groups
	stride  int          // how many of them to take at once
	ready   []Selected
}

// Select starts the scan. If top is not nil, it may leave out rows that are not among the first.
func (s *Scan) Select(top *Top) *Selector {
	selector := &Selector{scan: s, pending: s.wanted, stride: 1}
	var best *leaders
	if top != nil {
		best = s.newLeaders(*top)
	}
	for range s.workerCount() {
		w := s.newWorker()
		if selector.workers = append(selector.workers, w); best != nil {
			selector.tops = append(selector.tops, w.newTopFilter(best))
		}
	}
	if best != nil {
		selector.stride = len(s.wanted)
	}
	return selector
}

// maxStride is how many groups are filtered ahead of the caller. That starts from one,
// in case it wants few rows.
const maxStride = 64

// Next returns the next group that has rows, or none at the end.
func (s *Selector) Next() (Selected, error) {
	for {
		for len(s.ready) > 0 {
			next := s.ready[0]
			if s.ready = s.ready[1:]; next.Rows != nil {
				return next, nil
			}
		}
		if len(s.pending) == 0 {
			return Selected{}, nil
		}
		count := min(s.stride, len(s.pending))
		if err := s.filter(s.pending[:count]); err != nil {
			return Selected{}, err
		}
		s.pending, s.stride = s.pending[count:], min(4*s.stride, maxStride)
	}
}

func (s *Selector) filter(groups []int) error {
	s.ready = make([]Selected, len(groups))
	order := make([]int, len(groups))
	for i := range order {
		order[i] = i
	}
	if s.tops != nil {
		s.tops[0].sortByPromise(order, groups)
	}
	var next atomic.Int64
	return parallel.Each(s.scan.Machine.Context(), min(len(s.workers), len(groups)), func(_, task int) error {
		for n := int(next.Add(1)) - 1; n < len(order); n = int(next.Add(1)) - 1 {
			s.ready[order[n]] = s.filterGroup(task, groups[order[n]])
			if err := s.workers[task].failure(); err != nil {
				return err
			}
		}
		return nil
	})
}

func (s *Selector) filterGroup(worker, group int) Selected {
	w := s.workers[worker]
	w.enter(group)
	var rows selection
	if s.tops != nil {
		rows = s.tops[worker].selected()
	} else {
		rows = w.live()
		w.applyFilter(rows)
	}
	failed := w.err != nil
	if w.err = nil; failed {
		rows = w.live()
	}
	if rows.isEmpty() {
		return Selected{}
	}
	return Selected{w.group, slices.Clone(rows.mask), failed}
}
