package batch

import "unsafe"

// maxDensePairs bounds the table in which a pair of ids is found without hashing.
const maxDensePairs = 1 << 22

// pairs numbers pairs of ids from 1, in the order in which they are first met.
type pairs struct {
	w           *worker
	left, right []uint32 // by number

	dense  []uint32 // by left*stride + right; nil once it would be too large
	stride int
	hash   hashTable
	hashed bool
}

// size is above every number.
func (p *pairs) size() int { return max(len(p.left), 1) }

// number sets dst to the numbers of pairs whose ids are below the given sizes.
func (p *pairs) number(dst, left, right []uint32, leftSize, rightSize int) {
	if !p.hashed && (rightSize > p.stride || leftSize*p.stride > len(p.dense)) {
		p.layOut(leftSize, rightSize)
	}
	left, right = left[:len(dst)], right[:len(dst)]
	if p.hashed {
		for i := range dst {
			slot := p.hash.slot(uint64(left[i])<<32 | uint64(right[i]))
			if *slot == 0 {
				*slot = p.add(left[i], right[i])
			}
			dst[i] = *slot
		}
		return
	}
	dense, stride := p.dense, uint32(p.stride)
	for i := range dst {
		dst[i] = dense[left[i]*stride+right[i]]
	}
	for i := range unknowns(dst) {
		slot := &dense[left[i]*stride+right[i]]
		if *slot == 0 {
			*slot = p.add(left[i], right[i])
		}
		dst[i] = *slot
	}
}

func (p *pairs) add(left, right uint32) uint32 {
	number := p.size()
	p.left, p.right = grown(p.w, p.left, number+1, 0), grown(p.w, p.right, number+1, 0)
	if p.left[number], p.right[number] = left, right; p.hashed {
		p.w.uncharged += 2 * int(unsafe.Sizeof(hashEntry{}))
	}
	return uint32(number)
}

// layOut makes room for more ids, and some to spare on a side that has grown.
func (p *pairs) layOut(leftSize, rightSize int) {
	if p.stride > 0 {
		roomy := func(needed, had int) int {
			if needed > had {
				return max(needed, had+had/2)
			}
			return had
		}
		leftSize, rightSize = roomy(leftSize, len(p.dense)/p.stride), roomy(rightSize, p.stride)
	}
	p.w.uncharged -= 4 * len(p.dense)
	if p.hashed, p.dense = leftSize*rightSize > min(max(p.w.scan.rows, 1<<14), maxDensePairs), nil; !p.hashed {
		p.dense, p.stride = grown(p.w, p.dense, leftSize*rightSize, 0), rightSize
	}
	for number := 1; number < len(p.left); number++ {
		if left, right := p.left[number], p.right[number]; p.hashed {
			*p.hash.slot(uint64(left)<<32 | uint64(right)) = uint32(number)
		} else {
			p.dense[int(left)*p.stride+int(right)] = uint32(number)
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
}

func (w *worker) newTuples(length int) *tuples {
	t := &tuples{levels: make([]pairs, length-1), numbers: make([][]uint32, length-1)}
	for i := range t.levels {
		t.levels[i].w = w
	}
	return t
}

func (t *tuples) number(columns []idColumn) idColumn {
	result := columns[0]
	for i, next := range columns[1:] {
		numbers := sized(&t.numbers[i], len(next.ids))
		t.levels[i].number(numbers, result.ids, next.ids, result.size, next.size)
		result = idColumn{numbers, t.levels[i].size()}
	}
	return result
}

// id returns one id of the list that has a number.
func (t *tuples) id(number uint32, position int) uint32 {
	for level := len(t.levels) - 1; level >= 0; level-- {
		if position == level+1 {
			return t.levels[level].right[number]
		}
		number = t.levels[level].left[number]
	}
	return number
}
