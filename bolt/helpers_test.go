package bolt

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"testing"
)

// testDB is a store that must pass Check when its test ends.
type testDB struct {
	*DB
	t    *testing.T
	path string
}

func newDB(t *testing.T) *testDB {
	t.Helper()
	return openDB(t, filepath.Join(t.TempDir(), "store"))
}

func openDB(t *testing.T, path string) *testDB {
	t.Helper()
	db := &testDB{t: t, path: path}
	db.open()
	t.Cleanup(func() {
		if err := errors.Join(db.Check(context.Background()), db.Close()); err != nil {
			t.Error(err)
		}
	})
	return db
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Fatalf("got %v, want %v", err, want)
	}
}

func (db *testDB) open() {
	db.t.Helper()
	opened, err := Open(db.path)
	must(db.t, err)
	db.DB = opened
}

// whileClosed runs change between closing the store and opening it again.
func (db *testDB) whileClosed(change func()) {
	db.t.Helper()
	must(db.t, db.Close())
	change()
	db.open()
}

// update commits, and stores the result in the file.
func (db *testDB) update(change func(*Tx) error) {
	db.t.Helper()
	db.commit(change)
	must(db.t, db.Checkpoint())
}

func (db *testDB) commit(change func(*Tx) error) {
	db.t.Helper()
	must(db.t, db.Update(db.t.Context(), change))
}

// holdCheckpoints keeps commits in the log until release is called.
func (db *testDB) holdCheckpoints() (release func()) {
	db.checkpointing.Lock()
	return db.checkpointing.Unlock
}

// crashCopy copies the store's files as they are, and returns the copy's path.
func (db *testDB) crashCopy() string {
	db.t.Helper()
	db.writing.Lock()
	defer db.writing.Unlock()
	path := filepath.Join(db.t.TempDir(), "crashed")
	for from, to := range map[string]string{db.path: path, logPath(db.path, 0): logPath(path, 0), logPath(db.path, 1): logPath(path, 1)} {
		data, err := os.ReadFile(from)
		must(db.t, errors.Join(err, os.WriteFile(to, data, 0o600)))
	}
	return path
}

// changeFile rewrites a file.
func changeFile(t *testing.T, path string, change func(file []byte)) {
	t.Helper()
	file, err := os.ReadFile(path)
	must(t, err)
	change(file)
	must(t, os.WriteFile(path, file, 0o600))
}

func (db *testDB) view(read func(*Snapshot)) {
	db.t.Helper()
	s, err := db.Snapshot()
	must(db.t, err)
	defer s.Close()
	read(s)
}

// payload is what fill puts in a page.
func payload(id PageID) []byte { return bytes.Repeat([]byte{'p', byte(id), byte(id >> 8)}, 1000) }

// fill makes a bucket of so many pages, and one key.
func fill(w Writer, name string, pages int) error {
	b, err := w.ReplaceBucket(name)
	for ; err == nil && pages > 0; pages-- {
		var id PageID
		if id, err = b.NewPage(); err == nil {
			err = b.PutPage(id, payload(id))
		}
	}
	if err != nil {
		return err
	}
	return b.Put([]byte("key"), []byte(name))
}

func (db *testDB) fill(name string, pages int) {
	db.t.Helper()
	db.update(func(tx *Tx) error { return fill(tx, name, pages) })
}

var errWrongData = errors.New("wrong data")

// verify reads what fill wrote.
func verify(r Reader, name string, pages int) error {
	b := r.Bucket(name)
	if b == nil {
		return corrupt("no bucket")
	}
	for id := PageID(1); id <= PageID(pages); id++ {
		if page, err := b.Page(id); err != nil {
			return err
		} else if !bytes.Equal(page, payload(id)) {
			return errWrongData
		}
	}
	value, found, err := b.Get([]byte("key"))
	switch {
	case err != nil:
		return err
	case !found:
		return corrupt("no key")
	case string(value) != name:
		return errWrongData
	}
	return nil
}

func (db *testDB) want(name string, pages int) {
	db.t.Helper()
	db.view(func(s *Snapshot) { must(db.t, verify(s, name, pages)) })
}

// used returns the bytes up to the last page that was ever used.
func (db *testDB) used() (size int64) {
	db.view(func(s *Snapshot) { size = s.tx.Size() })
	return size
}
