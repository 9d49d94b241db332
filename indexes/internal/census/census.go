package census

import (
	"encoding/binary"
	"math"
	"slices"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/damage"
	"pgmosaic/indexes/internal/leaf"
	"pgmosaic/indexes/internal/partition"
)

// The record under Keeper.Key is, little-endian:
//
//	rows, built, changes  int64
//	threshold             uint64
//	lo, hi                a float64 for each dimension, twice
//
// The sample is a leaf, in Keeper.Page.
const countsSize = 32

// Keeper says where the census of one index lies.
type Keeper struct {
	Format leaf.Format
	Key    []byte
	Page   bolt.PageID
}

// Census is the state of an index in figures.
type Census struct {
	Rows    int64
	Built   int64       // rows at the last Start
	Changes int64       // rows added or removed since
	Bounds  indexes.Box // holds every key, and shrinks only at a Start

	keeper    *Keeper
	threshold uint64
}

// sampleCapacity is enough rows to tell a selective query from one that a scan
// serves better.
func (k *Keeper) sampleCapacity() int { return min(max(k.Format.Capacity(64<<10), 64), 512) }

func hash(row indexes.RowID) uint64 {
	h := (uint64(row) + 1) * 0x9e3779b97f4a7c15
	h = (h ^ h>>30) * 0xbf58476d1ce4e5b9
	return (h ^ h>>27) * 0x94d049bb133111eb
}

// Start writes the census of an index that was just built of e.
func (k *Keeper) Start(b *bolt.Bucket, e *indexes.Entries) error {
	c := &Census{Built: int64(len(e.Rows)), Changes: -int64(len(e.Rows)), keeper: k, threshold: math.MaxUint64}
	c.Bounds = partition.EmptyBox(k.Format.Dims)
	if err := b.PutPage(k.Page, k.Format.Append(nil, e, nil)); err != nil {
		return err
	}
	return c.Add(b, e)
}

// Load reads the census.
func (k *Keeper) Load(b *bolt.Bucket) (*Census, error) {
	record, _, err := b.Get(k.Key)
	if err != nil {
		return nil, err
	}
	dims := k.Format.Dims
	if len(record) != countsSize+16*dims {
		return nil, damage.Errorf("the census of an index has %d bytes", len(record))
	}
	word := func(i int) uint64 { return binary.LittleEndian.Uint64(record[8*i:]) }
	corners := leaf.Floats(record[countsSize:])
	return &Census{
		Rows: int64(word(0)), Built: int64(word(1)), Changes: int64(word(2)), threshold: word(3),
		Bounds: indexes.Box{Lo: corners[:dims:dims], Hi: corners[dims:]}, keeper: k,
	}, nil
}

// Save writes Rows, Built, Changes and Bounds.
func (c *Census) Save(b *bolt.Bucket) error {
	var record []byte
	for _, word := range []uint64{uint64(c.Rows), uint64(c.Built), uint64(c.Changes), c.threshold} {
		record = binary.LittleEndian.AppendUint64(record, word)
	}
	return b.Put(c.keeper.Key, leaf.AppendFloats(leaf.AppendFloats(record, c.Bounds.Lo...), c.Bounds.Hi...))
}

// Survey reads the census and its sample, for estimates.
func (k *Keeper) Survey(b *bolt.Bucket) (*Census, leaf.Leaf, error) {
	c, err := k.Load(b)
	if err != nil {
		return nil, leaf.Leaf{}, err
	}
	sample, err := c.sample(b)
	return c, sample, err
}

func (c *Census) sample(b *bolt.Bucket) (leaf.Leaf, error) {
	page, err := b.Page(c.keeper.Page)
	if err != nil {
		return leaf.Leaf{}, err
	}
	return c.keeper.Format.Read(page)
}

// Add counts e in, and saves the census.
func (c *Census) Add(b *bolt.Bucket, e *indexes.Entries) error {
	c.Rows += int64(len(e.Rows))
	points := partition.Points{Coords: e.Lo, Dims: c.keeper.Format.Dims}
	points.Extend(c.Bounds, partition.Refs(nil, len(e.Rows))...)
	return c.resample(b, e, func(sample *indexes.Entries, picks []int32) []int32 {
		kept := c.sampled(sample.Rows)
		for len(kept)+len(picks) > c.keeper.sampleCapacity() && c.threshold > 0 {
			c.threshold /= 2
			kept = c.sampled(sample.Rows)
			picks = slices.DeleteFunc(picks, func(pick int32) bool { return hash(e.Rows[pick]) > c.threshold })
		}
		c.keeper.Format.Copy(sample, e, picks...)
		return c.sampled(sample.Rows)
	})
}

// Remove counts e out, and saves the census.
func (c *Census) Remove(b *bolt.Bucket, e *indexes.Entries) error {
	if c.Rows -= int64(len(e.Rows)); c.Rows == 0 {
		c.Bounds = partition.EmptyBox(c.keeper.Format.Dims)
	}
	return c.resample(b, e, func(sample *indexes.Entries, picks []int32) []int32 {
		return slices.DeleteFunc(c.sampled(sample.Rows), func(kept int32) bool {
			return slices.ContainsFunc(picks, func(pick int32) bool { return e.Rows[pick] == sample.Rows[kept] })
		})
	})
}

func (c *Census) sampled(rows []indexes.RowID) (picks []int32) {
	for i, row := range rows {
		if hash(row) <= c.threshold {
			picks = append(picks, int32(i))
		}
	}
	return picks
}

// resample saves the census. If e has rows that belong to the sample, change is
// given them, and returns the rows of the sample to keep.
func (c *Census) resample(b *bolt.Bucket, e *indexes.Entries, change func(sample *indexes.Entries, picks []int32) []int32) error {
	c.Changes += int64(len(e.Rows))
	if picks := c.sampled(e.Rows); len(picks) > 0 {
		stored, err := c.sample(b)
		if err != nil {
			return err
		}
		var sample indexes.Entries
		c.keeper.Format.Decode(&sample, &stored)
		kept := change(&sample, picks)
		if err := b.PutPage(c.keeper.Page, c.keeper.Format.Append(nil, &sample, kept)); err != nil {
			return err
		}
	}
	return c.Save(b)
}

// Shrunk reports that deletes have left too small a sample, which only building
// the index again can mend.
func (c *Census) Shrunk() bool {
	expected := float64(c.Rows) * float64(c.threshold) / math.MaxUint64
	return c.threshold != math.MaxUint64 && expected < float64(c.keeper.sampleCapacity())/16
}

// Stats returns the statistics of an index that has so many pages of its own.
func (c *Census) Stats(pages int64) indexes.Stats {
	stats := indexes.Stats{Rows: c.Rows, Pages: pages}
	if c.Rows > 0 {
		stats.Bounds = c.Bounds
	}
	return stats
}
