package bolt

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// bucketModel is what a bucket should hold.
type bucketModel struct {
	pages map[PageID]string
	keys  map[string]string
}

func (m *bucketModel) change(b *Bucket, random *rand.Rand) error {
	id, key := PageID(random.IntN(60)), fmt.Sprint(random.IntN(300))
	value := strings.Repeat(key, random.IntN(700))
	switch random.IntN(5) {
	case 0:
		m.pages[id] = value
		return b.PutPage(id, []byte(value))
	case 1:
		delete(m.pages, id)
		return b.DeletePage(id)
	case 2, 3:
		m.keys[key] = value
		return b.Put([]byte(key), []byte(value))
	default:
		delete(m.keys, key)
		return b.Delete([]byte(key))
	}
}

func (m *bucketModel) compare(b *Bucket) error {
	for key, want := range m.keys {
		if got, _, err := b.Get([]byte(key)); string(got) != want || err != nil {
			return errors.Join(errWrongData, err)
		}
	}
	pages := map[PageID]string{}
	for from := PageID(0); ; {
		id, page, found, err := b.FindPage(from)
		if err != nil {
			return err
		} else if !found {
			break
		}
		pages[id], from = string(page), id+1
	}
	var rising, falling []string
	c := b.Cursor()
	for more := c.Seek(nil); more; more = c.Next() {
		rising = append(rising, string(c.Key()))
	}
	for more := c.Last(); more; more = c.Prev() {
		falling = append(falling, string(c.Key()))
	}
	slices.Reverse(falling)
	if keys := slices.Sorted(maps.Keys(m.keys)); !maps.Equal(pages, m.pages) || !slices.Equal(rising, keys) || !slices.Equal(falling, keys) {
		return errWrongData
	}
	for i := 1; i+1 < len(rising); i += 7 {
		turns := c.Seek([]byte(rising[i])) && c.Next() && c.Prev() && c.Prev() && string(c.Key()) == rising[i-1]
		if !turns || !c.Next() || string(c.Key()) != rising[i] {
			return errWrongData
		}
	}
	return c.Err()
}

func (m *bucketModel) exercise(b *Bucket, random *rand.Rand) error {
	for range 4 {
		for range random.IntN(60) {
			if err := m.change(b, random); err != nil {
				return err
			}
		}
		if random.IntN(30) == 0 {
			clear(m.pages)
			clear(m.keys)
			if err := b.Clear(); err != nil {
				return err
			}
		}
		if err := m.compare(b); err != nil {
			return err
		}
	}
	return nil
}

// A commit is made directly or staged, and is then read from the overlay, from a recovered
// copy and from a backup. Checkpoints leave it with a mix of the file's values and its own.
func TestBucketAgainstModel(t *testing.T) {
	db, random := newDB(t), rand.New(rand.NewPCG(1, 1))
	m := bucketModel{map[PageID]string{}, map[string]string{}}
	db.update(func(tx *Tx) error { _, err := tx.CreateBucket("b"); return err })
	for round := range 40 {
		release := db.holdCheckpoints()
		for range 1 + random.IntN(3) {
			if random.IntN(3) > 0 {
				db.commit(func(tx *Tx) error { return m.exercise(tx.Bucket("b"), random) })
				continue
			}
			db.view(func(s *Snapshot) {
				build := s.Stage(t.Context())
				defer build.Close()
				must(t, errors.Join(m.exercise(build.Bucket("b"), random), build.spillPatch(random.IntN(2)<<30), build.Finish()))
				db.commit(func(tx *Tx) error { return tx.Adopt(build) })
			})
		}
		db.view(func(s *Snapshot) { must(t, m.compare(s.Bucket("b"))) })
		dump := db.dump()
		if round%2 == 0 {
			recovered := openDB(t, db.crashCopy())
			recovered.view(func(s *Snapshot) { must(t, m.compare(s.Bucket("b"))) })
		}
		release()
		if must(t, db.Checkpoint()); !bytes.Equal(db.dump(), dump) {
			t.Fatal("a checkpoint has changed the backup")
		}
	}
}

func TestPatchOfAChangedBucketIsRefused(t *testing.T) {
	for _, checkpoint := range []bool{false, true} {
		db := newDB(t)
		db.fill("b", 3)
		db.view(func(s *Snapshot) {
			build := s.Stage(t.Context())
			defer build.Close()
			must(t, errors.Join(build.Bucket("b").PutPage(1, nil), build.Finish()))
			if db.commit(func(tx *Tx) error { return tx.Bucket("b").PutPage(4, payload(4)) }); checkpoint {
				must(t, db.Checkpoint())
			}
			wantError(t, db.Update(t.Context(), func(tx *Tx) error { return tx.Adopt(build) }), ErrStale)
		})
		db.want("b", 4)
	}
}

func TestSnapshotNeitherChangesNorHoldsUpGrowth(t *testing.T) {
	db := newDB(t)
	db.fill("b", 10)
	db.view(func(old *Snapshot) {
		db.fill("b", 0)
		db.fill("large", 8000)
		must(t, verify(old, "b", 10))
		wantError(t, old.Bucket("b").PutPage(1, nil), errReadOnly)
	})
}

func TestOldSnapshotMakesTheFileGrowOnlySteadily(t *testing.T) {
	db := newDB(t)
	db.fill("b", 4*maxStoredFreeList)
	db.view(func(*Snapshot) {
		db.fill("b", 1)
		const commits = 50
		before := db.used()
		for range commits {
			db.fill("b", 1)
		}
		if pages := (db.used() - before) / filePageSize / commits; pages > 5 {
			t.Errorf("each commit takes %d new pages", pages)
		}
	})
	db.whileClosed(func() {})
	if page, err := freeListPage(db.file.handle, db.version()); page == noFreeList || err != nil {
		t.Errorf("closing has not stored the free list: %v", err)
	}
}

func TestFailedUpdateDoesNotFailItsGroup(t *testing.T) {
	db, refusal := newDB(t), errors.New("refused")
	var clients sync.WaitGroup
	for i := range 40 {
		clients.Go(func() {
			err := db.Update(t.Context(), func(tx *Tx) error {
				err := fill(tx, fmt.Sprint(i), 2)
				switch i % 4 {
				case 1:
					return refusal
				case 2:
					panic("a fault of the caller's")
				}
				return err
			})
			if fails := i%4 == 1 || i%4 == 2; fails != (err != nil) || errors.Is(err, ErrCorrupt) {
				t.Errorf("update %d gave %v", i, err)
			}
		})
	}
	clients.Wait()
	db.view(func(s *Snapshot) {
		for i := range 40 {
			if kept := verify(s, fmt.Sprint(i), 2) == nil; kept != (i%4 == 0 || i%4 == 3) {
				t.Errorf("update %d is kept: %t", i, kept)
			}
		}
	})
}

func TestStagedBuildIsInNoSnapshotUntilAdopted(t *testing.T) {
	const pages = batchBytes/3000 + 100
	db := newDB(t)
	db.fill("replaced", 3)
	db.fill("deleted", 3)
	db.fill("kept", 3)
	db.view(func(s *Snapshot) {
		d := s.Stage(t.Context())
		defer d.Close()
		must(t, errors.Join(fill(d, "replaced", pages), d.DeleteBucket("deleted"), verify(d, "replaced", pages), verify(d, "kept", 3), d.Finish()))
		must(t, errors.Join(d.Bucket("kept").PutPage(4, payload(4)), d.Finish()))
		db.view(func(s *Snapshot) { wantError(t, verify(s, "kept", 4), ErrCorrupt) })
		db.want("replaced", 3)
		must(t, db.Check(t.Context()))
		db.update(func(tx *Tx) error { return tx.Adopt(d) })
	})
	db.want("replaced", pages)
	db.want("kept", 4)
	db.view(func(s *Snapshot) {
		if names, err := s.Buckets(); !slices.Equal(names, []string{"kept", "replaced"}) {
			t.Errorf("the buckets are %v, error %v", names, err)
		}
	})
}

func TestCancelledStagedBuildWaitsForNoCommit(t *testing.T) {
	db := newDB(t)
	ctx, cancel := context.WithCancel(t.Context())
	db.view(func(s *Snapshot) {
		d := s.Stage(ctx)
		must(t, fill(d, "b", 400))
		writer, err := db.file.Begin(true) // as slow as a disk can be
		must(t, err)
		time.AfterFunc(10*time.Millisecond, cancel)
		wantError(t, d.Finish(), context.Canceled)
		wantError(t, d.Bucket("b").PutPage(1, nil), context.Canceled)
		d.Close()
		must(t, writer.Rollback())
	})
	db.cleanups.Wait()
	db.view(func(s *Snapshot) {
		if name, _ := s.root.Cursor().First(); name != nil {
			t.Errorf("%s is left", name)
		}
	})
}

func TestAbandonedStagedBuildIsFreed(t *testing.T) {
	db := newDB(t)
	for round := range 6 {
		db.view(func(s *Snapshot) {
			d := s.Stage(t.Context())
			must(t, errors.Join(fill(d, "b", 400), d.Finish()))
			if round%2 == 0 {
				d.name = "forgotten, as in a crash"
			}
			d.Close()
		})
		db.whileClosed(func() {})
	}
	if size := db.used(); size > 3*400*filePageSize {
		t.Errorf("the file has grown to %d bytes", size)
	}
}

func TestOnlyTheOldestSnapshotExpiresAndOnlyIfTheFileHasGrown(t *testing.T) {
	db := newDB(t)
	db.SetPinLimit(100 * filePageSize)
	db.fill("b", 300)
	var oldEnded, newEnded atomic.Bool
	db.view(func(old *Snapshot) {
		old.OnExpiry(func() { oldEnded.Store(true) })
		db.fill("b", 0)
		if db.enforcePinLimit(); oldEnded.Load() || db.Stats().PinnedBytes < 300*filePageSize {
			t.Errorf("it has ended: %t; %d bytes are pinned", oldEnded.Load(), db.Stats().PinnedBytes)
		}
		db.view(func(newer *Snapshot) {
			newer.OnExpiry(func() { newEnded.Store(true) })
			db.fill("b", 300)
			db.enforcePinLimit()
		})
	})
	if !oldEnded.Load() || newEnded.Load() {
		t.Errorf("ended: %t, %t", oldEnded.Load(), newEnded.Load())
	}
	// The scrubber takes snapshots too, and so may pin some pages for a moment.
	for deadline := time.Now().Add(time.Minute); db.Stats().PinnedBytes != 0; time.Sleep(time.Millisecond) {
		if db.enforcePinLimit(); time.Now().After(deadline) {
			t.Fatalf("%d bytes are pinned", db.Stats().PinnedBytes)
		}
	}
}
