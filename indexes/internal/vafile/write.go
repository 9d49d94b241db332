package vafile

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"slices"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/corrupt"
	"pgmosaic/indexes/internal/partition"
	"pgmosaic/internal/sys/parallel"
)

// Build implements indexes.Index.
func (f *File) Build(ctx context.Context, b *bolt.Bucket, e *indexes.Entries) error {
	if err := f.Learn(ctx, b, e, len(e.Rows)); err != nil {
		return err
	}
	return f.Insert(ctx, b, e)
}

// Learn implements indexes.Learner.
func (f *File) Learn(ctx context.Context, b *bolt.Bucket, sample *indexes.Entries, rows int) error {
	m, err := learn(ctx, partition.Points{Coords: sample.Lo, Dims: f.dims}, rows)
	if err != nil {
		return err
	}
	return errors.Join(header{built: uint64(rows)}.save(b), b.PutPage(modelPage, m.encode()),
		b.PutPage(directoryPage, nil), saveBounds(b, partition.EmptyBox(f.dims)))
}

// writer changes a file. Its directory is a copy.
type writer struct {
	*store
	header
}

// change saves the header and the directory after do.
func (f *File) change(b *bolt.Bucket, do func(*writer) error) error {
	h, headerErr := loadHeader(b)
	s, err := f.open(b)
	if err := cmp.Or(headerErr, err); err != nil {
		return err
	}
	before := s.directory
	s.directory = slices.Clone(before)
	w := &writer{s, h}
	if err := do(w); err != nil {
		return err
	}
	if !bytes.Equal(before, w.directory) {
		err = b.PutPage(directoryPage, w.directory)
	}
	return errors.Join(err, w.save(b))
}

// put stores a segment under the i'th entry. Several goroutines may call it.
func (w *writer) put(i int, s *segment) error {
	number := w.directory.at(i).number
	w.directory.set(i, entryOf(number, s.ids))
	ids, blocks, fine := bolt.Seal(idsPages+number, s.ids), bolt.Seal(coarsePages+number, s.blocks), bolt.Seal(finePages+number, s.fine)
	w.mutex.Lock()
	defer w.mutex.Unlock()
	return errors.Join(w.bucket.PutSealed(ids), w.bucket.PutSealed(blocks), w.bucket.PutSealed(fine))
}

// Insert implements indexes.Index.
func (f *File) Insert(ctx context.Context, b *bolt.Bucket, e *indexes.Entries) error {
	if len(e.Rows) == 0 {
		return nil
	}
	bounds, err := f.loadBounds(b)
	if err != nil {
		return err
	}
	if widen(bounds, e.Lo) {
		if err := saveBounds(b, bounds); err != nil {
			return err
		}
	}
	return f.change(b, func(w *writer) error { return w.append(ctx, e) })
}

// widen makes bounds hold the points, and reports whether they did not.
func widen(bounds indexes.Box, points []float64) (changed bool) {
	for point := range slices.Chunk(points, len(bounds.Lo)) {
		for dim, x := range point {
			if x < bounds.Lo[dim] || x > bounds.Hi[dim] {
				bounds.Lo[dim], bounds.Hi[dim], changed = min(bounds.Lo[dim], x), max(bounds.Hi[dim], x), true
			}
		}
	}
	return changed
}

// append fills the last segment, and then new ones.
func (w *writer) append(ctx context.Context, e *indexes.Entries) (err error) {
	first, tail := w.directory.len(), &segment{}
	if first > 0 && w.directory.at(first-1).rows < w.capacity {
		first--
		if tail, err = w.segment(w.directory.at(first)); err != nil {
			return err
		}
	}
	count := (tail.len() + len(e.Rows) + w.capacity - 1) / w.capacity
	for i := w.directory.len(); i < first+count; i++ {
		w.lastSegment++
		w.directory = append(w.directory, make([]byte, entrySize)...)
		w.directory.set(i, entry{number: bolt.PageID(w.lastSegment)})
	}
	w.rows += uint64(len(e.Rows))
	buffers, dims := make([]segment, parallel.Workers()), len(w.centre)
	return parallel.Each(ctx, count, func(worker, i int) error {
		s, kept := &buffers[worker], tail
		if i > 0 {
			kept = &segment{}
		}
		from, to := max(i*w.capacity-tail.len(), 0), min((i+1)*w.capacity-tail.len(), len(e.Rows))
		rows := kept.len() + to - from
		*s = segment{w.model, refill(s.ids, kept.ids, 8*rows), refill(s.blocks, kept.blocks, w.blocksSize(rows)), refill(s.fine, kept.fine, rows*fineSize(dims))}
		s.appendPoints(e.Rows[from:to], e.Lo[from*dims:to*dims])
		return w.put(first+i, s)
	})
}

// refill returns a copy of data with room for size bytes, reusing buffer if possible.
func refill(buffer, data []byte, size int) []byte {
	return append(slices.Grow(buffer[:0], size), data...)
}

// Delete implements indexes.Index.
func (f *File) Delete(ctx context.Context, b *bolt.Bucket, e *indexes.Entries) error {
	if len(e.Rows) == 0 {
		return nil
	}
	gone := indexes.NewRowSet(slices.Clone(e.Rows)).Reader()
	return f.change(b, func(w *writer) error {
		left := w.rows - uint64(len(e.Rows))
		var worn []int
		for i := range w.directory.len() {
			if ctx.Err() != nil {
				return context.Cause(ctx)
			}
			if isWorn, err := w.markDead(i, &gone); err != nil {
				return err
			} else if isWorn {
				worn = append(worn, i)
			}
		}
		if w.rows != left {
			return corrupt.Errorf("an index lacks a row that is being deleted")
		}
		for _, i := range slices.Backward(worn) {
			if err := cmp.Or(context.Cause(ctx), w.compact(i)); err != nil {
				return err
			}
		}
		return nil
	})
}

// markDead deletes a segment's rows that are in gone, and reports whether it should now be compacted.
func (w *writer) markDead(position int, gone *indexes.RowSetReader) (worn bool, _ error) {
	e := w.directory.at(position)
	if !gone.MayHaveBetween(e.first, e.last) {
		return false, nil
	}
	stored, err := w.page(idsPages, e)
	if err != nil {
		return false, err
	}
	ids, before, dead := slices.Clone(stored), w.rows, 0
	for i := range e.rows {
		if row, live := idAt(ids, i); !live {
			dead++
		} else if gone.Has(row) {
			binary.LittleEndian.PutUint64(ids[8*i:], uint64(row)|deadBit)
			w.rows, dead = w.rows-1, dead+1
		}
	}
	if w.rows == before {
		return false, nil
	}
	w.directory.set(position, entryOf(e.number, ids))
	return 4*dead >= e.rows, w.bucket.PutPage(idsPages+e.number, ids)
}

// compact rewrites the i'th segment without its dead rows, and with those of the next if they fit.
// Entries before it stay where they are.
func (w *writer) compact(i int) error {
	merged := &segment{model: w.model}
	for next := i; next < w.directory.len(); {
		e := w.directory.at(next)
		if next > i && merged.len()+e.rows > w.capacity {
			break
		}
		s, err := w.segment(e)
		if err != nil {
			return err
		}
		if merged.appendLive(s); next == i && merged.len() > 0 {
			next++
		} else if err := w.drop(next); err != nil || merged.len() == 0 {
			return err
		}
	}
	return w.put(i, merged)
}

func (w *writer) drop(i int) error {
	number := w.directory.at(i).number
	w.directory = slices.Delete(w.directory, i*entrySize, (i+1)*entrySize)
	return errors.Join(w.bucket.DeletePage(idsPages+number), w.bucket.DeletePage(coarsePages+number), w.bucket.DeletePage(finePages+number))
}
