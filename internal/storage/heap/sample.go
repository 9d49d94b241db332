package heap

import (
	"context"
	"math/rand/v2"

	"pgmosaic/internal/storage/row"
)

// NextID returns an id above that of every row that the heap has ever had.
func (h *Header) NextID() row.ID { return h.nextID }

// Sample visits about n rows in the order of their ids, or all if there are no more.
// It reads about maxGroups groups at most. It is a stratified sample, and the same for the same heap.
func (h *Heap) Sample(ctx context.Context, n, maxGroups int, visit func(Tuple) error) error {
	if err := h.loadDirectory(); err != nil {
		return err
	}
	random, stride := rand.New(rand.NewPCG(1, 1)), max(1, float64(h.Rows)/float64(n))

	// Where groups are skipped, the others are sampled more densely to stand for them.
	groupStride := max(1, min(stride, float64(h.directory.len())/float64(maxGroups)))
	groups, rows := strata{random: random, width: groupStride}, strata{random: random, width: stride / groupStride}
	position := rows.next()
	for i := groups.next(); i < h.directory.len(); i = groups.next() {
		g, err := h.group(i)
		if err != nil {
			return err
		}
		for ; position < rows.passed+g.Rows; position = rows.next() {
			if at := position - rows.passed; !g.IsDeleted(at) {
				if err := visit(g.Tuple(at)); err != nil {
					return err
				}
			}
		}
		if rows.passed += g.Rows; ctx.Err() != nil {
			return context.Cause(ctx)
		}
	}
	return h.sampleBlocks(ctx, strata{random: random, width: stride}, visit)
}

func (h *Heap) sampleBlocks(ctx context.Context, rows strata, visit func(Tuple) error) error {
	for s, position := h.ScanBlocks(), rows.next(); ; rows.passed++ {
		_, t, err := s.Next(ctx)
		if !t.Exists() {
			return err
		}
		if rows.passed == position {
			if err := visit(t); err != nil {
				return err
			}
			position = rows.next()
		}
	}
}

// strata picks one position at random from each run of about width, which is at least 1.
// Evenly spaced positions would be fooled by periodic data.
type strata struct {
	random *rand.Rand
	width  float64
	picked int
	passed int // the positions that the caller has left behind
}

func (s *strata) next() int {
	from := int(float64(s.picked) * s.width)
	s.picked++
	return from + s.random.IntN(max(1, int(float64(s.picked)*s.width)-from))
}
