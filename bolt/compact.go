package bolt

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"os"

	"go.etcd.io/bbolt"
	"golang.org/x/sys/unix"
)

// Compact rewrites the store at path, with the commits in its log, without its free space.
// The store must not be open, and accept must return nil for it. Corrupt buckets that are
// expendable are left out, and their names returned. If the whole log has been removed, the
// result is the last checkpoint. Any other corruption is an error, and leaves the store unchanged.
func Compact(ctx context.Context, path string, accept func(*Snapshot) error, expendable func(bucket string) bool) (lost []string, err error) {
	err = inLockedDir(path, func() error {
		old, err := openToRead(path)
		if err != nil {
			return err
		}
		defer old.Close()
		return old.View(func(tx *bbolt.Tx) error {
			s, err := old.recovered(tx)
			if err != nil {
				return err
			}
			if err := accept(s); err != nil {
				return err
			}
			var kept []string
			if kept, lost, err = s.partitionCorrupt(ctx, expendable); err != nil {
				return err
			}
			return replace(path, func(f file) error {
				return errors.Join(s.copyBuckets(ctx, kept, f), copyOwner(old.handle, f.handle))
			})
		})
	})
	return lost, err
}

// recovered returns a snapshot of a file that is not open as a DB. It lives as long as tx.
func (f file) recovered(tx *bbolt.Tx) (*Snapshot, error) {
	if err := f.checkLength(tx); err != nil {
		return nil, err
	}
	s := &Snapshot{db: &DB{}, tx: tx, view: viewOf(newFileReader(tx), nil)}
	_, err := s.recover(f.Path())
	if errors.Is(err, errLogRemoved) {
		slog.Warn("the log is missing: commits since the last checkpoint are lost", "store", f.Path())
		err = nil
	}
	return s, err
}

func (v *view) partitionCorrupt(ctx context.Context, expendable func(string) bool) (kept, lost []string, err error) {
	names, err := v.bucketNames()
	if err != nil {
		return nil, nil, err
	}
	for _, name := range names {
		switch err := v.checkContents(ctx, name); {
		case err == nil:
			kept = append(kept, name)
		case errors.Is(err, ErrCorrupt) && expendable(name):
			lost = append(lost, name)
		default:
			return nil, nil, err
		}
	}
	return kept, lost, nil
}

func (v *view) copyBuckets(ctx context.Context, names []string, to file) error {
	r, w := io.Pipe()
	dumped := make(chan struct{})
	go func() {
		defer close(dumped)
		w.CloseWithError(v.dump(ctx, names, w))
	}()
	err := load(ctx, to, r)
	r.CloseWithError(err)
	<-dumped
	return err
}

// copyOwner copies the owner and mode, so that the server can still open a store
// that root has compacted.
func copyOwner(from, to *os.File) error {
	var stat unix.Stat_t
	if err := unix.Fstat(int(from.Fd()), &stat); err != nil {
		return err
	}
	if os.Geteuid() == 0 {
		if err := to.Chown(int(stat.Uid), int(stat.Gid)); err != nil {
			return err
		}
	}
	return to.Chmod(os.FileMode(stat.Mode).Perm())
}
