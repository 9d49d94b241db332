package rstar

import (
	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/leaf"
	"pgmosaic/indexes/internal/option"
)

const (
	// defaultPageSize is in bytes per 16 dimensions. An index does not record its
	// default, so this is part of the on-disk format.
	defaultPageSize = 8 << 10
	// minCapacity is what a node holds even if it then exceeds its page size.
	minCapacity = 8
)

// Tree is an indexes.Index of points or rectangles.
type Tree struct {
	format           leaf.Format
	kinds            []indexes.MeasureKind
	leaves, branches limits
}

// limits are the numbers of entries in a node.
type limits struct {
	min    int // the root is exempt
	packed int // the fill of a bulk load, which leaves room for later rows
	max    int
}

func limitsOf(capacity int) limits {
	most := max(capacity, minCapacity)
	return limits{min: most * 4 / 10, packed: most * 9 / 10, max: most}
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
