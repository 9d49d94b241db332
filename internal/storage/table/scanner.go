package table

import (
	"context"
	"fmt"

	"pgmosaic/bolt"
	"pgmosaic/internal/storage/btree"
	"pgmosaic/internal/storage/heap"
	"pgmosaic/internal/storage/row"
)

// Scanner walks rows: the stored ones, and then the transaction's own.
type Scanner struct {
	reader     *Reader
	stored     heap.Scanner
	listed     btree.Iterator // if not nil, only these stored rows are returned
	pastStored bool
	extra      []row.ID // rows to return after the stored ones, if they exist
	next       row.ID   // of the transaction's own rows
}

// Scan returns a scanner of all rows.
func (r *Reader) Scan() *Scanner {
	return &Scanner{reader: r, stored: r.heap.Scan()}
}

// Next returns the next row, which is valid until the next call, or none at the end.
func (s *Scanner) Next(ctx context.Context) (id row.ID, t heap.Tuple, err error) {
	own := &s.reader.writes.rows
	for !s.pastStored {
		if s.listed == nil {
			id, t, err = s.stored.Next(ctx)
		} else {
			id, t, err = s.nextListed(ctx)
		}
		switch {
		case err != nil:
			return 0, heap.Tuple{}, Translate(err)
		case !t.Exists():
			s.pastStored = true
		case !own.Hides(id):
			return id, t, nil
		}
	}
	if ctx.Err() != nil {
		return 0, heap.Tuple{}, context.Cause(ctx)
	}
	for len(s.extra) > 0 {
		id, s.extra = s.extra[0], s.extra[1:]
		if t, err = s.reader.Find(id); t.Exists() || err != nil {
			return id, t, err
		}
	}
	id, r := own.Next(s.next)
	if len(r) > 0 {
		s.next = id + 1
	}
	return id, heap.TupleOf(r), nil
}

func (s *Scanner) nextListed(ctx context.Context) (row.ID, heap.Tuple, error) {
	if ctx.Err() != nil {
		return 0, heap.Tuple{}, context.Cause(ctx)
	}
	entry, err := s.listed.Next()
	if entry == nil {
		return 0, heap.Tuple{}, err
	}
	t, err := s.reader.heap.Find(entry.ID())
	if err == nil && !t.Exists() {
		err = fmt.Errorf("%w: row %d of a side list is missing", bolt.ErrCorrupt, entry.ID())
	}
	return entry.ID(), t, err
}

// all returns every row as a source. Only its wanted columns may be read.
func (r *Reader) all(ctx context.Context, wanted []int) row.Source {
	count, _ := r.Size()
	return row.Source{Count: int(count), Each: func(visit func(row.ID, row.Row) error) error {
		return heap.Walk(ctx, r.Scan().Next, r.table.Columns, wanted, visit)
	}}
}
