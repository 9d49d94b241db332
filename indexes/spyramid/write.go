package spyramid

import (
	"context"
	"errors"
	"iter"
	"math"
	"sort"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/corrupt"
	"pgmosaic/indexes/internal/partition"
)

// keyed is an entry's key and its position among the entries.
type keyed struct {
	key
	ref int32
}

// sortedKeys returns the entries' keys in order, and raises h.maxRadius to cover them.
func (x *index) sortedKeys(ctx context.Context, h *header, e *indexes.Entries) ([]keyed, error) {
	keys, err := indexes.Scratch[keyed](ctx, len(e.Rows))
	if err != nil {
		return nil, err
	}
	points := x.points(e)
	for i, row := range e.Rows {
		if i%1024 == 0 && ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		keys[i] = keyed{keyOf(h.centre, points.At(int32(i)), row), int32(i)}
		h.maxRadius = max(h.maxRadius, keys[i].radius)
	}
	return keys, partition.SortFunc(ctx, keys, func(a, b keyed) int { return a.compare(b.key) })
}

// writer buffers its writes until the end, because they would invalidate its cursor.
type writer struct {
	*index
	ctx     context.Context
	header  *header
	batch   *indexes.Entries
	scratch indexes.Entries // the rows of the slice at hand
	writes  []write
}

type write struct {
	fence key
	slice []byte // nil to delete it
}

// A sliceChange applies the keys of the batch that belong under a fence. The
// rows of its slice, if it has one yet, are in scratch.
type sliceChange func(w *writer, fence key, keys []keyed) error

func (x *index) apply(ctx context.Context, b *bolt.Bucket, h *header, e *indexes.Entries, change sliceChange) error {
	keys, err := x.sortedKeys(ctx, h, e)
	if err != nil {
		return err
	}
	w, c := &writer{index: x, ctx: ctx, header: h, batch: e}, newSliceCursor(b)
	for len(keys) > 0 {
		x.format.Reset(&w.scratch)
		fence := key{pyramid: keys[0].pyramid, radius: math.Inf(1)}
		if c.seek(keys[0].key) {
			l, err := c.read(x.format)
			if err == nil {
				err = x.format.DecodeFinite(&w.scratch, &l)
			}
			if err != nil {
				return err
			}
			fence = c.fence
			h.slices--
		}
		n := 1
		for n < len(keys) && keys[n].compare(fence) <= 0 {
			n++
		}
		if err := errors.Join(c.Err(), context.Cause(ctx), change(w, fence, keys[:n])); err != nil {
			return err
		}
		keys = keys[n:]
	}
	return w.flush(b)
}

func (w *writer) flush(b *bolt.Bucket) (err error) {
	for i, write := range w.writes {
		if write.slice == nil {
			err = b.Delete(write.fence.bytes())
		} else {
			err = b.Put(write.fence.bytes(), write.slice)
		}
		if err != nil {
			return err
		}
		w.writes[i].slice = nil
	}
	return w.header.save(b)
}

func (w *writer) put(fence key, e *indexes.Entries, picks []int32) {
	w.header.slices++
	w.writes = append(w.writes, write{fence, w.format.Append(nil, e, picks)})
}

func (w *writer) add(fence key, keys []keyed) (err error) {
	rows := w.batch
	if len(w.scratch.Rows) > 0 {
		for _, k := range keys {
			w.format.Copy(&w.scratch, w.batch, k.ref)
		}
		if rows = &w.scratch; len(rows.Rows) <= w.capacity {
			w.put(fence, rows, partition.Refs(nil, len(rows.Rows)))
			return nil
		}
		if keys, err = w.sortedKeys(w.ctx, w.header, rows); err != nil {
			return err
		}
	}
	for fence, picks := range w.divide(fence, keys) {
		if w.ctx.Err() != nil {
			return context.Cause(w.ctx)
		}
		w.put(fence, rows, picks)
	}
	return nil
}

// divide shares sorted keys evenly among as few slices as will hold them. It gives the fence of
// each, which for the last is the given one, and its rows, which are valid until the next.
func (x *index) divide(last key, keys []keyed) iter.Seq2[key, []int32] {
	return func(yield func(key, []int32) bool) {
		var picks []int32
		for part, parts := 0, (len(keys)+x.capacity-1)/x.capacity; part < parts; part++ {
			slice, fence := keys[part*len(keys)/parts:(part+1)*len(keys)/parts], last
			if part < parts-1 {
				fence = slice[len(slice)-1].key
			}
			picks = picks[:0]
			for _, k := range slice {
				picks = append(picks, k.ref)
			}
			if !yield(fence, picks) {
				return
			}
		}
	}
}

func (w *writer) remove(fence key, keys []keyed) error {
	gone := make(map[indexes.RowID]bool, len(keys))
	for _, k := range keys {
		gone[k.row] = true
	}
	switch kept := partition.Without(w.scratch.Rows, gone); {
	case len(kept) != len(w.scratch.Rows)-len(keys):
		return corrupt.Errorf("a slice of pyramid %d lacks a row that is being deleted", fence.pyramid)
	case len(kept) == 0:
		w.writes = append(w.writes, write{fence: fence})
	default:
		w.put(fence, &w.scratch, kept)
	}
	return nil
}

// Build writes each slice at once, since it has no cursor to keep valid.
func (x *index) Build(ctx context.Context, b *bolt.Bucket, e *indexes.Entries) error {
	h := &header{centre: median(x.points(e))}
	keys, err := x.sortedKeys(ctx, h, e)
	if err != nil {
		return err
	}
	var page []byte
	for len(keys) > 0 {
		last := key{pyramid: keys[0].pyramid, radius: math.Inf(1)}
		n := sort.Search(len(keys), func(i int) bool { return keys[i].pyramid > last.pyramid })
		for fence, picks := range x.divide(last, keys[:n]) {
			h.slices++
			page = x.format.Append(page[:0], e, picks)
			if err := errors.Join(context.Cause(ctx), b.Put(fence.bytes(), page)); err != nil {
				return err
			}
		}
		keys = keys[n:]
	}
	if err := h.save(b); err != nil {
		return err
	}
	return x.stats.Init(b, e)
}

func (x *index) Insert(ctx context.Context, b *bolt.Bucket, e *indexes.Entries) error {
	h, c, err := x.load(b)
	if err != nil || len(e.Rows) == 0 {
		return err
	}
	if int64(len(e.Rows)) >= c.Rows {
		return x.rebuild(ctx, b, e)
	}
	if err := x.apply(ctx, b, h, e, (*writer).add); err != nil {
		return err
	}
	if err := c.Add(b, e); err != nil {
		return err
	}
	return x.maybeRebuild(ctx, b, h, c)
}

func (x *index) Delete(ctx context.Context, b *bolt.Bucket, e *indexes.Entries) error {
	h, c, err := x.load(b)
	if err != nil {
		return err
	}
	if err := x.apply(ctx, b, h, e, (*writer).remove); err != nil {
		return err
	}
	if err := c.Remove(b, e); err != nil {
		return err
	}
	return x.maybeRebuild(ctx, b, h, c)
}
