package heap

import (
	"bytes"
	"cmp"
	"context"
	"fmt"

	"pgmosaic/bolt"
	"pgmosaic/internal/storage/row"
)

// Delete removes the rows with the given ids, which must be ascending and exist. It
// returns them, valid until the transaction ends. Only their wanted columns may be read.
// If none is wanted it keeps no rows, and gives empty ones.
func (h *Heap) Delete(ctx context.Context, ids []row.ID, wanted []int) (row.Source, error) {
	h.forget()
	d := deletion{Heap: h, ids: ids, rows: newAssembler(h.Columns, wanted)}
	if len(wanted) > 0 {
		d.deleted = make([]row.Row, len(ids))
	}
	for d.done < len(ids) {
		next := d.nextBlock
		if ids[d.done] < h.sealed.end {
			next = d.nextGroup
		}
		if err := cmp.Or(context.Cause(ctx), next()); err != nil {
			return row.Source{}, err
		}
	}
	// A group is rewritten only now, as it may take in a neighbour that has rows to delete.
	for _, id := range d.sparse {
		if err := h.rewriteGroup(ctx, id); err != nil {
			return row.Source{}, err
		}
	}
	return row.Source{Count: len(ids), Each: func(visit func(row.ID, row.Row) error) error {
		for i, id := range ids {
			var r row.Row
			if d.deleted != nil {
				r = d.deleted[i]
			}
			if err := visit(id, r); err != nil {
				return err
			}
		}
		return nil
	}}, d.relink()
}

type deletion struct {
	*Heap
	ids     []row.ID
	done    int       // of ids
	deleted []row.Row // the rows of ids, unless they are not wanted
	kept    builder
	rows    assembler
	sparse  []row.ID // an id of each group that is now mostly deleted
	// If emptied is not 0, that block has been deleted, and its successor must still
	// be linked to before, its predecessor.
	emptied, before bolt.PageID
}

// nextGroup sets the bits of the next ids that lie in one group.
func (d *deletion) nextGroup() error {
	first := d.ids[d.done]
	i, g, err := d.groupOf(first)
	if err != nil {
		return err
	}
	for _, id := range d.ids[d.done:] {
		if id > first && !g.spans(id) {
			break
		}
		position, ok := g.Position(id)
		if !ok || g.IsDeleted(position) {
			return fmt.Errorf("there is no row %d to delete", id)
		}
		if d.deleted != nil {
			r, err := d.rows.assemble(g.Tuple(position))
			if err != nil {
				return err
			}
			d.deleted[d.done] = bytes.Clone(r)
		}
		d.done++
		g.Hide(position)
		d.countSealed(-1, g.rowSize)
	}
	if g.Live() <= g.Rows/2 {
		d.sparse = append(d.sparse, first)
	}
	if !g.hasDeleted {
		g.hasDeleted = true
		if err := d.spliceDirectory(i, i+1, g.groupEntry); err != nil {
			return err
		}
	}
	return d.bucket.PutPage(g.page(deletedPage), g.deleted)
}

func (d *deletion) nextBlock() error {
	done := d.done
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
	if d.kept.refill(&b, d.keeps); d.done == done {
		return fmt.Errorf("there is no row %d to delete", d.ids[done])
	}
	if !d.kept.empty() {
		return d.bucket.PutPage(b.page, d.kept.finish())
	}
	d.emptied, d.before = b.page, b.previous
	return d.bucket.DeletePage(b.page)
}

func (d *deletion) keeps(id row.ID, r row.Row) bool {
	if d.done == len(d.ids) || id != d.ids[d.done] {
		return true
	}
	if d.deleted != nil {
		d.deleted[d.done] = r
	}
	d.done++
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
	d.kept.resume(&next)
	return d.bucket.PutPage(next.page, d.kept.finish())
}
