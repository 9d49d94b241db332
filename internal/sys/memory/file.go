package memory

import (
	"errors"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/sys/unix"

	"pgmosaic/internal/sqlerr"
)

const filePrefix = "pgmosaic.spill-"

// A file is mapped in segments that double in size, since a process may have only so many mappings.
const (
	minSegment = 1 << 20
	maxSegment = 256 << 20
)

// File is an append-only spill file.
type File struct {
	owner    *Owner
	file     *os.File
	segments [][]byte
	unused   []byte // the end of the last segment
	mapped   int64  // the offset at which that segment ends
	size     int64
}

// NewFile returns an empty file, which lasts until it or its owner is closed.
func (o *Owner) NewFile() (*File, error) {
	file, err := os.CreateTemp(o.budget.dir, filePrefix)
	if err != nil {
		return nil, errSpill(err)
	}
	if err := os.Remove(file.Name()); err != nil {
		return nil, errSpill(errors.Join(err, file.Close()))
	}
	f := &File{owner: o, file: file}
	if o.files == nil {
		o.files = map[*File]struct{}{}
	}
	o.files[f] = struct{}{}
	return f, nil
}

// removeLeftovers removes the files, all empty, that a crash caught before they were unlinked.
func removeLeftovers(dir string) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), filePrefix) {
			_ = os.Remove(filepath.Join(dir, entry.Name()))
		}
	}
}

// Append writes data, and returns a read-only view of it that is valid until Close.
func (f *File) Append(data []byte) ([]byte, error) {
	if f.owner.exceeds(int64(len(data))) {
		return nil, f.owner.errLimit()
	}
	if len(data) > len(f.unused) {
		if err := f.addSegment(max(len(data), int(min(max(f.mapped, minSegment), maxSegment))), unix.PROT_READ); err != nil {
			return nil, err
		}
	}
	if _, err := f.file.WriteAt(data, f.mapped-int64(len(f.unused))); err != nil {
		return nil, errSpill(err)
	}
	return f.take(len(data)), nil
}

// allocate returns writable zero bytes from a new file. Their disk space is set aside first,
// since a write through a mapping cannot report a full disk.
func (f *File) allocate(size int) ([]byte, error) {
	if f.owner.exceeds(int64(size)) {
		return nil, f.owner.errLimit()
	}
	if err := preallocate(f.file, int64(size)); err != nil {
		return nil, errSpill(err)
	}
	if err := f.addSegment(size, unix.PROT_READ|unix.PROT_WRITE); err != nil {
		return nil, err
	}
	_ = f.file.Close() // the mapping keeps the file, and needs no descriptor
	return f.take(size), nil
}

func writeZeros(file *os.File, size int64) error {
	zeros := make([]byte, min(size, minSegment))
	for ; size > 0; size -= int64(len(zeros)) {
		if _, err := file.Write(zeros[:min(size, int64(len(zeros)))]); err != nil {
			return err
		}
	}
	return nil
}

func (f *File) addSegment(size, protection int) error {
	page := os.Getpagesize()
	segment, err := unix.Mmap(int(f.file.Fd()), f.mapped, (size+page-1)/page*page, protection, unix.MAP_SHARED)
	if err != nil {
		return errSpill(err)
	}
	f.segments, f.unused, f.mapped = append(f.segments, segment), segment, f.mapped+int64(len(segment))
	return nil
}

func (f *File) take(size int) []byte {
	taken := f.unused[:size:size]
	f.unused = f.unused[size:]
	f.grow(int64(size))
	f.owner.spilled += int64(size)
	f.owner.budget.spilledBytes.Add(int64(size))
	return taken
}

func (f *File) grow(bytes int64) {
	f.size += bytes
	f.owner.size += bytes
	f.owner.budget.fileBytes.Add(bytes)
}

// Close frees the file's space. It does nothing to a nil or a closed file.
func (f *File) Close() {
	if f == nil || f.owner == nil {
		return
	}
	for _, segment := range f.segments {
		_ = unix.Munmap(segment) // fails only for what is no mapping
	}
	_ = f.file.Close() // nothing in it is wanted
	f.grow(-f.size)
	delete(f.owner.files, f)
	*f = File{}
}

func errSpill(err error) error {
	code := sqlerr.IOError
	switch {
	case errors.Is(err, unix.ENOSPC), errors.Is(err, unix.EDQUOT), errors.Is(err, unix.EFBIG):
		code = sqlerr.DiskFull
	case errors.Is(err, unix.ENOMEM):
		code = sqlerr.OutOfMemory
	}
	return sqlerr.New(code, "could not write to a temporary file: %v", err)
}
