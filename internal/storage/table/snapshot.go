package table

import (
	"sync/atomic"

	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/mdindex"
	"pgmosaic/internal/types"
)

// Snapshot is what one statement or cursor reads. It never sees later writes, not
// even those of its own Writers. It lives until Close, even past the end of its
// transaction, and so do the rows that are read through it.
type Snapshot struct {
	tx       *Tx
	snapshot snapshot
	catalog  *catalog.Catalog
	mark     Mark
}

// Catalog returns the view's definitions.
func (v *Snapshot) Catalog() *catalog.Catalog { return v.catalog }

// Store returns the store that the view is of.
func (v *Snapshot) Store() *Store { return v.tx.store }

// Close releases the view, unless it is closed already.
func (v *Snapshot) Close() {
	if v.snapshot.Snapshot != nil {
		v.snapshot.Close()
		v.snapshot.Snapshot = nil
		v.tx.openViews--
	}
}

// Release lets go of a snapshot that no later statement will read, so that the space
// which others free meanwhile can be used again. Open Snapshots keep their own.
func (tx *Tx) Release() {
	if tx.isolation == ReadCommitted {
		tx.releaseSnapshot()
	}
}

// RelationSize returns the bytes that a table or an index takes in the file.
// For a table that includes the rows that the transaction has added.
func (v *Snapshot) RelationSize(oid types.OID) (int64, error) {
	writes := v.mark.find(oid)
	size := max(writes.rows.Growth(), 0)
	if writes.truncated {
		return size, nil
	}
	main, side := mdindex.BucketNames(oid)
	for _, name := range [...]string{heapBucket(oid), main, side} {
		if b := v.snapshot.Bucket(name); b != nil {
			stored, err := b.Size()
			if err != nil {
				return 0, Translate(err)
			}
			size += stored
		}
	}
	return size, nil
}

// CountScan records that a scan of a table or an index has started.
func (v *Snapshot) CountScan(oid types.OID) {
	count, ok := v.tx.store.scans.Load(oid)
	if !ok {
		count, _ = v.tx.store.scans.LoadOrStore(oid, new(atomic.Int64))
	}
	count.(*atomic.Int64).Add(1)
}

// Scans returns how often CountScan was called for oid since the store opened.
func (v *Snapshot) Scans(oid types.OID) int64 {
	if count, ok := v.tx.store.scans.Load(oid); ok {
		return count.(*atomic.Int64).Load()
	}
	return 0
}
