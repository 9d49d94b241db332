package session

import (
	"context"

	"pgmosaic/internal/sql/ddl"
)

func (e *Engine) housekeeper() ddl.Housekeeper {
	return ddl.Housekeeper{Store: e.Store, Registry: e.Registry}
}

// commitStore commits the store's transaction, after its deferred checks and the ON COMMIT clauses of temporary tables.
func (s *session) commitStore(ctx context.Context) error {
	if err := s.checkDeferred(ctx); err != nil {
		return err
	}
	if s.hasTemporary && !s.tx.failed {
		if err := s.engine.housekeeper().BeforeCommit(ctx, s.tx.store, s.BackendPID()); err != nil {
			return err
		}
	}
	return s.tx.store.Commit(ctx)
}

// dropTemporary ends the session's temporary objects. What it cannot drop goes at the next start.
func (s *session) dropTemporary() {
	if !s.hasTemporary {
		return
	}
	if err := s.engine.housekeeper().EndSession(context.Background(), s.BackendPID()); err != nil {
		s.engine.Log.Warn("could not drop temporary tables", "pid", s.BackendPID(), "error", err)
	}
}
