package bolt

import (
	"context"
	"errors"
	"strings"
)

// Check verifies the file's structure, the checksum of every page and key, and
// the list of free pages. Checkpoints wait during the last part.
func (db *DB) Check(ctx context.Context) error {
	if err := db.Checkpoint(); errors.Is(err, ErrCorrupt) { // a full disk does not prevent a check
		return err
	}
	if err := db.scrubAll(ctx); err != nil { // so that reads fail on what the check finds
		return err
	}
	s, err := db.Snapshot()
	if err != nil {
		return err
	}
	defer s.Close()
	if err := checkBucket(s.root); err != nil {
		return err
	}
	names, err := s.Buckets()
	if err != nil {
		return err
	}
	for _, name := range names {
		if err := s.checkValues(ctx, name); err != nil {
			return err
		}
	}
	if db.Halted() != nil { // the free list is known to be wrong, and is never used again
		return nil
	}
	return db.checkFreeList()
}

func (v *view) checkValues(ctx context.Context, name string) error {
	return v.eachRecord(ctx, name, func(byte, []byte, []byte) error { return nil })
}

// checkContents verifies the structure and the values of one bucket.
func (v *view) checkContents(ctx context.Context, name string) error {
	b := &bucketState{name: name}
	v.open(b)
	if err := b.checkStructure(); err != nil {
		return err
	}
	return v.checkValues(ctx, name)
}

func (b *bucketState) checkStructure() (err error) {
	defer recoverCorruption(trapFaults(), &err)
	for p := range part(len(partPrefixes)) {
		if stored := b.part(p); stored != nil && stored.Root() != 0 {
			if err := checkBucket(stored); err != nil {
				return err
			}
		}
	}
	return nil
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
