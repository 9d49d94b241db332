package bolt

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"

	"go.etcd.io/bbolt"
)

// While a store has a log, bbolt's bucket logBucket has one value, under checkpointKey:
//
//	epoch     uint64, little-endian, of the log
//	position  uint64, little-endian, of the last record that the file contains
const (
	logBucket     = "log"
	checkpointKey = "checkpoint"
)

func storePosition(root *bbolt.Bucket, epoch uint64, at position) error {
	b, err := root.CreateBucketIfNotExists([]byte(logBucket))
	if err != nil {
		return err
	}
	payload := binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(nil, epoch), uint64(at))
	return b.Put([]byte(checkpointKey), seal([]byte(checkpointKey), payload)[len(checkpointKey):])
}

// ErrLog is wrapped, with ErrCorrupt, by the failure to open a store whose log is damaged or missing.
var ErrLog = errors.New("its log")

var errLogRemoved = fmt.Errorf("%w: %w is missing", ErrCorrupt, ErrLog)

func corruptLog(format string, args ...any) error {
	return fmt.Errorf("%w: %w %s", ErrCorrupt, ErrLog, fmt.Sprintf(format, args...))
}

// recovery is what a store's log holds.
type recovery struct {
	log          *log // not yet open; nil if the store has none
	checkpointed position
	payloads     map[position][]byte // of the later records that are whole
	lastBegun    position            // of any record whose header is whole
}

// recover gives the view the overlay that the store's log describes. It writes nothing.
func (v *view) recover(store string) (r recovery, err error) {
	defer recoverCorruption(trapFaults(), &err)
	v.overlay = newOverlay(0)
	b := v.root.Bucket([]byte(logBucket))
	if b == nil {
		return r, nil
	}
	stored := b.Get([]byte(checkpointKey))
	if len(stored) != checksumSize+16 || !checksumOK([]byte(checkpointKey), stored) {
		return r, corrupt("the position of its last checkpoint fails its checksum")
	}
	r.log = &log{epoch: binary.LittleEndian.Uint64(payloadOf(stored))}
	r.checkpointed = position(binary.LittleEndian.Uint64(payloadOf(stored)[8:]))
	if err := r.read(store); err != nil {
		return r, err
	}
	e := v.edit(1)
	e.overlay.position, e.unlogged = r.checkpointed, true
	for r.payloads[e.overlay.position+1] != nil {
		e.overlay.position++
		if err := e.replay(r.payloads[e.overlay.position]); err != nil {
			return r, err
		}
	}
	// Only the last record that was begun can be torn.
	if lost := e.overlay.position + 1; r.lastBegun > lost {
		return r, corruptLog("has lost record %d, though it goes on to record %d", lost, r.lastBegun)
	}
	v.overlay = e.overlay
	return r, nil
}

func (r *recovery) read(store string) error {
	r.payloads = make(map[position][]byte)
	var missing []string
	for i := range logFiles {
		switch data, err := os.ReadFile(logPath(store, i)); {
		case errors.Is(err, fs.ErrNotExist):
			missing = append(missing, logPath(store, i))
		case err != nil:
			return err
		case len(data) < minLogSize:
			return corruptLog("is cut short in %s", logPath(store, i))
		default:
			r.scan(i, data)
		}
	}
	switch len(missing) {
	case 0:
		return nil
	case logFiles:
		return errLogRemoved
	}
	return corruptLog("lacks %s", missing[0])
}

// scan looks for a record in every sector of a file, so that it finds those beyond damage.
func (r *recovery) scan(file int, data []byte) {
	f := &r.log.files[file]
	for offset := 0; offset < len(data); offset += sectorSize {
		h, ok := parseRecordHeader(data[offset:], r.log.epoch)
		if !ok || h.position <= r.checkpointed {
			continue
		}
		r.lastBegun = max(r.lastBegun, h.position)
		payload := data[offset+recordHeaderSize:]
		if h.length > uint64(len(payload)) || crc32.Checksum(payload[:h.length], castagnoli) != h.checksum {
			continue
		}
		r.payloads[h.position] = payload[:h.length]
		f.last, f.end = h.position, int64(offset+wholeSectors(recordHeaderSize+int(h.length)))
		if f.last >= r.log.files[r.log.active].last {
			r.log.active = file
		}
	}
}

// replay repeats the operations of a record.
func (e *editor) replay(operations []byte) error {
	for r := (fieldReader{rest: operations}); len(r.rest) > 0; {
		kind, name, key, value := r.number(), string(r.field()), r.field(), r.field()
		switch {
		case r.malformed || kind > opAdoptBuild || (kind == opPage || kind == opLastPage) && len(key) != pageKeySize:
			return corruptLog("has a malformed record, %d", e.overlay.position)
		case kind == opPage || kind == opKey:
			e.set(e.own(name), part(kind-opPage), e.redo(name, part(kind-opPage), key, value))
		case kind == opLastPage:
			e.own(name).lastPage = pageID(key)
		case kind == opCreate:
			e.replace(name, created, "")
		case kind == opDelete:
			e.replace(name, deleted, "")
		case kind == opAdoptBucket:
			e.replace(name, inBuild, string(key))
		default:
			if err := e.replayBuild(string(key)); err != nil {
				return err
			}
		}
	}
	return nil
}

// redo applies a delta. If the old value is damaged, so is the new one, which is cut short to
// show that. The rest of the store then stays usable, and a later record may drop the bucket.
func (e *editor) redo(name string, p part, key, delta []byte) (w entry) {
	if w = (entry{sealed: bytes.Clone(key), keySize: int32(len(key))}); len(delta) == 0 {
		return w
	}
	w.sealed = append(w.sealed, 0)
	var damage error
	defer recoverCorruption(trapFaults(), &damage)
	var old []byte
	if b := e.bucket(name); b != nil && b.unusable == nil {
		old = b.flushed(p, key)
	}
	sealed, ok := applyDelta(append(make([]byte, 0, len(key)+len(old)+len(delta)), key...), old, delta)
	if ok && checksumOK(key, sealed[len(key):]) {
		w.sealed = sealed
	}
	return w
}

func (e *editor) replayBuild(name string) error {
	build := e.root.Bucket([]byte(name))
	if build == nil {
		return corruptLog("refers to a staged build that is missing")
	}
	e.adoptBuild(name)
	patch := &Bucket{bucketState: &bucketState{name: name, pages: build.Bucket([]byte(patchBucket))}}
	var operations []byte
	for id := range patch.pageCounter() {
		page, err := patch.Page(id + 1)
		if err != nil {
			return corruptLog("refers to a staged build that is damaged")
		}
		operations = append(operations, page...)
	}
	return e.replay(operations)
}
