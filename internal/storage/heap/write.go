package heap

import (
	"context"
	"fmt"

	"pgmosaic/bolt"
	"pgmosaic/internal/storage/row"
)

// Save stores the header, as must be done after any change.
func (h *Heap) Save() error { return h.bucket.Put(headerKey, h.encode()) }

// MoveTo empties the heap and switches it to an empty bucket. Row ids and identity
// counters continue from their current values.
func (h *Heap) MoveTo(b *bolt.Bucket) {
	h.Rows, h.Bytes, h.lastPage, h.bucket, h.recent = 0, 0, 0, b, block{}
	h.nextID = max(h.nextID, idAt(1, 0))
	h.closeBlock()
}

// Delete removes the rows with the given ids, which must be ascending and exist. It
// returns the rows, which are valid until the transaction ends.
func (h *Heap) Delete(ctx context.Context, ids []row.ID) (row.Source, error) {
	h.recent = block{}
	d := deletion{Heap: h, ids: ids, deleted: make([]row.Row, 0, len(ids))}
	for len(d.deleted) < len(ids) {
		if ctx.Err() != nil {
			return row.Source{}, context.Cause(ctx)
		}
		if err := d.nextBlock(); err != nil {
			return row.Source{}, err
		}
	}
	return row.Source{Count: len(ids), Each: func(visit func(row.ID, row.Row) error) error {
		for i, r := range d.deleted {
			if err := visit(ids[i], r); err != nil {
				return err
			}
		}
		return nil
	}}, d.relink()
}

type deletion struct {
	*Heap
	ids     []row.ID
	deleted []row.Row // the rows of ids[:len(deleted)]
	kept    builder
	// If emptied is not 0, that block has been deleted, and its successor must still
	// be linked to before, its predecessor.
	emptied, before bolt.PageID
}

func (d *deletion) nextBlock() error {
	done := len(d.deleted)
	page, _ := locate(d.ids[done])
	stored, err := d.bucket.Page(page)
	if err != nil {
		return err
	}
	b, err := parseBlock(page, stored)
	if err != nil {
		return err
	}
	if d.emptied != 0 && b.previous == d.emptied {
		b.previous, d.emptied = d.before, 0
	}
	if err := d.relink(); err != nil {
		return err
	}
	if d.kept.refill(&b, d.keeps); len(d.deleted) == done {
		return fmt.Errorf("there is no row %d to delete", d.ids[done])
	}
	if !d.kept.empty() {
		return d.bucket.PutPage(b.page, d.kept.finish())
	}
	d.emptied, d.before = b.page, b.previous
	return d.bucket.DeletePage(b.page)
}

func (d *deletion) keeps(id row.ID, r row.Row) bool {
	if len(d.deleted) == len(d.ids) || id != d.ids[len(d.deleted)] {
		return true
	}
	d.deleted = append(d.deleted, r)
	d.Rows--
	d.Bytes -= int64(len(r))
	return false
}

func (d *deletion) relink() error {
	emptied := d.emptied
	switch d.emptied = 0; emptied {
	case 0:
		return nil
	case d.lastPage:
		d.lastPage = d.before
		d.closeBlock()
		return nil
	}
	next, err := d.findBlock(emptied + 1)
	if err != nil {
		return err
	}
	next.previous = d.before
	d.kept.refill(&next, nil)
	return d.bucket.PutPage(next.page, d.kept.finish())
}

// Append adds rows, and returns them with the ids that they were given.
func (h *Heap) Append(ctx context.Context, rows row.Source) (row.Source, error) {
	h.recent = block{}
	added := Scanner{heap: h, left: int64(rows.Count)}
	if rows.Count == 0 {
		return added.source(ctx), nil
	}
	tail := builder{previous: h.lastPage}
	if page, slot := locate(h.nextID); slot > 0 {
		last, err := h.findBlock(page)
		if err != nil {
			return row.Source{}, err
		}
		tail.refill(&last, nil)
	}
	err := rows.Each(func(_ row.ID, r row.Row) error {
		if !tail.empty() && (h.nextID%slotsPerBlock == 0 || !tail.hasRoomFor(r)) {
			if err := h.bucket.PutPage(h.lastPage, tail.finish()); err != nil {
				return err
			}
			tail.reset()
			tail.previous = h.lastPage
			h.closeBlock()
		}
		if added.from == 0 {
			added.from = h.nextID
		}
		var slot int
		h.lastPage, slot = locate(h.nextID)
		tail.add(slot, r)
		h.nextID++
		h.Rows++
		h.Bytes += int64(len(r))
		return nil
	})
	if err != nil {
		return row.Source{}, err
	}
	return added.source(ctx), h.bucket.PutPage(h.lastPage, tail.finish())
}
