package btree

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"sync"

	"pgmosaic/bolt"
)

// countPage holds the number of blocks, as a little-endian uint64.
const countPage bolt.PageID = 0

// Blocks returns the number of blocks of the index in b.
func Blocks(b *bolt.Bucket) (int64, error) {
	page, err := b.Page(countPage)
	if err != nil {
		return 0, err
	}
	if len(page) != 8 {
		return 0, errMalformed
	}
	return int64(binary.LittleEndian.Uint64(page)), nil
}

func putBlockCount(b *bolt.Bucket, n int64) error {
	return b.PutPage(countPage, binary.LittleEndian.AppendUint64(nil, uint64(n)))
}

// Build fills an empty bucket with sorted entries. It fails as Apply does.
func Build(ctx context.Context, b *bolt.Bucket, entries Iterator, unique bool) error {
	w := rewriter{ctx: ctx, bucket: b, unique: unique}
	for {
		entry, err := entries.Next()
		if err != nil {
			return err
		}
		if entry == nil {
			break
		}
		if err := w.keep(entry); err != nil {
			return err
		}
	}
	if err := w.finish([]byte{Top}, true); err != nil {
		return err
	}
	return putBlockCount(b, w.growth)
}

// Apply removes one sorted batch from the index in b and adds another, in one
// pass over the blocks that they touch. If that would leave a duplicate in a
// unique index, it fails with a *DuplicateError.
func Apply(ctx context.Context, b *bolt.Bucket, removed, added *Batch, unique bool) error {
	w := rewriter{ctx: ctx, bucket: b, cursor: NewCursor(b), removed: queue{batch: removed}, added: queue{batch: added}, unique: unique}
	buffers := spareBuffers.Get().(*blockBuffers)
	w.value, w.patch.ends, w.patch.data = buffers.value, buffers.ends, buffers.data
	defer func() {
		*buffers = blockBuffers{w.value, w.patch.ends, w.patch.data}
		spareBuffers.Put(buffers)
	}()
	for {
		next := earlier(&w.removed, &w.added).peek()
		if next == nil {
			break
		}
		if err := w.rewriteAround(next); err != nil {
			return err
		}
	}
	if w.growth == 0 {
		return nil
	}
	blocks, err := Blocks(b)
	if err != nil {
		return err
	}
	return putBlockCount(b, blocks+w.growth)
}

// blockBuffers pass from one Apply to the next, since most change a single block.
type blockBuffers struct{ value, ends, data []byte }

var spareBuffers = sync.Pool{New: func() any { return new(blockBuffers) }}

// queue yields a batch's entries in order.
type queue struct {
	batch *Batch
	next  int
}

func (q *queue) peek() Entry {
	if q.next == q.batch.Len() {
		return nil
	}
	return q.batch.At(q.next)
}

// earlier returns the queue whose next entry comes first.
func earlier(a, b *queue) *queue {
	if x, y := a.peek(), b.peek(); x == nil || y != nil && bytes.Compare(y, x) < 0 {
		return b
	}
	return a
}

// upTo returns the next entry if it is not above limit.
func (q *queue) upTo(limit []byte) Entry {
	entry := q.peek()
	if entry == nil || bytes.Compare(entry, limit) > 0 {
		return nil
	}
	q.next++
	return entry
}

// maxUnwritten is how many bytes of entries a rewriter buffers before it writes blocks.
const maxUnwritten = 16 * blockSize

type rewriter struct {
	ctx            context.Context
	bucket         *bolt.Bucket
	cursor         *Cursor
	removed, added queue
	unique         bool

	low              []byte // of the next block to be written
	unwritten, spare Batch
	entry            Entry
	value            []byte
	growth           int64
	patch            patch
}

// rewriteAround rewrites the block in which target belongs, merging in following
// blocks as needed to avoid a nearly empty one.
func (w *rewriter) rewriteAround(target Entry) error {
	if w.ctx.Err() != nil {
		return context.Cause(w.ctx)
	}
	if err := w.cursor.seekBlock(target); err != nil {
		return err
	}
	old := &w.cursor.block
	if w.patch.apply(old, &w.removed, &w.added, w.unique) {
		w.value = w.patch.encode(w.value)
		return w.bucket.Put(old.high, w.value)
	}
	w.low = old.low
	for {
		if err := w.mergeBlock(old); err != nil {
			return err
		}
		w.growth--
		if old.isLast() || len(w.unwritten.data) >= minFill {
			return w.finish(old.high, old.isLast())
		}
		if err := w.bucket.Delete(old.high); err != nil {
			return err
		}
		if err := w.cursor.nextBlock(); err != nil {
			return err
		}
	}
}

func (w *rewriter) mergeBlock(old *block) error {
	for i := range old.len() {
		w.entry = old.appendEntry(w.entry[:0], i)
		if err := w.takeAdded(w.entry); err != nil {
			return err
		}
		if bytes.Equal(w.removed.peek(), w.entry) {
			w.removed.next++
		} else if err := w.keep(w.entry); err != nil {
			return err
		}
	}
	if lost := w.removed.upTo(old.high); lost != nil {
		return fmt.Errorf("%w: row %d is missing from an ordered index", bolt.ErrCorrupt, lost.ID())
	}
	return w.takeAdded(old.high)
}

func (w *rewriter) takeAdded(limit []byte) error {
	for entry := w.added.upTo(limit); entry != nil; entry = w.added.upTo(limit) {
		if err := w.keep(entry); err != nil {
			return err
		}
	}
	return nil
}

func (w *rewriter) keep(entry Entry) error {
	n := w.unwritten.Len()
	if w.unique && n > 0 && entry.duplicates(w.unwritten.At(n-1)) {
		return &DuplicateError{w.unwritten.At(n - 1).ID(), entry.ID()}
	}
	w.unwritten.addEntry(entry)
	if len(w.unwritten.data) < maxUnwritten {
		return nil
	}
	if w.ctx.Err() != nil {
		return context.Cause(w.ctx)
	}
	return w.writeFullBlocks()
}

// writeFullBlocks leaves unwritten at least one entry, and at most a block.
func (w *rewriter) writeFullBlocks() error {
	start := 0
	for end := fit(w.low, &w.unwritten, 0); end < w.unwritten.Len(); end = fit(w.low, &w.unwritten, start) {
		if err := w.write(start, end, nil); err != nil {
			return err
		}
		start = end
	}
	if start == 0 { // a long common prefix lets one block take them all
		if start = w.unwritten.Len() - 1; start > 0 {
			if err := w.write(0, start, nil); err != nil {
				return err
			}
		}
	}
	w.spare.reset()
	for i := start; i < w.unwritten.Len(); i++ {
		w.spare.addEntry(w.unwritten.At(i))
	}
	w.unwritten, w.spare = w.spare, w.unwritten
	return nil
}

// finish writes the remaining entries. At the end of the index, where ascending keys
// arrive, blocks are packed full; elsewhere the last two are balanced.
func (w *rewriter) finish(high []byte, atEnd bool) error {
	defer w.unwritten.reset()
	start, count := 0, w.unwritten.Len()
	for start < count {
		end := fit(w.low, &w.unwritten, start)
		if end == count {
			break
		}
		if !atEnd {
			end = min(end, (start+count+1)/2)
		}
		if err := w.write(start, end, nil); err != nil {
			return err
		}
		start = end
	}
	return w.write(start, count, high)
}

// write stores a run of unwritten as a block. A nil high puts its bound just
// before the entry that follows.
func (w *rewriter) write(start, end int, high []byte) error {
	if high == nil {
		high = separator(w.unwritten.At(end-1), w.unwritten.At(end))
	}
	w.value = encodeBlock(w.value, w.low, &w.unwritten, start, end)
	w.low = high
	w.growth++
	return w.bucket.Put(high, w.value)
}
