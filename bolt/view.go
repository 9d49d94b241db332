package bolt

import (
	"slices"
	"strings"

	"go.etcd.io/bbolt"
)

// view is a state of the store: an overlay on top of a version of the file.
type view struct {
	reader    *fileReader
	root      *bbolt.Bucket
	mapping   mapping
	overlay   *overlay
	corrupted corruptionMap
	verified  *checksumCache
}

func viewOf(r *fileReader, o *overlay) view {
	return view{reader: r, root: r.root, mapping: mappingOf(r.tx), overlay: o}
}

// open finds the bucket that b names, and reports whether it exists. If corruption prevents
// the lookup, it reports true and marks the bucket unusable.
func (v *view) open(b *bucketState) bool {
	b.changes, b.mapping, b.verified = v.overlay.bucket(b.name), v.mapping, v.verified
	if b.changes != nil && (b.changes.origin == created || b.changes.origin == deleted) {
		return b.changes.origin == created
	}
	v.openInFile(b)
	if b.pages == nil && b.changes != nil && b.unusable == nil {
		b.unusable = corrupt("bucket %q cannot be found", b.name)
	}
	v.corrupted.restrict(b)
	return b.pages != nil || b.unusable != nil
}

func (v *view) openInFile(b *bucketState) {
	defer recoverCorruption(trapFaults(), &b.unusable)
	b.parent = v.root
	if b.changes != nil && b.changes.origin == inBuild {
		if build := v.root.Bucket([]byte(b.changes.build)); build != nil { // or else a checkpoint has unpacked it
			b.parent, b.pages = build, build.Bucket(pagesPart.of(b.name))
			return
		}
	}
	stored := v.reader.bucket(b.name)
	b.pages, b.keys = stored.pages, stored.keys
}

func (v *view) bucketNames() (names []string, err error) {
	defer recoverCorruption(trapFaults(), &err)
	err = v.root.ForEach(func(key, _ []byte) error {
		name, ours := strings.CutPrefix(string(key), pagesPrefix)
		switch {
		case ours && v.overlay.bucket(name) == nil:
			names = append(names, name)
		case !ours && !strings.HasPrefix(name, keysPrefix) && !strings.HasPrefix(name, stagedPrefix) && name != logBucket:
			return ErrForeign
		}
		return nil
	})
	for name, c := range v.overlay.buckets.Scan {
		if c.origin != deleted {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names, err
}
