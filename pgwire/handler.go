package pgwire

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5/pgproto3"
)

// Handler decides who may connect, and gives each client its Session. It must be
// safe for concurrent use.
type Handler interface {
	// Credentials says how a user is to be authenticated. A trusted one is not
	// asked for a password. Any other must know the password of the verifier,
	// and is refused if that is nil.
	Credentials(user string) (verifier *Verifier, trusted bool)

	// Open begins the session of a client that is authenticated.
	Open(c *Conn) (Session, error)
}

// Session answers the messages of one client. An error that it returns is sent
// to the client. Its contexts end, with the error to report as their cause, when
// the client cancels or vanishes or the server stops.
type Session interface {
	// Query runs the statements in text and sends their results.
	Query(ctx context.Context, text string) error

	// Parse and Bind create a statement and a portal. They must copy what they
	// keep of the message's byte slices.
	Parse(ctx context.Context, m *pgproto3.Parse) error
	Bind(ctx context.Context, m *pgproto3.Bind) error

	// DescribeStatement and DescribePortal give nil fields if no rows will come.
	DescribeStatement(ctx context.Context, name string) (params []uint32, fields []pgproto3.FieldDescription, err error)
	DescribePortal(name string) ([]pgproto3.FieldDescription, error)

	// Execute sends at most maxRows of a portal's rows, or all if that is zero.
	Execute(ctx context.Context, portal string, maxRows int64) error

	CloseStatement(name string)
	ClosePortal(name string)

	// Sync ends a batch of extended-protocol messages.
	Sync(ctx context.Context) error

	// Abort is told of every error before the client is.
	Abort(err error)

	// Ready is called before the client is invited to send its next query.
	Ready() Status

	// Patience returns the current idle timeout: how long to wait for the client to send
	// or to read, and the error that then ends the connection. Zero waits for ever.
	Patience() (time.Duration, error)

	Close()
}

// Status is the state of a session's transaction.
type Status byte

// The states, as ReadyForQuery spells them.
const (
	Idle          Status = 'I'
	InTransaction Status = 'T'
	Failed        Status = 'E'
)
