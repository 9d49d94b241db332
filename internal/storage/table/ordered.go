package table

import (
	"context"
	"math/bits"

	"pgmosaic/bolt"
	"pgmosaic/internal/storage/btree"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/indexkey"
	"pgmosaic/internal/storage/row"
)

// Ordered is an index that is no family's, as a Snapshot sees it.
type Ordered struct {
	reader *Reader
	index  *catalog.Index
	// The stored rows' entries are in bucket or, if the index is not committed yet, in memory.
	bucket   *bolt.Bucket
	cursor   *btree.Cursor
	inMemory *btree.Batch
}

// memoryIndex stands in for an uncommitted index. It holds the entries of the
// table's stored rows, and is valid while the heap's Changes equals changes.
type memoryIndex struct {
	entries *btree.Batch
	changes uint64
}

// Ordered opens one of the table's indexes that is no family's.
func (r *Reader) Ordered(ix *catalog.Index) (*Ordered, error) {
	return r.ordered(context.Background(), ix)
}

func (r *Reader) ordered(ctx context.Context, ix *catalog.Index) (o *Ordered, err error) {
	o = &Ordered{reader: r, index: ix}
	if r.writes.builds(r.stored, r.table, ix) {
		o.inMemory, err = r.buildInMemory(ctx, ix)
		return o, Translate(err)
	}
	if o.bucket, err = openBucket(r.snap.state, indexBucket(ix.OID)); err != nil {
		return nil, translateFor(ix, err)
	}
	o.cursor = btree.NewCursor(o.bucket)
	return o, nil
}

func (r *Reader) buildInMemory(ctx context.Context, ix *catalog.Index) (*btree.Batch, error) {
	if r.heap.Rows == 0 {
		return &btree.Batch{}, nil
	}
	tx := r.snap.tx
	if cached, ok := tx.memoryIndexes[ix]; ok && cached.changes == r.heap.Changes {
		return cached.entries, nil
	} else if ok {
		cached.entries.Release()
	}
	entries, err := indexkey.NewEncoder(r.table, ix).Batch(ctx, tx.heldMemory(), indexkey.Computable(r.table, ix, r.heap.All(ctx, ix.Reads())))
	if err != nil {
		return nil, err
	}
	if tx.memoryIndexes == nil {
		tx.memoryIndexes = make(map[*catalog.Index]memoryIndex)
	}
	tx.memoryIndexes[ix] = memoryIndex{entries, r.heap.Changes}
	return entries, nil
}

// Scan returns the entries in a range, stored and pending, and invalidates the
// previous scan. Some may belong to deleted rows, for which Fetch returns nothing.
// The iterator's errors need Translate.
func (o *Ordered) Scan(r btree.Range) (btree.Iterator, error) {
	own, err := o.reader.writes.rows.Sorted(o.reader.table, o.index)
	if err != nil || len(own) == 0 {
		return o.scanStored(r), err
	}
	inputs := append(make([]btree.Iterator, 0, 1+len(own)), o.scanStored(r))
	for _, batch := range own {
		inputs = append(inputs, batch.Scan(r))
	}
	return btree.Merge(inputs, r.Descending), nil
}

func (o *Ordered) scanStored(r btree.Range) btree.Iterator {
	if o.inMemory != nil {
		return o.inMemory.Scan(r)
	}
	return o.cursor.Scan(r)
}

// Pages returns how many pages the scans have read, and how many there are.
func (o *Ordered) Pages() (read, total int64, err error) {
	if o.inMemory != nil {
		return 0, 0, nil
	}
	b, err := openBucket(o.reader.snap.state, indexBucket(o.index.OID)) // a new handle, so this read is not counted
	if err == nil {
		total, err = btree.Blocks(b)
	}
	return o.bucket.Reads(), total, translateFor(o.index, err)
}

// Rows counts the rows that have an entry, by reading the whole index.
func (o *Ordered) Rows() (count int64, err error) {
	words := map[row.ID]uint64{} // of a bitmap
	entries, err := o.Scan(btree.Everything())
	for err == nil {
		var entry btree.Entry
		if entry, err = entries.Next(); entry == nil {
			break
		}
		words[entry.ID()/64] |= 1 << (entry.ID() % 64)
	}
	for _, word := range words {
		count += int64(bits.OnesCount64(word))
	}
	return count, o.Translate(err)
}
