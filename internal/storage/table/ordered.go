package table

import (
	"context"

	"pgmosaic/bolt"
	"pgmosaic/internal/storage/btree"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/indexkey"
)

// Ordered is a view's side of a catalog.Btree index.
type Ordered struct {
	reader *Reader
	index  *catalog.Index
	// The stored rows' entries are in bucket, or if the index is not committed
	// yet, in draft.
	bucket *bolt.Bucket
	cursor *btree.Cursor
	draft  *btree.Batch
}

// draft is an index that is not committed yet, of the stored rows of a table
// that has had so many changes.
type draft struct {
	entries *btree.Batch
	changes uint64
}

// Ordered opens one of the table's catalog.Btree indexes.
func (r *Reader) Ordered(ix *catalog.Index) (*Ordered, error) {
	return r.ordered(context.Background(), ix)
}

func (r *Reader) ordered(ctx context.Context, ix *catalog.Index) (o *Ordered, err error) {
	o = &Ordered{reader: r, index: ix}
	if r.writes.builds(r.stored, r.table, ix) {
		o.draft, err = r.draft(ctx, ix)
		return o, Translate(err)
	}
	if o.bucket, err = openBucket(r.view.snapshot, indexBucket(ix.OID)); err != nil {
		return nil, translateFor(ix, err)
	}
	o.cursor = btree.NewCursor(o.bucket)
	return o, nil
}

func (r *Reader) draft(ctx context.Context, ix *catalog.Index) (*btree.Batch, error) {
	if r.heap.Rows == 0 {
		return &btree.Batch{}, nil
	}
	tx := r.view.tx
	if d, ok := tx.drafts[ix]; ok && d.changes == r.heap.Changes {
		return d.entries, nil
	}
	entries, err := indexkey.NewEncoder(r.table, ix).Batch(ctx, r.heap.All(ctx))
	if err != nil {
		return nil, err
	}
	if tx.drafts == nil {
		tx.drafts = make(map[*catalog.Index]draft)
	}
	tx.drafts[ix] = draft{entries, r.heap.Changes}
	return entries, nil
}

// Scan returns the entries in a range, stored and pending, and ends the scan
// before it. Some may be of rows that Fetch says are gone. The iterator's errors
// need Translate.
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
	if o.draft != nil {
		return o.draft.Scan(r)
	}
	return o.cursor.Scan(r)
}

// Pages returns how many pages the scans have read, and how many there are.
func (o *Ordered) Pages() (read, total int64, err error) {
	if o.draft != nil {
		return 0, 0, nil
	}
	b, err := openBucket(o.reader.view.snapshot, indexBucket(o.index.OID)) // so as not to count this read
	if err == nil {
		total, err = btree.Blocks(b)
	}
	return o.bucket.Reads(), total, translateFor(o.index, err)
}
