package table

import (
	"context"
	"slices"

	"pgmosaic/internal/storage/lock"
	"pgmosaic/internal/types"
)

// Locks returns the owner of the transaction's locks.
func (tx *Tx) Locks() *lock.Owner {
	if tx.locks == nil {
		session := tx.client.Session
		if session == nil {
			session = new(lock.Session)
		}
		tx.locks = tx.store.locks.NewOwner(session)
		tx.locks.Limits, tx.locks.BeforeWait = tx.client.Limits, tx.endLease
	}
	return tx.locks
}

// LockTable locks a table or a view until the transaction ends. It reports stale if the latest
// Snapshot may lack what an earlier holder has committed. The statement should then start again.
func (tx *Tx) LockTable(ctx context.Context, oid types.OID, mode lock.ObjectMode) (stale bool, err error) {
	isNew, err := tx.Locks().LockObject(ctx, tableLock(oid, mode))
	return isNew && tx.isBehind(), err
}

// TryLockTable is LockTable, unless that would have to wait.
func (tx *Tx) TryLockTable(ctx context.Context, oid types.OID, mode lock.ObjectMode) (ok, stale bool, err error) {
	ok, isNew, err := tx.Locks().TryLockObject(ctx, tableLock(oid, mode))
	return ok, isNew && tx.isBehind(), err
}

func tableLock(oid types.OID, mode lock.ObjectMode) lock.Request {
	return lock.Request{Object: lock.Object{Kind: lock.Table, ID: uint64(oid)}, Mode: mode}
}

func (tx *Tx) isBehind() bool { return tx.store.history.commits.Load() != tx.since.commits }

// Locks returns the manager of all locks on the store.
func (s *Store) Locks() *lock.Manager { return &s.locks }

// RowLockers lists the transactions that have locked rows or keys, in no order.
func (s *Store) RowLockers() (lockers []lock.Identity) {
	for _, r := range s.relations.Range {
		for _, who := range append(r.(*relation).items.Holders(), r.(*relation).references.Holders()...) {
			if !slices.Contains(lockers, who) {
				lockers = append(lockers, who)
			}
		}
	}
	return lockers
}
