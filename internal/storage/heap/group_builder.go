package heap

import (
	"context"
	"slices"

	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/column"
	"pgmosaic/internal/storage/row"
	"pgmosaic/internal/sys/parallel"
	"pgmosaic/internal/types"
)

// maxGroupValues bounds the memory that sealing takes for a table of many columns.
const maxGroupValues = 1 << 22

// groupBuilder gathers some columns of a group's rows. It borrows their bytes.
type groupBuilder struct {
	columns    []catalog.Column
	projection *row.Projection
	row        []types.Value
	values     [][]types.Value // by column
	ids        idRuns
	bytes      int
	encoders   []column.Encoder // by worker
}

func newGroupBuilder(columns []catalog.Column, wanted []int) groupBuilder {
	return groupBuilder{
		columns: columns, projection: row.InPlace(columns, wanted), row: make([]types.Value, len(columns)),
		values: make([][]types.Value, len(columns)), encoders: make([]column.Encoder, parallel.Workers()),
	}
}

func (b *groupBuilder) hasRoomFor(rows int) bool {
	rows += b.ids.count
	return rows <= column.MaxRows && rows*len(b.columns) <= maxGroupValues && b.bytes < maxGroupBytes
}

func (b *groupBuilder) add(id row.ID, t Tuple) error {
	if err := t.Decode(b.projection, b.row); err != nil {
		return err
	}
	wanted, _ := b.projection.Columns()
	for _, position := range wanted {
		values := b.values[position]
		if len(values) == cap(values) { // append would grow it by only a quarter
			values = slices.Grow(values, max(len(values), 1024))
		}
		b.values[position] = append(values, b.row[position])
	}
	b.ids.add(id)
	b.bytes += t.Size()
	return nil
}

func (b *groupBuilder) reset() {
	for position := range b.values {
		b.values[position] = b.values[position][:0]
	}
	b.ids, b.bytes = idRuns{}, 0
}

func (b *groupBuilder) entry(number uint32) groupEntry {
	return groupEntry{firstID: b.ids.data.id(0), number: number, rowSize: b.bytes / b.ids.count, Rows: b.ids.count}
}

// encode returns a chunk for each column. Those that were not gathered are all NULL.
func (b *groupBuilder) encode(ctx context.Context) ([]column.Encoded, error) {
	chunks := make([]column.Encoded, len(b.columns))
	return chunks, parallel.Each(ctx, len(chunks), func(worker, position int) error {
		if t := b.columns[position].Type; len(b.values[position]) == 0 {
			chunks[position] = column.Nulls(t, b.ids.count)
		} else {
			chunks[position] = b.encoders[worker].Encode(t, b.values[position])
		}
		return nil
	})
}

// Transient puts the wanted columns of the rows that next gives into groups that are not
// stored, so that a scan of groups can take them too.
func Transient(ctx context.Context, next func(context.Context) (row.ID, Tuple, error), columns []catalog.Column, wanted []int) ([]*Group, error) {
	var groups []*Group
	for b := newGroupBuilder(columns, wanted); ; {
		id, t, err := next(ctx)
		if err == nil && b.ids.count > 0 && (!t.Exists() || !b.hasRoomFor(1)) {
			var g *Group
			g, err = b.transient(ctx)
			groups = append(groups, g)
		}
		if err == nil && t.Exists() {
			err = b.add(id, t)
		}
		if err != nil || !t.Exists() {
			return groups, err
		}
	}
}

func (b *groupBuilder) transient(ctx context.Context) (*Group, error) {
	defer b.reset()
	g := &Group{groupEntry: b.entry(1), lastID: b.ids.last, runs: b.ids.data, columns: b.columns}
	chunks, err := b.encode(ctx)
	for i := 0; i < len(chunks) && err == nil; i++ {
		c := &openChunk{column.Chunk{Header: chunks[i].Header}, g.number}
		g.chunks, err = append(g.chunks, c), c.Open(b.columns[i].Type, g.Rows, chunks[i].Body, &chunks[i])
	}
	return g, err
}
