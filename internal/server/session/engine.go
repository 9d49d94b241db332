package session

import (
	"cmp"
	"log/slog"
	"sync"
	"time"

	"pgmosaic/internal/server/roles"
	"pgmosaic/internal/server/settings"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/pgcatalog"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/table"
	"pgmosaic/internal/types"
	"pgmosaic/pgwire"
)

// Engine is what the sessions of a server share. It is a pgwire.Handler.
type Engine struct {
	Store    *table.Store
	Registry *funcs.Registry
	Roles    *roles.Directory
	Defaults *settings.Values
	Log      *slog.Logger
	Metrics  Metrics

	Subscriptions Subscriptions // if nil, subscription statements are refused

	cache    cache
	sessions sync.Map // of process ID to *session
}

// Metrics counts what sessions do. It must be safe for concurrent use.
type Metrics interface {
	SessionOpened()
	SessionClosed()
	StatementRan(command string, took time.Duration)
	StatementRetried()
	ErrorSent(code sqlerr.Code)
}

// Credentials lets a role with no password log in, as long as no administrator has one.
func (e *Engine) Credentials(user string) (*pgwire.Verifier, bool) {
	role, _ := e.Roles.Find(user)
	return role.Verifier, role.Verifier == nil && !e.Roles.Protected()
}

// Open begins a session.
func (e *Engine) Open(conn *pgwire.Conn) (pgwire.Session, error) {
	startup := conn.Parameters()
	name := startup["user"]
	role, known := e.Roles.Find(name)
	if !known && !e.Roles.Protected() {
		role = roles.Role{Name: name, Login: true, Superuser: true}
	}
	if !role.Login {
		return nil, sqlerr.New(sqlerr.InvalidAuthorization, `role "%s" is not permitted to log in`, name)
	}
	state, err := settings.Start(e.Defaults.ForUser(name, role.Superuser), startup)
	if err != nil {
		return nil, err
	}
	s := &session{
		engine: e, conn: conn, user: role, settings: state, closed: make(chan struct{}),
		prepared: map[string]*prepared{}, portals: map[string]*portal{},
	}
	s.locks.Process = conn.ProcessID()
	s.names = pgcatalog.NewNames(s)
	s.activity.backend = pgcatalog.Backend{
		PID: conn.ProcessID(), User: types.NewName(name).Text(), Database: types.NewName(cmp.Or(startup["database"], name)).Text(),
		ClientAddress: conn.RemoteAddr().String(), Started: time.Now(),
	}
	s.report()
	e.sessions.Store(conn.ProcessID(), s)
	e.Metrics.SessionOpened()
	return s, nil
}
