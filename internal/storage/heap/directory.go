package heap

import (
	"encoding/binary"
	"fmt"
	"sort"

	"pgmosaic/bolt"
	"pgmosaic/internal/storage/row"
)

// sealedCounts is the part of a Header's counts that lies in groups. It is stored
// under sealedKey as four little-endian uint64s, once there has been a group.
type sealedCounts struct {
	rows, bytes int64
	end         row.ID // the groups' ids are below it, and the blocks' are not
	lastNumber  uint64 // of the newest group
}

var sealedKey = []byte("sealed")

func (s *sealedCounts) load(b *bolt.Bucket) error {
	data, found, err := b.Get(sealedKey)
	if !found {
		return err
	}
	if len(data) != 4*8 {
		return fmt.Errorf("%w: the counts of a table's groups are malformed", bolt.ErrCorrupt)
	}
	word := func(i int) uint64 { return binary.LittleEndian.Uint64(data[8*i:]) }
	*s = sealedCounts{int64(word(0)), int64(word(1)), row.ID(word(2)), word(3)}
	return nil
}

func (s *sealedCounts) save(b *bolt.Bucket) error {
	if s.lastNumber == 0 {
		return nil
	}
	data := make([]byte, 0, 4*8)
	for _, word := range [...]uint64{uint64(s.rows), uint64(s.bytes), uint64(s.end), s.lastNumber} {
		data = binary.LittleEndian.AppendUint64(data, word)
	}
	return b.Put(sealedKey, data)
}

// countSealed counts rows that enter or leave groups.
func (h *Heap) countSealed(rows, rowSize int) {
	bytes := int64(rows) * int64(rowSize)
	h.Rows, h.Bytes = h.Rows+int64(rows), h.Bytes+bytes
	h.sealed.rows, h.sealed.bytes = h.sealed.rows+int64(rows), h.sealed.bytes+bytes
}

// BlockRows returns the number of rows that are in no group.
func (h *Heap) BlockRows() int64 { return h.Rows - h.sealed.rows }

// The pages of groups are numbered above all blocks: directoryPage, plus the group's
// number times 2^32, plus the page's number within the group.
const directoryPage bolt.PageID = 1 << 62

// directory lists the groups in the order of their ids. Each entry is, little-endian:
//
//	firstID     uint64
//	number      uint32
//	rowSize     uint32, the mean bytes of its rows when they lay in blocks
//	rows        uint16, deleted ones included
//	hasDeleted  uint16, 1 if it has a page of deleted rows
type directory []byte

const entrySize = 20

type groupEntry struct {
	firstID    row.ID
	number     uint32
	rowSize    int
	Rows       int // deleted ones included
	hasDeleted bool
}

func (e *groupEntry) page(n int) bolt.PageID {
	return directoryPage + bolt.PageID(e.number)<<32 + bolt.PageID(n)
}

func (d directory) len() int { return len(d) / entrySize }

func (d directory) firstID(i int) row.ID { return row.ID(binary.LittleEndian.Uint64(d[i*entrySize:])) }

func (d directory) entry(i int) groupEntry {
	e := d[i*entrySize:][:entrySize]
	return groupEntry{
		firstID: d.firstID(i), number: binary.LittleEndian.Uint32(e[8:]), rowSize: int(binary.LittleEndian.Uint32(e[12:])),
		Rows: int(binary.LittleEndian.Uint16(e[16:])), hasDeleted: e[18] != 0,
	}
}

// find returns the last entry whose first id is not above id, or -1.
func (d directory) find(id row.ID) int {
	return sort.Search(d.len(), func(i int) bool { return d.firstID(i) > id }) - 1
}

func (h *Heap) loadDirectory() (err error) {
	if h.directory != nil || h.sealed.lastNumber == 0 {
		return nil
	}
	page, err := h.bucket.Page(directoryPage)
	if err == nil && len(page)%entrySize != 0 {
		return fmt.Errorf("%w: the list of a table's groups is malformed", bolt.ErrCorrupt)
	}
	h.directory = page
	return err
}

// spliceDirectory replaces the entries from i up to j.
func (h *Heap) spliceDirectory(i, j int, entries ...groupEntry) error {
	page := append(directory{}, h.directory[:i*entrySize]...)
	for _, e := range entries {
		page = binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint64(page, uint64(e.firstID)), e.number)
		page = binary.LittleEndian.AppendUint16(binary.LittleEndian.AppendUint32(page, uint32(e.rowSize)), uint16(e.Rows))
		if page = append(page, 0, 0); e.hasDeleted {
			page[len(page)-2] = 1
		}
	}
	h.directory = append(page, h.directory[j*entrySize:]...)
	return h.bucket.PutPage(directoryPage, h.directory)
}

// groupOf opens the group that holds an id, and returns its place in the directory.
func (h *Heap) groupOf(id row.ID) (int, *Group, error) {
	if err := h.loadDirectory(); err != nil {
		return 0, nil, err
	}
	i := h.directory.find(id)
	if i < 0 {
		return 0, nil, fmt.Errorf("no group holds row %d", id)
	}
	g, err := h.group(i)
	return i, g, err
}

func (h *Heap) group(i int) (*Group, error) {
	g := new(Group)
	return g, g.open(h, h.directory.entry(i))
}

// Groups opens every group. Each reads its chunks through a handle of its own, which it
// gets from bucket when it first needs one, so that each can go to another goroutine.
func (h *Heap) Groups(bucket func() *bolt.Bucket) ([]*Group, error) {
	if err := h.loadDirectory(); err != nil {
		return nil, err
	}
	all, groups := make([]Group, h.directory.len()), make([]*Group, h.directory.len())
	for i := range all {
		if err := all[i].open(h, h.directory.entry(i)); err != nil {
			return nil, err
		}
		groups[i], all[i].bucket, all[i].newBucket = &all[i], nil, bucket
	}
	return groups, nil
}
