package bolttest

import (
	"context"
	"errors"
	"path/filepath"
	"testing"

	"pgmosaic/bolt"
)

const bucket = "test"

// Store must pass its check when its test ends.
type Store struct {
	ctx context.Context
	db  *bolt.DB
}

// New returns a store whose bucket is empty.
func New(t testing.TB) *Store {
	t.Helper()
	db, err := bolt.Open(filepath.Join(t.TempDir(), "store"))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := errors.Join(db.Check(context.Background()), db.Close()); err != nil {
			t.Error(err)
		}
	})
	err = db.Update(t.Context(), func(tx *bolt.Tx) error {
		_, err := tx.CreateBucket(bucket)
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return &Store{t.Context(), db}
}

// Update commits a change to the bucket, unless that fails.
func (s *Store) Update(change func(*bolt.Bucket) error) error {
	return s.db.Update(s.ctx, func(tx *bolt.Tx) error { return change(tx.Bucket(bucket)) })
}

// View reads the bucket as committed.
func (s *Store) View(read func(*bolt.Bucket) error) error {
	snapshot, err := s.db.Snapshot()
	if err != nil {
		return err
	}
	defer snapshot.Close()
	return read(snapshot.Bucket(bucket))
}
