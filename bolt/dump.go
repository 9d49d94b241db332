package bolt

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"hash/crc32"
	"io"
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
	return s.dump(ctx, names, w)
}

func (v *view) dump(ctx context.Context, names []string, w io.Writer) error {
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
		if err := v.eachRecord(ctx, name, record); err != nil {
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
func (v *view) eachRecord(ctx context.Context, name string, visit func(kind byte, first, second []byte) error) error {
	b := &bucketState{name: name}
	if !v.open(b) {
		return corrupt("bucket %q cannot be found", name)
	}
	for p := range part(len(partPrefixes)) {
		walk := recordIterator{bucket: b, part: p, err: b.unusable}
		for walk.err == nil && walk.next() {
			if ctx.Err() != nil {
				return context.Cause(ctx)
			}
			if err := walk.emit(visit); err != nil {
				return err
			}
		}
		if walk.err != nil {
			return walk.err
		}
	}
	return nil
}

// recordIterator yields the dump records of one part of a bucket, if it exists.
type recordIterator struct {
	bucket *bucketState
	part   part
	cursor mergeCursor
	ahead  readAhead

	kind       byte
	key, value []byte
	err        error
}

func (w *recordIterator) next() bool {
	defer recoverCorruption(trapFaults(), &w.err)
	previous := w.key
	switch w.kind {
	case 0:
		w.cursor, w.kind, w.key, w.value = w.bucket.mergeCursor(w.part), bucketRecord, w.part.of(w.bucket.name), []byte{0}
		if w.part == pagesPart {
			w.value = binary.AppendUvarint(nil, uint64(w.bucket.pageCounter()))
		}
		return w.part == pagesPart || w.cursor.file != nil || w.bucket.changes.has(w.part)
	case bucketRecord:
		previous, w.kind = nil, valueRecord
		w.key, w.value = w.cursor.seek(nil)
	default:
		w.key, w.value = w.cursor.next(w.key)
	}
	w.ahead.readWhole(w.bucket.mapping, w.value)
	if w.key != nil && (!checksumOK(w.key, w.value) || bytes.Compare(previous, w.key) >= 0) {
		w.err = corrupt("the value of %.32x in %q fails its checksum or is out of order", w.key, w.part.of(w.bucket.name))
	}
	return w.key != nil && w.err == nil
}

// emit visits the current record. The overlay has no spacers, so all are made anew.
func (w *recordIterator) emit(visit func(kind byte, first, second []byte) error) error {
	isPage := w.kind == valueRecord && w.part == pagesPart
	if isPage && len(w.key) != pageKeySize {
		return nil
	}
	if err := visit(w.kind, w.key, w.value); err != nil || !isPage {
		return err
	}
	if spacer, needed := spacerAfter(w.key, w.value); needed {
		return visit(valueRecord, spacer.key(), spacer.stored())
	}
	return nil
}
