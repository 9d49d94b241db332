package table

import (
	"context"
	"errors"
	"sync"
	"testing"
	"time"

	"pgmosaic/internal/types"
)

// stageEverything makes the committer give up at once on commits to a table.
func (s *testStore) stageEverything(name string) {
	s.relation(s.Catalog().Table("public", name).OID).overruns.Add(1)
}

func TestCommitterGivesUpOnlyForOtherTables(t *testing.T) {
	s := newPairs(t)
	s.patience = patience{withQueue: 0, alone: time.Hour}
	commitTo := func(oid types.OID) *commit {
		c := &commit{Tx: s.Begin(ReadCommitted), work: make([]tableCommit, 1)}
		c.work[0].oid = oid
		c.enqueue(1)
		return c
	}
	long, same := commitTo(1), commitTo(1)
	err := long.impatiently(t.Context(), func(ctx context.Context) error {
		if time.Sleep(10 * time.Millisecond); ctx.Err() != nil {
			t.Error("it has given up for a commit to the same table")
		}
		commitTo(2)
		<-ctx.Done()
		return context.Cause(ctx)
	})
	next := same.impatiently(t.Context(), func(context.Context) error { return nil })
	if !errors.Is(err, errTooLong) || !errors.Is(next, errTooLong) || !long.overran || same.overran {
		t.Errorf("got %v, and then %v", err, next)
	}
}

// Some of the commits repack the index, and the committer gives up on those that it can.
func TestCommitsThatTakeTooLongAreStaged(t *testing.T) {
	const writers, each = 3, 15
	s := newPlane(t, "csp")
	s.patience = patience{}
	var running sync.WaitGroup
	for w := range int64(writers) {
		running.Go(func() {
			for n := range int64(each) {
				s.do(func(tx testTx) {
					tx.load("t", 100, func(i int) []types.Value { return ints(10_000+(w*each+n)*100+int64(i), n) })
				})
			}
		})
	}
	running.Wait()
	table := s.relation(s.Catalog().Table("public", "t").OID)
	if rows := s.count("t"); rows != 3000+writers*each*100 || table.overruns.Load() != 0 || s.queued.Load() != 0 {
		t.Errorf("there are %d rows, %d overruns and %d commits in the queue", rows, table.overruns.Load(), s.queued.Load())
	}
}

func TestLargeAppendDoesNotGoThroughTheLog(t *testing.T) {
	s := newPlane(t, "artree")
	before := s.db.Stats().LogBytes
	s.do(func(tx testTx) {
		tx.remove(7)
		tx.load("t", bulkyRows, func(i int) []types.Value { return ints(int64(5000+i), int64(i)*7919%100_003) })
	})
	if logged := s.db.Stats().LogBytes - before; logged > 4096 || s.count("t") != 2999+bulkyRows {
		t.Errorf("it has logged %d bytes, and left %d rows", logged, s.count("t"))
	}
}
