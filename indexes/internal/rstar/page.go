package rstar

import (
	"encoding/binary"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/corrupt"
	"pgmosaic/indexes/internal/leaf"
	"pgmosaic/indexes/internal/partition"
	"pgmosaic/indexes/internal/summary"
	"pgmosaic/indexes/kernel"
)

// All numbers are little-endian. A node begins with its level, in one byte. At
// level 0 a leaf follows, as laid out in package leaf. A branch goes on with:
//
//	n          uint32
//	lo, hi     for each dimension, n coordinates: float32 or float64, as in a leaf
//	children   n uint64, page numbers
//	counts     n uint64, the rows beneath each child
//	summaries  for each child, one for each measure, as in package summary
const (
	levelSize = 1
	countSize = 4

	maxLevel = 48 // more than any number of rows can fill
)

func (t *Tree) entrySize() int {
	return 2*t.format.CornerSize() + 8 + 8 + len(t.kinds)*summary.Size
}

// Branch is a view of a stored branch. It lives as long as its bucket.
type Branch struct {
	Level  int // 1 where the children are leaves
	Lo, Hi kernel.Columns

	kinds                       []indexes.MeasureKind
	children, counts, summaries []byte
}

// Len returns the number of entries.
func (b *Branch) Len() int { return b.Lo.Rows }

// Child returns the page of an entry.
func (b *Branch) Child(i int) bolt.PageID { return bolt.PageID(wordAt(b.children, i)) }

// Count returns the number of rows beneath an entry.
func (b *Branch) Count(i int) int64 { return int64(wordAt(b.counts, i)) }

func (b *Branch) stored(i, measure int) *[summary.Size]byte {
	return (*[summary.Size]byte)(b.summaries[(i*len(b.kinds)+measure)*summary.Size:])
}

// MergeSummaries adds to s what is wanted of one measure, for some entries.
func (b *Branch) MergeSummaries(s *indexes.Summary, measure int, want indexes.Want, entries kernel.Mask) {
	for i := range entries.All() {
		summary.MergeStored(s, b.kinds[measure], want, b.stored(i, measure))
	}
}

// HasNulls reports whether a measure is NULL in any row beneath an entry.
func (b *Branch) HasNulls(i, measure int) bool {
	return summary.CountOf(b.stored(i, measure)) != b.Count(i)
}

func wordAt(run []byte, i int) uint64 { return binary.LittleEndian.Uint64(run[8*i:]) }

func (t *Tree) viewBranch(data []byte) (Branch, error) {
	if len(data) < levelSize+countSize {
		return Branch{}, corrupt.Errorf("an R-tree branch has only %d bytes", len(data))
	}
	level, n := int(data[0]), int(binary.LittleEndian.Uint32(data[levelSize:]))
	data = data[levelSize+countSize:]
	if level < 1 || level > maxLevel || n > t.branches.max || n*t.entrySize() != len(data) {
		return Branch{}, corrupt.Errorf("an R-tree branch of %d bytes claims %d entries at level %d", len(data), n, level)
	}
	corner := n * t.format.CornerSize()
	rest := data[2*corner:]
	return Branch{
		Level: level,
		Lo:    kernel.Columns{Data: data[:corner], Rows: n, Float32: t.format.Float32},
		Hi:    kernel.Columns{Data: data[corner : 2*corner], Rows: n, Float32: t.format.Float32},
		kinds: t.kinds, children: rest[:8*n], counts: rest[8*n : 16*n], summaries: rest[16*n:],
	}, nil
}

func (t *Tree) appendBranch(dst []byte, level int, children []*node) []byte {
	dst = binary.LittleEndian.AppendUint32(append(dst, byte(level)), uint32(len(children)))
	boxes, all := t.boxesOf(children), partition.Refs(nil, len(children))
	dst = t.format.AppendColumns(dst, boxes.Coords, all)
	dst = t.format.AppendColumns(dst, boxes.Upper, all)
	for _, child := range children {
		dst = binary.LittleEndian.AppendUint64(dst, uint64(child.page))
	}
	for _, child := range children {
		dst = binary.LittleEndian.AppendUint64(dst, uint64(child.count))
	}
	for _, child := range children {
		for m, kind := range t.kinds {
			dst = summary.Append(dst, kind, &child.summaries[m])
		}
	}
	return dst
}

// readNode returns a node's page. It checks the level, so that a corrupt tree cannot
// make a descent loop.
func readNode(b *bolt.Bucket, id bolt.PageID, level int) ([]byte, error) {
	data, err := b.Page(id)
	if err == nil && (len(data) < levelSize || int(data[0]) != level) {
		return nil, corrupt.Errorf("page %d is not an R-tree node of level %d", id, level)
	}
	return data, err
}

func (t *Tree) readBranch(b *bolt.Bucket, id bolt.PageID, level int) (Branch, error) {
	data, err := readNode(b, id, level)
	if err != nil {
		return Branch{}, err
	}
	return t.viewBranch(data)
}

func (t *Tree) readLeaf(b *bolt.Bucket, id bolt.PageID) (leaf.Leaf, error) {
	data, err := readNode(b, id, 0)
	if err != nil {
		return leaf.Leaf{}, err
	}
	return t.format.Read(data[levelSize:])
}
