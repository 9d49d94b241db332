package table

import (
	"context"
	"errors"
	"io/fs"
	"strings"
	"syscall"

	"pgmosaic/bolt"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/indexkey"
	"pgmosaic/internal/storage/row"
	"pgmosaic/migrations"
)

var (
	errEnded = sqlerr.New(sqlerr.NoActiveTransaction, "the transaction has ended")

	errSnapshotTooOld = sqlerr.New(sqlerr.SnapshotTooOld, "terminating connection because its snapshot is too old").
				WithDetail("It keeps more of the store's file from being reused than max_pinned_space allows.").
				WithHint("End transactions and close cursors sooner, or raise max_pinned_space.")

	errConcurrentUpdate = errSerialization("concurrent update")
	errConcurrentDDL    = errSerialization("a concurrent change of definitions")
	errReadDependency   = errSerialization("read/write dependencies among transactions")
)

func errSerialization(cause string) *sqlerr.Error {
	return sqlerr.New(sqlerr.SerializationFailure, "could not serialize access due to %s", cause).
		WithHint("The transaction might succeed if retried.")
}

// Translate adds a SQLSTATE to an error from package bolt or an index. It returns
// nil, context errors and errors that have a SQLSTATE unchanged.
func Translate(err error) error {
	if err == nil {
		return nil
	}
	if _, ok := errors.AsType[*sqlerr.Error](err); ok || errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	code := sqlerr.InternalError
	switch _, onFile := errors.AsType[*fs.PathError](err); {
	case errors.Is(err, bolt.ErrLog):
		return sqlerr.New(sqlerr.DataCorrupted, "%v", err).
			WithHint("Restore a backup. To give up the commits since the last checkpoint instead, move both files of the log away and run pgmosaic compact.")
	case errors.Is(err, bolt.ErrCorrupt), errors.Is(err, bolt.ErrTruncated), errors.Is(err, bolt.ErrForeign), errors.Is(err, bolt.ErrBadDump):
		code = sqlerr.DataCorrupted
	case errors.Is(err, bolt.ErrLocked):
		code = sqlerr.ObjectInUse
	case errors.Is(err, bolt.ErrClosed):
		code = sqlerr.AdminShutdown
	case errors.Is(err, migrations.ErrNewer):
		code = sqlerr.ObjectNotInPrerequisiteState
	case errors.Is(err, bolt.ErrStale):
		return errConcurrentUpdate
	case errors.Is(err, bolt.ErrFull), (onFile || errors.Is(err, bolt.ErrWrite)) && isOutOfSpace(err):
		code = sqlerr.DiskFull
	case onFile, errors.Is(err, bolt.ErrWrite):
		code = sqlerr.IOError
	}
	return sqlerr.New(code, "%v", err)
}

// isOutOfSpace matches on the text, because bbolt does not wrap all of its errors.
func isOutOfSpace(err error) bool {
	for _, cause := range []syscall.Errno{syscall.ENOSPC, syscall.EDQUOT, syscall.EFBIG} {
		if strings.Contains(err.Error(), cause.Error()) {
			return true
		}
	}
	return false
}

// Translate is like the function Translate, but names the index if it is corrupt.
func (s *Spatial) Translate(err error) error { return translateFor(s.definition, err) }

// Translate is like the function Translate, but names the index if it is corrupt.
func (o *Ordered) Translate(err error) error { return translateFor(o.index, err) }

// translateFor is Translate, but reports corruption with the index's name and a hint.
func translateFor(ix *catalog.Index, err error) error {
	if !errors.Is(err, bolt.ErrCorrupt) {
		return Translate(err)
	}
	return sqlerr.New(sqlerr.DataCorrupted, "index %q is damaged: %s", ix.Name, corruptionDetail(err)).
		WithHint("REINDEX builds it again from the table's rows.")
}

// corruptionDetail returns an error's text without the bolt.ErrCorrupt prefix.
func corruptionDetail(err error) string {
	return strings.Replace(err.Error(), bolt.ErrCorrupt.Error()+": ", "", 1)
}

func errDuplicate(t *catalog.Table, ix *catalog.Index, r row.Row) error {
	return errUnique(t, ix, r, "duplicate key value violates unique constraint %q", "Key %s already exists.")
}

func errDuplicateInBuild(t *catalog.Table, ix *catalog.Index, r row.Row) error {
	return errUnique(t, ix, r, "could not create unique index %q", "Key %s is duplicated.")
}

func errUnique(t *catalog.Table, ix *catalog.Index, r row.Row, message, detail string) error {
	e := sqlerr.New(sqlerr.UniqueViolation, message, ix.Name).WithDetail(detail, indexkey.NewEncoder(t, ix).Describe(r))
	e.Schema, e.Table, e.Constraint = t.Schema, t.Name, ix.Name
	return e
}
