package rstar

import (
	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/leaf"
	"pgmosaic/indexes/internal/option"
)

const (
	// The default page has so many bytes for every 16 dimensions. An index does not
	// record its default, so this is part of the on-disk format.
	defaultPageSize = 8 << 10
	// leastCapacity is what a node holds even if it then exceeds its page size.
	leastCapacity = 8
)

// Tree is an indexes.Index of points or rectangles.
type Tree struct {
	format           leaf.Format
	kinds            []indexes.MeasureKind
	leaves, branches limits
}

// limits are the numbers of entries in a node.
type limits struct {
	least  int // but for the root
	packed int // which leaves room for later rows
	most   int
}

func limitsOf(capacity int) limits {
	most := max(capacity, leastCapacity)
	return limits{least: most * 4 / 10, packed: most * 9 / 10, most: most}
}

// New returns the tree that spec describes.
func New(spec indexes.Spec) (*Tree, error) {
	pageSize := defaultPageSize * ceilDiv(spec.Dims, 16)
	if err := option.Parse(spec.Options, option.PageSize(&pageSize)); err != nil {
		return nil, err
	}
	t := &Tree{format: leaf.FormatOf(spec), kinds: spec.Measures}
	room := pageSize - bolt.PageOverhead - levelSize
	t.leaves, t.branches = limitsOf(t.format.Capacity(room)), limitsOf((room-countSize)/t.entrySize())
	return t, nil
}

func (t *Tree) limits(level int) limits {
	if level == 0 {
		return t.leaves
	}
	return t.branches
}

// Stats implements indexes.Index.
func (t *Tree) Stats(b *bolt.Bucket) (indexes.Stats, error) {
	h, err := t.readHeader(b)
	if err != nil {
		return indexes.Stats{}, err
	}
	stats := indexes.Stats{Rows: h.rows(), Pages: 1 + h.leaves + h.branches}
	if stats.Rows > 0 {
		stats.Bounds = indexes.Box{Lo: t.format.AppendCorners(nil, h.top.Lo), Hi: t.format.AppendCorners(nil, h.top.Hi)}
	}
	return stats, nil
}
