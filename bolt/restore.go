package bolt

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"

	"go.etcd.io/bbolt"
)

// ErrBadDump reports input that is not a complete, valid output of Dump.
var ErrBadDump = errors.New("not a whole pgmosaic backup")

// Restore makes a store at path from a dump. It fails with fs.ErrExist if there
// is a file already, and leaves none if it fails otherwise.
func Restore(ctx context.Context, path string, r io.Reader) error {
	return create(path, func(f file) error { return load(ctx, f, r) })
}

// VerifyDump reads a dump to its end, and fails unless it is complete and valid.
func VerifyDump(r io.Reader) error {
	d := newDumpReader(r)
	for d.next() {
	}
	return d.err
}

func load(ctx context.Context, f file, r io.Reader) error {
	l := loader{dumpReader: newDumpReader(r)}
	for more := true; more; {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		err := f.Update(func(tx *bbolt.Tx) (err error) {
			more, err = l.loadBatch(tx)
			return err
		})
		if err != nil && l.err == nil {
			return fmt.Errorf("%w: %w", ErrWrite, err)
		}
	}
	return l.err
}

type loader struct {
	*dumpReader
	bucket []byte
}

func (l *loader) loadBatch(tx *bbolt.Tx) (more bool, err error) {
	b := tx.Bucket(l.bucket)
	for size := 0; size < batchBytes && err == nil; size += len(l.first) + len(l.second) + elementSize {
		switch {
		case !l.next():
			return false, l.err
		case l.kind == valueRecord:
			b.FillPercent = 1
			err = b.Put(l.first, l.second)
		default:
			l.bucket = l.first
			if b, err = tx.CreateBucket(l.first); err == nil {
				sequence, _ := binary.Uvarint(l.second)
				err = b.SetSequence(sequence)
			}
		}
	}
	return true, err
}

// dumpReader reads a dump's records. Its first error is sticky.
type dumpReader struct {
	in  *bufio.Reader
	sum uint32
	err error

	kind          byte
	first, second []byte // new for each record
}

func newDumpReader(r io.Reader) *dumpReader {
	d := &dumpReader{in: bufio.NewReaderSize(r, 1<<16)}
	if string(d.read(uint64(len(dumpMagic)))) != dumpMagic && (d.err == nil || errors.Is(d.err, ErrBadDump)) {
		d.err = fmt.Errorf("%w: it does not start with %q", ErrBadDump, dumpMagic)
	}
	return d
}

func (d *dumpReader) fail(reason string) {
	if d.err == nil {
		d.err = fmt.Errorf("%w: %s", ErrBadDump, reason)
	}
}

// read allocates as bytes arrive, so that a corrupt size cannot exhaust memory.
func (d *dumpReader) read(size uint64) (data []byte) {
	for d.err == nil && uint64(len(data)) < size {
		start := len(data)
		data = append(data, make([]byte, min(size-uint64(start), batchBytes))...)
		if _, err := io.ReadFull(d.in, data[start:]); errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			d.fail("it is cut short")
		} else {
			d.err = err
		}
	}
	d.sum = crc32.Update(d.sum, castagnoli, data)
	return data
}

func (d *dumpReader) field() []byte {
	ahead, _ := d.in.Peek(binary.MaxVarintLen64)
	size, n := binary.Uvarint(ahead)
	if n < 0 {
		d.fail("a record is malformed")
	}
	d.read(uint64(max(n, 1)))
	return d.read(size)
}

func (d *dumpReader) next() bool {
	kind, previous, previousKey := d.read(1), d.kind, d.first
	if d.first, d.second = d.field(), d.field(); d.err != nil {
		return false
	}
	switch d.kind = kind[0]; {
	case d.kind == endRecord:
		if want := binary.LittleEndian.AppendUint32(nil, d.sum); !bytes.Equal(d.read(checksumSize), want) {
			d.fail("it fails its checksum")
		}
		if _, err := d.in.ReadByte(); err == nil {
			d.fail("something follows its end")
		}
		return false
	case d.kind == bucketRecord:
	case d.kind != valueRecord || previous == 0 || previous == valueRecord && bytes.Compare(previousKey, d.first) >= 0:
		d.fail("a record is malformed")
	case !checksumOK(d.first, d.second):
		d.fail("a record fails its checksum")
	}
	return d.err == nil
}
