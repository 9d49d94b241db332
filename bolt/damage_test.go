package bolt

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"go.etcd.io/bbolt"
	"golang.org/x/sys/unix"
)

func TestOpenSaysWhatIsWrong(t *testing.T) {
	db := newDB(t)
	db.fill("b", 20)
	_, err := Open(db.path)
	wantError(t, err, ErrLocked)

	whole, err := os.ReadFile(db.path)
	must(t, err)
	badMeta := bytes.Clone(whole)
	badMeta[freeListOffset]++
	oneBadMeta := bytes.Clone(badMeta)
	badMeta[filePageSize+freeListOffset]++
	for name, c := range map[string]struct {
		file []byte
		want error
	}{
		"empty":        {nil, ErrTruncated},
		"cut":          {whole[:db.used()/2], ErrTruncated},
		"text":         {bytes.Repeat([]byte("text\n"), 9000), ErrForeign},
		"bad meta":     {badMeta, ErrCorrupt},
		"one bad meta": {oneBadMeta, ErrCorrupt},
	} {
		path := filepath.Join(t.TempDir(), name)
		must(t, os.WriteFile(path, c.file, 0o600))
		_, err := Open(path)
		wantError(t, err, c.want)
		if after, err := os.ReadFile(path); err != nil || !bytes.Equal(after, c.file) {
			t.Errorf("opening has changed the file %q; error %v", name, err)
		}
	}
}

func TestAnotherProgramsBucketsAreForeign(t *testing.T) {
	path := filepath.Join(t.TempDir(), "store")
	other, err := bbolt.Open(path, 0o600, &bbolt.Options{PageSize: filePageSize})
	must(t, err)
	must(t, errors.Join(other.Update(func(tx *bbolt.Tx) error {
		_, err := tx.CreateBucket([]byte("users"))
		return err
	}), other.Close()))
	db, err := Open(path)
	must(t, err)
	defer db.Close()
	wantError(t, db.Check(t.Context()), ErrForeign)
}

// bucketPages returns where the file pages of a bucket's pages start.
func (db *testDB) bucketPages(name string) (offsets []int64) {
	file, err := os.ReadFile(db.path)
	must(db.t, err)
	db.view(func(s *Snapshot) {
		w := treeWalk{data: file, visited: make([]bool, len(file)/filePageSize)}
		must(db.t, w.page(uint64(s.Bucket(name).pages.Root()), nil, nil))
		for id, visited := range w.visited {
			if visited {
				offsets = append(offsets, int64(id)*filePageSize)
			}
		}
	})
	return offsets
}

func (db *testDB) overwrite(offset int64, data []byte) {
	_, err := db.file.handle.WriteAt(data, offset)
	must(db.t, err)
	must(db.t, db.scrubAll(db.t.Context()))
}

func TestDamageIsNeverReadAndCanBeDeleted(t *testing.T) {
	db, random := newDB(t), rand.NewChaCha8([32]byte{})
	pick := rand.New(random)
	db.fill("bystander", 5)
	found := 0
	for range 100 {
		db.fill("b", 12)
		must(t, db.Check(t.Context()))
		// Most of the damage goes to bbolt's headers and elements.
		offsets, garbage := db.bucketPages("b"), make([]byte, []int{1, 1, 8, 600}[pick.IntN(4)])
		if pick.IntN(4) > 0 {
			_, _ = random.Read(garbage)
		}
		db.overwrite(offsets[pick.IntN(len(offsets))]+pick.Int64N([]int64{16, 64, 3000}[pick.IntN(3)]), garbage)
		db.view(func(s *Snapshot) {
			if err := verify(s, "b", 12); err != nil {
				wantError(t, err, ErrCorrupt)
				// Only a reader that knows which pages should exist can notice a lost one.
				if err := db.Check(t.Context()); err != nil {
					wantError(t, err, ErrCorrupt)
					found++
				}
			}
		})
	}
	db.fill("b", 0)
	db.want("bystander", 5)
	if found < 30 {
		t.Errorf("only %d rounds damaged anything", found)
	}
}

func TestDamageAfterCrashIsLeftToCompact(t *testing.T) {
	db := newDB(t)
	db.fill("table", 5)
	db.fill("index", 5)
	db.fill("freed", 2*maxStoredFreeList)
	db.fill("freed", 0)
	db.fill("freed", 0)
	crashed := db.crashCopy()
	changeFile(t, crashed, func(file []byte) { clear(file[db.bucketPages("index")[0]:][:filePageSize]) })
	_, err := Open(crashed)
	wantError(t, err, ErrCorrupt)

	accept := func(*Snapshot) error { return nil }
	_, err = Compact(t.Context(), crashed, accept, func(string) bool { return false })
	wantError(t, err, ErrCorrupt)
	lost, err := Compact(t.Context(), crashed, accept, func(name string) bool { return name == "index" })
	if err != nil || len(lost) != 1 {
		t.Fatalf("lost %v, error %v", lost, err)
	}
	db.whileClosed(func() { db.path = crashed })
	db.want("table", 5)
}

// redirect points a file's descriptor at a device for a while: writes to /dev/full fail for
// lack of space, and those to /dev/null cannot be synced.
func redirect(t *testing.T, file *os.File, device string, during func()) {
	unusable, err := os.OpenFile(device, os.O_RDWR, 0)
	must(t, err)
	descriptor := int(file.Fd())
	saved, err := unix.Dup(descriptor)
	must(t, err)
	must(t, unix.Dup2(int(unusable.Fd()), descriptor))
	during()
	must(t, errors.Join(unix.Dup2(saved, descriptor), unix.Close(saved), unusable.Close()))
}

func (db *testDB) failLog(device string) {
	defer db.holdCheckpoints()()
	redirect(db.t, db.log.files[db.log.active].File, device, func() {
		wantError(db.t, db.Update(db.t.Context(), func(tx *Tx) error { return tx.Bucket("b").PutPage(1, []byte("lost")) }), ErrWrite)
	})
}

func TestFailedWriteOfTheLogKeepsNothing(t *testing.T) {
	db := newDB(t)
	db.fill("b", 3)
	db.failLog("/dev/full")
	db.want("b", 3)
	db.fill("b", 4)
}

func TestLogThatCannotBeSyncedStopsWrites(t *testing.T) {
	db := newDB(t)
	db.fill("b", 3)
	db.failLog("/dev/null")
	wantError(t, db.Halted(), errUnknownOutcome)
	db.want("b", 3)
	wantError(t, db.Update(t.Context(), func(tx *Tx) error { return fill(tx, "b", 0) }), ErrWrite)
	must(t, db.Check(t.Context()))
	wantError(t, db.Close(), errUnknownOutcome)
	db.open()
	db.want("b", 3)
	db.fill("b", 4)
}

func TestFailedCheckpointLosesNothing(t *testing.T) {
	for _, device := range []string{"/dev/full", "/dev/null"} {
		db := newDB(t)
		db.fill("spare", 50)
		db.fill("spare", 0)
		redirect(t, db.file.handle, device, func() {
			db.commit(func(tx *Tx) error { return fill(tx, "b", 3) })
			wantError(t, db.Checkpoint(), ErrWrite)
			wantError(t, db.Update(t.Context(), func(tx *Tx) error { return tx.Bucket("b").PutPage(1, nil) }), ErrWrite)
		})
		db.want("b", 3)
		openDB(t, db.crashCopy()).want("b", 3)
		must(t, db.Checkpoint())
		db.fill("b", 4)
	}
}

func TestFullMappingFailsCommitsUntilSpaceIsFreed(t *testing.T) {
	db := newDB(t)
	db.fill("old", 700)
	release := db.holdCheckpoints()
	db.file.MaxSize = int(db.used()) + growthStep + 50*filePageSize
	db.commit(func(tx *Tx) error { return fill(tx, "new", 500) })
	release()
	db.view(func(s *Snapshot) { // growing the mapping would wait for it
		wantError(t, db.Checkpoint(), ErrFull)
		wantError(t, db.Update(t.Context(), func(tx *Tx) error { return fill(tx, "more", 1) }), ErrFull)
		build := s.Stage(t.Context())
		defer build.Close()
		wantError(t, errors.Join(fill(build, "staged", 500), build.Finish()), ErrFull)
	})
	db.update(func(tx *Tx) error { return tx.DeleteBucket("old") })
	db.fill("more", 1)
	db.want("new", 500)
}
