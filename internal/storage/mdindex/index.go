package mdindex

import (
	"fmt"
	"strconv"
	"strings"
	"sync"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/families"
	"pgmosaic/internal/storage/btree"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/indexkey"
	"pgmosaic/internal/types"
)

const (
	mainPrefix = "index:"
	sidePrefix = "side:"
)

// IsIndexBucket reports whether BucketNames could have given a name.
func IsIndexBucket(name string) bool {
	return strings.HasPrefix(name, mainPrefix) || strings.HasPrefix(name, sidePrefix)
}

// BucketNames returns the names of an index's two buckets. An ordered index
// has only the first.
func BucketNames(index types.OID) (main, side string) {
	number := strconv.FormatUint(uint64(index), 10)
	return mainPrefix + number, sidePrefix + number
}

// Stored is a handle on an index. It is not safe for concurrent use.
type Stored struct {
	Index  indexes.Index // nil if the side list has every row
	Bucket *bolt.Bucket
	Spec   indexes.Spec

	side *bolt.Bucket
	state
}

// Cache holds the indexes.Index instances of one catalog. The zero Cache is empty,
// and it is safe for concurrent use.
type Cache struct{ instances sync.Map }

type cacheKey struct {
	index  types.OID
	format indexkey.Format
}

type instance struct {
	index indexes.Index
	spec  indexes.Spec
}

// Open returns a handle on an index of t.
func (c *Cache) Open(from bolt.Reader, t *catalog.Table, ix *catalog.Index) (Stored, error) {
	main, side := BucketNames(ix.OID)
	s := Stored{Bucket: from.Bucket(main), side: from.Bucket(side)}
	if s.Bucket == nil || s.side == nil {
		return Stored{}, fmt.Errorf("%w: its pages are missing", bolt.ErrCorrupt)
	}
	if err := s.load(s.side); err != nil || s.format.Dims == 0 {
		return s, err
	}
	key := cacheKey{ix.OID, s.format}
	inst, ok := c.instances.Load(key)
	if !ok {
		fresh, err := instantiate(t, ix, s.format)
		if err != nil {
			return Stored{}, err
		}
		inst, _ = c.instances.LoadOrStore(key, fresh)
	}
	s.Index, s.Spec = inst.(*instance).index, inst.(*instance).spec
	return s, nil
}

func instantiate(t *catalog.Table, ix *catalog.Index, format indexkey.Format) (*instance, error) {
	family, ok := families.Lookup(ix.Method)
	if !ok {
		return nil, fmt.Errorf("index %q has the unknown method %q", ix.Name, ix.Method)
	}
	spec := indexkey.Spec(t, ix, format)
	index, err := family.New(spec)
	return &instance{index, spec}, err
}

// SideRows returns the length of the side list.
func (s *Stored) SideRows() int64 { return s.sideRows }

// SideList returns the side list's entries, in the order of their rows.
func (s *Stored) SideList() btree.Iterator {
	return btree.NewCursor(s.side).Scan(btree.Everything())
}
