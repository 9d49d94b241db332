package btree

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgmosaic/bolt"
	"pgmosaic/internal/storage/row"
	"pgmosaic/internal/testutil/bolttest"
)

type model map[row.ID]string

func (m model) batch() *Batch {
	b := &Batch{}
	for id, key := range m {
		b.Add([]byte(key), false, id)
	}
	_ = b.Sort(context.Background())
	return b
}

func drain(it Iterator) (entries []string, err error) {
	for {
		entry, err := it.Next()
		if entry == nil {
			return entries, err
		}
		entries = append(entries, string(entry))
	}
}

var keyMakers = map[string]func(r *rand.Rand, id row.ID) string{
	"rising":   func(_ *rand.Rand, id row.ID) string { return fmt.Sprintf("%09d.", id) },
	"random":   func(r *rand.Rand, _ row.ID) string { return fmt.Sprintf("%d.", r.Uint64()) },
	"repeated": func(r *rand.Rand, _ row.ID) string { return fmt.Sprintf("%d.", r.IntN(3)) },
	"long": func(r *rand.Rand, _ row.ID) string {
		return fmt.Sprintf("%s%d.", strings.Repeat("x", []int{0, 0, 0, 0, 50, 300, 300, MaxKeySize - 5}[r.IntN(8)]), r.IntN(1000))
	},
}

func TestAgainstModel(t *testing.T) {
	for name, makeKey := range keyMakers {
		t.Run(name, func(t *testing.T) {
			s, r, all, next := bolttest.New(t), rand.New(rand.NewPCG(1, 2)), model{}, row.ID(1)
			err := s.Update(func(b *bolt.Bucket) error { return Build(t.Context(), b, model{}.batch().Scan(Everything()), false) })
			for round := 0; round < 30 && err == nil; round++ {
				removed, added, share := model{}, model{}, []float64{0, 0.01, 0.3, 0.97, 1}[r.IntN(5)]
				for _, id := range slices.Sorted(maps.Keys(all)) {
					if r.Float64() < share {
						removed[id] = all[id]
						delete(all, id)
					}
				}
				for range []int{0, 1, 40, 2000}[r.IntN(4)] {
					added[next] = makeKey(r, next)
					next++
				}
				maps.Copy(all, added)
				err = errors.Join(
					s.Update(func(b *bolt.Bucket) error { return Apply(t.Context(), b, removed.batch(), added.batch(), false) }),
					s.View(func(b *bolt.Bucket) error {
						return errors.Join(Check(t.Context(), b, all.batch().Scan(Everything())), compareRanges(b, all.batch(), r, makeKey))
					}))
			}
			if err != nil {
				t.Fatal(err)
			}
		})
	}
}

func compareRanges(b *bolt.Bucket, all *Batch, r *rand.Rand, makeKey func(*rand.Rand, row.ID) string) error {
	cursor := NewCursor(b)
	for range 6 {
		bounds := Range{Lo: []byte(makeKey(r, row.ID(r.IntN(9000)))), Descending: r.IntN(2) == 0}
		bounds.Hi = append([]byte(makeKey(r, row.ID(r.IntN(9000)))), Top)
		var want []string
		for i := range all.Len() {
			if e := all.At(i); bytes.Compare(e, bounds.Lo) >= 0 && bytes.Compare(e, bounds.Hi) < 0 {
				want = append(want, string(e), string(e))
			}
		}
		if bounds.Descending {
			slices.Reverse(want)
		}
		got, err := drain(Merge([]Iterator{cursor.Scan(bounds), all.Scan(bounds)}, bounds.Descending))
		if err != nil || !slices.Equal(got, want) {
			return errors.Join(err, fmt.Errorf("got %d entries, want %d", len(got), len(want)))
		}
	}
	return nil
}

func builtOf(t *testing.T, count row.ID) (*bolttest.Store, model) {
	s, all := bolttest.New(t), model{}
	for id := range count {
		all[id] = keyMakers["rising"](nil, id)
	}
	if err := s.Update(func(b *bolt.Bucket) error { return Build(t.Context(), b, all.batch().Scan(Everything()), true) }); err != nil {
		t.Fatal(err)
	}
	return s, all
}

func TestDuplicateIsFoundAtEveryPosition(t *testing.T) {
	s, all := builtOf(t, 1200)
	for id, key := range all {
		err := s.Update(func(b *bolt.Bucket) error { return Apply(t.Context(), b, &Batch{}, model{9999: key}.batch(), true) })
		if got, ok := errors.AsType[*DuplicateError](err); !ok || *got != (DuplicateError{id, 9999}) {
			t.Fatalf("a duplicate of %q gave %v", key, err)
		}
	}
}

func TestLostBlockIsNoticed(t *testing.T) {
	s, _ := builtOf(t, 3000)
	err := s.Update(func(b *bolt.Bucket) error {
		c := b.Cursor()
		c.Seek([]byte("000001500"))
		return b.Delete(c.Key())
	})
	if err != nil {
		t.Fatal(err)
	}
	for _, bounds := range []Range{Everything(), {Hi: []byte{Top}, Descending: true}, {Lo: []byte("000001500"), Hi: []byte("000001501")}} {
		err := s.View(func(b *bolt.Bucket) error {
			_, err := drain(NewCursor(b).Scan(bounds))
			return err
		})
		if !errors.Is(err, bolt.ErrCorrupt) {
			t.Errorf("scanning %q gave %v", bounds.Lo, err)
		}
	}
}

func TestCheckComparesEntries(t *testing.T) {
	s, all := builtOf(t, 10)
	fewer, more := maps.Clone(all), maps.Clone(all)
	delete(fewer, 4)
	more[10] = "x."
	for message, want := range map[string]model{"stray entry for row 4": fewer, "row 10 has no entry": more} {
		err := s.View(func(b *bolt.Bucket) error { return Check(t.Context(), b, want.batch().Scan(Everything())) })
		if !errors.Is(err, bolt.ErrCorrupt) || !strings.Contains(err.Error(), message) {
			t.Errorf("got %v, want %q", err, message)
		}
	}
}

func TestSortCanBeCancelled(t *testing.T) {
	var b Batch
	for id := range row.ID(100_000) {
		b.Add([]byte{byte(id * 7)}, false, id)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := b.Sort(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
