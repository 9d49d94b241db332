package pointtree

import (
	"encoding/binary"
	"sync"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/codes"
	"pgmosaic/indexes/internal/corrupt"
	"pgmosaic/indexes/internal/leaf"
	"pgmosaic/indexes/internal/statistics"
	"pgmosaic/indexes/kernel"
)

// A bucket may hold several trees. A page number is
//
//	bits 48 and up  the number of the tree
//	bit 40          set in a node's auxiliary page: see AuxPage
//	bits 0 to 31    the number of the node, from 1; 0 is the statistics' sample
//
// The key {'c', tree} holds the statistics, and {'h', tree} the header, which is
// five little-endian uint32: root, height, leaves, inner nodes, the last node
// number used.
//
// An inner node's page starts with one byte, its level; leaves are at level 0.
const (
	treeShift  = 48
	auxPageBit = 1 << 40
	headerSize = 20
	maxHeight  = 255
)

const (
	// SmallPage is the largest page whose leaves have no codes. Scanning it takes
	// about as long as preparing a query for a page of codes.
	SmallPage = 8192

	maxDefaultPageSize = 512 << 10
	minCapacity        = 4
)

// Node numbers a node within its tree.
type Node uint32

// Directory decodes the body of an inner node as a leaf of its children's boxes,
// with node numbers in place of row ids. The result may alias scratch.
type Directory func(body []byte, scratch *[]byte) (leaf.Leaf, error)

// Tree is the configuration of one tree. It holds no data.
type Tree struct {
	Format   leaf.Format
	Capacity int // of a leaf, in rows
	// InnerSize is the target size of an inner node's body, in bytes.
	InnerSize  int
	Statistics statistics.Store

	number    byte
	coded     bool
	directory Directory
}

// New returns a tree's configuration. A pageSize of 0 picks one to suit the keys.
func New(number byte, format leaf.Format, pageSize int, directory Directory) *Tree {
	if pageSize == 0 {
		pageSize = defaultPageSize(format)
	}
	t := &Tree{Format: format, number: number, coded: pageSize > SmallPage, directory: directory}
	t.Capacity = max(format.Capacity(pageSize-bolt.PageOverhead), minCapacity)
	if t.coded {
		t.Capacity = max(t.Capacity/kernel.CodeBlock, 1) * kernel.CodeBlock
	}
	t.InnerSize = min(pageSize, SmallPage) - bolt.PageOverhead - 1
	t.Statistics = statistics.Store{Format: format, Key: []byte{'c', number}, Page: t.page(0)}
	return t
}

// defaultPageSize grows with the dimensions, since a query reads ever more of
// the leaves and gains ever less from their being small. An index does not record
// its default, so this is part of the on-disk format.
func defaultPageSize(format leaf.Format) int {
	if format.Dims <= 3 {
		return SmallPage
	}
	rows := min(kernel.CodeBlock*format.Dims, max(16384/format.Dims, 256))
	return min(max(format.Size(rows)+bolt.PageOverhead, SmallPage+1), maxDefaultPageSize)
}

func (t *Tree) page(n Node) bolt.PageID { return bolt.PageID(t.number)<<treeShift | bolt.PageID(n) }

// AuxPage returns a node's auxiliary page, for what searches seldom need: a leaf's
// exact coordinates, or a family's own data about an inner node. Auxiliary pages are
// numbered apart, so that the pages that searches read lie close together.
func (t *Tree) AuxPage(n Node) bolt.PageID { return t.page(n) | auxPageBit }

// Header is the state of a tree.
type Header struct {
	Root          Node // an inner node, or 0 in an empty tree
	Height        int  // the level of the root
	Leaves, Inner int
	last          Node
}

func (t *Tree) header(b *bolt.Bucket) (Header, error) {
	record, _, err := b.Get([]byte{'h', t.number})
	if err != nil {
		return Header{}, err
	}
	if len(record) != headerSize {
		return Header{}, corrupt.Errorf("the header of an index has %d bytes", len(record))
	}
	word := func(i int) int { return int(binary.LittleEndian.Uint32(record[4*i:])) }
	h := Header{Root: Node(word(0)), Height: word(1), Leaves: word(2), Inner: word(3), last: Node(word(4))}
	if h.Height > maxHeight || (h.Root == 0) != (h.Height == 0) {
		return Header{}, corrupt.Errorf("an index claims root %d at height %d", h.Root, h.Height)
	}
	return h, nil
}

// Body returns the body of an inner node. It checks the node's level, so that a
// corrupt tree cannot make a descent loop.
func (t *Tree) Body(b *bolt.Bucket, n Node, level int) ([]byte, error) {
	page, err := b.Page(t.page(n))
	if err != nil {
		return nil, err
	}
	if len(page) == 0 || int(page[0]) != level {
		return nil, corrupt.Errorf("index node %d is not at level %d", n, level)
	}
	return page[1:], nil
}

// scratches are for Children. An unpacked node is too large to allocate for each query.
var scratches = sync.Pool{New: func() any { return new([]byte) }}

// Children returns the boxes and the numbers of an inner node's children.
func (t *Tree) Children(b *bolt.Bucket, n Node, level int, scratch *[]byte) (leaf.Leaf, error) {
	body, err := t.Body(b, n, level)
	if err != nil {
		return leaf.Leaf{}, err
	}
	return t.directory(body, scratch)
}

func (t *Tree) exactPage(n Node) bolt.PageID {
	if t.coded {
		return t.AuxPage(n)
	}
	return t.page(n)
}

// Leaf returns the exact rows of a leaf.
func (t *Tree) Leaf(b *bolt.Bucket, n Node) (leaf.Leaf, error) {
	page, err := b.Page(t.exactPage(n))
	if err != nil {
		return leaf.Leaf{}, err
	}
	return t.Format.Read(page)
}

func (t *Tree) codes(b *bolt.Bucket, n Node) (codes.Page, error) {
	page, err := b.Page(t.page(n))
	if err != nil {
		return codes.Page{}, err
	}
	return codes.Read(page, t.Format.Dims)
}

// refineThreshold is the most rows of a leaf worth returning from their codes alone.
// The caller fetches that many in about twice the time of a scan of the leaf's exact
// coordinates.
func (t *Tree) refineThreshold() int { return 8 + min(t.Capacity*t.Format.Dims/4096, t.Capacity/4) }

// Stats counts the pages that a search may read.
func (t *Tree) Stats(b *bolt.Bucket) (indexes.Stats, error) {
	h, err := t.header(b)
	if err != nil {
		return indexes.Stats{}, err
	}
	c, err := t.Statistics.Load(b)
	if err != nil {
		return indexes.Stats{}, err
	}
	pages := h.Inner + h.Leaves
	if t.coded {
		pages += h.Leaves
	}
	return c.IndexStats(int64(pages)), nil
}
