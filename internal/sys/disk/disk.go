// Package disk makes the system calls on which the store's durability rests. A test can
// observe them, to work out what a power cut at any moment could leave behind.
package disk

import (
	"os"
	"path/filepath"
	"sync"
)

// Op is a kind of Event.
type Op uint8

// The operations.
const (
	Created   Op = iota // an empty file, unless there was one
	Wrote               // Data at Offset
	Truncated           // to Offset
	Synced              // the file's contents and size
	Removed
	DirSynced // the names in the file's directory
	// Committed is a bbolt transaction, whose own calls cannot be observed: it wrote pages,
	// synced, wrote a meta page and synced again.
	Committed
)

// Event is an operation that has succeeded.
type Event struct {
	Op     Op
	Path   string
	Offset int64
	Data   []byte // valid only during the observer's call
}

var observers sync.Map // of directory to func(Event)

// Observe reports each operation on a file in dir, until stop is called.
func Observe(dir string, observer func(Event)) (stop func()) {
	observers.Store(dir, observer)
	return func() { observers.Delete(dir) }
}

// Report tells the observer, if there is one, of an operation unless it failed. It returns err.
func Report(e Event, err error) error {
	if observer, ok := observers.Load(filepath.Dir(e.Path)); ok && err == nil {
		observer.(func(Event))(e)
	}
	return err
}

// Create opens a file for writing, and makes it if there is none.
func Create(path string) (*os.File, error) {
	f, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o600)
	return f, Report(Event{Op: Created, Path: path}, err)
}

// Write writes data at an offset.
func Write(f *os.File, data []byte, offset int64) error {
	_, err := f.WriteAt(data, offset)
	return Report(Event{Op: Wrote, Path: f.Name(), Offset: offset, Data: data}, err)
}

// Truncate sets a file's size.
func Truncate(f *os.File, size int64) error {
	return Report(Event{Op: Truncated, Path: f.Name(), Offset: size}, f.Truncate(size))
}

// Sync makes a file's contents and size durable.
func Sync(f *os.File) error { return Report(Event{Op: Synced, Path: f.Name()}, syncData(f)) }

// Remove deletes a file.
func Remove(path string) error { return Report(Event{Op: Removed, Path: path}, os.Remove(path)) }

// SyncDir makes the names in the directory of path durable.
func SyncDir(path string) error {
	dir, err := os.Open(filepath.Dir(path))
	if err != nil {
		return err
	}
	defer dir.Close()
	return Report(Event{Op: DirSynced, Path: path}, dir.Sync())
}
