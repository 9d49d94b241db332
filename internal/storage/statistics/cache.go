package statistics

import (
	"context"
	"maps"
	"math"
	"sync"

	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/heap"
	"pgmosaic/internal/storage/row"
	"pgmosaic/internal/types"
)

const (
	sampleRows = 8192
	// sampleGroups bounds the chunks that are read, and so checksummed, for a column.
	sampleGroups = 64
	// staleShare is the share of a table's rows that must change for it to be sampled again.
	staleShare = 0.1
)

// Cache holds the latest sample of each column. Its zero value is empty, and it is safe
// for concurrent use.
type Cache struct {
	mu      sync.RWMutex
	entries map[Key]entry
}

// Key identifies a column.
type Key struct {
	Table    types.OID
	Position int
}

type entry struct {
	column *Column
	nextID row.ID // of the heap that was sampled
}

// describes reports whether h is still much as it was. New ids stand for inserts and
// updates; they overcount, as blocks leave some unused. An older snapshot makes do with a
// newer sample, or the two would keep replacing each other's.
func (e entry) describes(h *heap.Heap) bool {
	if e.column == nil {
		return false
	}
	changed := max(float64(h.NextID())-float64(e.nextID), math.Abs(float64(h.Rows)-e.column.Rows))
	return h.NextID() < e.nextID || changed <= staleShare*e.column.Rows
}

// Get returns the sample of a column, or nil if it has none that still describes h.
func (c *Cache) Get(key Key, h *heap.Heap) *Column {
	c.mu.RLock()
	defer c.mu.RUnlock()
	if e := c.entries[key]; e.describes(h) && e.column.Type == h.Columns[key.Position].Type {
		return e.column
	}
	return nil
}

// Renew samples a column of h, and returns nil if it finds no row. It also forgets the
// columns that have been dropped from the latest catalog.
func (c *Cache) Renew(ctx context.Context, key Key, h *heap.Heap, latest *catalog.Catalog) (*Column, error) {
	column, err := sample(ctx, h, key.Position)
	if column == nil {
		return nil, err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.entries == nil {
		c.entries = map[Key]entry{}
	}
	c.entries[key] = entry{column, h.NextID()}
	maps.DeleteFunc(c.entries, func(k Key, _ entry) bool {
		t := latest.TableByOID(k.Table)
		return t == nil || k.Position < len(t.Columns) && t.Columns[k.Position].Dropped
	})
	return column, nil
}

func sample(ctx context.Context, h *heap.Heap, position int) (*Column, error) {
	b := builder{Column: Column{Type: h.Columns[position].Type, Rows: float64(h.Rows)}}
	projection, value := row.NewProjection(h.Columns, []int{position}, []int{0}), make([]types.Value, 1)
	err := h.Sample(ctx, sampleRows, sampleGroups, func(t heap.Tuple) error {
		err := t.Decode(projection, value)
		b.add(value[0])
		return err
	})
	if err != nil || b.Sampled == 0 {
		return nil, err
	}
	return b.finish(), nil
}
