package heap

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgmosaic/bolt"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/row"
	"pgmosaic/internal/testutil/bolttest"
	"pgmosaic/internal/types"
)

var testColumns = []catalog.Column{{Type: types.Int8}, {Type: types.Text}, {Type: types.Float8}}

var allColumns = []int{0, 1, 2}

type model struct {
	rows   map[row.ID]row.Row
	lastID row.ID
	random *rand.Rand
}

func (m *model) randomRows(count, longest int) row.Source {
	rows := make([]row.Row, count)
	for i := range rows {
		values := []types.Value{types.NewInt(m.random.Int64N(1000)), types.NewText(strings.Repeat("x", m.random.IntN(longest))), types.Null}
		if i%5 > 0 {
			values[2] = types.NewFloat(float64(i) / 4)
		}
		rows[i] = row.Append(nil, testColumns, values)
	}
	return row.Source{Count: count, Each: func(visit func(row.ID, row.Row) error) (err error) {
		for i := 0; i < count && err == nil; i++ {
			err = visit(0, rows[i])
		}
		return err
	}}
}

func (m *model) change(ctx context.Context, h *Heap, count, longest int) error {
	share := []float64{0, 0, 0.01, 0.01, 0.6, 1}[m.random.IntN(6)]
	stride := row.ID(2 + m.random.IntN(3)) // every so many blocks are spared
	doomed := slices.DeleteFunc(slices.Sorted(maps.Keys(m.rows)), func(id row.ID) bool {
		return m.random.Float64() >= share || stride < 4 && id>>slotBits%stride == 0
	})
	removed, err := h.Delete(ctx, doomed, allColumns)
	if err != nil {
		return err
	}
	added, err := h.Append(ctx, m.randomRows(count, longest))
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
		m.rows[id], m.lastID = r, id
		return nil
	}))
}

func (m *model) compare(ctx context.Context, h *Heap) error {
	for id := row.ID(0); id < m.lastID+2; id += row.ID(1 + m.random.IntN(20)) {
		found, err := h.Find(id)
		r, rowErr := found.Row()
		if err != nil || !bytes.Equal(r, m.rows[id]) {
			return errors.Join(err, rowErr, fmt.Errorf("row %d differs", id))
		}
	}
	scanned := 0
	err := h.All(ctx, allColumns).Each(func(id row.ID, r row.Row) error {
		if scanned++; !bytes.Equal(r, m.rows[id]) {
			return fmt.Errorf("row %d differs in a scan", id)
		}
		return nil
	})
	if h.Rows != int64(len(m.rows)) || scanned != len(m.rows) {
		return errors.Join(err, fmt.Errorf("the heap counts %d rows and gives %d, of %d", h.Rows, scanned, len(m.rows)))
	}
	return errors.Join(err, h.Check(ctx))
}

func opened(use func(*Heap) error) func(*bolt.Bucket) error {
	return func(b *bolt.Bucket) error {
		h, err := Open(b, testColumns)
		if err != nil {
			return err
		}
		return use(&h)
	}
}

func newHeap(t testing.TB) (*bolttest.Store, *model) {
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
	for name, sizes := range map[string][][2]int{
		"blocks":      {{0, 1}, {1, 40}, {3000, 3}, {500, 300}, {8, 100_000}},
		"trickle":     {{bulkRows - 1, 3}, {bulkRows - 1, 30}},
		"bulk":        {{1, 40}, {bulkRows, 3}, {500, 300}, {70_000, 3}},
		"wide values": {{300, 100_000}, {1, 40}},
	} {
		t.Run(name, func(t *testing.T) {
			s, m := newHeap(t)
			groups := uint64(0)
			for range 24 {
				size := sizes[m.random.IntN(len(sizes))]
				err := errors.Join(
					s.Update(opened(func(h *Heap) error { return m.change(t.Context(), h, size[0], size[1]) })),
					s.View(opened(func(h *Heap) error {
						groups = h.sealed.lastNumber
						return m.compare(t.Context(), h)
					})))
				if err != nil {
					t.Fatal(err)
				}
			}
			if (groups == 0) != (name == "blocks") {
				t.Errorf("%d groups were sealed", groups)
			}
		})
	}
}

func TestSmallCommitsLeaveFewGroupsAndFewUnsealedRows(t *testing.T) {
	s, m := newHeap(t)
	err := s.Update(opened(func(h *Heap) error {
		for count := bulkRows; h.Rows < 200_000; count = 1 + m.random.IntN(600) {
			if _, err := h.Append(t.Context(), m.randomRows(count, 3)); err != nil {
				return err
			}
			if groups := h.directory.len(); h.BlockRows() >= tailRows || groups > 7+int(h.Rows)/20_000 {
				return fmt.Errorf("%d rows are in %d groups, but for %d", h.Rows, groups, h.BlockRows())
			}
		}
		return errors.Join(h.Save(), h.Check(t.Context()))
	}))
	if err != nil {
		t.Fatal(err)
	}
}

// A table of format 1 has all its rows in blocks.
func TestOldBlocksAreSealedWithTheirIDs(t *testing.T) {
	s, m := newHeap(t)
	err := s.Update(opened(func(h *Heap) error {
		err := h.appendToBlocks(m.randomRows(150_000, 5), new(idRuns))
		return errors.Join(err, h.Save(), h.All(t.Context(), allColumns).Each(func(id row.ID, r row.Row) error {
			m.rows[id], m.lastID = bytes.Clone(r), id
			return nil
		}))
	}))
	for groups := 0; groups < 2 && err == nil; groups++ {
		err = s.Update(opened(func(h *Heap) error {
			if !h.NeedsSealing() {
				return errors.New("nothing is left to seal")
			}
			return errors.Join(h.SealGroup(t.Context()), h.Save(), m.compare(t.Context(), h))
		}))
	}
	if err != nil {
		t.Fatal(err)
	}
}

// Whatever a page of a group holds, a heap that passes Check can be read.
func FuzzGroupPages(f *testing.F) {
	s, m := newHeap(f)
	err := s.Update(opened(func(h *Heap) error {
		_, err := h.Append(f.Context(), m.randomRows(100, 200))
		err = errors.Join(err, h.SealGroup(f.Context()))
		_, deleteErr := h.Delete(f.Context(), []row.ID{idAt(1, 3)}, nil)
		return errors.Join(err, deleteErr, h.Save())
	}))
	if err != nil {
		f.Fatal(err)
	}
	pages := []bolt.PageID{directoryPage}
	for n := range firstChunkPage + len(testColumns) + 1 {
		pages = append(pages, (&groupEntry{number: 1}).page(n))
		f.Add(uint8(n), uint16(n), []byte{0xff})
	}
	errUndo := errors.New("undo")
	f.Fuzz(func(t *testing.T, which uint8, at uint16, patch []byte) {
		err := s.Update(opened(func(h *Heap) error {
			id := pages[int(which)%len(pages)]
			page, err := h.bucket.Page(id)
			if err != nil {
				return err
			}
			page = bytes.Clone(page)
			copy(page[int(at)%len(page):], patch)
			if err := h.bucket.PutPage(id, page); err != nil {
				return err
			}
			if err := h.Check(t.Context()); errors.Is(err, bolt.ErrCorrupt) {
				return errUndo
			}
			return cmp.Or(h.All(t.Context(), allColumns).Each(func(id row.ID, _ row.Row) error {
				if found, err := h.Find(id); !found.Exists() {
					return errors.Join(err, fmt.Errorf("row %d is scanned but not found", id))
				}
				return nil
			}), errUndo)
		}))
		if !errors.Is(err, errUndo) {
			t.Fatal(err)
		}
	})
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
		"scan": func(h *Heap) error { return h.All(t.Context(), nil).Each(func(row.ID, row.Row) error { return nil }) },
		"fetch": func(h *Heap) error {
			_, err := h.Find(idAt(2, 0))
			return err
		},
	} {
		if err := s.View(opened(read)); !errors.Is(err, bolt.ErrCorrupt) {
			t.Errorf("a %s gave %v", name, err)
		}
	}
}
