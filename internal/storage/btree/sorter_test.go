package btree

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"pgmosaic/internal/storage/row"
	"pgmosaic/internal/sys/memory"
)

func TestSorterAgreesWithABatch(t *testing.T) {
	const entries = 20_000
	for limit, spills := range map[int64]bool{1: true, 2 << 20: true, 1 << 30: false} {
		for _, expected := range []int{0, entries, 10 * entries} {
			budget := memory.NewBudget(t.TempDir())
			budget.SetLimit(limit)
			owner, random := budget.NewOwner(), rand.New(rand.NewPCG(1, 2))
			sorter, want := NewSorter(t.Context(), owner, expected), &Batch{}
			for id := range row.ID(entries) {
				key := fmt.Appendf(nil, "%04d%s.", random.IntN(5000), strings.Repeat("x", int(id)/200))
				if id%1000 == 999 {
					key = bytes.Repeat([]byte("y"), MaxKeySize)
				}
				want.Add(key, false, id)
				if err := sorter.Add(key, false, id); err != nil {
					t.Fatal(err)
				}
			}
			if err := errors.Join(want.Sort(t.Context()), sorter.Finish()); err != nil {
				t.Fatal(err)
			}
			got, err := sorter.Batch()
			if err != nil || got.Len() != entries || owner.Spilled() > 0 != spills {
				t.Fatalf("limit %d, %d expected: spilled %d bytes, error %v", limit, expected, owner.Spilled(), err)
			}
			for i := range entries {
				if !bytes.Equal(got.At(i), want.At(i)) {
					t.Fatalf("limit %d, %d expected: entry %d differs", limit, expected, i)
				}
			}
			owner.Close()
		}
	}
}
