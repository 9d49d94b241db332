package table

import (
	"sync/atomic"

	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/mdindex"
	"pgmosaic/internal/types"
)

// Snapshot is what one statement or cursor reads: a committed state and the
// transaction's writes so far. It never sees later writes, not even those of its own
// Writers. It and the rows read through it are valid until Close, even past the end
// of the transaction.
type Snapshot struct {
	tx      *Tx
	state   readState
	catalog *catalog.Catalog
	mark    Mark

	since      historyPoint
	unrecorded bool      // what it reads is not in the read set
	writers    []*Writer // those that hold a newer state
}

// Catalog returns the snapshot's definitions.
func (s *Snapshot) Catalog() *catalog.Catalog { return s.catalog }

// IsCommitted reports whether a table or a view existed before the transaction.
func (s *Snapshot) IsCommitted(oid types.OID) bool { return s.state.catalog.TableByOID(oid) != nil }

// Store returns the snapshot's store.
func (s *Snapshot) Store() *Store { return s.tx.store }

// Close releases the snapshot. It is idempotent.
func (s *Snapshot) Close() {
	if s.state.Snapshot != nil {
		s.state.Close()
		for _, w := range s.writers {
			w.latest.snap.state.Close()
		}
		s.state.Snapshot, s.since, s.writers = nil, historyPoint{}, nil
		s.tx.openSnapshots--
		s.tx.freeMemory()
	}
}

// Release drops the transaction's read state if no later statement will use it, so
// that space which others free meanwhile can be reused. Open Snapshots keep their
// own references.
func (tx *Tx) Release() {
	if tx.isolation == ReadCommitted {
		tx.releaseState()
	}
}

// RelationSize returns the bytes that a table or an index takes in the file.
// For a table that includes the rows that the transaction has added.
func (s *Snapshot) RelationSize(oid types.OID) (int64, error) {
	writes := s.mark.find(oid)
	size := max(writes.rows.Growth(), 0)
	if writes.truncated {
		return size, nil
	}
	main, side := mdindex.BucketNames(oid)
	for _, name := range [...]string{heapBucket(oid), main, side} {
		if b := s.state.Bucket(name); b != nil {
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
func (s *Snapshot) CountScan(oid types.OID) {
	count, ok := s.tx.store.scans.Load(oid)
	if !ok {
		count, _ = s.tx.store.scans.LoadOrStore(oid, new(atomic.Int64))
	}
	count.(*atomic.Int64).Add(1)
}

// Scans returns how often CountScan was called for oid since the store opened.
func (s *Snapshot) Scans(oid types.OID) int64 {
	if count, ok := s.tx.store.scans.Load(oid); ok {
		return count.(*atomic.Int64).Load()
	}
	return 0
}
