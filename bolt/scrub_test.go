package bolt

import (
	"bytes"
	"errors"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

// fillSized makes a bucket of so many pages of one size.
func (db *testDB) fillSized(name string, pages, size int) {
	db.update(func(tx *Tx) error {
		b, err := tx.ReplaceBucket(name)
		for id := 1; id <= pages && err == nil; id++ {
			err = b.PutPage(PageID(id), bytes.Repeat([]byte{byte(id)}, size))
		}
		return err
	})
}

// flipBit changes a bit of a payload in the file, and tells nobody.
func (db *testDB) flipBit(s *Snapshot, payload []byte) {
	offset, _ := s.mapping.offsetOf(payload)
	_, err := db.file.handle.WriteAt([]byte{payload[0] ^ 1}, int64(offset))
	must(db.t, err)
}

func TestPagesStayTrustedThroughAPause(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db := newDB(t)
		db.fill("b", 20)
		db.want("b", 20)
		time.Sleep(time.Minute)
		db.view(func(s *Snapshot) {
			for id := PageID(1); id <= 20; id++ {
				if s.Bucket("b").Peek(id) == nil {
					t.Errorf("the address of page %d is forgotten", id)
				}
			}
		})

		// A commit drops the addresses. Only a page that is verified is read ahead.
		db.fill("other", 1)
		time.Sleep(time.Minute)
		db.view(func(s *Snapshot) {
			b := s.Bucket("b")
			if _, err := b.Page(7); err != nil || b.ahead.values != 0 {
				t.Errorf("the page is verified again; error %v", err)
			}
		})
	})
}

func TestScrubberFindsDamageToATrustedPage(t *testing.T) {
	for _, size := range []int{minCachedSize / 2, 3000, 512 << 10} {
		synctest.Test(t, func(t *testing.T) {
			db := newDB(t)
			db.fillSized("b", 12, size)
			db.view(func(s *Snapshot) {
				b := s.Bucket("b")
				page, err := b.Page(5)
				must(t, err)
				_, err = b.Page(6)
				must(t, err)
				db.flipBit(s, page)
				time.Sleep(time.Second + scrubPeriod/2)

				_, err = b.Page(5)
				wantError(t, err, ErrCorrupt)
				_, _, _, err = s.Bucket("b").FindPage(5)
				wantError(t, err, ErrCorrupt)
				if b.Peek(6) == nil {
					t.Errorf("the neighbour of a damaged page of %d bytes is forgotten", size)
				}
				db.flipBit(s, page)
			})
		})
	}
}

func TestScrubberIsPaced(t *testing.T) {
	const pages, size = 40, 512 << 10
	db := newDB(t)
	db.fillSized("b", pages, size)
	db.view(func(s *Snapshot) {
		for id := range PageID(pages) {
			_, err := s.Bucket("b").Page(id + 1)
			must(t, err)
		}
	})
	s := scrubber{db: db.DB}
	must(t, s.step())
	if covered := s.next * filePageSize; covered < scrubStepBytes/2 || covered > 2*scrubStepBytes {
		t.Errorf("one step has covered %d bytes of the file", covered)
	}
}

func TestWorkersShareASnapshot(t *testing.T) {
	db := newDB(t)
	db.fill("b", 200)
	db.view(func(s *Snapshot) {
		var workers sync.WaitGroup
		failures := make([]error, 6)
		for i := range 4 {
			workers.Go(func() { failures[i] = errors.Join(verify(s, "b", 200), verify(s, "b", 200)) })
		}
		workers.Go(func() { failures[4] = db.scrubAll(t.Context()) })
		failures[5] = db.Update(t.Context(), func(tx *Tx) error { return fill(tx, "b", 100) })
		workers.Wait()
		must(t, errors.Join(failures...))
	})
}
