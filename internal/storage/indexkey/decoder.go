package indexkey

import (
	"slices"

	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/row"
	"pgmosaic/internal/types"
)

// decoder computes the keys of one index from rows.
type decoder struct {
	table    *catalog.Table
	index    *catalog.Index
	measured []int // see Measures

	projection *row.Projection
	values     []types.Value // by column; only those that the index reads are set

	// These are set at the first row, unless the index is plain.
	predicate   catalog.Func
	expressions []catalog.Func
	computed    []types.Value // by key
}

func (d *decoder) columns() []int {
	if d.index.IsPlain() {
		return slices.Concat(d.index.Columns, d.measured)
	}
	return slices.Concat(d.index.Bound.Reads, d.measured)
}

func (d *decoder) row() []types.Value {
	if d.values == nil {
		d.values = make([]types.Value, len(d.table.Columns))
	}
	return d.values
}

// decode returns a value for each column of the table, of which only the
// index's are set. They are valid until the next call.
func (d *decoder) decode(r row.Row) []types.Value {
	if d.projection == nil {
		d.projection = row.InPlace(d.table.Columns, d.columns())
	}
	d.projection.Decode(r, d.row())
	return d.values
}

// admits reports whether the index has an entry for a row, given a value for each column.
func (d *decoder) admits(values []types.Value) (bool, error) {
	bound := d.index.Bound
	switch {
	case bound == nil:
		return true, nil
	case bound.Err != nil:
		return false, bound.Err
	case d.expressions == nil:
		d.predicate, d.expressions = bound.Program.Compile(d.row())
		d.computed = make([]types.Value, len(d.expressions))
	}
	for _, column := range bound.Reads {
		d.values[column] = values[column]
	}
	if d.predicate == nil {
		return true, nil
	}
	holds, err := d.predicate()
	return holds.Bool() && err == nil, err
}

// evaluate is admits, but also computes the keys of a row that is admitted.
func (d *decoder) evaluate(values []types.Value) (admitted bool, err error) {
	if admitted, err = d.admits(values); !admitted {
		return false, err
	}
	for i, expression := range d.expressions {
		if d.computed[i], err = expression(); err != nil {
			return false, err
		}
	}
	return true, nil
}

// key returns the i-th key of the row that was evaluated last.
func (d *decoder) key(values []types.Value, i int) (*types.Type, types.Value) {
	if column := d.index.Columns[i]; column != catalog.Computed {
		return d.table.Columns[column].Type, values[column]
	}
	return d.index.Bound.Keys[i].Type, d.computed[i]
}

// Verifier finds the rows on which an index's expressions or predicate fail. It is not
// safe for concurrent use.
type Verifier struct{ decoder }

// NewVerifier returns the verifier of an index of t.
func NewVerifier(t *catalog.Table, ix *catalog.Index) *Verifier {
	return &Verifier{decoder{table: t, index: ix}}
}

// Values verifies a row, given a value for each of its columns.
func (v *Verifier) Values(values []types.Value) error {
	_, err := v.evaluate(values)
	return err
}

// Row verifies an encoded row.
func (v *Verifier) Row(_ row.ID, r row.Row) error { return v.Values(v.decode(r)) }

// Computable leaves out the rows on which an index's expressions fail. It is for rows that
// may be dead: one that was deleted before the index was created has never been verified.
func Computable(t *catalog.Table, ix *catalog.Index, rows row.Source) row.Source {
	if ix.IsPlain() {
		return rows
	}
	verifier := NewVerifier(t, ix)
	return row.Source{Count: rows.Count, Each: func(visit func(row.ID, row.Row) error) error {
		return rows.Each(func(id row.ID, r row.Row) (err error) {
			if verifier.Row(id, r) == nil {
				err = visit(id, r)
			}
			return err
		})
	}}
}
