package session

import (
	"context"
	"time"

	"pgmosaic/internal/sqlerr"
)

// CancelBackend cancels another session's statement, if it is running one.
func (s *session) CancelBackend(ctx context.Context, pid int32) (found bool, err error) {
	other, err := s.signalled(pid, "cancel query")
	if other == nil {
		return false, err
	}
	other.conn.Cancel()
	return true, context.Cause(ctx) // which is done if the session is this one
}

// TerminateBackend ends a session. Given a timeout, it reports whether that was done in time.
func (s *session) TerminateBackend(ctx context.Context, pid int32, timeout time.Duration) (bool, error) {
	other, err := s.signalled(pid, "terminate process")
	if other == nil {
		return false, err
	}
	if other.conn.Terminate(); timeout == 0 {
		return true, context.Cause(ctx)
	}
	select {
	case <-other.closed:
		return true, nil
	case <-ctx.Done():
		return false, context.Cause(ctx)
	case <-time.After(timeout):
		s.warn(sqlerr.New(sqlerr.Warning, "backend with PID %d did not terminate within %d milliseconds", pid, timeout.Milliseconds()))
		return false, nil
	}
}

// signalled returns the session to signal, or nil. Only an administrator may signal
// another user's.
func (s *session) signalled(pid int32, action string) (*session, error) {
	found, ok := s.engine.sessions.Load(pid)
	if !ok {
		s.warn(sqlerr.New(sqlerr.Warning, "PID %d is not a PostgreSQL backend process", pid))
		return nil, nil
	}
	other := found.(*session)
	if !s.role().Superuser && other.user.OID != s.user.OID {
		return nil, sqlerr.New(sqlerr.InsufficientPrivilege, "permission denied to %s", action).
			WithDetail("Only an administrator may do that to the session of another role.")
	}
	return other, nil
}
