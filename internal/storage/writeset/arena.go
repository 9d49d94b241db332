package writeset

import (
	"slices"
	"sort"

	"pgmosaic/internal/storage/row"
)

// Chunks start small, as most transactions are, and double up to a limit.
const (
	minChunkSize = 256
	maxChunkSize = 1 << 20
)

// arena stores rows by position, with no allocation per row. Their bytes are never
// moved or overwritten.
type arena struct{ chunks []chunk }

type chunk struct {
	first int // the position of its first row
	data  []byte
	ends  []uint32
}

func (c *chunk) end() int { return c.first + len(c.ends) }

func (c *chunk) at(position int) row.Row {
	i, start := position-c.first, uint32(0)
	if i > 0 {
		start = c.ends[i-1]
	}
	return c.data[start:c.ends[i]:c.ends[i]]
}

func (a *arena) add(position int, r row.Row) {
	last := &chunk{}
	if len(a.chunks) > 0 {
		last = &a.chunks[len(a.chunks)-1]
	}
	if len(r) > cap(last.data)-len(last.data) {
		size := max(min(2*len(last.data), maxChunkSize), minChunkSize, len(r))
		a.chunks = append(a.chunks, chunk{first: position, data: make([]byte, 0, size), ends: make([]uint32, 0, len(last.ends))})
		last = &a.chunks[len(a.chunks)-1]
	}
	last.data = append(last.data, r...)
	last.ends = append(last.ends, uint32(len(last.data)))
}

// before returns the number of chunks that start below a position.
func (a *arena) before(position int) int {
	return sort.Search(len(a.chunks), func(i int) bool { return a.chunks[i].first >= position })
}

func (a *arena) chunkOf(position int) *chunk {
	if last := &a.chunks[len(a.chunks)-1]; position >= last.first {
		return last
	}
	return &a.chunks[a.before(position+1)-1]
}

func (a *arena) at(position int) row.Row { return a.chunkOf(position).at(position) }

// truncate keeps only the first count rows.
func (a *arena) truncate(count int) {
	a.chunks = slices.Delete(a.chunks, a.before(count), len(a.chunks))
	if len(a.chunks) == 0 {
		return
	}
	if last := &a.chunks[len(a.chunks)-1]; last.end() > count {
		last.ends = last.ends[:count-last.first]
		last.data = slices.Clip(last.data[:last.ends[len(last.ends)-1]])
	}
}
