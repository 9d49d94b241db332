package exec

import (
	"cmp"

	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/plan"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/sys/memory"
	"pgmosaic/internal/types"
)

// window adds one window function's result to the rows of a sort. Rows are
// numbered in their sorted order.
type window struct {
	*sort
	of         *logical.Window
	args       []eval.Func
	start, end frameBound

	rows      int
	at        int               // the current row
	partition span              // its partition
	groups    memory.Array[int] // where each set of peers begins there, and then the partition's end
	group     int               // the current row's

	buckets  int64 // of ntile, from the first row where its argument is not NULL
	bucketed int   // that row

	aggregate *aggregate
	added     span // the rows accumulated so far, kept while the frame only grows
	result    types.Value
}

// span is the half-open range of rows [lo, hi).
type span struct{ lo, hi int }

func (s span) len() int { return max(s.hi-s.lo, 0) }

func (r *run) newWindow(n *plan.Window) *window {
	w := &window{sort: r.newSort(&n.Sort), of: n.Of, args: r.CompileAll(n.Of.Args), groups: memory.NewArray[int](r.memory)}
	w.start, w.end = r.newFrameBound(n.Of.Frame.Start, 0), r.newFrameBound(n.Of.Frame.End, 1)
	if n.Of.Aggregate != nil {
		w.aggregate = r.newAggregate(n.Of.Aggregate)
	}
	return w
}

func (w *window) open() (err error) {
	w.at, w.partition = -1, span{}
	if err := w.start.open(w.run.Slots, "starting"); err != nil {
		return err
	}
	if err := w.end.open(w.run.Slots, "ending"); err != nil {
		return err
	}
	if err = w.sort.open(); err == nil {
		w.rows, err = w.sorted.materialize()
	}
	return err
}

func (w *window) row(i int) []types.Value { return w.sorted.row(i) }

func (w *window) load(i int) { w.setSlots(w.row(i)) }

func (w *window) next() (bool, error) {
	if w.at++; w.at == w.rows {
		return false, nil
	}
	if w.at == w.partition.hi {
		if err := w.beginPartition(); err != nil {
			return false, err
		}
	} else if w.at == w.peers().hi {
		w.group++
	}
	row := w.row(w.at)
	w.setSlots(row)
	result, err := w.compute()
	w.setSlots(row)
	w.run.Slots[w.of.Slot] = result
	return err == nil, err
}

func (w *window) beginPartition() error {
	w.groups.Items, w.group, w.buckets, w.added = w.groups.Items[:0], 0, 0, span{-1, -1}
	end, previous := w.at+1, w.row(w.at)
	err := w.groups.Append(w.at)
	for ; end < w.rows && err == nil; end++ {
		row := w.row(end)
		if w.order[:w.of.Partitioned].compare(row, previous) != 0 {
			break
		}
		if w.order.compare(row, previous) != 0 {
			err = w.groups.Append(end)
		}
		previous = row
	}
	w.partition = span{w.at, end}
	return cmp.Or(err, w.groups.Append(end))
}

func (w *window) peers() span { return span{w.groups.Items[w.group], w.groups.Items[w.group+1]} }

// compute expects the current row in the slots, and may leave another there.
func (w *window) compute() (types.Value, error) {
	first, rows := w.partition.lo, float64(w.partition.len())
	switch w.of.Func {
	case logical.RowNumber:
		return types.NewInt(int64(w.at - first + 1)), nil
	case logical.Rank:
		return types.NewInt(int64(w.peers().lo - first + 1)), nil
	case logical.DenseRank:
		return types.NewInt(int64(w.group + 1)), nil
	case logical.PercentRank:
		return types.NewFloat(float64(w.peers().lo-first) / max(rows-1, 1)), nil
	case logical.CumeDist:
		return types.NewFloat(float64(w.peers().hi-first) / rows), nil
	case logical.Ntile:
		return w.ntile()
	case logical.Lag:
		return w.neighbour(-1)
	case logical.Lead:
		return w.neighbour(1)
	case logical.Aggregating:
		return w.aggregateFrame()
	default:
		return w.valueInFrame()
	}
}

// ntile puts the remainder of the rows in the first buckets, one in each.
func (w *window) ntile() (types.Value, error) {
	if w.buckets == 0 {
		n, err := w.args[0]()
		if err != nil || n.IsNull() {
			return types.Null, err
		}
		if n.Int() <= 0 {
			return types.Null, sqlerr.New(sqlerr.InvalidArgumentForNtile, "argument of ntile must be greater than zero")
		}
		w.buckets, w.bucketed = n.Int(), w.at
	}
	before, rows := int64(w.at-w.bucketed), int64(w.partition.len())
	size, larger := rows/w.buckets, rows%w.buckets
	if before < larger*(size+1) {
		return types.NewInt(before/(size+1) + 1), nil
	}
	return types.NewInt((before-larger)/size + 1), nil
}

func (w *window) neighbour(direction int) (types.Value, error) {
	offset, err := w.args[1]()
	if err != nil || offset.IsNull() {
		return types.Null, err
	}
	i := w.at + direction*int(offset.Int())
	if i < w.partition.lo || i >= w.partition.hi {
		return w.args[2]()
	}
	return w.valueAt(i)
}

func (w *window) valueAt(i int) (types.Value, error) {
	w.load(i)
	return w.args[0]()
}

func (w *window) valueInFrame() (types.Value, error) {
	frame, err := w.frame()
	if err != nil {
		return types.Null, err
	}
	skipped := 0
	switch w.of.Func {
	case logical.LastValue:
		skipped = max(frame[0].len()+frame[1].len()+frame[2].len()-1, 0)
	case logical.NthValue:
		n, err := w.args[1]()
		if err != nil || n.IsNull() {
			return types.Null, err
		}
		if skipped = int(n.Int()) - 1; skipped < 0 {
			return types.Null, sqlerr.New(sqlerr.InvalidArgumentForNthValue, "argument of nth_value must be greater than zero")
		}
	default:
	}
	for _, part := range frame {
		if skipped < part.len() {
			return w.valueAt(part.lo + skipped)
		}
		skipped -= part.len()
	}
	return types.Null, nil
}

// aggregateFrame aggregates the current frame, incrementally if it only extends the
// previous row's.
func (w *window) aggregateFrame() (types.Value, error) {
	frame, err := w.frame()
	if err != nil {
		return types.Null, err
	}
	whole := frame[0]
	switch excludes := w.of.Frame.ExcludeRow || w.of.Frame.ExcludeTies; {
	case excludes || whole.lo != w.added.lo || whole.hi < w.added.hi:
		w.aggregate.reset()
		w.aggregate.addGroup()
	case whole == w.added:
		return w.result, nil
	default:
		frame[0].lo = w.added.hi
	}
	w.added = whole
	for _, part := range frame {
		for i := part.lo; i < part.hi && err == nil; i++ {
			w.load(i)
			if err = w.run.tick(); err == nil {
				err = w.aggregate.add(0)
			}
		}
	}
	if err == nil {
		w.result, err = w.aggregate.accumulators[0].Result()
		w.result = w.result.Clone() // the accumulator may overwrite it
	}
	return w.result, err
}
