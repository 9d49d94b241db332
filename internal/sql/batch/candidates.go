package batch

import (
	"math/bits"

	"pgmosaic/indexes/kernel"
	"pgmosaic/internal/storage/heap"
	"pgmosaic/internal/storage/row"
)

// Candidates sorts the row ids that an index gives, in any order, by row group.
type Candidates struct {
	Masks    []kernel.Mask // by group; nil for one without any
	Unsealed []row.ID      // those after the last group

	groups []*heap.Group
	// firstAt has, for each run of 2^shift ids, the first group that may hold one of them.
	firstAt []int32
	shift   int
}

// NewCandidates returns an empty set.
func NewCandidates(groups []*heap.Group) *Candidates {
	c := &Candidates{Masks: make([]kernel.Mask, len(groups)), groups: groups}
	if len(groups) > 0 {
		last := uint64(groups[len(groups)-1].LastID())
		c.shift = bits.Len64(last / uint64(16*len(groups)))
	}
	for i, g := range groups {
		for len(c.firstAt) <= int(g.LastID()>>c.shift) {
			c.firstAt = append(c.firstAt, int32(i))
		}
	}
	return c
}

// Add puts ids in the set. It ignores those of rows that a group no longer has.
func (c *Candidates) Add(ids []row.ID) {
	for _, id := range ids {
		i := len(c.groups)
		if run := uint64(id) >> c.shift; run < uint64(len(c.firstAt)) {
			for i = int(c.firstAt[run]); i < len(c.groups) && c.groups[i].LastID() < id; {
				i++
			}
		}
		if i == len(c.groups) {
			c.Unsealed = append(c.Unsealed, id)
		} else if position, ok := c.groups[i].Position(id); ok {
			if c.Masks[i] == nil {
				c.Masks[i] = make(kernel.Mask, kernel.MaskWords(c.groups[i].Rows))
			}
			c.Masks[i][position>>6] |= 1 << (position & 63)
		}
	}
}
