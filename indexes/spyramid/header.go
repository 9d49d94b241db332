package spyramid

import (
	"encoding/binary"
	"math"

	"pgmosaic/bolt"
	"pgmosaic/indexes/internal/corrupt"
	"pgmosaic/indexes/internal/leaf"
	"pgmosaic/indexes/internal/statistics"
)

// The statistics have their sample in page 0. The header is, little-endian:
//
//	slices     uint64
//	maxRadius  float64
//	centre     a float64 for each dimension
const (
	statisticsKey = "\xff\xffc"
	headerKey     = "\xff\xffh"
)

type header struct {
	slices    int64
	maxRadius float64 // no key has a greater radius
	centre    []float64
}

func (x *index) loadHeader(b *bolt.Bucket) (*header, error) {
	record, _, err := b.Get([]byte(headerKey))
	if err != nil {
		return nil, err
	}
	if len(record) != 16+8*x.format.Dims {
		return nil, corrupt.Errorf("the header of an index has %d bytes", len(record))
	}
	floats := leaf.Floats(record[8:])
	for _, f := range floats {
		if !(math.Abs(f) < 1e150) {
			return nil, corrupt.Errorf("the header of an index holds %v", f)
		}
	}
	return &header{slices: int64(binary.LittleEndian.Uint64(record)), maxRadius: floats[0], centre: floats[1:]}, nil
}

func (h *header) save(b *bolt.Bucket) error {
	record := binary.LittleEndian.AppendUint64(nil, uint64(h.slices))
	return b.Put([]byte(headerKey), leaf.AppendFloats(leaf.AppendFloats(record, h.maxRadius), h.centre...))
}

func (x *index) load(b *bolt.Bucket) (*header, *statistics.Stats, error) {
	h, err := x.loadHeader(b)
	if err != nil {
		return nil, nil, err
	}
	c, err := x.stats.Load(b)
	return h, c, err
}
