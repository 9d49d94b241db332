package heap

import (
	"fmt"

	"pgmosaic/bolt"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/row"
)

// Heap is a handle on one table's rows. It is not safe for concurrent use.
// The zero Heap has no rows, and can be written once it is moved to a bucket.
type Heap struct {
	Header
	Columns []catalog.Column // of the table; rows may lack the last of them

	bucket    *bolt.Bucket
	sealed    sealedCounts
	directory directory // nil until it is needed

	// Where the last Find ended.
	recentBlock block
	recentGroup *Group
}

// Open reads the heap in a bucket.
func Open(b *bolt.Bucket, columns []catalog.Column) (h Heap, err error) {
	data, _, err := b.Get(headerKey)
	if err != nil {
		return h, err
	}
	if h.Header, err = parseHeader(data); err != nil {
		return h, err
	}
	h.Columns, h.bucket = columns, b
	return h, h.sealed.load(b)
}

// Find returns the row with an id, if there is one. It is valid until the next call.
func (h *Heap) Find(id row.ID) (Tuple, error) {
	if id < h.sealed.end {
		return h.findSealed(id)
	}
	page, slot := locate(id)
	if page == 0 || page > h.lastPage {
		return Tuple{}, nil
	}
	if page != h.recentBlock.page {
		b, err := h.findBlock(page)
		if b.page != page {
			return Tuple{}, err
		}
		h.recentBlock = b
	}
	return TupleOf(h.recentBlock.row(slot)), nil
}

func (h *Heap) findSealed(id row.ID) (Tuple, error) {
	if h.recentGroup == nil {
		h.recentGroup = new(Group)
	}
	g := h.recentGroup
	if !g.spans(id) {
		if err := h.loadDirectory(); err != nil {
			return Tuple{}, err
		}
		i := h.directory.find(id)
		if i < 0 {
			return Tuple{}, nil
		}
		if err := g.open(h, h.directory.entry(i)); err != nil {
			return Tuple{}, err
		}
	}
	if position, ok := g.Position(id); ok && !g.IsDeleted(position) {
		return g.Tuple(position), nil
	}
	return Tuple{}, nil
}

// forget drops what the handle has cached, ahead of a write.
func (h *Heap) forget() { h.recentBlock, h.recentGroup = block{}, nil }

// findBlock returns the first block at or after page from, which must not exceed lastPage.
func (h *Heap) findBlock(from bolt.PageID) (block, error) {
	id, page, found, err := h.bucket.FindPage(from)
	if err != nil {
		return block{}, err
	}
	if found && id <= h.lastPage {
		if b, err := parseBlock(id, page); err != nil || b.previous < from {
			return b, err
		}
	}
	return block{}, fmt.Errorf("%w: a block of rows is missing, from page %d on", bolt.ErrCorrupt, from)
}
