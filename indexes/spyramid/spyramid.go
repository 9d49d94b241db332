package spyramid

import (
	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/leaf"
	"pgmosaic/indexes/internal/option"
	"pgmosaic/indexes/internal/partition"
	"pgmosaic/indexes/internal/statistics"
)

// Family is the spherical pyramid technique.
var Family = indexes.Family{Name: "spyramid", New: newIndex}

const (
	defaultPageSize = 4096
	minCapacity     = 8
	sliceOverhead   = bolt.ValueOverhead + keySize
)

type index struct {
	format   leaf.Format
	capacity int // of a slice, in rows
	stats    statistics.Store
}

func newIndex(spec indexes.Spec) (indexes.Index, error) {
	pageSize := defaultPageSize
	if err := option.Parse(spec.Options, option.PageSize(&pageSize)); err != nil {
		return nil, err
	}
	format := leaf.FormatOf(spec)
	return &index{
		format:   format,
		capacity: max(format.Capacity(pageSize-sliceOverhead), minCapacity),
		stats:    statistics.Store{Format: format, Key: []byte(statisticsKey)},
	}, nil
}

func (x *index) points(e *indexes.Entries) partition.Points {
	return partition.Points{Coords: e.Lo, Dims: x.format.Dims}
}

func (x *index) Stats(b *bolt.Bucket) (indexes.Stats, error) {
	h, c, err := x.load(b)
	if err != nil {
		return indexes.Stats{}, err
	}
	return c.IndexStats(h.slices), nil
}

func (x *index) eachSlice(b *bolt.Bucket, visit func(fence key, l *leaf.Leaf) error) error {
	c := newSliceCursor(b)
	for pyramid := range 2 * x.format.Dims {
		for ok := c.seek(key{pyramid: pyramid}); ok; ok = c.outward() {
			l, err := c.read(x.format)
			if err == nil {
				err = visit(c.fence, &l)
			}
			if err != nil {
				return err
			}
		}
	}
	return c.Err()
}
