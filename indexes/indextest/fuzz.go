package indextest

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"testing"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
)

var errRollBack = errors.New("roll back")

// Fuzz overwrites or cuts off part of one page or value of a small index, under
// a valid checksum. Every method must then succeed or fail with bolt.ErrCorrupt.
// Its seeds alone make a test of some hundreds of cases.
func Fuzz(f *testing.F, family indexes.Family, spec indexes.Spec) {
	s := loaded(f, family, Config{}, spec, correlated, 600)
	s.store.Insert(s.add(5, s.draws[0]))
	present, absent := Slice(s.live, 0, 60), s.add(60, s.draws[0])
	region, target := indexes.Region{Box: s.box(), Ball: s.ball()}, indexes.Target{Box: Point(s.someKey().Lo)}

	random := rand.New(rand.NewPCG(1, 2))
	for i := range 200 {
		patch := bytes.Repeat([]byte{[]byte{0, 1, 2, 0x7f, 0xff}[random.IntN(5)]}, []int{0, 1, 1, 2, 8}[random.IntN(5)])
		f.Add(uint16(random.IntN(1<<(i%8))), uint16(random.IntN(8<<(i%7))), patch)
	}
	f.Fuzz(func(t *testing.T, which, offset uint16, patch []byte) {
		ctx, index := t.Context(), s.store.Index
		var failures []error
		err := s.store.attempt(func(b *bolt.Bucket) error {
			if err := damage(b, int(which), int(offset), patch); err != nil {
				return err
			}
			failures = []error{
				errorOf(index.Stats(b)),
				errorOf(index.EstimateSearch(b, region)),
				errorOf(index.EstimateNearest(b, target, 10)),
				errorOf(drain(ctx, index.Search(b, region))),
				errorOf(drain(ctx, index.Search(b, indexes.Region{}))),
				errorOf(drainNearest(ctx, index.Nearest(b, target, indexes.Region{}))),
				index.Check(ctx, b, func(indexes.RowID) {}),
				index.Insert(ctx, b, absent),
				index.Delete(ctx, b, present),
			}
			return errRollBack
		})
		if !errors.Is(err, errRollBack) {
			t.Fatal(err)
		}
		for call, err := range failures {
			if err != nil && !errors.Is(err, bolt.ErrCorrupt) {
				t.Errorf("call %d: %v", call, err)
			}
		}
	})
}

func errorOf[T any](_ T, err error) error { return err }

// damage patches one of the bucket's pages and values, or cuts it off at offset
// if the patch is empty. It counts pages from both ends, where headers and roots are.
func damage(b *bolt.Bucket, which, offset int, patch []byte) error {
	type value struct {
		bytes []byte
		put   func([]byte) error
	}
	var values []value
	for from := bolt.PageID(0); ; {
		id, payload, found, err := b.FindPage(from)
		if err != nil {
			return err
		}
		if from = id + 1; !found {
			break
		}
		values = append(values, value{payload, func(p []byte) error { return b.PutPage(id, p) }})
	}
	cursor := b.Cursor()
	for ok := cursor.Seek(nil); ok; ok = cursor.Next() {
		key := cursor.Key()
		values = append(values, value{cursor.Value(), func(p []byte) error { return b.Put(key, p) }})
	}
	at := which / 2 % len(values)
	if which%2 == 1 {
		at = len(values) - 1 - at
	}
	damaged := bytes.Clone(values[at].bytes)
	if offset %= len(damaged) + 1; len(patch) == 0 {
		damaged = damaged[:offset]
	}
	copy(damaged[offset:], patch)
	return errors.Join(cursor.Err(), values[at].put(damaged))
}
