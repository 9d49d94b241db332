package bolt

import (
	"errors"
	"testing"
)

func TestWritingAPageDoesNotRewriteItsNeighbours(t *testing.T) {
	const pages, filePagesEach = 30, 8
	large := make([]byte, filePagesEach*filePageSize-PageOverhead)
	db := newDB(t)
	db.update(func(tx *Tx) error {
		b, err := tx.ReplaceBucket("b")
		for id := PageID(1); id <= pages && err == nil; id++ {
			err = b.PutPage(id, large)
		}
		return err
	})
	db.view(func(s *Snapshot) { // while it is open, each page that is written is a new one
		size, err := s.Bucket("b").Size()
		must(t, err)
		if size/filePageSize > (pages+1)*filePagesEach {
			t.Errorf("the pages take %d bytes", size)
		}
		for id := PageID(1); id < pages-1; id++ { // the last two share their leaf
			before := db.used()
			db.update(func(tx *Tx) error { return tx.Bucket("b").PutPage(id, large) })
			if written := (db.used() - before) / filePageSize; written >= 2*filePagesEach {
				t.Errorf("page %d took %d of the file's pages", id, written)
			}
		}
	})
}

func TestSpacerGoesWithItsPage(t *testing.T) {
	db := newDB(t)
	db.fill("b", 3)
	db.update(func(tx *Tx) error {
		b := tx.Bucket("b")
		return errors.Join(b.DeletePage(1), b.DeletePage(2), b.DeletePage(3))
	})
	db.view(func(s *Snapshot) {
		if key, _ := s.Bucket("b").pages.Cursor().First(); key != nil {
			t.Errorf("key %x is left", key)
		}
	})
}
