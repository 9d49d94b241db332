package table

import (
	"testing"

	"pgmosaic/internal/types"
)

// Both commits are small enough to begin as patches. Only building the index again spills.
func TestAPatchThatOutgrowsMemoryBecomesACopy(t *testing.T) {
	const stored, added = 800_000, 66_000
	s := newStore(t)
	s.do(func(tx testTx) {
		tx.createPairs("t")
		tx.load("t", stored, func(i int) []types.Value { return ints(2*int64(i), 0) })
	})
	s.Memory().SetLimit(24 << 20)
	for _, c := range []struct {
		first, step int64
		copies      bool
	}{{2 * stored, 1, false}, {1, 24, true}} {
		s.do(func(tx testTx) {
			tx.load("t", added, func(i int) []types.Value { return ints(c.first+c.step*int64(i), 0) })
		})
		if stats := s.Memory().Stats(); stats.Spilled > 0 != c.copies || stats.Reserved != stats.Shared {
			t.Errorf("keys %d apart: %+v", c.step, stats)
		}
	}
	if got := s.count("t"); got != stored+2*added {
		t.Errorf("the table has %d rows", got)
	}
}
