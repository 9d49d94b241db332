package indextest

import (
	"context"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
)

const bucketName = "index"

// Store is a file with one index in it. Any error fails the test.
type Store struct {
	Index indexes.Index
	Spec  indexes.Spec

	tb     testing.TB
	family indexes.Family
	path   string
	db     *bolt.DB
}

// NewStore builds an index of entries in a file that is removed when the test ends.
func NewStore(tb testing.TB, family indexes.Family, spec indexes.Spec, entries *indexes.Entries) *Store {
	tb.Helper()
	s := &Store{Spec: spec, tb: tb, family: family, path: filepath.Join(tb.TempDir(), "store")}
	s.open()
	tb.Cleanup(func() { must(tb, s.db.Close()) })
	must(tb, s.db.Update(tb.Context(), func(tx *bolt.Tx) error {
		b, err := tx.CreateBucket(bucketName)
		if err != nil {
			return err
		}
		return s.Index.Build(tb.Context(), b, entries)
	}))
	return s
}

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func (s *Store) open() {
	s.tb.Helper()
	var err error
	s.Index, err = s.family.New(s.Spec)
	must(s.tb, err)
	s.db, err = bolt.Open(s.path)
	must(s.tb, err)
}

// reopen closes the file and opens it again, with a new Index.
func (s *Store) reopen() {
	s.tb.Helper()
	must(s.tb, s.db.Close())
	s.open()
}

// Update commits a change to the index's bucket. The change runs on another
// goroutine, so it must return its failures.
func (s *Store) Update(change func(*bolt.Bucket) error) {
	s.tb.Helper()
	must(s.tb, s.attempt(change))
}

func (s *Store) attempt(change func(*bolt.Bucket) error) error {
	return s.db.Update(context.Background(), func(tx *bolt.Tx) error { return change(tx.Bucket(bucketName)) })
}

// Insert commits entries.
func (s *Store) Insert(entries *indexes.Entries) {
	s.tb.Helper()
	s.Update(func(b *bolt.Bucket) error { return s.Index.Insert(s.tb.Context(), b, entries) })
}

// Delete commits the removal of entries.
func (s *Store) Delete(entries *indexes.Entries) {
	s.tb.Helper()
	s.Update(func(b *bolt.Bucket) error { return s.Index.Delete(s.tb.Context(), b, entries) })
}

// View calls read with a fresh handle on the bucket as last committed.
func (s *Store) View(read func(*bolt.Bucket)) {
	s.tb.Helper()
	snapshot, err := s.db.Snapshot()
	must(s.tb, err)
	defer snapshot.Close()
	read(snapshot.Bucket(bucketName))
}

// Stats returns the index's statistics.
func (s *Store) Stats() (stats indexes.Stats) {
	s.tb.Helper()
	var err error
	s.View(func(b *bolt.Bucket) { stats, err = s.Index.Stats(b) })
	must(s.tb, err)
	return stats
}

// Search returns the rows that the index finds, and the pages that it read.
func (s *Store) Search(region indexes.Region) (rows []indexes.RowID, pages int64) {
	s.tb.Helper()
	var err error
	s.View(func(b *bolt.Bucket) {
		rows, err = drain(s.tb.Context(), s.Index.Search(b, region))
		pages = b.Reads()
	})
	must(s.tb, err)
	return rows, pages
}

// Nearest reads neighbours as the executor does, until the first k are certain. A
// row's id must be its position in entries. It returns the k'th distance, and the
// numbers of rows and pages read.
func (s *Store) Nearest(entries *indexes.Entries, target indexes.Target, k int) (reach float64, rows int, pages int64) {
	s.tb.Helper()
	best := slices.Repeat([]float64{math.Inf(1)}, k)
	s.View(func(b *bolt.Bucket) {
		for cursor := s.Index.Nearest(b, target, indexes.Region{}); ; {
			n, ok, err := cursor.Next(s.tb.Context())
			if must(s.tb, err); !ok || n.Bound >= best[k-1] {
				break
			}
			distance := Distance(target, Key(entries, int(n.Row)))
			at, _ := slices.BinarySearch(best, distance)
			best, rows = slices.Insert(best, at, distance)[:k], rows+1
		}
		pages = b.Reads()
	})
	return best[k-1], rows, pages
}
