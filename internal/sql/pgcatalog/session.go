package pgcatalog

import (
	"context"
	"time"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/lock"
	"pgmosaic/internal/storage/table"
	"pgmosaic/internal/types"
)

// Session is what the catalogs ask of the connection that reads them. The
// funcs.Session of a Context or a funcs.Call must be one.
type Session interface {
	funcs.Session

	// Catalog returns the definitions that the session saw last. It is never nil.
	Catalog() *catalog.Catalog
	Registry() *funcs.Registry
	// Snapshot returns the snapshot of the running statement.
	Snapshot() *table.Snapshot

	Tx() *table.Tx
	Drawn() *Drawn
	RefuseIfReadOnly(command string) error
	// Role returns the user's role as it is now. It has no OID if it has been dropped, or
	// if a server without passwords has let in an unknown name.
	Role() Role

	Settings() []Setting
	Roles() []Role
	Backends() []Backend
	PreparedStatements() []PreparedStatement
	Cursors() []Cursor

	// Locks returns the owners of the transaction's locks and of the session's.
	Locks() (*lock.Owner, *lock.Session)
	Warn(*sqlerr.Error)
	CancelBackend(ctx context.Context, pid int32) (found bool, err error)
	// TerminateBackend waits for the end of the other session, unless timeout is zero.
	TerminateBackend(ctx context.Context, pid int32, timeout time.Duration) (bool, error)
}

// Setting is a run-time parameter.
type Setting struct {
	Name, Description string
	Value, Default    string // in Unit, where there is one
	Unit              string // ms, kB; empty if there is none
	Type              string // bool, enum, integer, real or string
	ReadOnly          bool
}

// Role is a user. It holds no secret.
type Role struct {
	OID                 types.OID // the first role's is OwnerOID
	Name                string
	Superuser, CanLogin bool
	ReadsAll, WritesAll bool // by pg_read_all_data and pg_write_all_data, or as a superuser
}

// OwnerOID is the OID of the first role, which owns what is built in.
const OwnerOID = catalog.FirstRole

// Backend is a connection to the server. A zero time stands for none.
type Backend struct {
	PID                         int32
	User, Database, Application string
	ClientAddress               string // host:port
	State                       string // active, idle, idle in transaction, idle in transaction (aborted)
	Query                       string // the last one, without secrets

	Started, TransactionStarted, QueryStarted, StateChanged time.Time
}

// PreparedStatement is a named statement of the session.
type PreparedStatement struct {
	Name, Text      string
	Prepared        time.Time
	Params, Results []*types.Type
	FromSQL         bool // made by PREPARE, not by the protocol
}

// Cursor is an open cursor of the session.
type Cursor struct {
	Name, Text                   string
	Holdable, Binary, Scrollable bool
	Created                      time.Time
}
