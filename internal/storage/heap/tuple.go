package heap

import (
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/row"
	"pgmosaic/internal/types"
)

// Tuple is a row wherever it lies: encoded, or at a position of a group. The zero Tuple is no row.
type Tuple struct {
	row      row.Row
	group    *Group
	position int
}

// TupleOf returns the tuple of an encoded row, which may be empty.
func TupleOf(r row.Row) Tuple { return Tuple{row: r} }

// Tuple returns the row at a position.
func (g *Group) Tuple(position int) Tuple { return Tuple{group: g, position: position} }

// Exists reports whether t is a row.
func (t Tuple) Exists() bool { return len(t.row) > 0 || t.group != nil }

// Size returns the bytes that the row counts for in its heap's Header.
func (t Tuple) Size() int {
	if t.group != nil {
		return t.group.rowSize
	}
	return len(t.row)
}

// Decode sets the projection's slots of dst. The values borrow stored bytes, and
// outlive the tuple.
func (t Tuple) Decode(p *row.Projection, dst []types.Value) error {
	if t.group == nil {
		p.Decode(t.row, dst)
		return nil
	}
	wanted, slots := p.Columns()
	for i, position := range wanted {
		c, err := t.group.Chunk(position)
		if err != nil {
			return err
		}
		if dst[slots[i]], err = c.At(t.position); err != nil {
			return err
		}
	}
	return nil
}

// Row returns the whole row, which outlives the tuple. That of a group must be encoded
// anew, so Decode is the quicker.
func (t Tuple) Row() (row.Row, error) {
	if t.group == nil {
		return t.row, nil
	}
	a := newAssembler(t.group.columns, liveColumns(t.group.columns))
	return a.assemble(t)
}

// liveColumns returns the positions of the columns that have not been dropped.
func liveColumns(columns []catalog.Column) (live []int) {
	for position := range columns {
		if !columns[position].Dropped {
			live = append(live, position)
		}
	}
	return live
}

// assembler encodes some columns of the rows of groups, with NULL for the others.
type assembler struct {
	columns    []catalog.Column
	projection *row.Projection
	values     []types.Value
	buffer     []byte
}

func newAssembler(columns []catalog.Column, wanted []int) assembler {
	return assembler{columns: columns, projection: row.InPlace(columns, wanted), values: make([]types.Value, len(columns))}
}

// assemble returns a row that is valid until the next call.
func (a *assembler) assemble(t Tuple) (row.Row, error) {
	if t.group == nil {
		return t.row, nil
	}
	if err := t.Decode(a.projection, a.values); err != nil {
		return nil, err
	}
	a.buffer = row.Append(a.buffer[:0], a.columns, a.values)
	return a.buffer, nil
}
