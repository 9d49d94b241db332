package table

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/lock"
	"pgmosaic/internal/storage/row"
	"pgmosaic/internal/types"
)

func TestIsolationDecidesWhatLaterStatementsSee(t *testing.T) {
	for isolation, want := range map[Isolation]string{ReadCommitted: "1=11 2=20", RepeatableRead: "1=10 2=20", Serializable: "1=10 2=20"} {
		s := newPairs(t)
		tx := s.begin(isolation)
		s.do(func(other testTx) { other.put(1, 11) })
		tx.want(want)
		if tx.SetIsolation((isolation+1)%3) || !tx.SetIsolation(isolation) {
			t.Error("the level changed after a snapshot, or could not be set to itself")
		}
		must(t, tx.commit())
	}
}

func TestSnapshotOutlivesWritesAndItsTransaction(t *testing.T) {
	s := newPairs(t)
	tx := s.begin(ReadCommitted)
	tx.put(3, 30)
	snap, err := tx.Snapshot()
	must(t, err)
	defer snap.Close()
	tx.remove(1)
	tx.put(3, 31)
	must(t, tx.Truncate(tx.table("t")))
	tx.load("t", stagingThreshold/16, func(i int) []types.Value { return ints(int64(i), 0) })
	must(t, tx.commit())
	s.do(func(tx testTx) { must(t, tx.DropTable(tx.table("t").OID)) })

	r, err := snap.Reader(snap.Catalog().Table("public", "t"))
	must(t, err)
	if got := contents(t, r); got != "1=10 2=20 3=30" {
		t.Errorf("the snapshot has %q", got)
	}
	_, err = snap.Writer(r.table)
	wantCode(t, err, sqlerr.NoActiveTransaction)
}

func TestOwnRowKeepsItsID(t *testing.T) {
	s := newPairs(t)
	tx := s.begin(ReadCommitted)
	id, err := tx.insert(ints(3, 30)...)
	must(t, err)
	s.do(func(other testTx) { other.put(4, 40) })
	mark := tx.Savepoint()
	tx.put(3, 31)
	tx.RollbackTo(mark)
	if found := tx.find(3); found != id || id >= 1<<48 {
		t.Errorf("the row was given id %d, and now has %d", id, found)
	}
}

func TestConflictingWrites(t *testing.T) {
	type step = func(testTx)
	put := func(k int64) step { return func(tx testTx) { tx.put(k, 0) } }
	truncate := func(tx testTx) { must(tx.t, tx.Truncate(tx.table("t"))) }
	lockAndPut := func(tx testTx) {
		id := tx.find(1)
		tx.write("t", func(w *Writer) {
			_, err := w.Lock(t.Context(), id, lock.Shared, Wait)
			must(tx.t, err)
		})
		tx.put(3, 0)
	}
	for name, c := range map[string]struct {
		isolation     Isolation
		loser, winner step
		want          sqlerr.Code
	}{
		"other rows":            {RepeatableRead, put(1), put(2), ""},
		"write skew":            {Serializable, put(1), put(2), sqlerr.SerializationFailure},
		"truncation second":     {RepeatableRead, truncate, put(3), sqlerr.SerializationFailure},
		"update of truncated":   {RepeatableRead, put(1), truncate, sqlerr.SerializationFailure},
		"lock of truncated":     {ReadCommitted, lockAndPut, truncate, sqlerr.SerializationFailure},
		"lock of another row":   {ReadCommitted, lockAndPut, put(2), ""},
		"insert into truncated": {RepeatableRead, put(3), truncate, ""},
	} {
		t.Run(name, func(t *testing.T) {
			s := newPairs(t)
			tx := s.begin(c.isolation)
			c.loser(tx)
			s.do(c.winner)
			wantCode(t, tx.commit(), c.want)
		})
	}
}

func TestDuplicateIsWordedAsInPostgreSQL(t *testing.T) {
	tx := newPairs(t).begin(RepeatableRead)
	_, err := tx.insert(ints(2, 0)...)
	want := sqlerr.Error{
		Code: sqlerr.UniqueViolation, Message: `duplicate key value violates unique constraint "t_pkey"`,
		Detail: "Key (k)=(2) already exists.", Schema: "public", Table: "t", Constraint: "t_pkey",
	}
	if got := sqlerr.From(err); *got != want {
		t.Errorf("got %#v", got)
	}
	for range 2 {
		_, err := tx.insert(types.Null, types.Null)
		must(t, err)
	}
	must(t, tx.commit())
}

func TestConflictTellsWhoseRowItIs(t *testing.T) {
	tx := newPairs(t).begin(RepeatableRead)
	tx.put(3, 30)
	tx.write("t", func(w *Writer) {
		_, err := w.Insert(t.Context(), ints(4, 40))
		must(t, err)
		for k, want := range map[int64][2]bool{1: {true, false}, 3: {true, false}, 4: {true, true}, 5: {false, false}} {
			_, r, own, err := w.Conflict(t.Context(), tx.table("t").Indexes[0], ints(k, 0))
			if got := [2]bool{len(r) > 0, own}; err != nil || got != want {
				t.Errorf("key %d: found and own are %v, error %v", k, got, err)
			}
		}
	})
}

func TestLongKeyIsRefusedAtOnce(t *testing.T) {
	newStore(t).do(func(tx testTx) {
		tx.create("t", column("s", types.Text))
		must(t, tx.addIndex("t", catalog.Index{Name: "i", Method: catalog.Btree, Columns: []int{0}}))
		_, err := tx.insert(types.NewText(strings.Repeat("x", 9000)))
		wantCode(t, err, sqlerr.ProgramLimitExceeded)
		_, err = tx.insert(types.NewText(strings.Repeat("x", 8000)))
		must(t, err)
	})
}

func TestMemoryLimit(t *testing.T) {
	s := newPairs(t)
	tx := s.begin(RepeatableRead)
	tx.SetMemoryLimit(1000)
	mark := tx.Savepoint()
	var err error
	for k := int64(100); err == nil && k < 200; k++ {
		_, err = tx.insert(ints(k, 0)...)
	}
	wantCode(t, err, sqlerr.OutOfMemory)
	tx.RollbackTo(mark)
	tx.put(3, 30)
	must(t, tx.commit())
	s.want("1=10 2=20 3=30")
}

// increment adds one to the value of key 1, as an autocommit UPDATE does.
func increment(ctx context.Context, tx *Tx) error {
	snap, err := tx.Snapshot()
	if err != nil {
		return err
	}
	defer snap.Close()
	t := snap.Catalog().Table("public", "t")
	w, err := snap.Writer(t)
	if err != nil {
		return err
	}
	id, _, _, err := w.Conflict(ctx, t.Indexes[0], ints(1, 0))
	if err == nil {
		id, err = w.Lock(ctx, id, lock.Exclusive, Wait)
	}
	if err != nil {
		return err
	}
	r, fetchErr := w.Fetch(id)
	_, deleteErr := w.Delete(id)
	inserted, err := w.Insert(ctx, ints(1, decoderOf(t)(r)[1].Int()+1))
	w.Supersede(id, inserted)
	if err := errors.Join(fetchErr, deleteErr, err); err != nil {
		return err
	}
	return tx.Commit(ctx)
}

func TestConcurrentIncrementsAllSucceed(t *testing.T) {
	s := newPairs(t)
	var clients sync.WaitGroup
	for range 8 {
		clients.Go(func() {
			for range 10 {
				if err := increment(t.Context(), s.Begin(ReadCommitted)); err != nil {
					t.Error(err)
				}
			}
		})
	}
	clients.Wait()
	s.want("1=90 2=20")
}

func TestRetryGivesUpItsLeaseToWaitForARow(t *testing.T) {
	s := newPairs(t)
	holder, failed := s.begin(ReadCommitted), s.begin(ReadCommitted)
	holder.put(1, 11)
	failed.put(2, 21)
	retry, err := failed.Retry(t.Context())
	must(t, err)
	defer retry.Rollback()
	wantCode(t, increment(t.Context(), retry), sqlerr.LockNotAvailable)
	if !s.relation(holder.table("t").OID).commits.TryAcquire(sharedWeight) {
		t.Error("the row's holder could not commit")
	}
}

func TestCommitLocksAreOfOneTableEach(t *testing.T) {
	s := newPairs(t)
	var others oidSet
	for oid := s.Catalog().Tables()[0].OID + 1; len(others) < 256; oid++ {
		others.add(oid)
	}
	release, err := s.lockTables(t.Context(), lockSet{others, others})
	must(t, err)
	defer release()
	s.do(func(tx testTx) { tx.put(3, 30) })
	s.want("1=10 2=20 3=30")
}

func TestLockFollowsTheRowsOfALargeUpdate(t *testing.T) {
	const rows = 100_000
	s := newStore(t)
	s.do(func(tx testTx) { tx.createPairs("t") })
	s.do(func(tx testTx) { tx.load("t", rows, func(i int) []types.Value { return ints(int64(i), 0) }) })
	eachRow := func(snap *Snapshot, visit func(w *Writer, id row.ID, k, v int64)) {
		r, err := snap.Reader(snap.Catalog().Tables()[0])
		must(t, err)
		w, err := snap.Writer(r.table)
		must(t, err)
		each(t, r, r.Scan(), func(id row.ID, values []types.Value) { visit(w, id, values[0].Int(), values[1].Int()) })
	}
	// It deletes every thousandth row, and adds one to the others.
	update := func(snap *Snapshot) {
		eachRow(snap, func(w *Writer, id row.ID, k, v int64) {
			_, lockErr := w.Lock(t.Context(), id, lock.Exclusive, Wait)
			_, deleteErr := w.Delete(id)
			if must(t, errors.Join(lockErr, deleteErr)); k%1000 != 0 {
				inserted, err := w.Insert(t.Context(), ints(k, v+1))
				must(t, err)
				w.Supersede(id, inserted)
			}
		})
	}
	s.begin(ReadCommitted).statement(func(old *Snapshot) {
		s.do(func(tx testTx) {
			if tx.statement(update); tx.locks.Memory() > 2*rows || len(tx.tables[0].updates.earlier) > rows/100 {
				t.Errorf("the locks take %d bytes, and there are %d moves", tx.locks.Memory(), len(tx.tables[0].updates.earlier))
			}
			tx.statement(update)
		})
		s.do(func(tx testTx) { tx.statement(update) })
		eachRow(old, func(w *Writer, id row.ID, k, _ int64) {
			newest, err := w.Lock(t.Context(), id, lock.Exclusive, Wait)
			if must(t, err); (newest == 0) != (k%1000 == 0) {
				t.Fatalf("key %d is now row %d", k, newest)
			}
			if r, _ := w.Fetch(newest); newest != 0 && !slices.Equal(r, row.Append(nil, w.reader.table.Columns, ints(k, 3))) {
				t.Fatalf("key %d has led to the row %x", k, r)
			}
		})
	})
}

func TestStalledRetryLosesItsLocks(t *testing.T) {
	t.Parallel()
	s := newPairs(t)
	tx := s.begin(ReadCommitted)
	tx.put(1, 11)
	stalled, err := tx.Retry(t.Context())
	must(t, err)
	defer stalled.Rollback()

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	cancelled := s.Begin(ReadCommitted)
	if err := increment(ctx, cancelled); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled commit gave %v", err)
	}
	cancelled.Rollback()
	must(t, increment(t.Context(), s.Begin(ReadCommitted)))
	s.want("1=11 2=20")
}

func TestSizesAndScanCounts(t *testing.T) {
	s := newPairs(t)
	s.do(func(tx testTx) { tx.load("t", 5000, func(i int) []types.Value { return ints(int64(10+i), 0) }) })
	tx := s.begin(RepeatableRead)
	table, ix := tx.index("t_pkey")
	tx.statement(func(snap *Snapshot) {
		for oid, least := range map[types.OID]int64{table.OID: 5000 * 17, ix.OID: 5000 * 7} {
			if size, err := snap.RelationSize(oid); err != nil || size < least || size > 2*least {
				t.Errorf("relation %d takes %d bytes, error %v", oid, size, err)
			}
		}
		snap.CountScan(ix.OID)
		if snap.Scans(ix.OID) != 1 || snap.Scans(table.OID) != 0 {
			t.Error("the scans are miscounted")
		}
	})
	tx.read("t", func(r *Reader) {
		for _, id := range []row.ID{0, 1 << 40, 1 << 47, math.MaxUint64} {
			if found, err := r.Fetch(id); len(found) > 0 || err != nil {
				t.Errorf("fetching %d gave %v, %v", id, found, err)
			}
		}
	})
}
