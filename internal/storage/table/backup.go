package table

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"pgmosaic/bolt"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
)

// Backup writes a snapshot of the store, in the form that Restore reads. It blocks
// nobody, and fails on a corrupt page.
func (s *Store) Backup(ctx context.Context, w io.Writer) error {
	s.settleCounters(ctx)
	now, err := s.db.Snapshot()
	if err != nil {
		return Translate(err)
	}
	defer now.Close()
	return Translate(now.Dump(ctx, w))
}

// Restore makes a store in dir, which must have none, from a backup, and checks
// it. If either fails it leaves no store.
func Restore(ctx context.Context, dir string, backup io.Reader, bind catalog.Binder) error {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return Translate(err)
	}
	path := filepath.Join(dir, FileName)
	switch err := bolt.Restore(ctx, path, backup); {
	case errors.Is(err, fs.ErrExist):
		return sqlerr.New(sqlerr.ObjectInUse, "there is a store in %s already", dir).WithHint("Restore into a new directory.")
	case err != nil:
		return Translate(err)
	}
	s, err := Open(dir, bind)
	if err == nil {
		err = errors.Join(s.Check(ctx), s.Close())
	}
	if err != nil && !sqlerr.Is(err, sqlerr.ObjectInUse) {
		return errors.Join(err, os.Remove(path))
	}
	return err
}
