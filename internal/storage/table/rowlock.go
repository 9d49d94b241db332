package table

import (
	"cmp"
	"context"
	"slices"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/lock"
	"pgmosaic/internal/storage/row"
	"pgmosaic/internal/storage/writeset"
)

// WaitPolicy is what Lock does about a row that another transaction has locked.
type WaitPolicy uint8

// The policies.
const (
	Wait WaitPolicy = iota
	SkipLocked
	NoWait
)

// Lock locks a row until the transaction ends, and returns its id. That is 0 if the row is
// skipped, or this transaction has changed it.
//
// If another transaction has changed the row since the snapshot, Lock fails with 40001,
// except at ReadCommitted. There it returns 0 for a deleted row. Of an updated one it locks
// and returns the newest version, which the caller must test again: see Fetch.
func (w *Writer) Lock(ctx context.Context, id row.ID, mode lock.Mode, policy WaitPolicy) (row.ID, error) {
	if err := cmp.Or(w.reserve(0), w.tx().chargeLocks(ctx)); err != nil {
		return 0, err
	}
	if w.writes.log == nil { // a cursor has outlived a rollback of the table's first write
		writes, err := w.tx().writes(w.reader.snap.state, w.reader.table.OID)
		if err != nil {
			return 0, err
		}
		w.writes = writes
	}
	for id != 0 {
		if now := w.writes.log.Now(); now.Hides(id) {
			return 0, nil
		}
		if !w.isShared(id) {
			return id, nil
		}
		grant, ok, err := w.lockRow(ctx, id, mode, policy)
		if !ok {
			return 0, err
		}
		if ok, err = w.isCurrent(id); ok {
			w.writes.lockedBefore = cmp.Or(w.writes.lockedBefore, w.latestAt+1)
			return id, nil
		}
		grant.Undo()
		if err == nil {
			id, err = w.follow(id)
		}
		if err != nil {
			return 0, err
		}
	}
	return 0, nil
}

// isShared reports whether other transactions can change a row.
func (w *Writer) isShared(id row.ID) bool { return w.shared != nil && id < writeset.FirstID }

func (w *Writer) lockRow(ctx context.Context, id row.ID, mode lock.Mode, policy WaitPolicy) (_ lock.Grant, ok bool, err error) {
	owner, item := w.tx().Locks(), lock.Row(uint64(id))
	if policy == Wait {
		grant, err := owner.Lock(ctx, &w.shared.items, item, mode)
		return grant, err == nil, err
	}
	grant, ok := owner.TryLock(&w.shared.items, item, mode)
	if !ok && policy == NoWait {
		err = sqlerr.New(sqlerr.LockNotAvailable, `could not obtain lock on row in relation "%s"`, w.reader.table.Name)
	}
	return grant, ok, err
}

// follow returns the version to try in place of a row that another transaction has changed.
func (w *Writer) follow(id row.ID) (row.ID, error) {
	if w.tx().isolation != ReadCommitted {
		return 0, errConcurrentUpdate
	}
	return w.successors.newest(id)
}

// isCurrent reports whether a stored row that once existed still does.
func (w *Writer) isCurrent(id row.ID) (bool, error) {
	if err := w.catchUp(); err != nil || w.latest == w.reader {
		return err == nil, err
	}
	found, err := w.latest.heap.Find(id)
	return found.Exists(), Translate(err)
}

// catchUp makes w.latest include each commit to the table that has released its locks.
// It costs one load unless there has been another.
func (w *Writer) catchUp() error {
	if w.shared == nil || w.shared.lastCommit.Load() <= w.latestAt {
		return nil
	}
	snap := w.reader.snap
	commits := snap.tx.store.history.commits.Load()
	state, err := snap.tx.store.readState()
	if err != nil {
		return Translate(err)
	}
	latest, err := (&Snapshot{tx: snap.tx, state: state}).open(w.reader.table, w.reader.writes)
	if err == nil && !sameTypes(w.reader.stored, latest.stored) {
		err = errConcurrentDDL // a newer row may have a label that the statement does not know
	}
	if err != nil {
		state.Close()
		return err
	}
	if w.latest == w.reader {
		snap.writers = append(snap.writers, w)
	} else {
		w.latest.snap.state.Close()
	}
	w.latest, w.latestAt = latest, commits
	return nil
}

// Fetch returns a row that Lock or Conflict has found. It is valid as long as the snapshot.
func (w *Writer) Fetch(id row.ID) (row.Row, error) {
	r, err := rowOf(w.find(id))
	if w.latest != w.reader {
		r = slices.Clone(r) // the next catchUp closes its state
	}
	return r, err
}

// checkLockedRows fails if rows that the transaction has locked were truncated away, which
// takes no row locks. What it has written may depend on them.
func (tx *Tx) checkLockedRows() error {
	for _, w := range tx.tables {
		if w.lockedBefore > 0 && tx.store.relation(w.oid).lastTruncation.Load() >= w.lockedBefore {
			return errConcurrentUpdate
		}
	}
	return nil
}
