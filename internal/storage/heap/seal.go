package heap

import (
	"context"
	"encoding/binary"
	"slices"

	"pgmosaic/internal/storage/column"
	"pgmosaic/internal/storage/row"
)

const (
	// Blocks are sealed once they hold sealRows or maxGroupBytes. In a table that has
	// groups, tailRows is enough, since each scan of chunks must encode the blocks' rows.
	sealRows      = 1 << 15
	tailRows      = 1000
	maxGroupBytes = 16 << 20
	// bulkRows is how many rows of one commit go to groups directly.
	bulkRows = 1 << 13
	// A group that is below both of these is taken into the next that is rewritten.
	smallGroupRows  = 1 << 14
	smallGroupBytes = 2 << 20
)

// NeedsSealing reports whether the blocks hold enough rows for a group.
func (h *Heap) NeedsSealing() bool {
	return h.BlockRows() >= sealRows || h.sealed.rows > 0 && h.BlockRows() >= tailRows || h.Bytes-h.sealed.bytes >= maxGroupBytes
}

// SealGroup moves the oldest blocks into one group.
func (h *Heap) SealGroup(ctx context.Context) error {
	h.forget()
	s, err := h.newSealer(int(h.BlockRows()))
	for err == nil && h.BlockRows() > 0 && s.hasRoomFor(slotsPerBlock) {
		err = s.takeBlock(ctx)
	}
	if err != nil {
		return err
	}
	return s.flush(ctx)
}

// appendSealed seals the blocks, and the new rows after them.
func (h *Heap) appendSealed(ctx context.Context, rows row.Source, ids *idRuns) error {
	s, err := h.newSealer(int(h.BlockRows()) + rows.Count)
	for err == nil && h.BlockRows() > 0 {
		err = s.takeBlock(ctx)
	}
	if err != nil {
		return err
	}
	err = rows.Each(func(_ row.ID, r row.Row) error {
		ids.add(h.nextID)
		h.nextID++
		return s.add(ctx, h.nextID-1, TupleOf(r))
	})
	if err != nil {
		return err
	}
	h.closeBlock()
	h.sealed.end = h.nextID
	return s.flush(ctx)
}

// sealer writes groups, in place of the directory's entries from first up to end.
type sealer struct {
	groupBuilder
	heap       *Heap
	first, end int
}

func (h *Heap) sealerAt(i int) *sealer {
	return &sealer{groupBuilder: newGroupBuilder(h.Columns, liveColumns(h.Columns)), heap: h, first: i, end: i}
}

// newSealer returns a sealer that adds so many rows at the end. It takes in the last groups
// for as long as none is much larger than what follows it. Those groups therefore halve in
// size, so they are few, and a row is sealed again only a few times.
func (h *Heap) newSealer(rows int) (*sealer, error) {
	if err := h.loadDirectory(); err != nil {
		return nil, err
	}
	count := h.directory.len()
	first := count
	for taken, bytes := 0, 0; first > 0; first-- {
		e := h.directory.entry(first - 1)
		isLarger := 2*e.Rows > 3*(rows+taken)
		taken, bytes = taken+e.Rows, bytes+e.Rows*e.rowSize
		if isLarger || taken > column.MaxRows*3/4 || bytes > maxGroupBytes/2 || taken*len(h.Columns) > maxGroupValues/2 {
			break
		}
	}
	s := h.sealerAt(first)
	for s.end < count {
		if err := s.takeGroup(); err != nil {
			return nil, err
		}
	}
	return s, nil
}

func (h *Heap) isSmall(i int) bool {
	e := h.directory.entry(i)
	return e.Rows < smallGroupRows && e.Rows*e.rowSize < smallGroupBytes
}

// rewriteGroup drops the deleted rows of the group that has held an id. It takes in the
// group before it if that is small, so that groups do not dwindle under steady updates.
func (h *Heap) rewriteGroup(ctx context.Context, id row.ID) error {
	last := h.directory.find(id)
	s := h.sealerAt(last)
	if last > 0 && h.isSmall(last-1) {
		s = h.sealerAt(last - 1)
	}
	for s.end <= last {
		if err := s.takeGroup(); err != nil {
			return err
		}
	}
	return s.flush(ctx)
}

// takeGroup moves the live rows of the next group to be replaced into the builder.
func (s *sealer) takeGroup() error {
	h := s.heap
	g, err := h.group(s.end)
	if err != nil {
		return err
	}
	ids := idWalk{runs: g.runs}
	for position := range g.Rows {
		if id := ids.next(); !g.IsDeleted(position) {
			if err := s.groupBuilder.add(id, g.Tuple(position)); err != nil {
				return err
			}
		}
	}
	for n := range g.pages {
		if err := h.bucket.DeletePage(g.page(n)); err != nil {
			return err
		}
	}
	h.countSealed(-g.Live(), g.rowSize)
	s.end++
	return nil
}

// takeBlock moves the rows of the oldest block into the builder.
func (s *sealer) takeBlock(ctx context.Context) error {
	h := s.heap
	from, _ := locate(max(idAt(1, 0), h.sealed.end))
	b, err := h.findBlock(from)
	for slot := b.first; slot < b.end && err == nil; slot++ {
		if r := b.row(slot); len(r) > 0 {
			h.Rows, h.Bytes = h.Rows-1, h.Bytes-int64(len(r))
			err = s.add(ctx, idAt(b.page, slot), TupleOf(r))
		}
	}
	if err != nil {
		return err
	}
	h.sealed.end = idAt(b.page+1, 0)
	h.nextID = max(h.nextID, h.sealed.end)
	return h.bucket.DeletePage(b.page)
}

func (s *sealer) add(ctx context.Context, id row.ID, t Tuple) error {
	if !s.hasRoomFor(1) {
		if err := s.flush(ctx); err != nil {
			return err
		}
	}
	return s.groupBuilder.add(id, t)
}

// flush stores the builder's rows, if it has any, as one group.
func (s *sealer) flush(ctx context.Context) error {
	h := s.heap
	var added []groupEntry
	if s.ids.count > 0 {
		h.sealed.lastNumber++
		entry := s.entry(uint32(h.sealed.lastNumber))
		if err := s.store(ctx, &entry); err != nil {
			return err
		}
		h.countSealed(entry.Rows, entry.rowSize)
		added = append(added, entry)
	}
	err := h.spliceDirectory(s.first, s.end, added...)
	s.first += len(added)
	s.end = s.first
	s.reset()
	return err
}

func (s *sealer) store(ctx context.Context, entry *groupEntry) error {
	chunks, err := s.encode(ctx)
	if err != nil {
		return err
	}
	pages := make([][]byte, firstChunkPage+len(chunks))
	var headers []byte
	for i := range chunks {
		c := &chunks[i]
		if c.Encoding == column.Plain {
			c.Base, pages = int64(len(pages)), append(pages, c.Values...)
		}
		if headers = c.AppendTo(headers); c.HasBody() {
			pages[firstChunkPage+i] = c.Body
		}
	}
	descriptor := binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(nil, uint32(len(chunks))), uint32(len(pages)))
	pages[descriptorPage] = slices.Concat(descriptor, headers, s.ids.data)
	for n, page := range pages {
		if page == nil {
			continue
		}
		if err := s.heap.bucket.PutPage(entry.page(n), page); err != nil {
			return err
		}
	}
	return nil
}
