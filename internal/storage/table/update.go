package table

import (
	"context"
	"errors"
	"slices"

	"pgmosaic/bolt"
	"pgmosaic/internal/storage/btree"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/heap"
	"pgmosaic/internal/storage/indexkey"
	"pgmosaic/internal/storage/mdindex"
	"pgmosaic/internal/storage/row"
	"pgmosaic/internal/sys/memory"
)

// update applies a validated tableCommit to the table's rows and indexes.
type update struct {
	*tableCommit
	store         *Store
	file          bolt.Writer
	families      *mdindex.Cache // of before's indexes
	before, after *catalog.Table // either may be nil
	replaces      bool           // none of the stored rows stays
	copies        bool           // the stored rows are copied to a new bucket, and all indexes are built again
	discardsLog   bool           // it runs once, and nobody reads the log afterwards

	heap    heap.Heap
	out, in row.Source // the rows that the heap has lost and gained
}

func (c *commit) newUpdate(t *tableCommit, stored *definitions) *update {
	u := &update{tableCommit: t, store: c.store, families: &stored.families, before: stored.catalog.TableByOID(t.oid)}
	if u.after = u.before; t.definedOn != nil {
		u.after = t.definition
	}
	u.replaces = t.truncated || !hasRows(u.before)
	return u
}

func (u *update) apply(ctx context.Context) error {
	if err := u.dropBuckets(); err != nil || !hasRows(u.after) {
		return err
	}
	if err := u.updateHeap(ctx); err != nil {
		return err
	}
	if u.discardsLog {
		u.log.Discard()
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
		main, side := mdindex.BucketNames(ix.OID)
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
	if u.copies {
		if err := u.copyHeap(); err != nil {
			return err
		}
	}
	if hasRows(u.before) {
		if u.heap, err = openHeap(u.file, u.before); err != nil {
			return err
		}
	}
	u.heap.Columns = u.after.Columns
	switch {
	case u.replaces:
		b, err := u.file.ReplaceBucket(heapBucket(u.oid))
		if err != nil {
			return err
		}
		u.heap.MoveTo(b)
	case !u.changesRows():
		return nil
	default:
		updated := slices.DeleteFunc(slices.Clone(u.after.Indexes), u.buildsIndex)
		if u.out, err = u.heap.Delete(ctx, u.removed, indexedColumns(updated...)); err != nil {
			return err
		}
	}
	if u.in, err = u.heap.Append(ctx, u.rows.Rows(ctx)); err != nil {
		return err
	}
	if err := u.recordMoves(u.in); err != nil {
		return err
	}
	u.heap.Changes++
	return u.heap.Save()
}

func (u *update) buildsIndex(ix *catalog.Index) bool {
	return u.replaces || u.copies || u.builds(u.before, u.after, ix)
}

func (u *update) updateIndex(ctx context.Context, ix *catalog.Index) error {
	if build := u.buildsIndex(ix); build || u.changesRows() {
		return u.changeIndex(ctx, ix, build)
	}
	return nil
}

// changeIndex builds an index, or else applies out and in to it.
func (u *update) changeIndex(ctx context.Context, ix *catalog.Index, build bool) error {
	owner := u.store.memory.NewOwner()
	defer owner.Close()
	switch {
	case !ix.IsFamily() && build:
		return u.explainDuplicate(ix, u.buildOrdered(ctx, owner, ix))
	case !ix.IsFamily():
		return u.explainDuplicate(ix, u.updateOrdered(ctx, owner, ix))
	case build:
		return mdindex.Build(mdindex.WithScratch(ctx, owner), u.file, u.after, ix, u.heap.All(ctx, indexedColumns(ix)))
	default:
		return u.families.Apply(mdindex.WithScratch(ctx, owner), u.file, u.after, ix, u.out, u.in, u.heap.All(ctx, indexedColumns(ix)))
	}
}

func (u *update) buildOrdered(ctx context.Context, owner *memory.Owner, ix *catalog.Index) error {
	entries, err := indexkey.NewEncoder(u.after, ix).Sort(ctx, owner, u.heap.All(ctx, indexedColumns(ix)))
	if err != nil {
		return err
	}
	b, err := u.file.ReplaceBucket(indexBucket(ix.OID))
	if err != nil {
		return err
	}
	return btree.Build(ctx, b, entries.Entries(), ix.Unique)
}

func (u *update) updateOrdered(ctx context.Context, owner *memory.Owner, ix *catalog.Index) error {
	encoder := indexkey.NewEncoder(u.after, ix)
	out, err := encoder.Batch(ctx, owner, u.out)
	if err != nil {
		return err
	}
	in, err := encoder.Batch(ctx, owner, u.in)
	if err != nil {
		return err
	}
	b, err := openBucket(u.file, indexBucket(ix.OID))
	if err != nil {
		return err
	}
	return btree.Apply(ctx, b, out, in, ix.Unique)
}

// explainDuplicate turns a *btree.DuplicateError, caused by an index that was not
// committed when the key was written, into the SQL error. It passes other errors on.
func (u *update) explainDuplicate(ix *catalog.Index, err error) error {
	duplicate, ok := errors.AsType[*btree.DuplicateError](err)
	if !ok {
		return err
	}
	r, err := rowOf(u.heap.Find(duplicate.Second))
	switch {
	case err != nil:
		return err
	case !u.before.SharesIndex(u.after, ix):
		return errDuplicateInBuild(u.after, ix, r)
	case u.upserts:
		return errConcurrentUpdate
	default:
		return errDuplicate(u.after, ix, r)
	}
}

// indexedColumns returns the columns that some indexes read.
func indexedColumns(indexes ...*catalog.Index) (columns []int) {
	for _, ix := range indexes {
		columns = append(columns, ix.Reads()...)
	}
	return columns
}
