package bolt

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"time"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
	"golang.org/x/sys/unix"
)

const (
	filePageSize = 4096
	growthStep   = 1 << 20
	lockTimeout  = time.Second

	// Growing the mapping would wait for every open snapshot, so it is far larger than
	// the file from the start, and never grows. It costs address space only.
	maxMapping = min(1<<40, math.MaxInt/2)
	minMapping = 1 << 24
)

// file is an open bbolt file.
type file struct {
	*bbolt.DB
	handle    *os.File
	corrupted corruptionMap
}

func openToWrite(path string) (file, error) {
	if err := create(path, func(file) error { return nil }); err != nil && !errors.Is(err, fs.ErrExist) {
		return file{}, err
	}
	found, err := inspect(path)
	if err != nil {
		return file{}, err
	}
	for size := largestMapping(); ; size /= 2 {
		f, err := openBolt(path, bbolt.Options{InitialMmapSize: size, MaxSize: size})
		refused := errors.Is(err, unix.ENOMEM) || errors.Is(err, unix.EINVAL)
		if !refused || size <= minMapping {
			f.corrupted = found
			return f, err
		}
	}
}

// largestMapping leaves at least half of a limited address space to the heap. It is a power
// of two, which bbolt does not round.
func largestMapping() int {
	size, limit := maxMapping, unix.Rlimit{Cur: math.MaxInt64}
	_ = unix.Getrlimit(unix.RLIMIT_AS, &limit) // fails only for an unknown resource
	for size > minMapping && uint64(size) > limit.Cur/2 {
		size /= 2
	}
	return size
}

// openToRead reads only the meta pages, so it succeeds despite corruption elsewhere.
func openToRead(path string) (file, error) {
	info, err := os.Stat(path)
	if err != nil {
		return file{}, err
	}
	if info.Size() < metaPages*filePageSize {
		return file{}, fmt.Errorf("%w, or %w: it has only %d bytes", ErrTruncated, ErrForeign, info.Size())
	}
	return openBolt(path, bbolt.Options{ReadOnly: true})
}

// inspect opens the file read-only to find the corruption that would crash bbolt
// when it opens the file for writing.
func inspect(path string) (found corruptionMap, err error) {
	f, err := openToRead(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	err = f.View(func(tx *bbolt.Tx) (err error) {
		if err = f.checkLength(tx); err == nil {
			found, err = f.findCorruption(tx)
		}
		return err
	})
	return found, err
}

func (f file) checkLength(tx *bbolt.Tx) error {
	info, err := f.handle.Stat()
	switch {
	case err != nil:
		return err
	case f.Info().PageSize != filePageSize:
		return ErrForeign
	case info.Size() < tx.Size():
		return fmt.Errorf("%w: it has %d of its %d bytes", ErrTruncated, info.Size(), tx.Size())
	}
	return nil
}

func rootOf(tx *bbolt.Tx) *bbolt.Bucket { return tx.Cursor().Bucket() }

// checkBucket checks the structure of a bucket, as last committed.
func checkBucket(b *bbolt.Bucket) (err error) {
	defer recoverCorruption(trapFaults(), &err)
	return newTreeWalk(mappingOf(b.Tx())).tree(uint64(b.Root()))
}

// create makes a file at path, where there must be none.
func create(path string, fill func(file) error) error {
	return inLockedDir(path, func() error {
		if _, err := os.Stat(path); err == nil {
			return fs.ErrExist
		} else if !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		return replace(path, fill)
	})
}

// inLockedDir runs change under an exclusive lock on path's directory, and then
// syncs the directory.
func inLockedDir(path string, change func() error) error {
	dir, err := os.Open(filepath.Dir(path))
	if err != nil {
		return err
	}
	defer dir.Close()
	for deadline := time.Now().Add(lockTimeout); ; time.Sleep(lockTimeout / 50) {
		if err = unix.Flock(int(dir.Fd()), unix.LOCK_EX|unix.LOCK_NB); !errors.Is(err, unix.EWOULDBLOCK) {
			break
		}
		if time.Now().After(deadline) {
			return ErrLocked
		}
	}
	if err != nil {
		return err
	}
	if err := change(); err != nil {
		return err
	}
	return dir.Sync()
}

// replace fills a temporary file and renames it to path, so that a crash cannot
// leave a partial store there.
func replace(path string, fill func(file) error) (err error) {
	unfinished := path + ".new"
	if err := os.WriteFile(unfinished, nil, 0o600); err != nil {
		return err
	}
	defer func() {
		if err != nil {
			err = errors.Join(err, os.Remove(unfinished))
		}
	}()
	f, err := openBolt(unfinished, bbolt.Options{NoSync: true, NoGrowSync: true})
	if err != nil {
		return err
	}
	f.NoFreelistSync = false
	if err := errors.Join(fill(f), f.Sync(), f.Close()); err != nil {
		return err
	}
	return os.Rename(unfinished, path)
}

func openBolt(path string, options bbolt.Options) (f file, err error) {
	options.OpenFile = func(name string, flag int, mode os.FileMode) (*os.File, error) {
		handle, err := os.OpenFile(name, flag, mode)
		f.handle = handle
		return handle, err
	}
	options.Timeout = lockTimeout
	options.PageSize = filePageSize
	options.FreelistType = bbolt.FreelistMapType
	options.NoFreelistSync = true // each commit decides; opening must not need free space

	defer func() {
		if errors.Is(err, ErrCorrupt) && f.handle != nil { // bbolt panicked, holding the lock
			err = errors.Join(err, unix.Flock(int(f.handle.Fd()), unix.LOCK_UN), f.handle.Close())
		}
	}()
	defer recoverCorruption(trapFaults(), &err)
	f.DB, err = bbolt.Open(path, 0o600, &options)
	switch {
	case err == nil:
		f.AllocSize = growthStep
		err = f.checkStillAt(path)
	case errors.Is(err, bolterrors.ErrTimeout):
		err = ErrLocked
	case errors.Is(err, bolterrors.ErrInvalid), errors.Is(err, bolterrors.ErrVersionMismatch):
		err = ErrForeign
	case errors.Is(err, bolterrors.ErrChecksum):
		f.handle, err = nil, corrupt("neither meta page is valid")
	}
	return f, err
}

// checkStillAt closes a file that was replaced while its lock was awaited.
func (f file) checkStillAt(path string) error {
	opened, err := f.handle.Stat()
	if named, other := os.Stat(path); err == nil && other == nil && os.SameFile(opened, named) {
		return nil
	}
	return errors.Join(ErrLocked, f.Close())
}
