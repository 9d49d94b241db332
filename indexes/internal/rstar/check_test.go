package rstar

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"testing"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/indextest"
)

// smallTree has three levels. Its root is on its last page.
func smallTree(t *testing.T) *indextest.Store {
	family := indexes.Family{New: func(spec indexes.Spec) (indexes.Index, error) { return New(spec) }}
	spec := indexes.Spec{Dims: 2, Measures: []indexes.MeasureKind{indexes.IntMeasure}, Options: map[string]string{"page_size": "256"}}
	e := indextest.Points(indextest.Uniform, 1, 70, 2)
	e.Measures = []indexes.MeasureColumn{{Bits: make([]uint64, len(e.Rows))}}
	return indextest.NewStore(t, family, spec, e)
}

// detects fails unless Check refuses the tree while a page has other contents.
func detects(index indexes.Index, b *bolt.Bucket, id bolt.PageID, damaged, sound []byte) error {
	if err := b.PutPage(id, damaged); err != nil {
		return err
	}
	if err := index.Check(context.Background(), b, func(indexes.RowID) {}); !errors.Is(err, bolt.ErrCorrupt) {
		return errors.Join(fmt.Errorf("damage to page %d went unreported", id), err)
	}
	return b.PutPage(id, sound)
}

func TestCheckSeesEveryByteOfABranch(t *testing.T) {
	store := smallTree(t)
	last := bolt.PageID(store.Stats().Pages - 1)
	store.Update(func(b *bolt.Bucket) error {
		for _, id := range []bolt.PageID{last, last - 1} {
			sound, err := b.Page(id)
			if err != nil {
				return err
			}
			for at := range sound {
				damaged := bytes.Clone(sound)
				damaged[at] ^= 1
				if err := detects(store.Index, b, id, damaged, sound); err != nil {
					return fmt.Errorf("byte %d: %w", at, err)
				}
			}
		}
		return store.Index.Check(t.Context(), b, func(indexes.RowID) {})
	})
}

func TestCheckSeesAPageOutsideTheTree(t *testing.T) {
	store := smallTree(t)
	store.Update(func(b *bolt.Bucket) error { return detects(store.Index, b, 1000, []byte{0}, nil) })
}

func TestDeletingAnAbsentRowIsCorruption(t *testing.T) {
	store, ctx := smallTree(t), t.Context()
	var err error
	store.Update(func(b *bolt.Bucket) error {
		err = store.Index.Delete(ctx, b, &indexes.Entries{Rows: []indexes.RowID{1000}, Lo: []float64{0.5, 0.5}})
		return nil
	})
	if !errors.Is(err, bolt.ErrCorrupt) {
		t.Errorf("got %v", err)
	}
}
