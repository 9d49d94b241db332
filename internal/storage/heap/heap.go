package heap

import (
	"context"
	"fmt"

	"pgmosaic/bolt"
	"pgmosaic/internal/storage/row"
)

// Heap is a handle on one table's rows. It is not safe for concurrent use.
// The zero Heap has no rows, and can be written once it is moved to a bucket.
type Heap struct {
	Header
	bucket *bolt.Bucket
	recent block // of the last Fetch
}

// Open reads the heap in a bucket.
func Open(b *bolt.Bucket) (Heap, error) {
	data, _, err := b.Get(headerKey)
	if err != nil {
		return Heap{}, err
	}
	header, err := parseHeader(data)
	return Heap{Header: header, bucket: b}, err
}

// Fetch returns a row, or an empty one if there is none with that id.
func (h *Heap) Fetch(id row.ID) (row.Row, error) {
	page, slot := locate(id)
	if page == 0 || page > h.lastPage {
		return nil, nil
	}
	if page != h.recent.page {
		b, err := h.findBlock(page)
		if b.page != page {
			return nil, err
		}
		h.recent = b
	}
	return h.recent.row(slot), nil
}

// findBlock returns the first block at or after page from, which must not exceed lastPage.
func (h *Heap) findBlock(from bolt.PageID) (block, error) {
	id, page, found, err := h.bucket.FindPage(from)
	if err != nil {
		return block{}, err
	}
	if found {
		if b, err := parseBlock(id, page); err != nil || b.previous < from {
			return b, err
		}
	}
	return block{}, fmt.Errorf("%w: a block of rows is missing, from page %d on", bolt.ErrCorrupt, from)
}

// Scanner walks rows in the order of their ids.
type Scanner struct {
	heap  *Heap
	block block
	slot  int
	from  row.ID // of the next block's rows
	left  int64
}

// Scan returns a scanner of all rows.
func (h *Heap) Scan() Scanner { return Scanner{heap: h, from: idAt(1, 0), left: h.Rows} }

// Next returns the next row, or an empty one at the end.
func (s *Scanner) Next(ctx context.Context) (row.ID, row.Row, error) {
	for s.left > 0 {
		for s.slot < s.block.end {
			r := s.block.row(s.slot)
			s.slot++
			if len(r) > 0 {
				s.left--
				return idAt(s.block.page, s.slot-1), r, nil
			}
		}
		if err := s.nextBlock(ctx); err != nil {
			return 0, nil, err
		}
	}
	return 0, nil, nil
}

func (s *Scanner) nextBlock(ctx context.Context) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	page, slot := locate(s.from)
	b, err := s.heap.findBlock(page)
	if err != nil {
		return err
	}
	s.block, s.slot, s.from = b, slot, idAt(b.page+1, 0)
	return nil
}

// All returns every row as a source.
func (h *Heap) All(ctx context.Context) row.Source { return h.Scan().source(ctx) }

func (s Scanner) source(ctx context.Context) row.Source {
	return row.Source{Count: int(s.left), Each: func(visit func(row.ID, row.Row) error) error {
		walk := s
		return row.Walk(ctx, walk.Next, visit)
	}}
}

// Check verifies that the header agrees with the blocks, and that wellFormed
// accepts every row.
func (h *Heap) Check(ctx context.Context, wellFormed func(row.Row) bool) error {
	var bytes int64
	s := h.Scan()
	for {
		id, r, err := s.Next(ctx)
		if err != nil {
			return err
		}
		if len(r) == 0 {
			break
		}
		if id >= h.nextID || !wellFormed(r) {
			return fmt.Errorf("%w: row %d is malformed", bolt.ErrCorrupt, id)
		}
		bytes += int64(len(r))
	}
	if s.block.page != h.lastPage || s.slot < s.block.end || bytes != h.Bytes {
		return fmt.Errorf("%w: the rows are not the %d of %d bytes that the header counts", bolt.ErrCorrupt, h.Rows, h.Bytes)
	}
	return nil
}
