package bolt

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"hash/crc32"
	"io"

	"go.etcd.io/bbolt"
)

// A dump is the buckets of a store, without its free space, as a stream:
//
//	dumpMagic
//	records   a kind byte and two fields, each a uvarint length and its bytes
//	checksum  uint32, little-endian: CRC-32C of all that comes before
const dumpMagic = "pgmosaic backup 1\n"

// The kinds of record, and their fields.
const (
	bucketRecord = 'B' // the bbolt bucket's name; its sequence as a uvarint
	valueRecord  = 'V' // a key in the preceding bucket; its stored value
	endRecord    = 'E' // both empty
)

// Dump writes all of the snapshot to w, in the form that Restore reads. It fails
// if it meets damage.
func (s *Snapshot) Dump(ctx context.Context, w io.Writer) error {
	names, err := s.Buckets()
	if err != nil {
		return err
	}
	for _, name := range names {
		if b := s.Bucket(name); b != nil && cmp.Or(b.unusable, b.readOnly) != nil {
			return cmp.Or(b.unusable, b.readOnly)
		}
	}
	return dump(ctx, s.root, names, w)
}

func dump(ctx context.Context, root *bbolt.Bucket, names []string, w io.Writer) error {
	sum := crc32.New(castagnoli)
	out := bufio.NewWriterSize(io.MultiWriter(w, sum), 1<<16)
	record := func(kind byte, first, second []byte) error {
		_, _ = out.Write(append(binary.AppendUvarint(append(out.AvailableBuffer(), kind), uint64(len(first))), first...))
		_, _ = out.Write(binary.AppendUvarint(out.AvailableBuffer(), uint64(len(second))))
		_, err := out.Write(second) // also returns any earlier write error
		return err
	}
	_, _ = out.WriteString(dumpMagic)
	for _, name := range names {
		if err := eachRecord(ctx, root, name, record); err != nil {
			return err
		}
	}
	_ = record(endRecord, nil, nil)
	if err := out.Flush(); err != nil {
		return err
	}
	_, err := w.Write(binary.LittleEndian.AppendUint32(nil, sum.Sum32()))
	return err
}

// eachRecord verifies the pages and keys of a bucket, and visits them.
func eachRecord(ctx context.Context, root *bbolt.Bucket, name string, visit func(kind byte, first, second []byte) error) error {
	for _, part := range []string{pagesPrefix + name, keysPrefix + name} {
		walk := recordIterator{root: root, name: part, mapping: mappingOf(root.Tx())}
		for walk.next() {
			if ctx.Err() != nil {
				return context.Cause(ctx)
			}
			if err := visit(walk.kind, walk.key, walk.value); err != nil {
				return err
			}
		}
		if walk.err != nil {
			return walk.err
		}
	}
	return nil
}

// recordIterator yields the dump records of one bbolt bucket, if it exists.
type recordIterator struct {
	root    *bbolt.Bucket
	name    string
	cursor  *bbolt.Cursor
	mapping mapping
	ahead   readAhead

	kind       byte
	key, value []byte
	err        error
}

func (w *recordIterator) next() bool {
	defer recoverCorruption(trapFaults(), &w.err)
	previous := w.key
	switch w.kind {
	case 0:
		b := w.root.Bucket([]byte(w.name))
		if b != nil {
			w.cursor, w.kind, w.key, w.value = b.Cursor(), bucketRecord, []byte(w.name), binary.AppendUvarint(nil, b.Sequence())
		}
		return b != nil
	case bucketRecord:
		previous, w.kind = nil, valueRecord
		w.key, w.value = w.cursor.First()
	default:
		w.key, w.value = w.cursor.Next()
	}
	w.ahead.readWhole(w.mapping, w.value)
	if w.key != nil && (!checksumOK(w.key, w.value) || bytes.Compare(previous, w.key) >= 0) {
		w.err = corrupt("the value of %.32x in %q fails its checksum or is out of order", w.key, w.name)
	}
	return w.key != nil && w.err == nil
}
