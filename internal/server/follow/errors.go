package follow

import (
	"errors"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// errStartOver ends an attempt whose view of the source is out of date.
var errStartOver = errors.New("the source has changed")

// errApplyAlone ends an attempt that ran out of memory on a group of transactions,
// the last of which may fit by itself.
var errApplyAlone = errors.New("a transaction must be applied alone")

// sourceError is a failure of the source or of the network, which may be transient.
type sourceError struct{ cause *sqlerr.Error }

func (e sourceError) Error() string { return e.cause.Error() }
func (e sourceError) Unwrap() error { return e.cause }

func fromSource(err error) error {
	if err == nil {
		return nil
	}
	if e, ok := errors.AsType[*pgconn.PgError](err); ok {
		return sourceError{&sqlerr.Error{Code: sqlerr.Code(e.Code), Message: "on the source: " + e.Message, Detail: e.Detail, Hint: e.Hint}}
	}
	return sourceError{sqlerr.New(sqlerr.ConnectionFailure, "lost the connection to the source: %v", err)}
}

// isTransient reports whether trying again could help.
func isTransient(err error) bool {
	_, remote := errors.AsType[sourceError](err)
	return remote || sqlerr.Is(err, sqlerr.DiskFull) || sqlerr.Is(err, sqlerr.IOError)
}

// isRefusal reports whether a statement has failed for what it says, and not for the state of the server.
func isRefusal(err error) bool {
	const classes = "0A 22 23 42 54"
	return strings.Contains(classes, string(sqlerr.From(err).Code[:2]))
}

// obstacle is a state of the source's catalogs that stops a subscription for as long as it lasts.
type obstacle struct{ error }

func (e obstacle) Unwrap() error { return e.error }

// divergence is a change that cannot be applied to a table, which a new copy gets past.
type divergence struct {
	error
	local types.OID
	// doubtful is the position of the change's commit, if DDL that needs no copy may explain it.
	doubtful lsn
}

// foreignSlotError is a slot or a cluster that may be another's, so that only a user may decide to go on with it.
type foreignSlotError struct{ error }

func (e foreignSlotError) Unwrap() error { return e.error }

func errForeignSlot(format string, args ...any) error {
	return foreignSlotError{sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, format, args...).
		WithHint("ALTER SUBSCRIPTION ... REFRESH PUBLICATION, or pgmosaic follow, goes on from a new copy.")}
}

// explain gives the text of pg_stat_subscription.last_error.
func explain(err error) string {
	e := sqlerr.From(err)
	return strings.Join(strings.FieldsFunc(e.Message+"\n"+e.Detail+"\n"+e.Hint, func(r rune) bool { return r == '\n' }), "\n")
}
