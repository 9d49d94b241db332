package bolt

import (
	"cmp"

	"go.etcd.io/bbolt"
)

// flaws is the damage to bbolt's own structure that was found on opening the
// file. It never changes: a bucket that has a flaw is not written, so it keeps
// its root until it is replaced.
type flaws map[part]flaw

// part is one of bbolt's buckets.
type part struct {
	name string
	root uint64
}

type flaw struct {
	damage   error
	readable bool // what is left of the bucket cannot mislead a reader
}

// survey reads the head of every node, and the list of free pages. It fails on
// damage that is not confined to a bucket.
func (f file) survey(tx *bbolt.Tx) (flaws, error) {
	if err := checkMetas(f.handle); err != nil {
		return nil, err
	}
	freeList, err := freeListPage(f.handle, tx.ID())
	if err != nil {
		return nil, err
	}
	found, root := flaws{}, uint64(rootOf(tx).Root())
	return found, walkFile(f.handle, tx.Size(), func(w *treeWalk) error {
		if freeList == noFreeList { // bbolt will walk every bucket, to find the free pages
			return w.tree(root)
		}
		w.flaws = found
		if err := w.tree(root); err != nil {
			return err
		}
		return w.freeList(freeList)
	})
}

// restrict keeps a bucket that was just opened from what its flaws make unsafe.
func (known flaws) restrict(b *bucketState) {
	if len(known) == 0 || b.broken != nil {
		return
	}
	defer guard(trapFaults(), &b.broken)
	for prefix, stored := range map[string]*bbolt.Bucket{pagesPrefix: b.pages, keysPrefix: b.openKeys()} {
		if stored == nil {
			continue
		}
		if f := known[part{prefix + b.name, uint64(stored.Root())}]; f.readable {
			b.spoilt = f.damage
		} else {
			b.broken = cmp.Or(b.broken, f.damage)
		}
	}
}
