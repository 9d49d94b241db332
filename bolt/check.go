package bolt

import (
	"context"
	"strings"

	"go.etcd.io/bbolt"
)

// Check verifies the file's structure, the checksum of every page and key, and
// the list of free pages. Commits wait during the last part.
func (db *DB) Check(ctx context.Context) error {
	if err := db.scrubAll(ctx); err != nil { // so that reads fail on what the check finds
		return err
	}
	s, err := db.Snapshot()
	if err != nil {
		return err
	}
	defer s.Close()
	if err := db.file.checkBucket(s.root); err != nil {
		return err
	}
	names, err := s.Buckets()
	if err != nil {
		return err
	}
	for _, name := range names {
		if err := checkValues(ctx, s.root, name); err != nil {
			return err
		}
	}
	if db.Halted() != nil { // the free list is known to be wrong, and is never used again
		return nil
	}
	return db.checkFreeList()
}

func checkValues(ctx context.Context, root *bbolt.Bucket, name string) error {
	return eachRecord(ctx, root, name, func(byte, []byte, []byte) error { return nil })
}

// checkContents verifies the structure and the values of one bucket.
func (f file) checkContents(ctx context.Context, root *bbolt.Bucket, name string) (err error) {
	defer recoverCorruption(trapFaults(), &err)
	for _, prefix := range []string{pagesPrefix, keysPrefix} {
		if b := root.Bucket([]byte(prefix + name)); b != nil && b.Root() != 0 {
			if err := f.checkBucket(b); err != nil {
				return err
			}
		}
	}
	return checkValues(ctx, root, name)
}

// checkFreeList runs bbolt's own check. That holds the write lock, as the free
// list belongs to the writer.
func (db *DB) checkFreeList() (err error) {
	tx, err := db.file.Begin(true)
	if err != nil {
		return err
	}
	for fault := range tx.Check() {
		// The pages of a damaged bucket are left unused when it is deleted.
		if err == nil && !strings.HasSuffix(fault.Error(), "unreachable unfreed") {
			err = corrupt("%v", fault)
		}
	}
	_ = tx.Rollback() // fails only if already closed
	return err
}
