package bolt

import (
	"errors"
	"io"
	"testing"
)

// openChanged opens a copy of the store's file that has been changed.
func (db *testDB) openChanged(change func(file []byte)) (*DB, error) {
	path := db.crashCopy()
	changeFile(db.t, path, change)
	return Open(path)
}

// Without the structure check, the cycle would overflow bbolt's stack, and writing
// the leaf would free the pages of other buckets.
func TestCorruptBucketCanOnlyBeReplaced(t *testing.T) {
	db := newDB(t)
	db.fill("b", 12)
	db.fill("bystander", 12)
	var root uint64
	db.view(func(s *Snapshot) { root = uint64(s.Bucket("b").pages.Root()) })
	firstChild := func(file []byte) []byte { return file[root*filePageSize+headerSize+8:] }
	firstLeaf := func(file []byte) []byte { return file[native.Uint64(firstChild(file))*filePageSize:] }

	for name, c := range map[string]struct {
		damage   func(file []byte)
		readable bool
	}{
		"a circle":           {func(file []byte) { native.PutUint64(firstChild(file), root) }, false},
		"a link to a meta":   {func(file []byte) { native.PutUint64(firstChild(file), 0) }, false},
		"a leaf too long":    {func(file []byte) { native.PutUint32(firstLeaf(file)[12:], 20) }, true},
		"a leaf that is cut": {func(file []byte) { native.PutUint16(firstLeaf(file)[10:], 1) }, true},
		"a leaf of zeros":    {func(file []byte) { clear(firstLeaf(file)[:filePageSize]) }, true},
	} {
		t.Run(name, func(t *testing.T) {
			opened, err := db.openChanged(c.damage)
			must(t, err)
			corrupted := testDB{DB: opened, t: t}
			corrupted.view(func(s *Snapshot) {
				if _, err := s.Bucket("b").Page(12); c.readable {
					must(t, err)
				} else {
					wantError(t, err, ErrCorrupt)
				}
				wantError(t, s.Dump(t.Context(), io.Discard), ErrCorrupt)
			})
			wantError(t, corrupted.Update(t.Context(), func(tx *Tx) error { return tx.Bucket("b").PutPage(1, nil) }), ErrCorrupt)
			wantError(t, corrupted.Check(t.Context()), ErrCorrupt)

			corrupted.fill("b", 40)
			corrupted.want("b", 40)
			corrupted.want("bystander", 12)
			must(t, errors.Join(corrupted.Check(t.Context()), corrupted.Close()))
		})
	}
}

func TestPageThatIsBothUsedAndFreeIsRefused(t *testing.T) {
	db := newDB(t)
	db.fill("b", 12)
	list, err := freeListPage(db.file.handle, db.version())
	must(t, err)
	used := uint64(db.bucketPages("b")[0]) / filePageSize
	_, err = db.openChanged(func(file []byte) { native.PutUint64(file[list*filePageSize+headerSize:], used) })
	wantError(t, err, errUsedTwice)
}
