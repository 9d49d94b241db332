package bolt

import (
	"slices"
	"sync"
	"unsafe"

	"github.com/tidwall/btree"
)

// position numbers the records of the log, from 1.
type position uint64

// version numbers the commits since the store was opened. A record can hold several.
type version uint64

// overlay is what commits have changed since the last checkpoint. Once others can see it, it
// never changes: a commit changes a fork, which shares most of its memory.
//
// An overlay gives the same result on top of any checkpoint from its own up to its position,
// because all that a later one has taken from it is hidden by it.
type overlay struct {
	version  version  // of the last commit
	position position // of its record
	buckets  *btree.Map[string, *bucketChanges]
	adopted  []adoption
}

// adoption is a staged build that a commit has adopted, and that a checkpoint has yet to unpack.
type adoption struct {
	build string
	at    version
}

// origin says where a bucket's unchanged values lie.
type origin uint8

const (
	inFile  origin = iota
	inBuild        // in an adopted staged build
	created        // it has none
	deleted        // there is no such bucket
)

// bucketChanges is one bucket's part of an overlay.
type bucketChanges struct {
	origin             origin
	build              string  // for inBuild
	originAt, latestAt version // when the origin was set; the last change of any kind
	lastPage           PageID
	parts              [len(partPrefixes)]*changeTree
}

// changeTree maps bbolt's keys to their new values.
type changeTree = btree.Map[string, *change]

type change struct {
	entry
	at version
}

// entry is a key and its stored value, in one buffer.
type entry struct {
	sealed  []byte // only the key, for a deletion
	keySize int32
	order   int32 // among the buffered writes of a bucket
}

func (e entry) key() []byte    { return e.sealed[:e.keySize:e.keySize] }
func (e entry) stored() []byte { return e.sealed[e.keySize:] }
func (e entry) deletes() bool  { return len(e.sealed) == int(e.keySize) }

// treeDegree is small because each commit copies the nodes on the paths that it changes.
const treeDegree = 8

func newOverlay(at position) *overlay {
	return &overlay{position: at, buckets: btree.NewMap[string, *bucketChanges](treeDegree)}
}

// forking serializes the copying of trees, which marks the original as shared.
var forking sync.Mutex

func (o *overlay) fork(at version) *overlay {
	forking.Lock()
	defer forking.Unlock()
	return &overlay{version: at, position: o.position, buckets: o.buckets.Copy(), adopted: slices.Clip(o.adopted)}
}

func (c bucketChanges) fork() *bucketChanges {
	forking.Lock()
	defer forking.Unlock()
	for p, tree := range c.parts {
		if tree != nil {
			c.parts[p] = tree.Copy()
		}
	}
	return &c
}

func (o *overlay) bucket(name string) *bucketChanges {
	c, _ := o.buckets.Get(name)
	return c
}

func (o *overlay) adopts(build string) bool {
	return slices.ContainsFunc(o.adopted, func(a adoption) bool { return a.build == build })
}

// after returns the overlay without what a checkpoint has stored.
func (o *overlay) after(checkpoint version) *overlay {
	rest := newOverlay(o.position)
	rest.version = o.version
	rest.adopted = slices.DeleteFunc(slices.Clone(o.adopted), func(a adoption) bool { return a.at <= checkpoint })
	for name, c := range o.buckets.Scan {
		switch {
		case c.originAt > checkpoint:
			rest.buckets.Set(name, c)
		case c.latestAt > checkpoint:
			kept := &bucketChanges{latestAt: c.latestAt, lastPage: c.lastPage}
			c.each(func(p part, changed *change) {
				if changed.at > checkpoint {
					kept.set(p, changed)
				}
			})
			rest.buckets.Set(name, kept)
		}
	}
	return rest
}

// tree returns nil if a part has no changes. c may be nil.
func (c *bucketChanges) tree(p part) *changeTree {
	if c == nil {
		return nil
	}
	return c.parts[p]
}

func (c *bucketChanges) find(p part, key []byte) (*change, bool) {
	if tree := c.tree(p); tree != nil {
		return tree.Get(asString(key))
	}
	return nil, false
}

func (c *bucketChanges) set(p part, changed *change) (replacedSize int) {
	if c.parts[p] == nil {
		c.parts[p] = btree.NewMap[string, *change](treeDegree)
	}
	// The key is copied because the tree keeps its first one, which must not keep an old value alive.
	if replaced, ok := c.parts[p].Set(string(changed.key()), changed); ok {
		return len(replaced.sealed)
	}
	return 0
}

// each visits the changes in the order of their keys. c may be nil.
func (c *bucketChanges) each(visit func(part, *change)) {
	for p := range part(len(partPrefixes)) {
		if tree := c.tree(p); tree != nil {
			for _, changed := range tree.Scan {
				visit(p, changed)
			}
		}
	}
}

// asString is for a look-up that does not keep its key.
func asString(key []byte) string { return unsafe.String(unsafe.SliceData(key), len(key)) }
