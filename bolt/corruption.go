package bolt

import (
	"cmp"

	"go.etcd.io/bbolt"
)

// corruptionMap records the buckets whose bbolt structure was found corrupt when the
// file was opened. It never needs updating: such a bucket is never written, so it
// keeps its root page until it is replaced.
type corruptionMap map[bucketID]corruption

// bucketID identifies a bbolt bucket.
type bucketID struct {
	name string
	root uint64
}

type corruption struct {
	err      error
	readable bool // reads either fail or return correct data
}

// findCorruption checks the header and keys of every node, and the free list. It
// fails on corruption that is not confined to a bucket.
func (f file) findCorruption(tx *bbolt.Tx) (corruptionMap, error) {
	if err := checkMetas(f.handle); err != nil {
		return nil, err
	}
	freeList, err := freeListPage(f.handle, tx.ID())
	if err != nil {
		return nil, err
	}
	found, root := corruptionMap{}, uint64(rootOf(tx).Root())
	return found, walkFile(f.handle, tx.Size(), func(w *treeWalk) error {
		if freeList == noFreeList { // bbolt will walk every bucket, to find the free pages
			return w.tree(root)
		}
		w.corrupted = found
		if err := w.tree(root); err != nil {
			return err
		}
		return w.freeList(freeList)
	})
}

// restrict marks a newly opened bucket read-only or unusable if it is corrupt.
func (known corruptionMap) restrict(b *bucketState) {
	if len(known) == 0 || b.unusable != nil {
		return
	}
	defer recoverCorruption(trapFaults(), &b.unusable)
	for prefix, stored := range map[string]*bbolt.Bucket{pagesPrefix: b.pages, keysPrefix: b.part(keysPart)} {
		if stored == nil {
			continue
		}
		if c := known[bucketID{prefix + b.name, uint64(stored.Root())}]; c.readable {
			b.readOnly = c.err
		} else {
			b.unusable = cmp.Or(b.unusable, c.err)
		}
	}
}
