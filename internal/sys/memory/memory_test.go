package memory

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"pgmosaic/internal/sqlerr"
)

const mebibyte = 1 << 20

func newBudget(t *testing.T, limit int64) *Budget {
	b := NewBudget(t.TempDir())
	b.SetLimit(limit)
	t.Cleanup(func() {
		if s := b.Stats(); s.Reserved != 0 || s.InFiles != 0 {
			t.Errorf("left over: %+v", s)
		}
	})
	return b
}

func newOwner(t *testing.T, b *Budget) *Owner {
	o := b.NewOwner()
	t.Cleanup(o.Close)
	return o
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestAccountsThatSpillLeaveRoomForOthers(t *testing.T) {
	b := newBudget(t, 256*mebibyte)
	for _, want := range []int64{64, 32, 16} {
		a := Account{Owner: newOwner(t, b)}
		for a.Try(mebibyte) {
		}
		if got := a.Held() / mebibyte; got != want {
			t.Errorf("an account got %d MiB, want %d", got, want)
		}
	}
	last := Account{Owner: newOwner(t, b)}
	must(t, last.Charge(t.Context(), 80*mebibyte))
}

func TestChargeWaitsUnlessThatCannotHelp(t *testing.T) {
	b := newBudget(t, 400*mebibyte)
	first, second := Account{Owner: newOwner(t, b)}, Account{Owner: newOwner(t, b)}
	if err := first.Charge(t.Context(), 301*mebibyte); !sqlerr.Is(err, sqlerr.OutOfMemory) {
		t.Fatalf("more than the budget: %v", err)
	}
	must(t, errors.Join(first.Charge(t.Context(), 140*mebibyte), second.Charge(t.Context(), 140*mebibyte)))

	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if err := first.Charge(cancelled, 100*mebibyte); !errors.Is(err, context.Canceled) {
		t.Fatalf("a cancelled wait: %v", err)
	}

	done := make(chan error)
	go func() { done <- first.Charge(t.Context(), 100*mebibyte) }()
	for b.Stats().Waits < 2 {
		runtime.Gosched()
	}
	if err := second.Charge(t.Context(), 100*mebibyte); !sqlerr.Is(err, sqlerr.OutOfMemory) || b.Stats().Waits != 2 {
		t.Fatalf("a deadlock: %v after %d waits", err, b.Stats().Waits)
	}
	second.Owner.Close()
	must(t, <-done)
}

func TestFilesHaveNoNames(t *testing.T) {
	dir := t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, filePrefix+"123"), nil, 0o600))
	f, err := newOwner(t, NewBudget(dir)).NewFile()
	must(t, err)
	var written, views [][]byte
	for i, size := range []int{1, 5000, minSegment - 100, 3 * minSegment, 7} {
		data := bytes.Repeat([]byte{byte(1 + i)}, size)
		view, err := f.Append(data)
		must(t, err)
		written, views = append(written, data), append(views, view)
	}
	for i := range written {
		if !bytes.Equal(views[i], written[i]) {
			t.Errorf("block %d differs", i)
		}
	}
	if entries, err := os.ReadDir(dir); err != nil || len(entries) > 0 {
		t.Errorf("the directory has %v, %v", entries, err)
	}
}

func TestAnOwnersLimitCoversItsFiles(t *testing.T) {
	o := newOwner(t, newBudget(t, mebibyte))
	o.Limit = 4 * mebibyte
	a := NewArray[int64](o)
	var err error
	for err == nil {
		err = a.Append(1)
	}
	if !a.Spilled() || !sqlerr.Is(err, sqlerr.OutOfMemory) {
		t.Errorf("spilled: %v, error %v", a.Spilled(), err)
	}
}

func TestAFileThatCannotBeMadeIsAnIOError(t *testing.T) {
	if _, err := NewBudget(filepath.Join(t.TempDir(), "missing")).NewOwner().NewFile(); !sqlerr.Is(err, sqlerr.IOError) {
		t.Error(err)
	}
}

func TestHashIndexFindsTheNewestEntry(t *testing.T) {
	const keys, entries, kept = 30_011, 100_000, 45_000
	h := NewHashIndex(newOwner(t, newBudget(t, mebibyte)))
	hash := func(key int) uint32 { return uint32(key/2) * 2654435761 } // so that keys collide
	for entry := range entries {
		must(t, h.Add(hash(entry%keys)))
	}
	if !h.Spilled() {
		t.Error("the index did not spill")
	}
	for _, count := range []int{entries, kept, 10} {
		h.Truncate(count)
		for key := range keys {
			entry, found := h.Find(hash(key), func(entry int) bool { return entry%keys == key })
			if found != (key < count) || found && entry != key+(count-1-key)/keys*keys {
				t.Fatalf("key %d of %d entries: got %d, %v", key, count, entry, found)
			}
		}
	}
}

func TestGarbageFollowsTheCostOfMarking(t *testing.T) {
	for _, c := range []struct {
		live, scanned uint64
		percent       int
	}{{0, 0, maxPercent}, {8, 8, 550}, {400, 400, 109}, {400, 1, 34}} {
		if got := gcPercent(c.live*mebibyte, c.scanned*mebibyte); got != c.percent {
			t.Errorf("%+v: got %d", c, got)
		}
	}
}
