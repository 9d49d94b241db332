package heap

import (
	"context"

	"pgmosaic/bolt"
	"pgmosaic/internal/row"
)

// Save stores the header, as must be done after any change.
func (h *Heap) Save() error { return h.bucket.Put(headerKey, h.encode()) }

// MoveTo leaves every row behind, and goes on in an empty bucket.
func (h *Heap) MoveTo(b *bolt.Bucket) {
	h.Rows, h.Bytes, h.bucket, h.recent = 0, 0, b, block{}
	h.nextID = max(h.nextID, idAt(1, 0))
	h.closeBlock()
}

// Delete removes the rows with the given ids, which rise and exist. It returns
// them, valid until the transaction ends.
func (h *Heap) Delete(ctx context.Context, ids []row.ID) (row.Source, error) {
	h.recent = block{}
	gone := make([]row.Row, 0, len(ids))
	var kept builder
	for len(gone) < len(ids) {
		if ctx.Err() != nil {
			return row.Source{}, context.Cause(ctx)
		}
		page, _ := locate(ids[len(gone)])
		before := len(gone)
		err := h.reload(&kept, page, func(id row.ID, r row.Row) bool {
			if len(gone) == len(ids) || id != ids[len(gone)] {
				return true
			}
			gone = append(gone, r)
			h.Rows--
			h.Bytes -= int64(len(r))
			return false
		})
		if err != nil {
			return row.Source{}, err
		}
		if len(gone) == before {
			panic("heap: deleting a row that does not exist")
		}
		if err := h.store(&kept, page); err != nil {
			return row.Source{}, err
		}
	}
	return row.Source{Count: len(ids), Each: func(visit func(row.ID, row.Row) error) error {
		for i, r := range gone {
			if err := visit(ids[i], r); err != nil {
				return err
			}
		}
		return nil
	}}, nil
}

// Append adds rows, and returns them with the ids that they were given.
func (h *Heap) Append(ctx context.Context, rows row.Source) (row.Source, error) {
	h.recent = block{}
	added := Scanner{heap: h, left: int64(rows.Count)}
	if rows.Count == 0 {
		return added.source(ctx), nil
	}
	var tail builder
	page, slot := locate(h.nextID) // of tail
	if slot > 0 {
		if err := h.reload(&tail, page, func(row.ID, row.Row) bool { return true }); err != nil {
			return row.Source{}, err
		}
	}
	err := rows.Each(func(_ row.ID, r row.Row) error {
		if !tail.empty() && (h.nextID%slotsPerBlock == 0 || !tail.takes(r)) {
			if err := h.store(&tail, page); err != nil {
				return err
			}
			h.closeBlock()
		}
		if added.from == 0 {
			added.from = h.nextID
		}
		page, slot = locate(h.nextID)
		tail.add(slot, r)
		h.nextID++
		h.Rows++
		h.Bytes += int64(len(r))
		return nil
	})
	if err != nil {
		return row.Source{}, err
	}
	return added.source(ctx), h.store(&tail, page)
}

// reload fills an empty builder with those rows of a block that keep accepts.
func (h *Heap) reload(into *builder, id bolt.PageID, keep func(row.ID, row.Row) bool) error {
	page, err := h.bucket.Page(id)
	if err != nil {
		return err
	}
	b, err := parseBlock(id, page)
	for slot := b.first; slot < b.end; slot++ {
		if r := b.row(slot); len(r) > 0 && keep(idAt(id, slot), r) {
			into.add(slot, r)
		}
	}
	return err
}

// store writes a builder's rows as a block, and empties it.
func (h *Heap) store(b *builder, page bolt.PageID) error {
	if !b.empty() {
		defer b.reset()
		return h.bucket.PutPage(page, b.finish())
	}
	if last, _ := locate(h.nextID); page == last {
		h.closeBlock()
	}
	return h.bucket.DeletePage(page)
}
