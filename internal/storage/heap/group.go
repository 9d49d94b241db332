package heap

import (
	"encoding/binary"
	"fmt"
	"math/bits"

	"pgmosaic/bolt"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/column"
	"pgmosaic/internal/storage/row"
)

// The pages of a group. The descriptor is, little-endian:
//
//	columns  uint32, as many as the table had
//	pages    uint32, above the number of every page of the group
//	headers  a column.Header for each column
//	runs     the ids
//
// The page of deleted rows has a bit for each position, lowest first, in whole uint64s.
// A page for each column's chunk follows, and then the pages of values of Plain chunks.
const (
	descriptorPage = iota
	deletedPage
	firstChunkPage
)

const descriptorHeaderSize = 8

// Group is a view of a sealed group of rows. It is not safe for concurrent use.
type Group struct {
	groupEntry
	lastID  row.ID
	pages   int
	headers []byte
	runs    runs

	deleted     []byte // nil if no row is
	ownsDeleted bool

	columns   []catalog.Column
	bucket    *bolt.Bucket
	newBucket func() *bolt.Bucket
	chunks    []*openChunk // by column
}

// openChunk is kept from one group to the next, as look-ups hop between groups.
type openChunk struct {
	column.Chunk
	number uint32 // of the group that it is open for
}

func (g *Group) open(h *Heap, e groupEntry) error {
	*g = Group{groupEntry: e, columns: h.Columns, bucket: h.bucket, chunks: g.chunks}
	page, err := g.bucket.Page(g.page(descriptorPage))
	if err != nil {
		return err
	}
	if e.hasDeleted {
		if g.deleted, err = g.bucket.Page(g.page(deletedPage)); err != nil {
			return err
		}
	}
	if !g.parseDescriptor(page) || e.hasDeleted && len(g.deleted) != g.bitmapSize() {
		g.runs = nil
		return fmt.Errorf("%w: group %d is malformed", bolt.ErrCorrupt, e.number)
	}
	return nil
}

func (g *Group) parseDescriptor(page []byte) bool {
	if len(page) < descriptorHeaderSize || g.number == 0 {
		return false
	}
	runsAt := descriptorHeaderSize + int(binary.LittleEndian.Uint32(page))*column.HeaderSize
	if runsAt >= len(page) || (len(page)-runsAt)%runSize != 0 {
		return false
	}
	g.pages, g.headers, g.runs = int(binary.LittleEndian.Uint32(page[4:])), page[descriptorHeaderSize:runsAt], page[runsAt:]
	last := g.runs.len() - 1
	g.lastID = g.runs.id(last) + row.ID(g.Rows-1-g.runs.position(last))
	return g.runs.id(0) == g.firstID && g.runs.position(0) == 0 && g.runs.position(last) < g.Rows
}

func (g *Group) bitmapSize() int { return (g.Rows + 63) / 64 * 8 }

// CanFork reports whether g is one of the stored groups of a scan. A transient group has
// no pages to open its chunks from again.
func (g *Group) CanFork() bool { return g.newBucket != nil }

// Fork returns a view of the same rows that another goroutine may read. Nothing may be
// hidden in g afterwards.
func (g *Group) Fork() *Group {
	fork := *g
	fork.bucket, fork.chunks = nil, nil
	return &fork
}

// Deleted returns a bit for each position, set if its row is deleted, or nil if none is.
func (g *Group) Deleted() []byte { return g.deleted }

// IsDeleted reports whether the row at a position is deleted.
func (g *Group) IsDeleted(position int) bool {
	return g.deleted != nil && g.deleted[position/8]>>(position%8)&1 != 0
}

// Hide marks a row as deleted, in this view alone.
func (g *Group) Hide(position int) {
	if !g.ownsDeleted {
		own := make([]byte, g.bitmapSize())
		copy(own, g.deleted)
		g.deleted, g.ownsDeleted = own, true
	}
	g.deleted[position/8] |= 1 << (position % 8)
}

// Live returns the number of rows that are not deleted.
func (g *Group) Live() int {
	live := g.Rows
	for i := 0; i < len(g.deleted); i += 8 {
		live -= bits.OnesCount64(binary.LittleEndian.Uint64(g.deleted[i:]))
	}
	return live
}

// Header returns the header of a column's chunk, without reading the chunk.
func (g *Group) Header(position int) (h column.Header, err error) {
	if at := position * column.HeaderSize; at < len(g.headers) {
		return h, h.Parse(g.headers[at:], g.columns[position].Type)
	}
	c, err := g.Chunk(position)
	if err != nil {
		return h, err
	}
	return c.Header, nil
}

// Chunk returns the chunk of a column.
func (g *Group) Chunk(position int) (*column.Chunk, error) {
	if position >= len(g.columns) {
		return g.part(position)
	}
	if g.chunks == nil {
		g.chunks = make([]*openChunk, len(g.columns))
	}
	c := g.chunks[position]
	if c == nil {
		c = new(openChunk)
		g.chunks[position] = c
	} else if c.number == g.number {
		return &c.Chunk, nil
	}
	c.number = 0
	if err := g.openChunk(&c.Chunk, position); err != nil {
		return nil, err
	}
	c.number = g.number
	return &c.Chunk, nil
}

func (g *Group) openChunk(c *column.Chunk, position int) (err error) {
	definition, at := &g.columns[position], position*column.HeaderSize
	if at >= len(g.headers) {
		*c = column.Constant(definition.Type, definition.Missing, g.Rows)
		return nil
	}
	if err := c.Parse(g.headers[at:], definition.Type); err != nil {
		return err
	}
	var body []byte
	if c.HasBody() {
		if body, err = g.ValuePage(firstChunkPage + position); err != nil {
			return err
		}
	}
	return c.Open(definition.Type, g.Rows, body, g)
}

// ValuePage implements column.Pages.
func (g *Group) ValuePage(number int) ([]byte, error) {
	if g.bucket == nil {
		g.bucket = g.newBucket()
	}
	return g.bucket.Page(g.page(number))
}
