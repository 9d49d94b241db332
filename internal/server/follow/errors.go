package follow

import (
	"errors"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// errStartOver ends an attempt so that the next one copies a table again.
var errStartOver = errors.New("a table must be copied again")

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

// staleError is a failure that copying again would fix.
type staleError struct {
	error
	local types.OID // the table to copy, or 0 if the slot is useless to all
}

func (e staleError) Unwrap() error { return e.error }

// markStale turns err into a staleError for m's table, unless it is transient.
func (m member) markStale(err error) error {
	if err == nil || isTransient(err) {
		return err
	}
	return staleError{err, m.Local}
}

func errSlotUseless(format string, args ...any) error {
	return staleError{error: sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, format, args...)}
}

// explain gives the text of pg_stat_subscription.last_error.
func explain(err error) string {
	e := sqlerr.From(err)
	lines := []string{e.Message, e.Detail, e.Hint}
	if _, stale := errors.AsType[staleError](err); stale {
		lines = append(lines, "ALTER SUBSCRIPTION ... REFRESH PUBLICATION goes on from a new copy.")
	}
	return strings.Join(strings.FieldsFunc(strings.Join(lines, "\n"), func(r rune) bool { return r == '\n' }), "\n")
}
