package batch

import (
	"slices"

	"pgmosaic/indexes/kernel"
)

// maxDensePairs bounds the pairs of ids that are found without hashing.
const maxDensePairs = 1 << 22

// pairs numbers pairs of ids, and leaves the number zero unused.
//
// If the ids' bounds are known and small, a pair's number is its place in their grid,
// whether it occurs or not. Other pairs get the numbers after those, in the order in
// which they are first met.
type pairs struct {
	w *worker
	// The grid has room for the ids below bounds. The side with fewer ids has the larger
	// stride: a category's commonest value then keeps its groups together in the cache.
	bounds, strides pair

	listed []pair   // by number, after the grid
	dense  []uint32 // numbers by left*stride + right, unless hashed
	stride int
	hash   hashTable
	hashed bool
}

type pair struct{ left, right uint32 }

func (p pair) word() uint64 { return uint64(p.left)<<32 | uint64(p.right) }

// expect lays out a grid for ids that are likely below some bounds, if that is worthwhile.
// A bound of zero is unknown. The pair of two zeros must then have no meaning.
func (p *pairs) expect(left, right, bytesPerPair int) {
	if cells := left * right; cells > 0 && cells*bytesPerPair <= min(max(4*p.w.scan.rows, 32<<10), 8*maxDensePairs) {
		p.bounds, p.strides, p.hashed = pair{uint32(left), uint32(right)}, pair{uint32(right), 1}, true
		if left > right {
			p.strides = pair{1, uint32(left)}
		}
	}
}

func (p *pairs) cells() int { return int(p.bounds.left * p.bounds.right) }

// first is the first number after the grid.
func (p *pairs) first() int { return max(p.cells(), 1) }

// size is above every number.
func (p *pairs) size() int { return p.first() + len(p.listed) }

func (p *pairs) at(number uint32) pair {
	if i := int(number) - p.first(); i >= 0 {
		return p.listed[i]
	}
	if p.strides.right == 1 {
		return pair{number / p.strides.left, number % p.strides.left}
	}
	return pair{number % p.strides.right, number / p.strides.right}
}

// number sets dst to the numbers of the pairs of two columns.
func (p *pairs) number(dst []uint32, left, right idColumn) {
	if !p.hashed && (right.size > p.stride || left.size*p.stride > len(p.dense)) {
		p.layOut(left.size, right.size)
	}
	lefts, rights := left.ids[:len(dst)], right.ids[:len(dst)]
	switch inGrid := left.size <= int(p.bounds.left) && right.size <= int(p.bounds.right); {
	case inGrid && p.strides.right == 1:
		kernel.MultiplyAdd(dst, lefts, p.strides.left, rights)
	case inGrid:
		kernel.MultiplyAdd(dst, rights, p.strides.right, lefts)
	case p.hashed:
		var words [batchSize]int64
		for i := range dst {
			words[i] = int64(pair{lefts[i], rights[i]}.word())
		}
		p.hash.prepare(p.w, words[:len(dst)])
		for i := range dst {
			dst[i] = p.find(pair{lefts[i], rights[i]})
		}
	default:
		kernel.MultiplyAdd(dst, lefts, uint32(p.stride), rights)
		prefetchAt(p.dense, dst)
		for i, at := range dst {
			if dst[i] = p.dense[at]; dst[i] == 0 {
				dst[i] = p.add(pair{lefts[i], rights[i]})
				p.dense[at] = dst[i]
			}
		}
	}
}

func (p *pairs) find(ids pair) uint32 {
	if ids.left < p.bounds.left && ids.right < p.bounds.right {
		return ids.left*p.strides.left + ids.right*p.strides.right
	}
	slot := p.hash.slot(p.w, ids.word())
	if *slot == 0 {
		*slot = p.add(ids)
	}
	return *slot
}

func (p *pairs) add(ids pair) uint32 {
	p.listed = appended(p.w, p.listed, ids)
	return uint32(p.size() - 1)
}

// layOut makes room for more ids, and some to spare on a side that has grown.
func (p *pairs) layOut(leftSize, rightSize int) {
	if p.stride > 0 {
		roomy := func(needed, had int) int {
			if needed > had {
				return max(needed, 2*had)
			}
			return had
		}
		leftSize, rightSize = roomy(leftSize, len(p.dense)/p.stride), roomy(rightSize, p.stride)
	}
	p.w.uncharged -= 4 * len(p.dense)
	p.hashed, p.dense = leftSize > 1 && leftSize*rightSize > min(max(4*p.w.scan.rows, 1<<14), maxDensePairs), nil
	if !p.hashed {
		p.dense, p.stride = grown(p.w, p.dense, leftSize*rightSize, 0), rightSize
	}
	for i, ids := range p.listed {
		if number := uint32(p.first() + i); p.hashed {
			*p.hash.slot(p.w, ids.word()) = number
		} else {
			p.dense[int(ids.left)*p.stride+int(ids.right)] = number
		}
	}
}

// idColumn is one id of each row of a batch, and a number above all ids so far.
type idColumn struct {
	ids  []uint32
	size int
}

// tuples numbers lists of ids, by pairing each id with the number of those before it.
// The number of a list of one id is that id.
type tuples struct {
	levels  []pairs
	numbers [][]uint32
	// expected is likely above every number, or zero if there is no telling.
	expected int
}

// newTuples takes for each id a number that is likely above it, or zero.
func (w *worker) newTuples(expected []int) *tuples {
	t := &tuples{levels: make([]pairs, len(expected)-1), numbers: make([][]uint32, len(expected)-1), expected: expected[0]}
	for i := range t.levels {
		level := &t.levels[i]
		level.w = w
		level.expect(t.expected, expected[1+i], 8)
		t.expected = level.cells()
	}
	return t
}

// tuplesOf numbers the lists of the ids of coders. With none, it expects only soleGroup.
func tuplesOf[C coder](w *worker, coders []C) *tuples {
	expected := []int{soleGroup + 1}
	for i, c := range coders {
		expected = append(expected[:i], c.dictionary().expected)
	}
	return w.newTuples(expected)
}

func (t *tuples) number(columns []idColumn) idColumn {
	result := columns[0]
	for i, next := range columns[1:] {
		numbers := sized(&t.numbers[i], len(next.ids))
		t.levels[i].number(numbers, result, next)
		result = idColumn{numbers, t.levels[i].size()}
	}
	return result
}

// id returns one id of the list that has a number.
func (t *tuples) id(number uint32, position int) uint32 {
	for level := len(t.levels) - 1; level >= 0; level-- {
		ids := t.levels[level].at(number)
		if position == level+1 {
			return ids.right
		}
		number = ids.left
	}
	return number
}

// isGrid reports whether each number follows from its ids alone.
func (t *tuples) isGrid() bool {
	return !slices.ContainsFunc(t.levels, func(level pairs) bool { return len(level.listed) > 0 })
}
