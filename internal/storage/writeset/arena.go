package writeset

import (
	"encoding/binary"
	"slices"
	"sort"

	"pgmosaic/internal/storage/row"
	"pgmosaic/internal/sys/memory"
)

// Chunks start small, as most transactions are, and double up to a limit.
const (
	minChunkSize = 256
	maxChunkSize = 1 << 20
)

const endSize = 4

// arena stores rows by position, with no allocation per row. The bytes that it has given
// out are never overwritten. Each chunk, once it is full, is charged to the memory budget
// or else moved to a file.
type arena struct {
	chunks  []chunk
	account memory.Account
	file    *memory.File // is left to the owner, since its rows may be borrowed
}

type chunk struct {
	first int // the position of its first row
	data  []byte
	ends  []byte // of each row in data, as a little-endian uint32

	settled bool // charged or moved
	charged int
}

func (c *chunk) end() int { return c.first + len(c.ends)/endSize }

// offset returns where a row begins in data.
func (c *chunk) offset(position int) uint32 {
	if position == c.first {
		return 0
	}
	return binary.LittleEndian.Uint32(c.ends[(position-c.first-1)*endSize:])
}

func (c *chunk) at(position int) row.Row {
	end := c.offset(position + 1)
	return c.data[c.offset(position):end:end]
}

func (a *arena) add(position int, r row.Row) error {
	last := &chunk{}
	if len(a.chunks) > 0 {
		last = &a.chunks[len(a.chunks)-1]
	}
	if len(r) > cap(last.data)-len(last.data) || last.settled {
		if err := a.settle(last); err != nil {
			return err
		}
		size := max(min(2*len(last.data), maxChunkSize), minChunkSize, len(r))
		a.chunks = append(a.chunks, chunk{first: position, data: make([]byte, 0, size), ends: make([]byte, 0, len(last.ends))})
		last = &a.chunks[len(a.chunks)-1]
	}
	last.data = append(last.data, r...)
	last.ends = binary.LittleEndian.AppendUint32(last.ends, uint32(len(last.data)))
	return nil
}

func (a *arena) settle(c *chunk) (err error) {
	if c.settled || len(c.data) == 0 {
		return nil
	}
	if size := cap(c.data) + cap(c.ends); a.account.Try(size) {
		c.settled, c.charged = true, size
		return nil
	}
	if a.file == nil {
		if a.file, err = a.account.Owner.NewFile(); err != nil {
			return err
		}
	}
	moved := chunk{first: c.first, settled: true}
	if moved.data, err = a.file.Append(c.data); err != nil {
		return err
	}
	if moved.ends, err = a.file.Append(c.ends); err == nil {
		*c = moved
	}
	return err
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
	kept := a.before(count)
	for _, c := range a.chunks[kept:] {
		a.account.Shrink(int64(c.charged))
	}
	if a.chunks = slices.Delete(a.chunks, kept, len(a.chunks)); kept == 0 {
		return
	}
	if last := &a.chunks[kept-1]; last.end() > count {
		last.data = slices.Clip(last.data[:last.offset(count)])
		last.ends = last.ends[:(count-last.first)*endSize]
	}
}
