package session

import (
	"context"
	"errors"
	"runtime/debug"
	"time"

	"pgmosaic/internal/server/roles"
	"pgmosaic/internal/server/settings"
	"pgmosaic/internal/sql/pgcatalog"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/lock"
	"pgmosaic/internal/storage/table"
	"pgmosaic/internal/types"
	"pgmosaic/pgwire"
)

var (
	errTimeout           = sqlerr.New(sqlerr.QueryCanceled, "canceling statement due to statement timeout")
	errIdleInTransaction = sqlerr.New(sqlerr.IdleInTransactionTimeout, "terminating connection due to idle-in-transaction timeout")
	errIdleSession       = sqlerr.New(sqlerr.IdleSessionTimeout, "terminating connection due to idle-session timeout")
)

// session is one client. Other goroutines use only its conn, user, activity and closed.
type session struct {
	engine   *Engine
	conn     *pgwire.Conn
	user     roles.Role // as it was on connecting
	activity activity
	closed   chan struct{} // once it has released everything

	settings settings.State
	reported *settings.Values // what the client has been told
	path     resolvedPath
	names    types.Names
	lastEnv  *types.Env

	drawn        pgcatalog.Drawn
	hasTemporary bool // it has created its temporary schema, which may have been dropped since

	locks    lock.Session
	tx       transaction
	snapshot *table.Snapshot // opened for this step, and not handed to a portal
	reading  *table.Snapshot // of the rows being computed

	prepared map[string]*prepared
	portals  map[string]*portal
	opened   int64 // how many portals there have been
}

// step does one piece of work on a statement: in a transaction, under the statement
// timeout, and with a panic turned into an error.
func (s *session) step(ctx context.Context, st *statement, work func(context.Context) error) (err error) {
	if limit := s.values().StatementTimeout; limit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(ctx, limit, errTimeout)
		defer cancel()
	}
	defer func() {
		if r := recover(); r != nil {
			err = s.panicked(r)
		}
		s.closeSnapshot()
		if errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
			if cause := context.Cause(ctx); cause != nil {
				err = cause
			}
		}
		if err != nil {
			err = st.Locate(table.Translate(err))
		}
	}()
	s.begin()
	if s.tx.failed && !st.endsFailure() {
		return errInFailed
	}
	v := s.values()
	s.tx.store.SetClient(table.Client{Session: &s.locks, Conn: s.conn, Limits: lock.Limits{Timeout: v.LockTimeout, DeadlockTimeout: v.DeadlockTimeout}})
	return work(ctx)
}

func (s *session) panicked(r any) error {
	s.engine.Log.Error("statement panicked", "pid", s.BackendPID(), "panic", r, "stack", string(debug.Stack()))
	if _, isFault := r.(interface{ Addr() uintptr }); isFault {
		return sqlerr.New(sqlerr.DataCorrupted, "could not read the store's file: %v", r)
	}
	return sqlerr.New(sqlerr.InternalError, "internal error: %v", r)
}

func (s *session) values() *settings.Values { return s.settings.Values() }

// env returns an Env that never changes, so that a cursor can keep it.
func (s *session) env() *types.Env {
	v := s.values()
	want := types.Env{Zone: v.Zone, ExtraFloatDigits: v.ExtraFloatDigits, Now: s.tx.started, Names: s.names}
	if s.lastEnv == nil || *s.lastEnv != want {
		s.lastEnv = new(want)
	}
	return s.lastEnv
}

// notice tells the client of something that is no failure.
func (s *session) notice(e *sqlerr.Error) {
	if e.Code == sqlerr.Warning {
		s.warn(e)
	} else if s.values().ShowNotices {
		s.conn.Notice("NOTICE", e)
	}
}

func (s *session) warn(e *sqlerr.Error) {
	if s.values().ShowWarnings {
		s.conn.Notice("WARNING", e)
	}
}

func (s *session) report() {
	s.values().Report(s.reported, s.conn.ReportParameter)
	s.reported = s.values()
}

func (s *session) Abort(err error) {
	e := sqlerr.From(err)
	s.engine.Metrics.ErrorSent(e.Code)
	s.logFailure(e)
	s.abort()
}

func (s *session) Ready() pgwire.Status {
	s.report()
	status := pgwire.Idle
	if s.tx.failed {
		status = pgwire.Failed
	} else if s.tx.explicit {
		status = pgwire.InTransaction
	}
	if s.tx.store != nil {
		s.tx.store.Release()
	}
	s.noteIdle(status)
	return status
}

// Patience returns the idle timeout. A cursor WITH HOLD counts as an open
// transaction, since it keeps a snapshot.
func (s *session) Patience() (time.Duration, error) {
	if s.tx.store != nil || len(s.portals) > 0 {
		return s.values().IdleInTransactionTimeout, errIdleInTransaction
	}
	return s.values().IdleSessionTimeout, errIdleSession
}

func (s *session) Close() {
	s.engine.sessions.Delete(s.BackendPID())
	s.engine.Metrics.SessionClosed()
	s.closePortals(func(*portal) bool { return true })
	s.rollback()
	s.dropTemporary()
	s.engine.Store.Locks().UnlockAll(&s.locks)
	close(s.closed)
}
