package heap

import (
	"errors"
	"testing"

	"pgmosaic/internal/storage/column"
)

// The blocks must get their share of a sample, however many groups are skipped.
func TestSampleIsProportional(t *testing.T) {
	const sealed, unsealed, wanted = 4 * column.MaxRows, bulkRows - 1, 8000
	s, m := newHeap(t)
	err := s.Update(opened(func(h *Heap) error {
		_, err := h.Append(t.Context(), m.randomRows(sealed, 2))
		return errors.Join(err, h.appendToBlocks(m.randomRows(unsealed, 2), new(idRuns)), h.Save())
	}))
	if err != nil {
		t.Fatal(err)
	}
	for _, maxGroups := range []int{2, 4} {
		byGroup, sampled := map[*Group]int{}, 0
		err := s.Update(opened(func(h *Heap) error {
			return h.Sample(t.Context(), wanted, maxGroups, func(row Tuple) error {
				byGroup[row.group]++
				sampled++
				return nil
			})
		}))
		near := func(got, want int) bool { return got > want*9/10 && got < want*11/10 }
		if err != nil || len(byGroup) != maxGroups+1 || !near(sampled, wanted) || !near(byGroup[nil], wanted*unsealed/(sealed+unsealed)) {
			t.Errorf("from %d groups: %d rows, %d of them in blocks, from %d groups; error %v", maxGroups, sampled, byGroup[nil], len(byGroup)-1, err)
		}
	}
}
