package batch

import (
	"cmp"
	"math"
	"slices"
	"sort"
	"sync"
	"sync/atomic"

	"pgmosaic/indexes/kernel"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/storage/column"
	"pgmosaic/internal/types"
)

// Top says that only the first Count rows are wanted, in an order that begins with Key,
// for each value of Partition.
type Top struct {
	Partition []*expr.Expr
	Key       logical.SortKey
	Count     int
}

// HasRanks reports whether a type may be that of a Top's key.
func HasRanks(t *types.Type) bool { return t == types.Numeric || hasOrderedWords(t) }

// leaders has the ranks of the best rows so far. A rank rises with the first sort key,
// and rows of equal rank are all kept, for the sort to decide.
type leaders struct {
	Top
	mutex sync.Mutex
	ranks []int64
	worst atomic.Int64 // no row of a greater rank is wanted
}

// newLeaders returns nil if the key has no ranks.
func (s *Scan) newLeaders(top Top) *leaders {
	top.Key.Value, top.Partition = s.close(top.Key.Value), s.closeAll(top.Partition)
	if _, ok := s.scaleOf(top.Key.Value); !ok {
		return nil
	}
	l := &leaders{Top: top}
	l.worst.Store(math.MaxInt64)
	return l
}

func (l *leaders) rank(word int64, null bool) int64 {
	switch {
	case null && l.Key.NullsFirst:
		return math.MinInt64
	case null:
		return math.MaxInt64
	case l.Key.Value.Type.IsFloat():
		word = orderKey(floatOf(word))
	}
	return word ^ -int64(bit(l.Key.Descending))
}

// add takes the ranks of rows that it has not had, and returns the worst that is wanted.
func (l *leaders) add(ranks []int64) int64 {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if l.ranks = append(l.ranks, ranks...); len(l.ranks) >= l.Count {
		l.worst.Store(nth(l.ranks, l.Count-1))
		l.ranks = l.ranks[:l.Count]
	}
	return l.worst.Load()
}

// topFilter is one worker's test of rows against the leaders.
type topFilter struct {
	*leaders
	w          *worker
	key        number
	partitions *partitionLeaders // nil without a Partition

	batch []uint16
	rows  []uint16 // the group's rows that were good enough when they were met
	found []int64  // their ranks
}

func (w *worker) newTopFilter(l *leaders) *topFilter {
	t := &topFilter{leaders: l, w: w, key: w.numberOf(l.Key.Value)}
	if len(l.Partition) > 0 {
		t.partitions = w.newPartitionLeaders(l.Top)
	}
	return t
}

// header returns that of the key's chunk, if the key is a column and its codes are in order.
func (t *topFilter) header() (h column.Header, ok bool) {
	if t.Key.Value.Kind != expr.Column {
		return h, false
	}
	h = t.w.header(t.w.scan.column(t.Key.Value))
	return h, h.IsLinear()
}

func (t *topFilter) rankOfCode(h *column.Header, code uint64) int64 {
	word := [1]int64{h.Key(code)}
	decodeKeys(word[:], h.Format)
	return t.rank(word[0], false)
}

// sortByPromise puts first the groups whose headers allow the best rank. Times in order
// would otherwise improve on the leaders with every row.
func (t *topFilter) sortByPromise(order, groups []int) {
	best := make([]int64, len(groups))
	for i, group := range groups {
		t.w.enter(group)
		if h, ok := t.header(); ok {
			best[i] = min(t.rankOfCode(&h, 0), t.rankOfCode(&h, h.Top))
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(best[a], best[b]) })
}

// keepPromising removes rows whose codes rank after the leaders.
func (t *topFilter) keepPromising(s selection) {
	h, ok := t.header()
	worst := t.worst.Load()
	if !ok || worst == math.MaxInt64 || h.Top >= math.MaxInt64 || h.Nulls > 0 && t.Key.NullsFirst && !t.Key.Descending {
		return
	}
	edge := uint64(sort.Search(int(h.Top)+1, func(code int) bool { return t.rankOfCode(&h, uint64(code)) > worst != t.Key.Descending }))
	lo, end := uint64(0), edge
	if t.Key.Descending {
		lo, end = edge, h.Top+1+uint64(bit(h.Nulls > 0 && t.Key.NullsFirst))
	}
	if lo == end {
		clear(s.mask)
	} else if chunk := t.w.chunk(t.w.scan.column(t.Key.Value)); chunk.Width > 0 {
		kernel.KeepRange(s.mask, chunk.Codes, chunk.Width, lo, end-1)
	}
}

func (t *topFilter) selected() selection {
	s := t.w.live()
	if t.keepPromising(s); s.isEmpty() {
		return s
	}
	if t.w.applyFilter(s); t.partitions != nil {
		t.keepLeadersOfPartitions(s)
		return s
	}
	worst, shared := t.worst.Load(), 0
	t.rows, t.found = t.rows[:0], t.found[:0]
	for rows := range s.batches(&t.batch) {
		v := t.key.numbers(rows)
		if t.w.failure() != nil {
			return s
		}
		for i, word := range v.words {
			if rank := t.rank(word, v.nulls != nil && v.nulls[i]); rank <= worst {
				t.rows, t.found = append(t.rows, rows[i]), append(t.found, rank)
			}
		}
		if len(t.found)-shared >= t.Count {
			worst, shared = t.add(t.found[shared:]), len(t.found)
		}
	}
	if len(t.found) > shared {
		worst = t.add(t.found[shared:])
	}
	clear(s.mask)
	for i, row := range t.rows {
		s.mask[row>>6] |= uint64(bit(t.found[i] <= worst)) << (row & 63)
	}
	return s
}
