package heap

import (
	"cmp"
	"context"

	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/row"
)

// Scanner walks rows in the order of their ids.
type Scanner struct {
	heap *Heap

	group     *Group
	ids       idWalk
	nextGroup int
	inBlocks  bool // the groups are done

	block block
	slot  int
	from  row.ID // of the next block's rows
	left  int64  // in blocks
}

// Scan returns a scanner of all rows.
func (h *Heap) Scan() Scanner {
	s := h.ScanBlocks()
	s.inBlocks = h.sealed.rows == 0
	return s
}

// ScanBlocks returns a scanner of the rows that are in no group.
func (h *Heap) ScanBlocks() Scanner {
	return Scanner{heap: h, inBlocks: true, from: max(idAt(1, 0), h.sealed.end), left: h.BlockRows()}
}

// Next returns the next row, which is valid until the next call, or none at the end.
func (s *Scanner) Next(ctx context.Context) (row.ID, Tuple, error) {
	for !s.inBlocks {
		for s.group != nil && s.ids.position < s.group.Rows {
			position := s.ids.position
			if id := s.ids.next(); !s.group.IsDeleted(position) {
				return id, s.group.Tuple(position), nil
			}
		}
		if err := cmp.Or(context.Cause(ctx), s.openNextGroup()); err != nil {
			return 0, Tuple{}, err
		}
	}
	for s.left > 0 {
		for s.slot < s.block.end {
			r := s.block.row(s.slot)
			s.slot++
			if len(r) > 0 {
				s.left--
				return idAt(s.block.page, s.slot-1), TupleOf(r), nil
			}
		}
		if err := s.nextBlock(ctx); err != nil {
			return 0, Tuple{}, err
		}
	}
	return 0, Tuple{}, nil
}

func (s *Scanner) openNextGroup() error {
	if err := s.heap.loadDirectory(); err != nil {
		return err
	}
	if s.inBlocks = s.nextGroup == s.heap.directory.len(); s.inBlocks {
		return nil
	}
	if s.group == nil {
		s.group = new(Group)
	}
	err := s.group.open(s.heap, s.heap.directory.entry(s.nextGroup))
	s.ids, s.nextGroup = idWalk{runs: s.group.runs}, s.nextGroup+1
	return err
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

// All returns every row as a source. Only its wanted columns may be read, and only
// during its visit.
func (h *Heap) All(ctx context.Context, wanted []int) row.Source {
	return row.Source{Count: int(h.Rows), Each: func(visit func(row.ID, row.Row) error) error {
		s := h.Scan()
		return Walk(ctx, s.Next, h.Columns, wanted, visit)
	}}
}

// Walk visits the wanted columns of the rows that next gives.
func Walk(ctx context.Context, next func(context.Context) (row.ID, Tuple, error), columns []catalog.Column, wanted []int,
	visit func(row.ID, row.Row) error,
) error {
	for rows := newAssembler(columns, wanted); ; {
		id, t, err := next(ctx)
		if !t.Exists() {
			return err
		}
		r, err := rows.assemble(t)
		if err != nil {
			return err
		}
		if err := visit(id, r); err != nil {
			return err
		}
	}
}
