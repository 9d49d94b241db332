package migrations

import (
	"errors"
	"path/filepath"
	"slices"
	"testing"

	"pgmosaic/bolt"
)

func newDB(t *testing.T) *bolt.DB {
	db, err := bolt.Open(filepath.Join(t.TempDir(), "store"))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := db.Close(); err != nil {
			t.Error(err)
		}
	})
	return db
}

func creating(bucket string, outcome error) step {
	return func(tx *bolt.Tx) error {
		_, err := tx.CreateBucket(bucket)
		return errors.Join(err, outcome)
	}
}

func wantStore(t *testing.T, db *bolt.DB, version int, buckets ...string) {
	t.Helper()
	s, err := db.Snapshot()
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	names, _ := s.Buckets()
	got, err := storedVersion(s)
	if err := errors.Join(err, db.Check(t.Context())); err != nil || got != version || !slices.Equal(names, buckets) {
		t.Fatalf("the store is at version %d with %v; error %v", got, names, err)
	}
}

func TestStepsRunOnceAndWholly(t *testing.T) {
	db, failure := newDB(t), errors.New("failure")
	if err := run(t.Context(), db, []step{creating("a", nil), creating("b", failure)}); !errors.Is(err, failure) {
		t.Fatal(err)
	}
	wantStore(t, db, 1, "a", "format")
	for range 2 {
		if err := run(t.Context(), db, []step{creating("a", nil), creating("b", nil)}); err != nil {
			t.Fatal(err)
		}
		wantStore(t, db, 2, "a", "b", "format")
	}
}

func TestNewerStoreIsRefused(t *testing.T) {
	db := newDB(t)
	if err := run(t.Context(), db, append(slices.Clone(steps), creating("later", nil))); err != nil {
		t.Fatal(err)
	}
	if err := Run(t.Context(), db); !errors.Is(err, ErrNewer) {
		t.Errorf("got %v", err)
	}
}

func TestStoreWithoutVersionIsForeign(t *testing.T) {
	db := newDB(t)
	if err := errors.Join(db.Update(t.Context(), creating("a", nil)), Run(t.Context(), db)); !errors.Is(err, bolt.ErrForeign) {
		t.Errorf("got %v", err)
	}
}
