package batch

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"

	"pgmosaic/indexes/kernel"
	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/storage/column"
	"pgmosaic/internal/storage/heap"
	"pgmosaic/internal/storage/table"
	"pgmosaic/internal/types"
)

// batchSize keeps the vectors of a batch in the first-level cache.
const batchSize = 1024

// errUnfit reports a value that the flat states cannot hold, or for which they might
// miss an overflow.
var errUnfit = errors.New("batch: a value does not fit a flat state")

// worker is the state of one goroutine of a scan. The conditions, coders and numbers
// that it compiles belong to it, and work on its current group. They leave their first
// error in it, and then give results that are in range but mean nothing.
type worker struct {
	scan    *Scan
	machine *eval.Machine
	filter  *conjunction // nil while it is being compiled

	group  *heap.Group
	number int // of the group
	visit  int // changes with the group, so that what was prepared for another is redone
	chunks []*column.Chunk
	mask   kernel.Mask
	passed int // how many of its rows are still in question

	err       error // of an expression
	broken    error // of storage or of memory, which evaluating again would not cure
	uncharged int
	borrowed  []*[]uint64 // from the pools
}

func (s *Scan) newWorker() *worker {
	w := &worker{scan: s, machine: s.Machine.Fork(s.slots), chunks: make([]*column.Chunk, len(s.Of.Slots))}
	w.machine.External, s.workers = s.Machine.External, append(s.workers, w)
	w.filter = w.conjunction(expr.Conjuncts(s.filter))
	return w
}

func (w *worker) fail(err error) {
	if w.err == nil {
		w.err = err
	}
}

func (w *worker) breakOn(err error) {
	if w.broken == nil && err != nil {
		w.broken = table.Translate(err)
	}
}

// failure returns the reason to stop, if there is one.
func (w *worker) failure() error {
	if w.uncharged > 0 {
		w.broken = cmp.Or(w.broken, w.scan.charge(w.uncharged))
		w.uncharged = 0
	}
	if ctx := w.machine.Context(); ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return cmp.Or(w.broken, w.err)
}

func (w *worker) enter(group int) {
	w.group, w.number = w.scan.Groups[group], group
	w.visit++
	clear(w.chunks)
}

// isNew reports whether the group has changed since seen was last passed.
func (w *worker) isNew(seen *int) bool {
	changed := *seen != w.visit
	*seen = w.visit
	return changed
}

func (w *worker) header(position int) column.Header {
	h, err := w.group.Header(position)
	if err != nil {
		return w.chunk(position).Header
	}
	return h
}

func (w *worker) chunk(position int) *column.Chunk {
	if w.chunks[position] == nil {
		c, err := w.group.Chunk(position)
		if err != nil {
			w.breakOn(err)
			nulls := column.Constant(types.Int8, types.Null, w.group.Rows)
			c = &nulls
		}
		w.chunks[position] = c
	}
	return w.chunks[position]
}

// live returns the rows of the group that exist and are candidates.
func (w *worker) live() selection {
	if w.mask = w.mask.Filled(w.group.Rows); w.scan.Candidates != nil {
		copy(w.mask, w.scan.Candidates[w.number])
	}
	if deleted := w.group.Deleted(); deleted != nil {
		for i := range w.mask {
			w.mask[i] &^= binary.LittleEndian.Uint64(deleted[8*i:])
		}
	}
	return selection{mask: w.mask}
}

// applyFilter narrows s to the rows that pass the scan's filter, and returns their number.
func (w *worker) applyFilter(s selection) int {
	before := s.mask.Count()
	if w.passed = before; len(w.filter.parts) > 0 {
		w.filter.narrow(s)
		w.passed = s.mask.Count()
	}
	w.scan.read.Add(int64(bit(s.first == 0))) // a group that workers share counts once
	w.scan.removed.Add(int64(before - w.passed))
	return w.passed
}

// rowLoader puts some columns of a row into slots.
type rowLoader struct {
	w       *worker
	columns []int
	targets []*types.Value
}

func (w *worker) rowLoader(slots []types.Value, exprs ...*expr.Expr) rowLoader {
	l, used := rowLoader{w: w}, expr.Used(exprs...)
	for position, slot := range w.scan.Of.Slots {
		if used.Has(slot) {
			l.columns, l.targets = append(l.columns, position), append(l.targets, &slots[slot])
		}
	}
	return l
}

func (l *rowLoader) load(row uint16) {
	for i, position := range l.columns {
		var err error
		if *l.targets[i], err = l.w.chunk(position).At(int(row)); err != nil {
			l.w.breakOn(err)
		}
	}
}

// rowFunc evaluates an expression for one row of the group.
type rowFunc func(row uint16) (types.Value, error)

func (w *worker) rowFunc(e *expr.Expr) rowFunc {
	loader, evaluate := w.rowLoader(w.machine.Slots, e), w.machine.Compile(e)
	return func(row uint16) (types.Value, error) {
		loader.load(row)
		return evaluate()
	}
}

// bit is 1 for true. The compiler makes it without a branch.
func bit(b bool) uint8 {
	if b {
		return 1
	}
	return 0
}
