package heap

import (
	"context"

	"pgmosaic/bolt"
	"pgmosaic/internal/storage/column"
	"pgmosaic/internal/storage/row"
)

// Save stores the header, as must be done after any change.
func (h *Heap) Save() error {
	if err := h.sealed.save(h.bucket); err != nil {
		return err
	}
	return h.bucket.Put(headerKey, h.encode())
}

// MoveTo empties the heap and switches it to an empty bucket. Row ids continue from
// their current value.
func (h *Heap) MoveTo(b *bolt.Bucket) {
	h.forget()
	h.Rows, h.Bytes, h.lastPage, h.bucket, h.sealed, h.directory = 0, 0, 0, b, sealedCounts{}, nil
	h.nextID = max(h.nextID, idAt(1, 0))
	h.closeBlock()
}

// Append adds rows, and returns them with the ids that they were given.
func (h *Heap) Append(ctx context.Context, rows row.Source) (row.Source, error) {
	h.forget()
	var ids idRuns
	var err error
	switch {
	case rows.Count == 0:
		return rows, nil
	case rows.Count >= bulkRows && h.BlockRows() <= 2*column.MaxRows:
		err = h.appendSealed(ctx, rows, &ids)
	default:
		if err = h.appendToBlocks(rows, &ids); err == nil && h.NeedsSealing() {
			err = h.SealGroup(ctx)
		}
	}
	return row.Source{Count: rows.Count, Each: func(visit func(row.ID, row.Row) error) error {
		walk := idWalk{runs: ids.data}
		return rows.Each(func(_ row.ID, r row.Row) error { return visit(walk.next(), r) })
	}}, err
}

func (h *Heap) appendToBlocks(rows row.Source, ids *idRuns) error {
	tail := builders.Get().(*builder)
	defer builders.Put(tail)
	tail.reset()
	tail.previous = h.lastPage
	if page, slot := locate(h.nextID); slot > 0 {
		last, err := h.findBlock(page)
		if err != nil {
			return err
		}
		tail.resume(&last)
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
		var slot int
		h.lastPage, slot = locate(h.nextID)
		tail.add(slot, r)
		ids.add(h.nextID)
		h.nextID++
		h.Rows++
		h.Bytes += int64(len(r))
		return nil
	})
	if err != nil {
		return err
	}
	return h.bucket.PutPage(h.lastPage, tail.finish())
}
