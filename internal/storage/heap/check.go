package heap

import (
	"cmp"
	"context"
	"fmt"

	"pgmosaic/bolt"
	"pgmosaic/internal/storage/column"
	"pgmosaic/internal/storage/row"
)

// Check verifies that
//
//   - ids rise through the groups and then the blocks, and stay below the next to be given;
//   - every chunk passes its own check, and every row of a block is well formed;
//   - the header counts the rows and their bytes.
func (h *Heap) Check(ctx context.Context) error {
	if err := h.checkGroups(ctx); err != nil {
		return err
	}
	bytes, s := h.sealed.bytes, h.ScanBlocks()
	for {
		id, t, err := s.Next(ctx)
		if err != nil {
			return err
		}
		if !t.Exists() {
			break
		}
		if id >= h.nextID || !t.row.WellFormed(h.Columns) {
			return fmt.Errorf("%w: row %d is malformed", bolt.ErrCorrupt, id)
		}
		bytes += int64(t.Size())
	}
	unread := s.block.page != h.lastPage && idAt(h.lastPage, 0) >= h.sealed.end || s.slot < s.block.end
	if unread || bytes != h.Bytes || h.BlockRows() < 0 || h.nextID < h.sealed.end {
		return h.errMiscounted()
	}
	return nil
}

func (h *Heap) errMiscounted() error {
	return fmt.Errorf("%w: the rows are not the %d of %d bytes that the header counts", bolt.ErrCorrupt, h.Rows, h.Bytes)
}

func (h *Heap) checkGroups(ctx context.Context) error {
	if err := h.loadDirectory(); err != nil {
		return err
	}
	var rows, bytes int64
	var last row.ID
	for i := range h.directory.len() {
		g, err := h.group(i)
		if err != nil {
			return err
		}
		if g.firstID <= last || g.lastID >= h.sealed.end || uint64(g.number) > h.sealed.lastNumber || !g.runsRise() {
			return fmt.Errorf("%w: the row ids of group %d are out of order", bolt.ErrCorrupt, g.number)
		}
		if err := g.checkChunks(ctx); err != nil {
			return err
		}
		live := int64(g.Live())
		rows, bytes, last = rows+live, bytes+live*int64(g.rowSize), g.lastID
	}
	if rows != h.sealed.rows || bytes != h.sealed.bytes {
		return h.errMiscounted()
	}
	return nil
}

func (g *Group) runsRise() bool {
	for i := 1; i < g.runs.len(); i++ {
		length := g.runs.position(i) - g.runs.position(i-1)
		if length <= 0 || g.runs.id(i) <= g.runs.id(i-1) || g.runs.id(i)-g.runs.id(i-1) < row.ID(length) {
			return false
		}
	}
	return g.lastID >= g.runs.id(g.runs.len()-1)
}

func (g *Group) checkChunks(ctx context.Context) error {
	if len(g.headers) > len(g.columns)*column.HeaderSize {
		return fmt.Errorf("%w: group %d has more columns than its table", bolt.ErrCorrupt, g.number)
	}
	for position := range g.columns {
		c, err := g.Chunk(position)
		if err == nil {
			err = cmp.Or(context.Cause(ctx), c.Check(g.columns[position].Type))
		}
		if err != nil {
			return err
		}
	}
	return nil
}
