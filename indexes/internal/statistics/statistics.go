package statistics

import (
	"encoding/binary"
	"math"
	"slices"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/corrupt"
	"pgmosaic/indexes/internal/leaf"
	"pgmosaic/indexes/internal/partition"
)

// The record under Store.Key is, little-endian:
//
//	rows, built, changes  int64
//	threshold             uint64
//	lo, hi                a float64 for each dimension, twice
//
// The sample is a leaf, in Store.Page.
const countsSize = 32

// Store locates one index's statistics in its bucket.
type Store struct {
	Format leaf.Format
	Key    []byte
	Page   bolt.PageID
}

// Stats is the statistics of one index.
type Stats struct {
	Rows    int64
	Built   int64       // rows at the last Init
	Changes int64       // rows added or removed since
	Bounds  indexes.Box // holds every key; deletes do not tighten it

	store     *Store
	threshold uint64
}

// sampleCapacity is enough rows to tell a selective query from one that a scan
// serves better.
func (s *Store) sampleCapacity() int { return min(max(s.Format.Capacity(64<<10), 64), 512) }

func hash(row indexes.RowID) uint64 {
	h := (uint64(row) + 1) * 0x9e3779b97f4a7c15
	h = (h ^ h>>30) * 0xbf58476d1ce4e5b9
	return (h ^ h>>27) * 0x94d049bb133111eb
}

// Init writes the statistics of an index that was just built from e.
func (s *Store) Init(b *bolt.Bucket, e *indexes.Entries) error {
	st := &Stats{Built: int64(len(e.Rows)), Changes: -int64(len(e.Rows)), store: s, threshold: math.MaxUint64}
	st.Bounds = partition.EmptyBox(s.Format.Dims)
	if err := b.PutPage(s.Page, s.Format.Append(nil, e, nil)); err != nil {
		return err
	}
	return st.Add(b, e)
}

// Load reads the statistics.
func (s *Store) Load(b *bolt.Bucket) (*Stats, error) {
	record, _, err := b.Get(s.Key)
	if err != nil {
		return nil, err
	}
	dims := s.Format.Dims
	if len(record) != countsSize+16*dims {
		return nil, corrupt.Errorf("the statistics of an index have %d bytes", len(record))
	}
	word := func(i int) uint64 { return binary.LittleEndian.Uint64(record[8*i:]) }
	corners := leaf.Floats(record[countsSize:])
	return &Stats{
		Rows: int64(word(0)), Built: int64(word(1)), Changes: int64(word(2)), threshold: word(3),
		Bounds: indexes.Box{Lo: corners[:dims:dims], Hi: corners[dims:]}, store: s,
	}, nil
}

// Save writes Rows, Built, Changes and Bounds.
func (st *Stats) Save(b *bolt.Bucket) error {
	var record []byte
	for _, word := range []uint64{uint64(st.Rows), uint64(st.Built), uint64(st.Changes), st.threshold} {
		record = binary.LittleEndian.AppendUint64(record, word)
	}
	return b.Put(st.store.Key, leaf.AppendFloats(leaf.AppendFloats(record, st.Bounds.Lo...), st.Bounds.Hi...))
}

// LoadWithSample reads the statistics and their sample, for estimates.
func (s *Store) LoadWithSample(b *bolt.Bucket) (*Stats, leaf.Leaf, error) {
	st, err := s.Load(b)
	if err != nil {
		return nil, leaf.Leaf{}, err
	}
	sample, err := st.sample(b)
	return st, sample, err
}

func (st *Stats) sample(b *bolt.Bucket) (leaf.Leaf, error) {
	page, err := b.Page(st.store.Page)
	if err != nil {
		return leaf.Leaf{}, err
	}
	return st.store.Format.Read(page)
}

// Add accounts for inserted entries, and saves the statistics.
func (st *Stats) Add(b *bolt.Bucket, e *indexes.Entries) error {
	st.Rows += int64(len(e.Rows))
	// Neither the bounds nor the sample may take memory in proportion to a whole table.
	const rowsAtOnce = 4096
	dims, refs := st.store.Format.Dims, partition.Refs(nil, min(len(e.Rows), rowsAtOnce))
	for coords := range slices.Chunk(e.Lo, rowsAtOnce*dims) {
		partition.Points{Coords: coords, Dims: dims}.Extend(st.Bounds, refs[:len(coords)/dims]...)
	}
	for float64(len(e.Rows))*float64(st.threshold)/math.MaxUint64 > float64(rowsAtOnce+4*st.store.sampleCapacity()) {
		st.threshold /= 2
	}
	return st.resample(b, e, func(sample *indexes.Entries, picks []int32) []int32 {
		kept := st.sampled(sample.Rows)
		for len(kept)+len(picks) > st.store.sampleCapacity() && st.threshold > 0 {
			st.threshold /= 2
			kept = st.sampled(sample.Rows)
			picks = slices.DeleteFunc(picks, func(pick int32) bool { return hash(e.Rows[pick]) > st.threshold })
		}
		st.store.Format.Copy(sample, e, picks...)
		return st.sampled(sample.Rows)
	})
}

// Remove accounts for deleted entries, and saves the statistics.
func (st *Stats) Remove(b *bolt.Bucket, e *indexes.Entries) error {
	if st.Rows -= int64(len(e.Rows)); st.Rows == 0 {
		st.Bounds = partition.EmptyBox(st.store.Format.Dims)
	}
	return st.resample(b, e, func(sample *indexes.Entries, picks []int32) []int32 {
		return slices.DeleteFunc(st.sampled(sample.Rows), func(kept int32) bool {
			return slices.ContainsFunc(picks, func(pick int32) bool { return e.Rows[pick] == sample.Rows[kept] })
		})
	})
}

func (st *Stats) sampled(rows []indexes.RowID) (picks []int32) {
	for i, row := range rows {
		if hash(row) <= st.threshold {
			picks = append(picks, int32(i))
		}
	}
	return picks
}

// resample saves the statistics. If any rows of e belong in the sample, it passes
// them to change, which returns the rows of the sample to keep.
func (st *Stats) resample(b *bolt.Bucket, e *indexes.Entries, change func(sample *indexes.Entries, picks []int32) []int32) error {
	st.Changes += int64(len(e.Rows))
	if picks := st.sampled(e.Rows); len(picks) > 0 {
		stored, err := st.sample(b)
		if err != nil {
			return err
		}
		var sample indexes.Entries
		st.store.Format.Decode(&sample, &stored)
		kept := change(&sample, picks)
		if err := b.PutPage(st.store.Page, st.store.Format.Append(nil, &sample, kept)); err != nil {
			return err
		}
	}
	return st.Save(b)
}

// SampleTooSmall reports whether deletes have depleted the sample. Only a rebuild of
// the index can refill it.
func (st *Stats) SampleTooSmall() bool {
	expected := float64(st.Rows) * float64(st.threshold) / math.MaxUint64
	return st.threshold != math.MaxUint64 && expected < float64(st.store.sampleCapacity())/16
}

// IndexStats returns the indexes.Stats of an index with the given number of pages.
func (st *Stats) IndexStats(pages int64) indexes.Stats {
	stats := indexes.Stats{Rows: st.Rows, Pages: pages}
	if st.Rows > 0 {
		stats.Bounds = st.Bounds
	}
	return stats
}
