package spyramid

import (
	"encoding/binary"
	"math"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/census"
	"pgmosaic/indexes/internal/damage"
	"pgmosaic/indexes/internal/leaf"
	"pgmosaic/indexes/internal/option"
	"pgmosaic/indexes/internal/partition"
)

// Family is the spherical pyramid technique.
var Family = indexes.Family{Name: "spyramid", New: newIndex}

const (
	defaultPageSize = 4096
	leastCapacity   = 8
	// sliceOverhead is that of a page, but for the longer key.
	sliceOverhead = bolt.PageOverhead + keySize - 8
)

type index struct {
	format   leaf.Format
	capacity int // of a slice, in rows
	census   census.Keeper
}

func newIndex(spec indexes.Spec) (indexes.Index, error) {
	pageSize := defaultPageSize
	if err := option.Parse(spec.Options, option.PageSize(&pageSize)); err != nil {
		return nil, err
	}
	format := leaf.FormatOf(spec)
	return &index{
		format:   format,
		capacity: max(format.Capacity(pageSize-sliceOverhead), leastCapacity),
		census:   census.Keeper{Format: format, Key: []byte(censusKey)},
	}, nil
}

// The census has its sample in page 0. The header is, little-endian:
//
//	slices  uint64
//	reach   float64
//	centre  a float64 for each dimension
const (
	censusKey = "\xff\xffc"
	headerKey = "\xff\xffh"
)

type header struct {
	slices int64
	reach  float64 // no key has a greater radius
	centre []float64
}

func (x *index) loadHeader(b *bolt.Bucket) (*header, error) {
	record, _, err := b.Get([]byte(headerKey))
	if err != nil {
		return nil, err
	}
	if len(record) != 16+8*x.format.Dims {
		return nil, damage.Errorf("the header of an index has %d bytes", len(record))
	}
	floats := leaf.Floats(record[8:])
	for _, f := range floats {
		if !(math.Abs(f) < 1e150) {
			return nil, damage.Errorf("the header of an index holds %v", f)
		}
	}
	return &header{slices: int64(binary.LittleEndian.Uint64(record)), reach: floats[0], centre: floats[1:]}, nil
}

func (h *header) save(b *bolt.Bucket) error {
	record := binary.LittleEndian.AppendUint64(nil, uint64(h.slices))
	return b.Put([]byte(headerKey), leaf.AppendFloats(leaf.AppendFloats(record, h.reach), h.centre...))
}

func (x *index) load(b *bolt.Bucket) (*header, *census.Census, error) {
	h, err := x.loadHeader(b)
	if err != nil {
		return nil, nil, err
	}
	c, err := x.census.Load(b)
	return h, c, err
}

func (x *index) points(e *indexes.Entries) partition.Points {
	return partition.Points{Coords: e.Lo, Dims: x.format.Dims}
}

func (x *index) Stats(b *bolt.Bucket) (indexes.Stats, error) {
	h, c, err := x.load(b)
	if err != nil {
		return indexes.Stats{}, err
	}
	return c.Stats(h.slices), nil
}

// Check verifies that every slice is counted and within its capacity, that each
// point's key lies between the fence of its slice and the one before, and that
// the header's reach and the census agree with the points.
func (x *index) Check(b *bolt.Bucket, visit func(indexes.RowID)) error {
	h, err := x.loadHeader(b)
	if err != nil {
		return err
	}
	return x.census.Audit(b, visit, func(each func(*leaf.Leaf) error) error {
		var rows indexes.Entries
		previous, slices := key{pyramid: -1}, int64(0)
		err := x.eachSlice(b, func(fence key, l *leaf.Leaf) error {
			if x.format.Reset(&rows); l.Len() > x.capacity {
				return damage.Errorf("a slice has %d rows, in room for %d", l.Len(), x.capacity)
			}
			x.format.Decode(&rows, l)
			for i, row := range rows.Rows {
				k := keyOf(h.centre, x.points(&rows).At(int32(i)), row)
				if k.pyramid != fence.pyramid || k.compare(previous) <= 0 || k.compare(fence) > 0 || !(k.radius <= h.reach) {
					return damage.Errorf("row %d is in the wrong slice", row)
				}
			}
			previous, slices = fence, slices+1
			return each(l)
		})
		if err == nil && slices != h.slices {
			err = damage.Errorf("an index has %d slices but counts %d", slices, h.slices)
		}
		return err
	})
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
