package table

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"pgmosaic/bolt"
	"pgmosaic/indexes/families"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/mdindex"
	"pgmosaic/internal/types"
)

func (s *testStore) path() string { return filepath.Join(s.dir, FileName) }

func (s *testStore) fileSize() int64 {
	must(s.t, s.db.Checkpoint())
	size, err := fileSize(s.path())
	must(s.t, err)
	return size
}

// newPlane returns a store whose table t has 3000 rows, and the index t_plane.
func newPlane(t *testing.T, method string) *testStore {
	s := newStore(t)
	s.do(func(tx testTx) {
		tx.createPairs("t")
		must(t, tx.addIndex("t", catalog.Index{Name: "t_plane", Method: method, Columns: []int{0, 1}}))
		tx.load("t", 3000, func(i int) []types.Value { return ints(int64(i), int64(i*i%1009)) })
	})
	return s
}

// wipeIndex zeroes, directly in the file, each file page on which one of an index's
// first values starts. That includes bbolt's page header.
func (s *testStore) wipeIndex(name string) {
	_, ix := s.Catalog().Index("public", name)
	now, err := s.DB().Snapshot()
	must(s.t, err)
	b := now.Bucket(indexBucket(ix.OID))
	_, value, _, err := b.FindPage(1)
	if c := b.Cursor(); c.Seek(nil) {
		value = c.Value()
	}
	value = bytes.Clone(value)
	now.Close()
	must(s.t, err)
	s.close()
	file, err := os.ReadFile(s.path())
	must(s.t, err)
	for at := bytes.Index(file, value); at >= 0; at = bytes.Index(file, value) {
		clear(file[at&^4095:][:4096])
	}
	must(s.t, os.WriteFile(s.path(), file, 0o600))
	s.open()
}

func (s *testStore) wantCorruption(parts ...string) {
	s.t.Helper()
	err := s.Check(s.t.Context())
	wantCode(s.t, err, sqlerr.DataCorrupted)
	for _, part := range parts {
		if detail := sqlerr.From(err).Detail; !strings.Contains(detail, part) {
			s.t.Errorf("%q is missing from %q", part, detail)
		}
	}
}

func TestCorruptIndexCanBeRebuilt(t *testing.T) {
	for _, method := range []string{catalog.Btree, "artree"} {
		for name, repair := range map[string]func(s *testStore){
			"reindex": func(s *testStore) { s.do(func(tx testTx) { must(s.t, tx.Reindex(tx.index("t_plane"))) }) },
			"drop":    func(s *testStore) { s.do(func(tx testTx) { tx.dropIndex("t_plane") }) },
			"compact": func(s *testStore) {
				s.close()
				if done, err := Compact(s.t.Context(), s.dir, nil); err != nil || strings.Join(done.Rebuilt, " ") != "public.t_plane" {
					s.t.Errorf("got %+v, %v", done, err)
				}
				s.open()
			},
		} {
			t.Run(method+" "+name, func(t *testing.T) {
				s := newPlane(t, method)
				s.wipeIndex("t_plane")
				s.wantCorruption(`In index "public.t_plane"`)
				tx := s.begin(RepeatableRead)
				for k := int64(0); k < 3000; k += 60 {
					tx.remove(k)
				}
				if err := sqlerr.From(tx.commit()); err.Code != sqlerr.DataCorrupted || !strings.Contains(err.Hint, "REINDEX") {
					t.Errorf("a commit gave %#v", err)
				}
				repair(s)
				s.do(func(tx testTx) { tx.put(0, 1) })
			})
		}
	}
}

// A bug in index maintenance would leave an index that is consistent in itself, but
// does not match the rows.
func TestCheckComparesIndexesWithRows(t *testing.T) {
	for message, stale := range map[string]func(tx testTx){
		"has no entry": func(tx testTx) { tx.put(5000, 1) },
		"stray entry":  func(tx testTx) { tx.remove(7) },
		"side list": func(tx testTx) {
			_, err := tx.insert(types.NewInt(5000), types.Null)
			must(t, err)
		},
	} {
		s := newPlane(t, "artree")
		old, err := s.readState()
		must(t, err)
		s.do(stale)
		table, ix := old.catalog.Index("public", "t_plane")
		h, err := openHeap(old, table)
		must(t, err)
		must(t, s.db.Update(t.Context(), func(tx *bolt.Tx) error {
			return mdindex.Build(t.Context(), tx, table, ix, h.All(t.Context(), indexedColumns(ix)))
		}))
		old.Close()
		s.wantCorruption(message)
		s.do(func(tx testTx) { must(t, tx.Reindex(table, ix)) })
	}
}

func TestOpenSaysWhatIsWrong(t *testing.T) {
	t.Parallel()
	s := newPlane(t, "artree")
	refused := func(dir string, code sqlerr.Code, message string) {
		t.Helper()
		_, openErr := Open(dir, nil)
		_, compactErr := Compact(t.Context(), dir, nil)
		for _, err := range []error{openErr, compactErr} {
			if wantCode(t, err, code); !strings.Contains(err.Error(), message) || !strings.Contains(err.Error(), dir) {
				t.Errorf("got %q, want %q", err, message)
			}
		}
	}
	copyOf := func(change func([]byte) []byte) string {
		s.close()
		file, err := os.ReadFile(s.path())
		s.open()
		dir := t.TempDir()
		must(t, errors.Join(err, os.WriteFile(filepath.Join(dir, FileName), change(file), 0o600)))
		return dir
	}
	refused(s.dir, sqlerr.ObjectInUse, "locked by another process")
	refused(copyOf(func(file []byte) []byte { return file[:40_000] }), sqlerr.DataCorrupted, "truncated")
	refused(copyOf(func(file []byte) []byte { return file[100:] }), sqlerr.DataCorrupted, "not a pgmosaic store")
	must(t, s.db.Update(t.Context(), func(tx *bolt.Tx) error {
		return tx.Bucket("format").PutPage(0, binary.LittleEndian.AppendUint32([]byte("pgmosaic"), 999))
	}))
	crashed := t.TempDir()
	must(t, s.db.Checkpoint())
	must(t, os.CopyFS(crashed, os.DirFS(s.dir)))
	refused(crashed, sqlerr.ObjectNotInPrerequisiteState, "newer format")
	must(t, os.CopyFS(filepath.Join(crashed, "cut"), os.DirFS(s.dir)))
	must(t, os.Truncate(filepath.Join(crashed, "cut", FileName+"-log1"), 0))
	refused(filepath.Join(crashed, "cut"), sqlerr.DataCorrupted, "its log is cut short")
}

// The limit on file size holds for a whole process, so the test runs in a child.
func TestFullDiskFailsOnlyThatCommit(t *testing.T) {
	t.Parallel()
	const inChild = "PGMOSAIC_TEST_CHILD"
	if os.Getenv(inChild) == "" {
		child := exec.CommandContext(t.Context(), os.Args[0], "-test.v", "-test.run=^"+t.Name()+"$")
		child.Env = append(os.Environ(), inChild+"=1")
		if out, err := child.CombinedOutput(); err != nil || !bytes.Contains(out, []byte("--- PASS")) {
			t.Errorf("%v\n%s", err, out)
		}
		return
	}
	s := newPlane(t, "artree")
	s.do(func(tx testTx) { tx.createPairs("empty") })
	var unlimited unix.Rlimit
	must(t, unix.Getrlimit(unix.RLIMIT_FSIZE, &unlimited))
	must(t, unix.Setrlimit(unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: uint64(s.fileSize()), Max: unlimited.Max}))
	load := func(name string) error {
		tx := s.begin(RepeatableRead)
		tx.load(name, bulkyRows, func(i int) []types.Value { return ints(int64(5000+i), 0) })
		return tx.commit()
	}
	wantCode(t, load("t"), sqlerr.DiskFull)
	wantCode(t, load("empty"), sqlerr.DiskFull)
	s.do(func(tx testTx) { tx.put(4000, 1) })
	s.reopen()
	if must(t, s.Check(t.Context())); s.count("t") != 3001 || s.count("empty") != 0 {
		t.Errorf("the tables have %d and %d rows", s.count("t"), s.count("empty"))
	}
	must(t, unix.Setrlimit(unix.RLIMIT_FSIZE, &unlimited))
	must(t, load("empty"))
}

func TestFormat1BackupRestores(t *testing.T) {
	old, restored := &testStore{t: t, dir: t.TempDir()}, &testStore{t: t, dir: t.TempDir()}
	old.unpackFormat1()
	db, err := bolt.Open(old.path()) // which does not migrate it
	must(t, err)
	now, err := db.Snapshot()
	must(t, err)
	var backup bytes.Buffer
	must(t, now.Dump(t.Context(), &backup))
	now.Close()
	must(t, errors.Join(db.Close(), Restore(t.Context(), restored.dir, &backup, nil)))
	old.open()
	restored.open()
	if want, got := old.count("keys_aba"), restored.count("keys_aba"); got != want || want == 0 {
		t.Errorf("it has %d of %d rows", got, want)
	}
	must(t, errors.Join(old.Close(), restored.Close()))
}

func TestFailedSyncIsAnIOError(t *testing.T) {
	wantCode(t, Translate(errors.Join(bolt.ErrWrite, bolt.ErrFull)), sqlerr.DiskFull)
	wantCode(t, Translate(errors.Join(bolt.ErrWrite, unix.EIO)), sqlerr.IOError)
	wantCode(t, Translate(errors.Join(bolt.ErrWrite, unix.ENOSPC)), sqlerr.DiskFull)
}

func TestSteadyUpdatesReuseSpace(t *testing.T) {
	for _, family := range families.All() {
		t.Run(family.Name, func(t *testing.T) {
			t.Parallel()
			s, random := newPlane(t, family.Name), rand.New(rand.NewPCG(1, 2))
			// Each commit updates a tenth of the rows, to new places.
			churn := func(commits int) int64 {
				for range commits * *seeds {
					s.do(func(tx testTx) { updateSome(tx, random, 300) })
					must(t, s.db.Checkpoint())
				}
				return s.fileSize()
			}
			if settled, later := churn(40), churn(80); later > settled+5<<18 { // it grows in steps of 1 MB
				t.Errorf("the file has grown from %d to %d bytes", settled, later)
			}
		})
	}
}

func updateSome(tx testTx, random *rand.Rand, count int) {
	ctx := tx.t.Context()
	tx.write("t", func(w *Writer) {
		for range count {
			values := ints(random.Int64N(3000), random.Int64N(1009))
			id, _, _, findErr := w.Conflict(ctx, w.reader.table.Indexes[0], values)
			_, deleteErr := w.Delete(id)
			if _, err := w.Insert(ctx, values); errors.Join(findErr, deleteErr, err) != nil {
				tx.t.Fatal(findErr, deleteErr, err)
			}
		}
	})
}

func TestOpenTransactionBlocksNoWriterOfOtherRows(t *testing.T) {
	s := newPairs(t)
	idle := s.begin(Serializable)
	idle.put(1, 11)
	before := s.fileSize()
	s.do(func(tx testTx) {
		tx.put(2, 21)
		loadBulk(tx)
	})
	if s.fileSize() < 2*before {
		t.Errorf("the file has only grown from %d to %d bytes", before, s.fileSize())
	}
	idle.want("1=11 2=20")
}
