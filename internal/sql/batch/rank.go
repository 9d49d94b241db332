package batch

import (
	"math"
	"math/rand/v2"
	"slices"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/storage/column"
	"pgmosaic/internal/types"
)

// ranked compiles a percentile or a mode. It counts the values if there are few, and else keeps them all.
func (p *partition) ranked(a *logical.Aggregate, ranker funcs.Ranker) finisher {
	arg := a.Args[len(a.Args)-1]
	var direct []types.Value
	for _, e := range a.Args[:len(a.Args)-1] {
		if direct = append(direct, e.Value); e.Kind != expr.Const {
			return nil
		}
	}
	var ranks func(group uint32) (int, func(int) types.Value)
	switch s, c := p.subset(a.Filter), p.w.coderOf(arg); {
	case p.w.scan.isNarrow(arg) || !hasOrderedWords(arg.Type) && c.dictionary().lattice.count > 0 || p.isSmall(c.dictionary().lattice):
		t := s.tally(p, arg, false)
		ranks, t.wantValues = t.ranks, true
	case hasOrderedWords(arg.Type):
		build := func() state { return &collection{isFloat: arg.Type.IsFloat()} }
		ranks = s.argument(p.w, arg, p.w.numberOf).state(collectionPart, build).(*collection).ranks
	default:
		return nil
	}
	return func(group uint32) (types.Value, error) {
		count, at := ranks(group)
		if a.Order[0].Descending {
			return ranker.ResultOf(direct, count, func(rank int) types.Value { return at(count - 1 - rank) })
		}
		return ranker.ResultOf(direct, count, at)
	}
}

// isSmall reports whether counting the keys of a lattice in each group seems cheaper
// than keeping every row.
func (p *partition) isSmall(l lattice) bool {
	const rowsPerKey = 128
	return l.count > 0 && l.count*rowsPerKey <= p.w.scan.rows
}

// collection is the state that keeps every word, as a key in the order of its value.
type collection struct {
	w       *worker
	isFloat bool
	keys    [][]int64 // by group
	keysOf  []int64   // a buffer
}

func (c *collection) grow(w *worker, groups int) {
	c.w = w
	c.keys = append(c.keys, make([][]int64, groups-len(c.keys))...)
}

func (c *collection) ordered(words []int64) []int64 {
	if c.w.uncharged += 8 * len(words); !c.isFloat {
		return words
	}
	keys := sized(&c.keysOf, len(words))
	for i, f := range asFloats(words) {
		keys[i] = column.FloatKey(f)
	}
	return keys
}

// room returns the keys of a group, which it doubles if need be to take so many more.
func (c *collection) room(group uint32, more int) []int64 {
	return withRoom(c.w, c.keys[group], len(c.keys[group])+more)
}

func (c *collection) add(groups []uint32, words []int64) {
	for i, key := range c.ordered(words) {
		keys := &c.keys[groups[i]]
		if len(*keys) == cap(*keys) {
			*keys = c.room(groups[i], 1)
		}
		*keys = append(*keys, key)
	}
}

func (c *collection) addRun(group uint32, words []int64) {
	c.keys[group] = append(c.room(group, len(words)), c.ordered(words)...)
}

func (c *collection) merge(from state, targets []uint32) {
	for g, keys := range from.(*collection).keys {
		if mine := &c.keys[targets[g]]; *mine == nil {
			*mine = keys
		} else {
			*mine = append(withRoom(c.w, *mine, len(*mine)+len(keys)), keys...)
		}
	}
}

func (*collection) summarize(uint32, *types.Summary) {}

func (c *collection) ranks(group uint32) (count int, at func(rank int) types.Value) {
	const maxSelections = 16          // which together cost about as much as a sort
	keys, placed := c.keys[group], -1 // no key after the one at placed is less than it
	asked := 0
	return len(keys), func(rank int) types.Value {
		if asked++; asked == maxSelections {
			slices.Sort(keys)
		}
		var key int64
		switch {
		case asked >= maxSelections:
			key = keys[rank]
		case rank == placed+1:
			key = slices.Min(keys[rank:])
		case rank > placed:
			key, placed = nth(keys[placed+1:], rank-placed-1), rank
		default:
			key, placed = nth(keys[:placed+1], rank), rank
		}
		if c.isFloat {
			return types.NewFloat(column.KeyFloat(key))
		}
		return types.NewInt(key)
	}
}

// nth moves the key of a rank to its place in keys, with none greater before it and none
// less after it, and returns it. This is Hoare's Find, with random pivots.
func nth(keys []int64, rank int) int64 {
	const sortedAtOnce = 16
	for len(keys) > sortedAtOnce {
		a, b, c := keys[rand.IntN(len(keys))], keys[rand.IntN(len(keys))], keys[rand.IntN(len(keys))]
		pivot := max(min(a, b), min(max(a, b), c))
		less := moveBelow(keys, pivot)
		if rank < less {
			keys = keys[:less]
			continue
		}
		if less <= len(keys)/sortedAtOnce { // many keys may equal the pivot
			if pivot == math.MaxInt64 {
				return pivot
			}
			if less += moveBelow(keys[less:], pivot+1); rank < less {
				return pivot
			}
		}
		keys, rank = keys[less:], rank-less
	}
	slices.Sort(keys)
	return keys[rank]
}

// moveBelow moves to the front the keys that are less than pivot, without a branch that
// depends on them, and returns their number.
func moveBelow(keys []int64, pivot int64) (less int) {
	for i, key := range keys {
		keys[i], keys[less] = keys[less], key
		less += int(bit(key < pivot))
	}
	return less
}
