package table

import (
	"context"
	"errors"

	"pgmosaic/bolt"
	"pgmosaic/internal/btree"
	"pgmosaic/internal/catalog"
	"pgmosaic/internal/heap"
	"pgmosaic/internal/indexkey"
	"pgmosaic/internal/row"
	"pgmosaic/internal/spatial"
)

// update applies a validated tableCommit to the table's rows and indexes.
type update struct {
	*tableCommit
	store         *Store
	file          *bolt.Tx
	families      *spatial.Cache
	before, after *catalog.Table // either may be nil

	heap    heap.Heap
	out, in row.Source // the rows that the heap has lost and gained
}

func (u *update) apply(ctx context.Context) error {
	if err := u.dropBuckets(); err != nil || !hasRows(u.after) {
		return err
	}
	if err := u.updateHeap(ctx); err != nil {
		return err
	}
	for _, ix := range u.after.Indexes {
		if err := u.updateIndex(ctx, ix); err != nil {
			return translateFor(ix, err)
		}
	}
	return nil
}

// dropBuckets removes what is gone, and the indexes that will be built again.
func (u *update) dropBuckets() error {
	if !hasRows(u.before) {
		return nil
	}
	for _, ix := range u.before.Indexes {
		if u.after.SharesIndex(u.before, ix) {
			continue
		}
		main, side := spatial.BucketNames(ix.OID)
		if err := errors.Join(u.file.DeleteBucket(main), u.file.DeleteBucket(side)); err != nil {
			return err
		}
	}
	if hasRows(u.after) {
		return nil
	}
	return u.file.DeleteBucket(heapBucket(u.oid))
}

func (u *update) updateHeap(ctx context.Context) (err error) {
	if err := u.openHeap(); err != nil {
		return err
	}
	if u.out, err = u.heap.Delete(ctx, u.removed); err != nil {
		return err
	}
	if u.in, err = u.heap.Append(ctx, u.rows.Rows(ctx)); err != nil {
		return err
	}
	if u.changesRows() {
		u.heap.Changes++
	}
	if u.restarted {
		u.heap.IdentityEpoch, u.heap.Identities = u.identityEpoch, nil
	}
	for _, column := range u.drawn {
		u.heap.RaiseIdentity(column, u.store.lastIdentity(identityKey{u.oid, column, u.identityEpoch}))
	}
	return u.heap.Save()
}

func (u *update) openHeap() (err error) {
	if !hasRows(u.before) {
		b, err := u.file.CreateBucket(heapBucket(u.oid))
		u.heap = heap.Create(b)
		return err
	}
	if u.heap, err = openHeap(u.file, u.oid); err != nil || !u.truncated {
		return err
	}
	return u.heap.Truncate()
}

func (u *update) updateIndex(ctx context.Context, ix *catalog.Index) error {
	switch build := u.builds(u.before, u.after, ix); {
	case !build && !u.changesRows():
		return nil
	case ix.Method == catalog.Btree && build:
		return u.explainDuplicate(ix, u.buildOrdered(ctx, ix))
	case ix.Method == catalog.Btree:
		return u.explainDuplicate(ix, u.updateOrdered(ctx, ix))
	case build:
		return spatial.Build(ctx, u.file, u.after, ix, u.heap.All(ctx))
	default:
		return u.families.Apply(ctx, u.file, u.after, ix, u.out, u.in, u.heap.All(ctx))
	}
}

func (u *update) buildOrdered(ctx context.Context, ix *catalog.Index) error {
	entries, err := indexkey.NewEncoder(u.after, ix).Batch(u.heap.All(ctx))
	if err != nil {
		return err
	}
	b, err := u.file.ReplaceBucket(indexBucket(ix.OID))
	if err != nil {
		return err
	}
	return btree.Build(ctx, b, entries, ix.Unique)
}

func (u *update) updateOrdered(ctx context.Context, ix *catalog.Index) error {
	encoder := indexkey.NewEncoder(u.after, ix)
	out, err := encoder.Batch(u.out)
	if err != nil {
		return err
	}
	in, err := encoder.Batch(u.in)
	if err != nil {
		return err
	}
	b, err := openBucket(u.file, indexBucket(ix.OID))
	if err != nil {
		return err
	}
	return btree.Apply(ctx, b, out, in, ix.Unique)
}

// explainDuplicate words the clash of a key with one that another transaction
// has committed. It passes other errors on.
func (u *update) explainDuplicate(ix *catalog.Index, err error) error {
	duplicate, ok := errors.AsType[*btree.DuplicateError](err)
	if !ok {
		return err
	}
	r, err := u.heap.Fetch(duplicate.Second)
	switch {
	case err != nil:
		return err
	case !u.before.SharesIndex(u.after, ix):
		return errDuplicated(u.after, ix, r)
	case u.upserts:
		return errConcurrentUpdate
	default:
		return errDuplicate(u.after, ix, r)
	}
}
