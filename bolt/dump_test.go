package bolt

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
)

func (db *testDB) dump() []byte {
	var out bytes.Buffer
	db.view(func(s *Snapshot) { must(db.t, s.Dump(db.t.Context(), &out)) })
	return out.Bytes()
}

func TestRestoreGivesTheSameStore(t *testing.T) {
	const pages = batchBytes/3000 + 100
	db := newDB(t)
	db.fill("large", pages)
	db.fill("small", 2)
	db.update(func(tx *Tx) error { return tx.Bucket("small").DeletePage(2) })
	dump := db.dump()
	wantError(t, Restore(t.Context(), db.path, bytes.NewReader(dump)), fs.ErrExist)
	db.whileClosed(func() {
		db.path += ".restored"
		must(t, Restore(t.Context(), db.path, bytes.NewReader(dump)))
	})
	db.want("large", pages)
	if !bytes.Equal(db.dump(), dump) {
		t.Error("the restored store has another dump")
	}
}

func TestEveryChangeToDumpIsRefused(t *testing.T) {
	db := newDB(t)
	db.fill("a", 0)
	db.fill("b", 0)
	dump := db.dump()
	must(t, VerifyDump(bytes.NewReader(dump)))
	wantError(t, VerifyDump(bytes.NewReader(append(bytes.Clone(dump), 0))), ErrBadDump)
	for i := range dump {
		wantError(t, VerifyDump(bytes.NewReader(dump[:i])), ErrBadDump)
		changed, dir := bytes.Clone(dump), t.TempDir()
		changed[i] ^= 1 << (i % 8)
		if wantError(t, VerifyDump(bytes.NewReader(changed)), ErrBadDump); i%10 != 0 {
			continue
		}
		wantError(t, Restore(t.Context(), filepath.Join(dir, "store"), bytes.NewReader(changed)), ErrBadDump)
		if left, err := os.ReadDir(dir); err != nil || len(left) > 0 {
			t.Fatalf("a failed restore has left %v; error %v", left, err)
		}
	}
}

func TestCompactKeepsOnlyWhatIsUsed(t *testing.T) {
	db := newDB(t)
	db.fill("b", 1000)
	db.fill("b", 10)
	compact := func(verdict error) error {
		_, err := Compact(t.Context(), db.path, func(*Snapshot) error { return verdict }, func(string) bool { return true })
		return err
	}
	dump, refusal := db.dump(), errors.New("refused")
	db.whileClosed(func() {
		wantError(t, compact(refusal), refusal)
		must(t, compact(nil))
	})
	if db.used() > 30*filePageSize || !bytes.Equal(db.dump(), dump) {
		t.Errorf("the store has changed, or still takes %d bytes", db.used())
	}
}

func FuzzVerifyDump(f *testing.F) {
	f.Add([]byte("B\x01a\x01\x00V\x01k\x04abcdE\x00\x00...."))
	f.Add([]byte("V\xff\xff\xff\xff\xff\xff\xff\xff\x7f"))
	f.Fuzz(func(t *testing.T, records []byte) {
		if err := VerifyDump(bytes.NewReader(append([]byte(dumpMagic), records...))); err != nil {
			wantError(t, err, ErrBadDump)
		}
	})
}
