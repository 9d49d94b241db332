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
	size     int64 // of its values; a bucket that is dropped counts until the next checkpoint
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
	pages              *btree.Map[PageID, *change] // nil if none has changed, as is keys
	keys               *btree.Map[string, *change]
}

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
	return &overlay{version: at, position: o.position, size: o.size, buckets: o.buckets.Copy(), adopted: slices.Clip(o.adopted)}
}

func (c bucketChanges) fork() *bucketChanges {
	forking.Lock()
	defer forking.Unlock()
	if c.pages != nil {
		c.pages = c.pages.Copy()
	}
	if c.keys != nil {
		c.keys = c.keys.Copy()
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
		rest.bucket(name).each(func(_ part, changed *change) { rest.size += int64(len(changed.sealed)) })
	}
	return rest
}

// has reports whether a part has changes. c may be nil, here and in the methods that only read.
func (c *bucketChanges) has(p part) bool {
	return c != nil && (p == pagesPart && c.pages != nil || p == keysPart && c.keys != nil)
}

func (c *bucketChanges) find(p part, key []byte) (*change, bool) {
	switch {
	case !c.has(p):
		return nil, false
	case p == pagesPart:
		return c.pages.Get(pageID(key))
	default:
		return c.keys.Get(asString(key))
	}
}

func (c *bucketChanges) set(p part, changed *change) (replacedSize int) {
	var replaced *change
	if p == pagesPart {
		replaced = setIn(&c.pages, pageID(changed.key()), changed)
	} else { // the key is copied because the tree keeps its first one, which must not keep an old value alive
		replaced = setIn(&c.keys, string(changed.key()), changed)
	}
	if replaced == nil {
		return 0
	}
	return len(replaced.sealed)
}

func setIn[K PageID | string](tree **btree.Map[K, *change], key K, changed *change) (replaced *change) {
	if *tree == nil {
		*tree = btree.NewMap[K, *change](treeDegree)
	}
	replaced, _ = (*tree).Set(key, changed)
	return replaced
}

// neighbour returns the first change beyond a key, or at it, or nil. A nil key lies before them all.
func (c *bucketChanges) neighbour(p part, from []byte, backward, inclusive bool) *change {
	switch {
	case !c.has(p):
		return nil
	case p == keysPart:
		return neighbourIn(c.keys, asString(from), from == nil, backward, inclusive)
	case from == nil:
		return neighbourIn(c.pages, 0, true, backward, inclusive)
	default:
		return neighbourIn(c.pages, pageID(from), false, backward, inclusive)
	}
}

func neighbourIn[K PageID | string](tree *btree.Map[K, *change], from K, fromEnd, backward, inclusive bool) (found *change) {
	take := func(key K, changed *change) (more bool) {
		if fromEnd || inclusive || key != from {
			found = changed
		}
		return found == nil
	}
	switch {
	case !backward:
		tree.Ascend(from, take)
	case fromEnd:
		tree.Reverse(take)
	default:
		tree.Descend(from, take)
	}
	return found
}

// each visits the changes in the order of their keys.
func (c *bucketChanges) each(visit func(part, *change)) {
	if c.has(pagesPart) {
		for _, changed := range c.pages.Scan {
			visit(pagesPart, changed)
		}
	}
	if c.has(keysPart) {
		for _, changed := range c.keys.Scan {
			visit(keysPart, changed)
		}
	}
}

// asString is for a look-up that does not keep its key.
func asString(key []byte) string { return unsafe.String(unsafe.SliceData(key), len(key)) }
