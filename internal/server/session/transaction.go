package session

import (
	"context"
	"time"

	"pgmosaic/internal/server/settings"
	"pgmosaic/internal/sql/foreignkey"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/table"
)

var errInFailed = sqlerr.New(sqlerr.InFailedTransaction, "current transaction is aborted, commands ignored until end of transaction block")

// transaction is the zero value between transactions. One that is not explicit
// ends with its query string, or at the next Sync.
type transaction struct {
	store       *table.Tx
	constraints foreignkey.State
	started     time.Time
	// savepoints begins with a nameless one, for the start of the transaction.
	savepoints []savepoint

	explicit    bool // BEGIN has made it a block
	several     bool // it is of a query string with several statements
	failed      bool
	hasSnapshot bool // it has taken a snapshot, so its modes are fixed
	used        bool // a statement has run in it
}

type savepoint struct {
	name        string
	writes      table.Mark
	constraints foreignkey.State
	settings    settings.State
	portals     int64 // those opened later do not survive a return to it
}

func (tx *transaction) isBlock() bool { return tx.explicit || tx.several }

// begin starts a transaction, unless there is one.
func (s *session) begin() {
	if s.tx.store == nil {
		s.tx.store, s.tx.started = s.newStoreTx(), time.Now()
		s.save("")
	}
}

func (s *session) newStoreTx() *table.Tx {
	tx := s.engine.Store.Begin(table.ReadCommitted)
	tx.SetMemoryLimit(s.values().MaxTransactionMemory)
	return tx
}

func (s *session) save(name string) {
	s.tx.savepoints = append(s.tx.savepoints, savepoint{name, s.tx.store.Savepoint(), s.tx.constraints, s.settings, s.opened})
}

// returnTo undoes what followed a savepoint, which stays.
func (s *session) returnTo(index int) {
	point := s.tx.savepoints[index]
	s.closePortals(func(p *portal) bool { return p.serial > point.portals })
	s.tx.store.RollbackTo(point.writes)
	s.tx.constraints = point.constraints
	s.settings, s.tx.savepoints = point.settings, s.tx.savepoints[:index+1]
}

// commit ends the transaction, if there is one, whether or not it succeeds.
func (s *session) commit(ctx context.Context) error {
	if s.tx.store == nil {
		return nil
	}
	s.closePortals(func(p *portal) bool { return !p.hold })
	if err := s.commitStore(ctx); err != nil {
		s.rollback()
		return err
	}
	s.settings.Commit()
	s.endTransaction()
	return nil
}

func (s *session) rollback() {
	if s.tx.store != nil {
		s.returnTo(0)
		s.tx.store.Rollback()
		s.endTransaction()
	}
}

func (s *session) endTransaction() {
	clear(s.tx.savepoints)
	s.tx = transaction{savepoints: s.tx.savepoints[:0]}
}

// abort handles an error. A transaction block at once rolls back to its last
// savepoint, which releases what it held since.
func (s *session) abort() {
	if !s.tx.explicit {
		s.rollback()
		return
	}
	s.tx.failed = true
	if s.returnTo(len(s.tx.savepoints) - 1); len(s.tx.savepoints) == 1 {
		s.tx.store.Rollback()
	}
}

// openSnapshot returns the snapshot of the present step.
func (s *session) openSnapshot() (snapshot *table.Snapshot, err error) {
	if s.snapshot != nil {
		return s.snapshot, nil
	}
	switch s.values().Isolation {
	case settings.RepeatableRead:
		s.tx.store.SetIsolation(table.RepeatableRead)
	case settings.Serializable:
		s.tx.store.SetIsolation(table.Serializable)
	}
	s.tx.hasSnapshot = true
	s.snapshot, err = s.tx.store.Snapshot()
	return s.snapshot, err
}

func (s *session) closeSnapshot() {
	if s.snapshot != nil {
		s.snapshot.Close()
	}
	s.snapshot, s.reading = nil, nil
}

// isAlone reports whether p's statement is the whole of its transaction.
func (s *session) isAlone(p *portal) bool {
	return !s.tx.isBlock() && !s.tx.used && (!p.extended || s.conn.SyncFollows())
}

// write runs a statement that may change the store. If it is the whole of its
// transaction it is committed here, before the client has seen any result, so that
// it can be retried after a serialization failure or a deadlock.
func (s *session) write(ctx context.Context, p *portal, attempt func() error) error {
	if !s.isAlone(p) {
		return attempt()
	}
	for {
		err := attempt()
		if err == nil {
			err = s.commitStore(ctx)
		}
		if err == nil {
			s.tx.store, p.committed = s.newStoreTx(), true
		}
		// The session's own locks would make the same deadlock again.
		if !sqlerr.Is(err, sqlerr.SerializationFailure) && (!sqlerr.Is(err, sqlerr.DeadlockDetected) || s.locks.HoldsLocks()) {
			return err
		}
		s.engine.Metrics.StatementRetried()
		p.close()
		s.closeSnapshot()
		next, err := s.tx.store.Retry(ctx)
		if err != nil {
			return err
		}
		s.tx.store, s.tx.constraints = next, foreignkey.State{}
	}
}
