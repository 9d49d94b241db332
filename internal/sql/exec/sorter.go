package exec

import (
	"cmp"
	"container/heap"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/types"
)

// sorter is a stable external merge sort. Whenever the budget refuses a row, those in
// memory are sorted and written out as a run. The runs are read through a mapping and
// need no buffers, so one pass merges them all.
type sorter struct {
	order ordering
	store rowStore // which never spills by itself

	entries  []sortEntry // of the store, once it is sorted
	position int         // of the next of them

	file   *rowFile // nil unless there are runs
	runs   runHeap
	merged rowStore // all runs in order, after materialize
}

func (r *run) newSorter(order ordering, width int) *sorter {
	return &sorter{order: order, store: r.newRowStore(width), merged: r.newRowStore(width)}
}

func (s *sorter) reset() {
	if s.store.reset(); s.spilled() {
		s.file.close()
		s.merged.reset()
	}
	s.entries, s.position, s.file, s.runs = nil, 0, nil, runHeap{}
}

func (s *sorter) spilled() bool { return s.file != nil }

// add adds a row of the given values, which begin with its keys, followed by those now in slots.
func (s *sorter) add(values []types.Value, slots []expr.Slot) error {
	if size := s.store.sizeOf(values, slots) + sortEntrySize; !s.store.try(size) {
		if err := s.writeRun(); err != nil {
			return err
		}
		if err := s.store.charge(size); err != nil {
			return err
		}
	}
	s.store.keep(values, slots)
	return nil
}

// sortStore returns the store's rows in order.
func (s *sorter) sortStore() ([]sortEntry, error) {
	entries := make([]sortEntry, s.store.rows)
	for i := range entries {
		entries[i].row = i
	}
	sort := radixSort{order: s.order, store: &s.store}
	sort.byKey(entries, 0)
	return entries, sort.err
}

// trim drops all but the first count rows of those in memory, and returns the last that it keeps.
func (s *sorter) trim(count int) (last []types.Value, err error) {
	entries, err := s.sortStore()
	all := s.store
	s.store.reset()
	for i := 0; i < count && err == nil; i++ {
		last = all.row(entries[i].row)
		err = s.add(last, nil)
	}
	return last, err
}

func (s *sorter) writeRun() error {
	if s.store.rows == 0 {
		return nil
	}
	entries, err := s.sortStore()
	if err == nil && !s.spilled() {
		s.file, err = s.store.run.newRowFile()
	}
	if err != nil {
		return err
	}
	s.runs.add(&sortedRun{next: s.file.end(), left: len(entries), row: make([]types.Value, s.store.width)})
	for i := 0; i < len(entries) && err == nil; i++ {
		err = s.file.add(s.store.rowAt(entries, i), nil)
	}
	s.store.reset()
	return err
}

// finish ends the input.
func (s *sorter) finish() (err error) {
	if !s.spilled() {
		s.entries, err = s.sortStore()
		return err
	}
	if err := s.writeRun(); err != nil {
		return err
	}
	for _, r := range s.runs.runs {
		r.advance(s.file)
	}
	s.runs.order = s.order
	heap.Init(&s.runs)
	return nil
}

// next returns the next row, which is valid until the next call, or false at the end.
func (s *sorter) next() ([]types.Value, bool) {
	if s.spilled() {
		return s.runs.next(s.file)
	}
	if s.position == len(s.entries) {
		return nil, false
	}
	s.position++
	return s.store.rowAt(s.entries, s.position-1), true
}

// materialize is an alternative to next. It returns the number of rows, which row then gives.
func (s *sorter) materialize() (rows int, err error) {
	if !s.spilled() {
		return len(s.entries), nil
	}
	defer s.file.close()
	for row, ok := s.next(); ok && err == nil; row, ok = s.next() {
		err = cmp.Or(s.merged.add(row, nil), s.store.run.tick())
	}
	return s.merged.rows, err
}

func (s *sorter) row(i int) []types.Value {
	if s.spilled() {
		return s.merged.row(i)
	}
	return s.store.rowAt(s.entries, i)
}

// sortedRun is a cursor over sorted rows in a file.
type sortedRun struct {
	number int // earlier runs win ties
	row    []types.Value
	next   rowLocation
	left   int
}

func (r *sortedRun) advance(file *rowFile) {
	r.next = file.read(r.next, r.row)
	r.left--
}

// runHeap merges runs. The one with the least current row is first.
type runHeap struct {
	order   ordering
	runs    []*sortedRun
	started bool // the first run's row has been returned
}

func (h *runHeap) add(r *sortedRun) { r.number, h.runs = len(h.runs), append(h.runs, r) }

func (h *runHeap) next(file *rowFile) ([]types.Value, bool) {
	switch {
	case !h.started || len(h.runs) == 0:
		h.started = true
	case h.runs[0].left == 0:
		heap.Pop(h)
	default:
		h.runs[0].advance(file)
		heap.Fix(h, 0)
	}
	if len(h.runs) == 0 {
		return nil, false
	}
	return h.runs[0].row, true
}

func (h *runHeap) Len() int      { return len(h.runs) }
func (h *runHeap) Swap(i, j int) { h.runs[i], h.runs[j] = h.runs[j], h.runs[i] }
func (h *runHeap) Push(r any)    { h.add(r.(*sortedRun)) }

func (h *runHeap) Less(i, j int) bool {
	a, b := h.runs[i], h.runs[j]
	return cmp.Or(h.order.compare(a.row, b.row), a.number-b.number) < 0
}

func (h *runHeap) Pop() any {
	last := h.runs[len(h.runs)-1]
	h.runs = h.runs[:len(h.runs)-1]
	return last
}
