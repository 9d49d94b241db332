package exec

import (
	"cmp"
	"math"
	"slices"
	"unsafe"

	"pgmosaic/indexes"
	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/plan"
	"pgmosaic/internal/sql/plan/indexmatch"
	"pgmosaic/internal/storage/btree"
	"pgmosaic/internal/storage/indexkey"
	"pgmosaic/internal/types"
)

// A pass over a packed index keeps the nearest firstPassRows keys that are left. Each further
// pass keeps passGrowth times as many.
const (
	firstPassRows = 1024
	passGrowth    = 32
)

// packedScan returns rows in order of distance. It calls SQL's own function on the keys of a packed
// index, and so fetches only the rows that it returns or that the filter removes.
type packedScan struct {
	treeRead
	memory  account
	nearest *indexmatch.Packed
	target  eval.Func
	keys    []eval.Func
	call    *funcs.Call

	args     [2]types.Value
	ranked   []indexes.Neighbour // what the last pass kept and is not yet fetched, nearest first
	passRows int                 // for the next pass; zero if no key is left
	last     indexes.Neighbour   // of the last pass
	tied     float64
	ties     candidates // the rows at that distance, in the rest of the order
}

func (r *run) newPackedScan(n *plan.PackedScan) *packedScan {
	distance := n.Nearest.Distance
	return &packedScan{
		treeRead: r.newTreeRead(&n.Read, n.Nearest.Index), memory: account{run: r}, nearest: n.Nearest,
		target: r.Compile(distance.Args[1-n.Nearest.KeyArg]), keys: r.CompileAll(logical.SortValues(n.Order)),
		call: r.NewCall(distance.Args, distance.Type), ties: candidates{order: n.Order},
	}
}

func (s *packedScan) open() (err error) {
	s.memory.release()
	s.ranked, s.passRows, s.last, s.ties.rows = nil, firstPassRows, indexes.Neighbour{Bound: math.Inf(-1)}, s.ties.rows[:0]
	s.args[1-s.nearest.KeyArg], err = s.target()
	return cmp.Or(err, s.start())
}

func compareNeighbours(a, b indexes.Neighbour) int {
	if a.Bound != b.Bound {
		return cmp.Compare(a.Bound, b.Bound)
	}
	return cmp.Compare(a.Row, b.Row)
}

// distance ranks a key. NULL and NaN tie with infinity, and the rows are then sorted as SQL
// does. A failure comes first, and is raised if its row is live and passes the filter.
func (s *packedScan) distance(key types.Value) float64 {
	if s.args[s.nearest.KeyArg] = key; s.args[0].IsNull() || s.args[1].IsNull() {
		return math.Inf(1)
	}
	switch v, err := s.nearest.Distance.Func.Scalar(s.call, s.args[:]); {
	case err != nil:
		return math.Inf(-1)
	case math.IsNaN(v.Float()):
		return math.Inf(1)
	default:
		return v.Float()
	}
}

// pass reads the whole index, and keeps the nearest keys that are beyond the last pass.
func (s *packedScan) pass() error {
	var kept []indexes.Neighbour
	limit, capacity := math.Inf(1), 0
	trim := func() {
		if slices.SortFunc(kept, compareNeighbours); len(kept) >= s.passRows {
			kept = kept[:s.passRows]
			limit = kept[len(kept)-1].Bound
		}
	}
	entries, err := s.index.Scan(btree.Everything())
	for err == nil {
		var entry btree.Entry
		if entry, err = entries.Next(); entry == nil {
			break
		}
		n := indexes.Neighbour{Row: entry.ID(), Bound: s.distance(indexkey.PackedValue(entry.Key()))}
		if err = s.run.tick(); n.Bound > limit || compareNeighbours(n, s.last) <= 0 {
			continue
		}
		if kept = append(kept, n); len(kept) == 2*s.passRows {
			trim()
		}
		if cap(kept) > capacity {
			err, capacity = cmp.Or(err, s.memory.charge((cap(kept)-capacity)*int(unsafe.Sizeof(n)))), cap(kept)
		}
	}
	if trim(); len(kept) < s.passRows {
		s.passRows = 0
	} else {
		s.passRows, s.last = passGrowth*s.passRows, kept[len(kept)-1]
	}
	s.ranked = kept
	return s.index.Translate(err)
}

func (s *packedScan) next() (bool, error) {
	for len(s.ranked) > 0 || s.passRows > 0 {
		if s.ties.Len() > 0 && len(s.ranked) > 0 && s.ranked[0].Bound > s.tied {
			break
		}
		if err := s.step(); err != nil {
			return false, err
		}
	}
	if s.ties.Len() == 0 {
		return false, nil
	}
	id := s.ties.pop().id
	tuple, err := s.reader.Find(id)
	if err == nil {
		err = cmp.Or(s.decode(id, tuple), s.memory.charge(-s.tieSize()))
	}
	return err == nil, err
}

// step makes a pass, or queues the next row if it passes the filter.
func (s *packedScan) step() error {
	if len(s.ranked) == 0 {
		return s.pass()
	}
	n := s.ranked[0]
	s.ranked = s.ranked[1:]
	if ok, err := s.fetch(n.Row); !ok {
		return err
	}
	keys := make([]types.Value, len(s.keys))
	if err := eval.Into(keys, s.keys); err != nil {
		return err
	}
	s.tied = n.Bound
	s.ties.push(candidate{keys, n.Row})
	return s.memory.charge(s.tieSize())
}

func (s *packedScan) tieSize() int { return (4 + len(s.keys)) * valueSize }
