package bolt

import (
	"context"

	"go.etcd.io/bbolt"
)

// Check verifies the checksum of every page and key, and then bbolt's own
// structure. Commits wait during the second part.
func (db *DB) Check(ctx context.Context) error {
	db.verified.forget()
	s, err := db.Snapshot()
	if err != nil {
		return err
	}
	defer s.Close()
	// This goes first because bbolt checks on a goroutine of its own, where a
	// fault cannot be trapped.
	if err := checkValues(ctx, s.tx); err != nil {
		return err
	}
	return db.checkStructure()
}

func checkValues(ctx context.Context, tx *bbolt.Tx) (err error) {
	defer guard(trapFaults(), &err)
	return tx.ForEach(func(name []byte, b *bbolt.Bucket) error {
		if b == nil {
			return corrupt("%q is not a bucket", name)
		}
		return b.ForEach(func(key, stored []byte) error {
			if !intact(key, stored) {
				return corrupt("the value of %.32x in %q fails its checksum", key, name)
			}
			return ctx.Err()
		})
	})
}

// checkStructure holds the write lock, as the free list belongs to the writer.
func (db *DB) checkStructure() (err error) {
	tx, err := db.file.Begin(true)
	if err != nil {
		return err
	}
	for fault := range tx.Check() {
		if err == nil {
			err = corrupt("%v", fault)
		}
	}
	_ = tx.Rollback() // fails only if already closed
	return err
}
