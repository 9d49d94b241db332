package exec

import (
	"pgmosaic/internal/plan"
	"pgmosaic/internal/query"
	"pgmosaic/internal/types"
)

// window adds one window function's result to the rows of a sort.
type window struct {
	*sort
	of        *query.Window
	aggregate *aggregate // nil for a ranking

	all      []int // the positions of the sorted rows
	position int
	first    int // of the current partition
	peers    int // where the current row's peers begin
	ranks    int // how many sets of peers the partition has had
	added    int // the rows before this one are in the aggregate
	result   types.Value
}

func (r *run) newWindow(n *plan.Window) *window {
	w := &window{sort: r.newSort(&n.Sort), of: n.Of}
	if n.Of.Aggregate != nil {
		w.aggregate = r.newAggregate(n.Of.Aggregate)
	}
	return w
}

func (w *window) open() error {
	err := w.sort.open()
	w.all, w.position = w.positions, 0
	return err
}

// agree reports whether two of the sorted rows are equal in so many keys.
func (w *window) agree(i, j, keys int) bool {
	return w.order[:keys].compare(w.store.row(w.all[i]), w.store.row(w.all[j])) == 0
}

func (w *window) next() (bool, error) {
	at := w.position
	if at == len(w.all) {
		return false, nil
	}
	if at == 0 || !w.agree(at, at-1, w.of.Partitioned) {
		w.first, w.added, w.ranks = at, at, 0
	}
	if at == w.first || !w.agree(at, at-1, len(w.order)) {
		w.peers, w.ranks = at, w.ranks+1
	}
	switch w.of.Ranking {
	case query.RowNumber:
		w.result = types.NewInt(int64(at - w.first + 1))
	case query.Rank:
		w.result = types.NewInt(int64(w.peers - w.first + 1))
	case query.DenseRank:
		w.result = types.NewInt(int64(w.ranks))
	default:
		if err := w.extendFrame(at); err != nil {
			return false, err
		}
	}
	w.load(w.all[at])
	w.run.Slots[w.of.Slot] = w.result
	w.position++
	return true, nil
}

// extendFrame adds the rows up to the end of one row's frame. No frame's start moves.
func (w *window) extendFrame(at int) (err error) {
	if at < w.added {
		return nil
	}
	a, keys := w.aggregate, w.of.Partitioned
	if w.of.Frame == query.UpToLastPeer {
		keys = len(w.order)
	}
	if at == w.first {
		a.reset()
		a.addGroup()
	}
	for ; w.added == at || w.of.Frame != query.UpToRow && w.added < len(w.all) && w.agree(w.added, at, keys); w.added++ {
		w.load(w.all[w.added])
		if err := a.add(0); err != nil {
			return err
		}
		if err := w.run.tick(); err != nil {
			return err
		}
	}
	w.result, err = a.accumulators[0].Result()
	w.result = w.result.Clone() // the accumulator goes on
	return err
}
