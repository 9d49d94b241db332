package exec

import (
	"container/heap"

	"pgmosaic/internal/storage/row"
	"pgmosaic/internal/types"
)

type candidate struct {
	values []types.Value // its sort keys, and then its columns
	id     row.ID
}

// candidates is a heap with the first row in order on top.
type candidates struct {
	order ordering
	rows  []candidate
}

func (c *candidates) push(row candidate) {
	c.rows = append(c.rows, row)
	heap.Fix(c, len(c.rows)-1)
}

func (c *candidates) pop() candidate {
	top := c.rows[0]
	heap.Pop(c)
	return top
}

// These implement heap.Interface. Callers use push and pop, which avoid boxing a row.

func (c *candidates) Len() int      { return len(c.rows) }
func (c *candidates) Swap(i, j int) { c.rows[i], c.rows[j] = c.rows[j], c.rows[i] }
func (c *candidates) Push(row any)  { c.rows = append(c.rows, row.(candidate)) }

func (c *candidates) Pop() any {
	c.rows = c.rows[:len(c.rows)-1]
	return nil
}

func (c *candidates) Less(i, j int) bool {
	order := c.order.compare(c.rows[i].values, c.rows[j].values)
	return order < 0 || order == 0 && c.rows[i].id < c.rows[j].id
}
