package vafile

import (
	"cmp"
	"encoding/binary"
	"math"
	"sync"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/corrupt"
	"pgmosaic/indexes/internal/leaf"
	"pgmosaic/indexes/kernel"
)

// A bucket holds a file if it has headerKey. The value is three little-endian uint64: the live
// rows, the rows at the build, and the last number given to a segment. The pages are
//
//	modelPage      see model
//	boundsPage     the least and then the greatest of each coordinate, as float64
//	directoryPage  an entry for each segment: number uint32; rows uint16; a byte each for whether
//	               its ids are consecutive, and whether any row is dead; its least and its
//	               greatest id as uint64
//
// and, with its number added, each segment's idsPages, coarsePages and finePages.
const (
	headerKey  = "v"
	headerSize = 24
	entrySize  = 24

	modelPage, boundsPage, directoryPage bolt.PageID = 0, 1, 2
	idsPages, coarsePages, finePages     bolt.PageID = 1 << 32, 2 << 32, 3 << 32
)

const (
	// defaultPageSize is that of fine codes. Each commit rewrites the last segment, and each
	// search looks up every segment.
	defaultPageSize = 256 << 10
	// stableRows is the size from which a model is assumed to suit later rows too.
	stableRows = 32 << 10
)

// File is an indexes.Index of points whose coordinates are exact in float32. It holds no data.
type File struct {
	dims     int
	capacity int // of a segment, in rows
}

// New returns a file's configuration. A pageSize of 0 is the default.
func New(dims, pageSize int) *File {
	blocks := (cmp.Or(pageSize, defaultPageSize) - bolt.PageOverhead) / fineSize(dims) / kernel.CoarseRows
	return &File{dims: dims, capacity: min(max(blocks, 1)*kernel.CoarseRows, kernel.MaxCoarseRows)}
}

// IsIn reports whether a bucket holds a file.
func IsIn(b *bolt.Bucket) (bool, error) {
	_, found, err := b.Get([]byte(headerKey))
	return found, err
}

type header struct{ rows, built, lastSegment uint64 }

func loadHeader(b *bolt.Bucket) (header, error) {
	record, _, err := b.Get([]byte(headerKey))
	if err != nil {
		return header{}, err
	}
	if len(record) != headerSize || binary.LittleEndian.Uint64(record) > math.MaxInt64 {
		return header{}, corrupt.Errorf("the header of an index is malformed")
	}
	return header{binary.LittleEndian.Uint64(record), binary.LittleEndian.Uint64(record[8:]), binary.LittleEndian.Uint64(record[16:])}, nil
}

func (h header) save(b *bolt.Bucket) error {
	var record []byte
	for _, word := range []uint64{h.rows, h.built, h.lastSegment} {
		record = binary.LittleEndian.AppendUint64(record, word)
	}
	return b.Put([]byte(headerKey), record)
}

// entry describes a segment.
type entry struct {
	number               bolt.PageID
	rows                 int // dead ones included
	consecutive, hasDead bool
	first, last          indexes.RowID
}

func entryOf(number bolt.PageID, ids []byte) entry {
	e := entry{number: number, rows: len(ids) / 8, consecutive: true, first: math.MaxUint64}
	for i := range e.rows {
		row, live := idAt(ids, i)
		e.consecutive, e.hasDead = e.consecutive && (i == 0 || row == e.last+1), e.hasDead || !live
		e.first, e.last = min(e.first, row), max(e.last, row)
	}
	return e
}

type directory []byte

func (d directory) len() int { return len(d) / entrySize }

func (d directory) at(i int) entry {
	data := d[i*entrySize:][:entrySize]
	return entry{
		bolt.PageID(binary.LittleEndian.Uint32(data)), int(binary.LittleEndian.Uint16(data[4:])), data[6] != 0, data[7] != 0,
		indexes.RowID(binary.LittleEndian.Uint64(data[8:])), indexes.RowID(binary.LittleEndian.Uint64(data[16:])),
	}
}

func (d directory) set(i int, e entry) {
	data := d[i*entrySize:][:entrySize]
	binary.LittleEndian.PutUint32(data, uint32(e.number))
	binary.LittleEndian.PutUint32(data[4:], uint32(e.rows))
	if e.consecutive {
		data[6] = 1
	}
	if e.hasDead {
		data[7] = 1
	}
	binary.LittleEndian.PutUint64(data[8:], uint64(e.first))
	binary.LittleEndian.PutUint64(data[16:], uint64(e.last))
}

func loadDirectory(b *bolt.Bucket) (directory, error) {
	page, err := b.Page(directoryPage)
	if err == nil && len(page)%entrySize != 0 {
		err = corrupt.Errorf("the directory of an index has %d bytes", len(page))
	}
	return page, err
}

func (f *File) loadBounds(b *bolt.Bucket) (indexes.Box, error) {
	page, err := b.Page(boundsPage)
	if err == nil && len(page) != 16*f.dims {
		err = corrupt.Errorf("the bounds of an index have %d bytes", len(page))
	}
	if err != nil {
		return indexes.Box{}, err
	}
	corners := leaf.Floats(page)
	return indexes.Box{Lo: corners[:f.dims:f.dims], Hi: corners[f.dims:]}, nil
}

func saveBounds(b *bolt.Bucket, bounds indexes.Box) error {
	return b.PutPage(boundsPage, leaf.AppendFloats(leaf.AppendFloats(nil, bounds.Lo...), bounds.Hi...))
}

// store is an opened file. Several goroutines may read its segments.
type store struct {
	*model
	directory directory
	capacity  int

	mutex  sync.Mutex
	bucket *bolt.Bucket
}

func (f *File) open(b *bolt.Bucket) (*store, error) {
	m, err := f.loadModel(b)
	if err != nil {
		return nil, err
	}
	d, err := loadDirectory(b)
	return &store{model: m, directory: d, capacity: f.capacity, bucket: b}, err
}

// page returns one of a segment's pages.
func (s *store) page(kind bolt.PageID, e entry) ([]byte, error) {
	size := 8 * e.rows
	switch kind {
	case coarsePages:
		size = s.blocksSize(e.rows)
	case finePages:
		size = e.rows * fineSize(len(s.centre))
	default:
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	page, err := s.bucket.Page(kind + e.number)
	if err == nil && (len(page) != size || e.rows == 0 || e.rows > s.capacity) {
		return nil, corrupt.Errorf("segment %d of an index has %d bytes for %d rows", e.number, len(page), e.rows)
	}
	return page, err
}

func (s *store) segment(e entry) (*segment, error) {
	ids, idsErr := s.page(idsPages, e)
	blocks, blocksErr := s.page(coarsePages, e)
	fine, err := s.page(finePages, e)
	return &segment{s.model, ids, blocks, fine}, cmp.Or(idsErr, blocksErr, err)
}

// Stats implements indexes.Index.
func (f *File) Stats(b *bolt.Bucket) (stats indexes.Stats, _ error) {
	h, headerErr := loadHeader(b)
	d, directoryErr := loadDirectory(b)
	bounds, err := f.loadBounds(b)
	if stats.Rows, stats.Pages = int64(h.rows), int64(3*d.len()+3); h.rows > 0 {
		stats.Bounds = bounds
	}
	return stats, cmp.Or(headerErr, directoryErr, err)
}

// Outgrown implements indexes.Learner.
func (f *File) Outgrown(b *bolt.Bucket, added int) (bool, error) {
	h, err := loadHeader(b)
	return h.built < stableRows && h.rows+uint64(added) >= max(4*h.built, minTrialRows), err
}
