package bolt

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"pgmosaic/internal/sys/disk"
)

// crashedAfter returns a store whose bucket b had one page at its last checkpoint, and has
// gained one in each of so many records. It also returns their file.
func crashedAfter(t *testing.T, records int) (path, log string) {
	db := newDB(t)
	db.fill("b", 1)
	defer db.holdCheckpoints()()
	for id := range PageID(records) {
		db.commit(func(tx *Tx) error { return tx.Bucket("b").PutPage(id+2, payload(id+2)) })
	}
	path = db.crashCopy()
	return path, logPath(path, db.log.active)
}

var recordSize = wholeSectors(len(payload(0)) + 2*recordHeaderSize)

func acceptAll(*Snapshot) error { return nil }
func keepAll(string) bool       { return false }

func TestDamageInTheMiddleOfTheLogIsReported(t *testing.T) {
	for name, damage := range map[string]func(log []byte){
		"a header":             func(log []byte) { log[recordSize+9]++ },
		"a payload":            func(log []byte) { log[recordSize+900]++ },
		"the first record":     func(log []byte) { clear(log[:sectorSize]) },
		"several records":      func(log []byte) { clear(log[recordSize : 4*recordSize]) },
		"the last two records": func(log []byte) { log[3*recordSize+900]++; log[4*recordSize+900]++ },
	} {
		path, log := crashedAfter(t, 5)
		changeFile(t, log, damage)
		_, openErr := Open(path)
		_, compactErr := Compact(t.Context(), path, acceptAll, keepAll)
		if !errors.Is(openErr, ErrLog) || !errors.Is(openErr, ErrCorrupt) || !errors.Is(compactErr, ErrLog) {
			t.Errorf("damage to %s gave %v and %v", name, openErr, compactErr)
		}
	}
}

func TestTornRecordIsTheEndOfTheLog(t *testing.T) {
	path, log := crashedAfter(t, 5)
	changeFile(t, log, func(log []byte) { log[4*recordSize+900]++ })
	db := openDB(t, path)
	db.want("b", 5)
	db.view(func(s *Snapshot) { wantError(t, verify(s, "b", 6), ErrCorrupt) })
	defer db.holdCheckpoints()()
	db.commit(func(tx *Tx) error { return fill(tx, "later", 2) })
	again := openDB(t, db.crashCopy())
	again.want("b", 5)
	again.want("later", 2)
}

func TestMissingLogIsGivenUpOnlyByCompact(t *testing.T) {
	path, log := crashedAfter(t, 2)
	for _, lose := range []func() error{
		func() error { return os.Truncate(log, 100) },
		func() error { return os.Remove(log) },
		func() error { return removeLog(path) },
	} {
		must(t, lose())
		_, err := Open(path)
		wantError(t, err, ErrLog)
	}
	_, err := Compact(t.Context(), path, acceptAll, keepAll)
	must(t, err)
	openDB(t, path).want("b", 1)
}

func TestCompactKeepsTheCommitsInTheLog(t *testing.T) {
	path, _ := crashedAfter(t, 5)
	_, err := Compact(t.Context(), path, acceptAll, keepAll)
	must(t, err)
	db := openDB(t, path)
	db.want("b", 6)
	defer db.holdCheckpoints()()
	db.commit(func(tx *Tx) error { return tx.Bucket("b").Put([]byte("other"), nil) })
	openDB(t, db.crashCopy()).want("b", 6) // the old records are still in the files
}

func TestCleanShutdownLeavesOneFile(t *testing.T) {
	db := newDB(t)
	db.commit(func(tx *Tx) error { return fill(tx, "b", 3) })
	db.whileClosed(func() {
		if files, err := os.ReadDir(filepath.Dir(db.path)); len(files) != 1 {
			t.Errorf("there are %v; error %v", files, err)
		}
	})
	db.want("b", 3)
}

func TestDeltaOfADamagedPageDamagesOnlyThatPage(t *testing.T) {
	db := newDB(t)
	db.fill("b", 3)
	release := db.holdCheckpoints()
	db.commit(func(tx *Tx) error {
		return errors.Join(tx.Bucket("b").PutPage(2, append(payload(2), 1)), fill(tx, "bystander", 1))
	})
	path := db.crashCopy()
	release()
	changeFile(t, path, func(file []byte) { file[bytes.Index(file, payload(2))+100]++ })
	recovered := openDB(t, path)
	recovered.want("bystander", 1)
	for range 2 {
		recovered.view(func(s *Snapshot) {
			wantError(t, verify(s, "b", 3), ErrCorrupt)
			wantError(t, s.Dump(t.Context(), io.Discard), ErrCorrupt)
		})
		must(t, recovered.Checkpoint())
	}
	recovered.fill("b", 3)
}

func TestCommitIsInvisibleUntilSynced(t *testing.T) {
	db := newDB(t)
	db.fill("b", 1)
	defer db.holdCheckpoints()()
	syncs := 0
	defer disk.Observe(filepath.Dir(db.path), func(e disk.Event) {
		if e.Op != disk.Synced {
			return
		}
		syncs++
		db.view(func(s *Snapshot) {
			if s.Bucket("new") != nil {
				t.Error("the commit is visible while it is being synced")
			}
		})
	})()
	if db.commit(func(tx *Tx) error { return fill(tx, "new", 1) }); syncs != 1 {
		t.Errorf("a commit took %d syncs", syncs)
	}
}

func TestCommitsNeedNoWriterOfTheFileAndShareSyncs(t *testing.T) {
	const clients, each = 16, 20
	db := newDB(t)
	db.fill("b", 0)
	db.writing.Lock() // as during a long checkpoint
	defer db.writing.Unlock()
	before := db.Stats()
	var running, applied sync.WaitGroup
	applied.Add(clients)
	defer disk.Observe(filepath.Dir(db.path), func(disk.Event) { applied.Wait() })() // as if the first sync were slow
	for range clients {
		running.Go(func() {
			for i := range each {
				db.commit(func(tx *Tx) error {
					if i == 0 {
						applied.Done()
					}
					return appendPage(tx)
				})
			}
		})
	}
	running.Wait()
	db.want("b", clients*each)
	if s := db.Stats(); s.Commits-before.Commits != clients*each || s.LogSyncs-before.LogSyncs >= clients*each {
		t.Errorf("the counts are %+v", s)
	}
}

// Each commit writes its number to two buckets, and to a third that only grows.
func TestSnapshotsAreConsistentAcrossCheckpoints(t *testing.T) {
	const commits = 400
	db := newDB(t)
	db.update(func(tx *Tx) error { return errors.Join(fill(tx, "a", 0), fill(tx, "b", 0), fill(tx, "all", 0)) })
	number := func(s *Snapshot, name string) (n int) {
		value, _, _ := s.Bucket(name).Get([]byte("n"))
		_, _ = fmt.Sscan(string(value), &n)
		return n
	}
	var others sync.WaitGroup
	others.Go(func() {
		for db.Stats().Commits <= commits && db.Checkpoint() == nil {
			db.view(func(s *Snapshot) {
				n := number(s, "a")
				if number(s, "b") != n || verify(s, "all", n) != nil || verify(s, "all", n+1) == nil {
					t.Errorf("the snapshot of commit %d is inconsistent", n)
				}
			})
		}
	})
	for n := PageID(1); n <= commits; n++ {
		db.commit(func(tx *Tx) error {
			value := fmt.Append(nil, n)
			return errors.Join(tx.Bucket("a").Put([]byte("n"), value), tx.Bucket("b").Put([]byte("n"), value), tx.Bucket("all").PutPage(n, payload(n)))
		})
	}
	others.Wait()
	db.want("all", commits)
}

func TestLogIsRecycled(t *testing.T) {
	db := newDB(t)
	for range 20 {
		db.fill("b", 100)
	}
	if size := db.log.files[0].size + db.log.files[1].size; size > 5*100*int64(recordSize) {
		t.Errorf("the log takes %d bytes", size)
	}
}

func TestDeltaOfAColumnarPageIsSmall(t *testing.T) {
	old := make([]byte, 8000)
	_, _ = rand.NewChaCha8([32]byte{}).Read(old)
	value := bytes.Clone(old)
	for column := 7000; column > 0; column -= 2000 {
		value = slices.Insert(value, column, []byte("12345678")...)
	}
	if delta := appendDelta(nil, old, value); len(delta) > 80 {
		t.Errorf("the delta takes %d bytes", len(delta))
	}
}

func FuzzDelta(f *testing.F) {
	f.Add([]byte("the quick brown fox jumps over the lazy dog"), []byte("a quick brown fox jumps over a dog"))
	f.Add(make([]byte, 600), make([]byte, 2000))
	f.Fuzz(func(t *testing.T, old, value []byte) {
		for _, value := range [][]byte{value, slices.Concat(value, old, value, old)} {
			if got, ok := applyDelta(nil, old, appendDelta(nil, old, value)); !ok || !bytes.Equal(got, value) {
				t.Errorf("got %q", got)
			}
			applyDelta(nil, old, value) // must not panic
		}
	})
}

func TestPatchOfSeveralBatchesIsRecovered(t *testing.T) {
	const pages = batchBytes/3000 + 1000
	db := newDB(t)
	db.fill("b", 1)
	defer db.holdCheckpoints()()
	db.view(func(s *Snapshot) {
		build := s.Stage(t.Context())
		defer build.Close()
		for id := range PageID(pages) {
			must(t, build.Bucket("b").PutPage(id+1, payload(id+1)))
		}
		must(t, build.Finish())
		db.commit(func(tx *Tx) error { return tx.Adopt(build) })
	})
	if size := db.used(); size > pages*3200 {
		t.Errorf("the patch takes %d bytes", size)
	}
	openDB(t, db.crashCopy()).want("b", pages)
}
