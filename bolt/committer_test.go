package bolt

import (
	"errors"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"

	"pgmosaic/internal/sys/disk"
)

func appendPage(tx *Tx) error {
	id, err := tx.Bucket("b").NewPage()
	return errors.Join(err, tx.Bucket("b").PutPage(id, payload(id)))
}

// holdSyncs keeps each write of the log from returning, and reports the first, until release is called.
func (db *testDB) holdSyncs() (reached <-chan struct{}, release func()) {
	first, released := make(chan struct{}), make(chan struct{})
	report := sync.OnceFunc(func() { close(first) })
	stop := disk.Observe(filepath.Dir(db.path), func(disk.Event) {
		report()
		<-released
	})
	return first, func() {
		stop()
		close(released)
	}
}

func TestAsyncCommitsAreVisibleAtOnceAndDurableAfterSync(t *testing.T) {
	db := newDB(t)
	db.fill("b", 1)
	defer db.holdCheckpoints()()
	reached, release := db.holdSyncs()
	for pages := 2; pages <= 5; pages++ {
		must(t, db.UpdateAsync(t.Context(), appendPage))
		if db.want("b", pages); pages == 3 {
			<-reached // in the background
		}
	}
	release()
	must(t, db.Sync())
	openDB(t, db.crashCopy()).want("b", 5)
}

func TestAsyncCommitShowsNoEarlierOneThatIsUnsynced(t *testing.T) {
	db := newDB(t)
	db.fill("b", 1)
	defer db.holdCheckpoints()()
	reached, release := db.holdSyncs()
	var running sync.WaitGroup
	running.Go(func() { db.commit(appendPage) })
	<-reached
	g, err := db.apply(t.Context(), appendPage, true)
	db.view(func(s *Snapshot) { wantError(t, verify(s, "b", 2), ErrCorrupt) })
	release()
	running.Wait()
	must(t, errors.Join(err, db.await(g)))
	db.want("b", 3)
}

func TestBuildIsStaleAfterACommitInItsSnapshotsRecord(t *testing.T) {
	db := newDB(t)
	db.fill("b", 1)
	must(t, db.UpdateAsync(t.Context(), appendPage))
	db.view(func(s *Snapshot) {
		build := s.Stage(t.Context())
		defer build.Close()
		must(t, errors.Join(build.Bucket("b").PutPage(1, nil), build.Finish(), db.UpdateAsync(t.Context(), appendPage)))
		wantError(t, db.Update(t.Context(), func(tx *Tx) error { return tx.Adopt(build) }), ErrStale)
	})
}

func TestFailedWriteOfTheLogLosesTheNextGroupToo(t *testing.T) {
	db := newDB(t)
	db.fill("b", 1)
	defer db.holdCheckpoints()()
	first, err := db.apply(t.Context(), appendPage, false)
	must(t, err)
	redirect(t, db.log.files[db.log.active].File, "/dev/full", func() {
		wantError(t, db.Update(t.Context(), func(tx *Tx) error {
			wantError(t, db.await(first), ErrWrite)
			return appendPage(tx)
		}), ErrWrite)
	})
	db.commit(appendPage)
	openDB(t, db.crashCopy()).want("b", 2)
}

func TestLossOfAVisibleCommitStopsWrites(t *testing.T) {
	db := newDB(t)
	db.fill("b", 1)
	release := db.holdCheckpoints()
	redirect(t, db.log.files[db.log.active].File, "/dev/full", func() {
		must(t, db.UpdateAsync(t.Context(), appendPage))
		wantError(t, db.Sync(), ErrWrite)
	})
	release()
	wantError(t, db.Update(t.Context(), appendPage), ErrWrite)
	wantError(t, db.Close(), ErrWrite)
	db.open()
	db.want("b", 1)
}

type testBudget struct{ held, limit atomic.Int64 }

func (b *testBudget) Add(bytes int64) { b.held.Add(bytes) }
func (b *testBudget) Limit() int64    { return b.limit.Load() }

func TestOverlayIsChargedToTheBudget(t *testing.T) {
	db, budget := newDB(t), new(testBudget)
	budget.limit.Store(1 << 30)
	db.ChargeTo(budget)
	release := db.holdCheckpoints()
	db.commit(func(tx *Tx) error { return fill(tx, "b", 100) })
	held, behindAtFirst := budget.held.Load(), db.behind.Load()
	budget.limit.Store(2 * held)
	db.commit(appendPage)
	behind := db.behind.Load()
	release()
	if must(t, db.Checkpoint()); held < int64(100*len(payload(1))) || budget.held.Load() != 0 || behindAtFirst || !behind {
		t.Errorf("it took %d bytes and keeps %d; commits wait: %t, and under a small limit: %t", held, budget.held.Load(), behindAtFirst, behind)
	}
}
