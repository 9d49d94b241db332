package bolt

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"sync"
	"time"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
	"golang.org/x/sys/unix"
)

const (
	filePageSize = 4096
	growthStep   = 1 << 20
	lockTimeout  = time.Second
	closeTimeout = 5 * time.Second

	// Growing the mapping waits for every open snapshot, so it starts far
	// larger than the file. It costs address space only.
	largestMapping  = min(1<<40, math.MaxInt/2)
	smallestMapping = 1 << 24
)

// DB is an open store. It is safe for concurrent use.
type DB struct {
	file     *bbolt.DB
	verified *verifiedPages

	requests chan *request
	closing  chan struct{}
	stopped  chan struct{}
	close    func() error
}

// Open opens the store at path, creating it if there is none.
func Open(path string) (*DB, error) {
	file, err := openFile(path)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	file.AllocSize = growthStep
	db := &DB{
		file:     file,
		verified: newVerifiedPages(),
		requests: make(chan *request),
		closing:  make(chan struct{}),
		stopped:  make(chan struct{}),
	}
	db.close = sync.OnceValue(db.shutDown)
	go db.runCommitter()
	return db, nil
}

// Close finishes the commits under way, waits a few seconds for open snapshots
// to be closed, and closes the file.
func (db *DB) Close() error { return db.close() }

func (db *DB) shutDown() error {
	close(db.closing)
	<-db.stopped
	closed := make(chan error, 1)
	go func() { closed <- db.file.Close() }()
	select {
	case err := <-closed:
		return err
	case <-time.After(closeTimeout):
		return errors.New("cannot close the store: a snapshot is still open")
	}
}

func openFile(path string) (*bbolt.DB, error) {
	if err := createIfMissing(path); err != nil {
		return nil, err
	}
	if err := checkLength(path); err != nil {
		return nil, err
	}
	for size := largestMapping; ; size /= 4 {
		file, err := openBolt(path, bbolt.Options{InitialMmapSize: size})
		refused := errors.Is(err, unix.ENOMEM) || errors.Is(err, unix.EINVAL)
		if !refused || size <= smallestMapping {
			return file, err
		}
	}
}

// createIfMissing makes the file under another name first, so that a crash
// cannot leave something that looks like a truncated store.
func createIfMissing(path string) error {
	dir, err := os.Open(filepath.Dir(path))
	if err != nil {
		return err
	}
	defer dir.Close()
	if err := unix.Flock(int(dir.Fd()), unix.LOCK_EX); err != nil {
		return err
	}
	if _, err := os.Stat(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	draft := path + ".new"
	if err := os.WriteFile(draft, nil, 0o600); err != nil {
		return err
	}
	file, err := openBolt(draft, bbolt.Options{})
	if err != nil {
		return err
	}
	if err := file.Close(); err != nil {
		return err
	}
	if err := os.Rename(draft, path); err != nil {
		return err
	}
	return dir.Sync()
}

// checkLength reads only the meta pages: opening to write reads further.
func checkLength(path string) error {
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	if info.Size() < 2*filePageSize {
		return fmt.Errorf("%w, or %w: it has only %d bytes", ErrTruncated, ErrForeign, info.Size())
	}
	file, err := openBolt(path, bbolt.Options{ReadOnly: true})
	if err != nil {
		return err
	}
	defer file.Close()
	// Another process may have grown the file before it gave up the lock.
	if info, err = os.Stat(path); err != nil {
		return err
	}
	return file.View(func(tx *bbolt.Tx) error {
		if info.Size() < tx.Size() {
			return fmt.Errorf("%w: it has %d of its %d bytes", ErrTruncated, info.Size(), tx.Size())
		}
		return nil
	})
}

func openBolt(path string, options bbolt.Options) (file *bbolt.DB, err error) {
	var handle *os.File
	options.OpenFile = func(name string, flag int, mode os.FileMode) (*os.File, error) {
		f, err := os.OpenFile(name, flag, mode)
		handle = f
		return f, err
	}
	options.Timeout = lockTimeout
	options.PageSize = filePageSize
	options.FreelistType = bbolt.FreelistMapType
	options.NoStatistics = true

	defer func() {
		if errors.Is(err, ErrCorrupt) && handle != nil { // bbolt panicked, holding the lock
			err = errors.Join(err, unix.Flock(int(handle.Fd()), unix.LOCK_UN), handle.Close())
		}
	}()
	defer guard(trapFaults(), &err)
	file, err = bbolt.Open(path, 0o600, &options)
	switch {
	case errors.Is(err, bolterrors.ErrTimeout):
		err = ErrLocked
	case errors.Is(err, bolterrors.ErrInvalid), errors.Is(err, bolterrors.ErrVersionMismatch):
		err = ErrForeign
	case errors.Is(err, bolterrors.ErrChecksum):
		handle, err = nil, corrupt("neither meta page is valid")
	}
	return file, err
}
