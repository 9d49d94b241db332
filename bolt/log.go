package bolt

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"math/rand/v2"
	"os"
	"strconv"

	"pgmosaic/internal/sys/disk"
)

// The log is two files beside the store's. Records are appended to one of them. A checkpoint
// switches to the other, and overwrites it from its start. The files are filled with zeros ahead
// of use, so that a sync has no metadata to write. A record is one commit group, little-endian:
//
//	epoch     uint64, random: it tells this log's records from stale ones, and from users' bytes
//	position  uint64
//	length    uint64, of the payload
//	checksum  uint32, CRC-32C of the payload
//	checksum  uint32, CRC-32C of the above
//	payload   operations
//	zeros     up to a multiple of sectorSize, so that a torn write spares earlier records
//
// A record is written only once its predecessor is synced.
const (
	logFiles         = 2
	recordHeaderSize = 32
	sectorSize       = 512

	minLogSize   = 64 << 10
	maxLogGrowth = 1 << 20
	maxIdleLog   = 2 * checkpointLogBytes // a larger file is cut back when it is recycled
)

func logPath(store string, n int) string { return store + "-log" + strconv.Itoa(n) }

type recordHeader struct {
	position position
	length   uint64
	checksum uint32
}

func (h recordHeader) put(dst []byte, epoch uint64) {
	le := binary.LittleEndian
	fields := le.AppendUint32(le.AppendUint64(le.AppendUint64(le.AppendUint64(dst[:0], epoch), uint64(h.position)), h.length), h.checksum)
	le.PutUint32(dst[len(fields):], crc32.Checksum(fields, castagnoli))
}

func parseRecordHeader(data []byte, epoch uint64) (h recordHeader, ok bool) {
	le := binary.LittleEndian
	if len(data) < recordHeaderSize || le.Uint64(data) != epoch || le.Uint32(data[28:]) != crc32.Checksum(data[:28], castagnoli) {
		return h, false
	}
	return recordHeader{position(le.Uint64(data[8:])), le.Uint64(data[16:]), le.Uint32(data[24:])}, true
}

func wholeSectors(size int) int { return (size + sectorSize - 1) / sectorSize * sectorSize }

// log is the writer of the log's files.
type log struct {
	epoch  uint64
	files  [logFiles]logFile
	active int
}

type logFile struct {
	*os.File
	size, end int64    // end is that of the last record
	last      position // of that record
}

func newLog() *log { return &log{epoch: rand.Uint64()} }

// open makes the files if need be, and syncs whatever they hold: after a crash of the process
// alone, recovery may have read records that a power cut could still take.
func (l *log) open(store string) (err error) {
	for i := range l.files {
		if err = l.files[i].open(logPath(store, i)); err != nil {
			break
		}
	}
	if err == nil {
		err = disk.SyncDir(store)
	}
	if err != nil {
		l.close()
	}
	return err
}

func (f *logFile) open(path string) (err error) {
	if f.File, err = disk.Create(path); err != nil {
		return err
	}
	info, err := f.Stat()
	if err != nil {
		return err
	}
	f.size = info.Size()
	if err := f.extend(minLogSize); err != nil {
		return err
	}
	return disk.Sync(f.File)
}

func (f *logFile) extend(size int64) error {
	for f.size < size {
		zeros := make([]byte, min(size-f.size, maxLogGrowth))
		if err := disk.Write(f.File, zeros, f.size); err != nil {
			return err
		}
		f.size += int64(len(zeros))
	}
	return nil
}

var errUnknownOutcome = errors.New("this commit may prove to have been kept")

// append completes a record, which is room for its header and then its payload, writes it and
// syncs. If that fails, recovery will not find the record, unless the error is errUnknownOutcome.
func (l *log) append(at position, record []byte) error {
	payload := record[recordHeaderSize:]
	recordHeader{at, uint64(len(payload)), crc32.Checksum(payload, castagnoli)}.put(record, l.epoch)
	record = append(record, make([]byte, wholeSectors(len(record))-len(record))...)
	f := &l.files[l.active]
	end := f.end + int64(len(record))
	if end > f.size {
		if err := f.extend(end + min(end, maxLogGrowth)); f.size < end {
			return err
		}
	}
	err := disk.Write(f.File, record, f.end)
	if err == nil {
		err = disk.Sync(f.File)
	}
	if err != nil {
		return f.retract(err, l.epoch, at)
	}
	f.end, f.last = end, at
	return nil
}

// room returns the bytes that can be appended before the file must grow.
func (l *log) room() int { return int(l.files[l.active].size - l.files[l.active].end) }

// retract erases the header of a record that has failed, if any of it was written.
func (f *logFile) retract(cause error, epoch uint64, at position) error {
	sector := make([]byte, sectorSize)
	if _, err := f.ReadAt(sector, f.end); err == nil {
		if h, ok := parseRecordHeader(sector, epoch); !ok || h.position != at {
			return cause
		}
	}
	if clear(sector); disk.Write(f.File, sector, f.end) != nil || disk.Sync(f.File) != nil {
		return fmt.Errorf("%w, and %w", cause, errUnknownOutcome)
	}
	return cause
}

// recycle switches to the other file, if a checkpoint has stored all of its records.
func (l *log) recycle(checkpointed position) {
	next := (l.active + 1) % logFiles
	f := &l.files[next]
	if f.last > checkpointed {
		return
	}
	if f.size > maxIdleLog && disk.Truncate(f.File, maxIdleLog) == nil {
		f.size = maxIdleLog
	}
	l.active, f.end = next, 0
}

func (l *log) close() {
	for _, f := range l.files {
		_ = f.Close() // every record is synced
	}
}

// removeLog deletes the files of a log that the store no longer refers to.
func removeLog(store string) (err error) {
	for i := range logFiles {
		if failure := disk.Remove(logPath(store, i)); !errors.Is(failure, fs.ErrNotExist) {
			err = errors.Join(err, failure)
		}
	}
	return err
}
