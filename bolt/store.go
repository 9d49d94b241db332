package bolt

import (
	"errors"
	"fmt"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"pgmosaic/internal/sys/disk"
)

// bbolt writes the whole free list with each commit, and frees the previous copy.
// While an old snapshot is open, that makes the list grow exponentially. So a list
// longer than this is written only by Close, and is rebuilt after a crash.
const maxStoredFreeList = 2048

// bulkKeys is the number of writes from which a batch counts as a bulk load and
// packs leaves full. Smaller ones leave room in the leaves that they split.
const bulkKeys = 256

// write changes the file in one bbolt transaction, and syncs it. Checkpoints and staged builds
// take turns at that. Commits do not need it.
func (db *DB) write(change func(root *bbolt.Bucket) error) error {
	switch err := db.transact(change); {
	case errors.Is(err, bolterrors.ErrDatabaseNotOpen):
		return ErrClosed
	case errors.Is(err, bolterrors.ErrMaxSizeReached):
		return fmt.Errorf("%w: %w (%d bytes)", ErrWrite, ErrFull, db.file.MaxSize)
	default:
		return writeError(err)
	}
}

// transact avoids bbolt's Update, whose rollback after a panic walks the file, and would hit
// the same corruption outside any recover.
func (db *DB) transact(change func(root *bbolt.Bucket) error) (err error) {
	db.writing.Lock()
	defer db.writing.Unlock()
	if err := db.Halted(); err != nil {
		return err
	}
	defer recoverCorruption(trapFaults(), &err)
	db.readers.retire()
	defer db.readers.retire()
	tx, err := db.file.Begin(true)
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }() // fails only after Commit
	stats := db.file.Stats()
	db.file.NoFreelistSync = stats.FreePageN+stats.PendingPageN > maxStoredFreeList
	if err := change(rootOf(tx)); err != nil {
		return err
	}
	version := tx.ID()
	defer startWriteback(db.file.handle)()
	if err = tx.Commit(); err != nil && db.version() == version {
		// Only the last sync has failed. Either version will do for recovery, but bbolt's
		// free list is now wrong.
		return db.halt(err)
	}
	return disk.Report(disk.Event{Op: disk.Committed, Path: db.file.Path()}, err)
}

func (db *DB) version() (version int) {
	_ = db.file.View(func(tx *bbolt.Tx) error { // fails only if closed
		version = tx.ID()
		return nil
	})
	return version
}

func storeBatch(parent *bbolt.Bucket, name string, writes batch) error {
	pages := parent.Bucket(pagesPart.of(name))
	if pages == nil {
		return corrupt("bucket %q cannot be found", name)
	}
	if err := storePages(pages, writes.parts[pagesPart], writes.lastPage); err != nil {
		return err
	}
	return storeKeys(parent, name, writes.parts[keysPart])
}

func storePages(pages *bbolt.Bucket, writes []entry, last PageID) error {
	pages.FillPercent = 1 // new pages come at the end
	for _, page := range writes {
		if err := storePage(pages, page); err != nil {
			return err
		}
	}
	if uint64(last) <= pages.Sequence() {
		return nil
	}
	return pages.SetSequence(uint64(last))
}

func storeKeys(parent *bbolt.Bucket, name string, writes []entry) error {
	if len(writes) == 0 {
		return nil
	}
	keys, err := parent.CreateBucketIfNotExists(keysPart.of(name))
	if err != nil {
		return err
	}
	if len(writes) >= bulkKeys {
		keys.FillPercent = 1
	}
	for _, w := range writes {
		if w.deletes() {
			err = keys.Delete(w.key())
		} else {
			err = keys.Put(w.key(), w.stored())
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// resetBucket makes an empty bucket, in place of any of that name.
func resetBucket(parent *bbolt.Bucket, name string) error {
	if err := freeBucket(parent, name); err != nil {
		return err
	}
	_, err := parent.CreateBucket(pagesPart.of(name))
	return err
}

func freeBucket(parent *bbolt.Bucket, name string) error {
	if err := free(parent, keysPart.of(name)); err != nil {
		return err
	}
	return free(parent, pagesPart.of(name))
}

// free deletes a bbolt bucket, if it exists, even if it is corrupt.
func free(parent *bbolt.Bucket, name []byte) error {
	victim := parent.Bucket(name)
	if victim == nil {
		return nil
	}
	if victim.Root() != 0 && checkBucket(victim) == nil {
		return parent.DeleteBucket(name)
	}
	// The bucket is inline or corrupt. Overwrite its handle with an empty bucket's, so
	// that bbolt reads and frees no pages.
	placeholder := []byte("empty")
	empty, err := parent.CreateBucket(placeholder)
	if err != nil {
		return err
	}
	*victim = *empty
	return errors.Join(parent.DeleteBucket(name), parent.DeleteBucket(placeholder))
}
