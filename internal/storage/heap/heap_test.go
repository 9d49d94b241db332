package heap

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"pgmosaic/bolt"
	"pgmosaic/internal/storage/row"
	"pgmosaic/internal/testutil/bolttest"
)

type model struct {
	rows   map[row.ID]row.Row
	lastID row.ID
	random *rand.Rand
}

func (m *model) randomRows(count, largest int) row.Source {
	return row.Source{Count: count, Each: func(visit func(row.ID, row.Row) error) (err error) {
		for i := 0; i < count && err == nil; i++ {
			err = visit(0, bytes.Repeat([]byte{byte(i)}, 1+m.random.IntN(largest)))
		}
		return err
	}}
}

func (m *model) change(ctx context.Context, h *Heap) error {
	share := []float64{0, 0.01, 0.5, 1}[m.random.IntN(4)]
	stride := row.ID(2 + m.random.IntN(3)) // every so many blocks are spared
	doomed := slices.DeleteFunc(slices.Sorted(maps.Keys(m.rows)), func(id row.ID) bool {
		return m.random.Float64() >= share || stride < 4 && id>>slotBits%stride == 0
	})
	removed, err := h.Delete(ctx, doomed)
	if err != nil {
		return err
	}
	size := [][2]int{{0, 1}, {1, 40}, {3000, 3}, {500, 300}, {8, 100_000}}[m.random.IntN(5)]
	added, err := h.Append(ctx, m.randomRows(size[0], size[1]))
	if err != nil {
		return err
	}
	return errors.Join(h.Save(), removed.Each(func(id row.ID, r row.Row) error {
		if !bytes.Equal(r, m.rows[id]) {
			return fmt.Errorf("row %d was deleted with other contents", id)
		}
		delete(m.rows, id)
		return nil
	}), added.Each(func(id row.ID, r row.Row) error {
		if id <= m.lastID {
			return fmt.Errorf("id %d follows %d", id, m.lastID)
		}
		m.rows[id], m.lastID = bytes.Clone(r), id
		return nil
	}))
}

func (m *model) compare(ctx context.Context, h *Heap) error {
	for id := range m.lastID + 2 {
		if r, err := h.Fetch(id); err != nil || !bytes.Equal(r, m.rows[id]) {
			return errors.Join(err, fmt.Errorf("row %d differs", id))
		}
	}
	if h.Rows != int64(len(m.rows)) {
		return fmt.Errorf("the heap counts %d rows of %d", h.Rows, len(m.rows))
	}
	return h.Check(ctx, func(r row.Row) bool { return bytes.Count(r, r[:1]) == len(r) })
}

func opened(use func(*Heap) error) func(*bolt.Bucket) error {
	return func(b *bolt.Bucket) error {
		h, err := Open(b)
		if err != nil {
			return err
		}
		return use(&h)
	}
}

func newHeap(t *testing.T) (*bolttest.Store, *model) {
	s := bolttest.New(t)
	err := s.Update(func(b *bolt.Bucket) error {
		var h Heap
		h.MoveTo(b)
		return h.Save()
	})
	if err != nil {
		t.Fatal(err)
	}
	return s, &model{rows: map[row.ID]row.Row{}, random: rand.New(rand.NewPCG(1, 2))}
}

func TestAgainstModel(t *testing.T) {
	s, m := newHeap(t)
	for range 40 {
		err := errors.Join(
			s.Update(opened(func(h *Heap) error { return m.change(t.Context(), h) })),
			s.View(opened(func(h *Heap) error { return m.compare(t.Context(), h) })))
		if err != nil {
			t.Fatal(err)
		}
	}
}

func TestLostBlockIsNotTakenForDeletedRows(t *testing.T) {
	s, m := newHeap(t)
	err := s.Update(opened(func(h *Heap) error {
		_, err := h.Append(t.Context(), m.randomRows(500, 300))
		return errors.Join(err, h.Save(), h.bucket.DeletePage(2))
	}))
	if err != nil {
		t.Fatal(err)
	}
	for name, read := range map[string]func(*Heap) error{
		"scan": func(h *Heap) error { return h.All(t.Context()).Each(func(row.ID, row.Row) error { return nil }) },
		"fetch": func(h *Heap) error {
			_, err := h.Fetch(idAt(2, 0))
			return err
		},
	} {
		if err := s.View(opened(read)); !errors.Is(err, bolt.ErrCorrupt) {
			t.Errorf("a %s gave %v", name, err)
		}
	}
}
