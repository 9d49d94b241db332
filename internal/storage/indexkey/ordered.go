package indexkey

import (
	"context"
	"slices"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/btree"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/row"
	"pgmosaic/internal/sys/memory"
	"pgmosaic/internal/types"
)

// Each column of a key starts with one of these, so NULL sorts last.
const (
	valueTag = 1
	nullTag  = 2
)

// AppendOrdered appends one column of an ordered index's key.
func AppendOrdered(dst []byte, t *types.Type, v types.Value) []byte {
	if v.IsNull() {
		return append(dst, nullTag)
	}
	return t.AppendKey(append(dst, valueTag), v)
}

// decoder reads the columns of one index from rows.
type decoder struct {
	table      *catalog.Table
	index      *catalog.Index
	measured   []int // see Measures
	projection *row.Projection
	values     []types.Value
}

// decode returns a value for each column of the table, of which only the
// index's are set. They are valid until the next call.
func (d *decoder) decode(r row.Row) []types.Value {
	if d.projection == nil {
		d.projection = row.InPlace(d.table.Columns, slices.Concat(d.index.Columns, d.measured))
		d.values = make([]types.Value, len(d.table.Columns))
	}
	d.projection.Decode(r, d.values)
	return d.values
}

// Encoder makes the keys of an ordered index. It is not safe for concurrent use.
type Encoder struct{ decoder }

// NewEncoder returns the encoder of an index of t.
func NewEncoder(t *catalog.Table, ix *catalog.Index) *Encoder {
	return &Encoder{decoder{table: t, index: ix}}
}

// AppendValues appends the key of a row, given a value for each of its columns.
func (e *Encoder) AppendValues(dst []byte, values []types.Value) (key []byte, hasNull bool) {
	for _, column := range e.index.Columns {
		dst = AppendOrdered(dst, e.table.Columns[column].Type, values[column])
		hasNull = hasNull || values[column].IsNull()
	}
	return dst, hasNull
}

// AppendRow appends the key of a row.
func (e *Encoder) AppendRow(dst []byte, r row.Row) (key []byte, hasNull bool) {
	return e.AppendValues(dst, e.decode(r))
}

// CheckSize refuses a key that is too long to store.
func (e *Encoder) CheckSize(key []byte) error {
	if len(key) <= btree.MaxKeySize {
		return nil
	}
	return sqlerr.New(sqlerr.ProgramLimitExceeded, "index row size %d exceeds maximum %d for index %q",
		len(key), btree.MaxKeySize, e.index.Name)
}

// Sort returns the entries of some rows. With no owner they stay in memory.
func (e *Encoder) Sort(ctx context.Context, owner *memory.Owner, rows row.Source) (*btree.Sorter, error) {
	sorter := btree.NewSorter(ctx, owner, rows.Count)
	var key []byte
	err := rows.Each(func(id row.ID, r row.Row) error {
		var hasNull bool
		key, hasNull = e.AppendRow(key[:0], r)
		if err := e.CheckSize(key); err != nil {
			return err
		}
		return sorter.Add(key, hasNull, id)
	})
	if err == nil {
		err = sorter.Finish()
	}
	if err != nil {
		sorter.Close()
		return nil, err
	}
	return sorter, nil
}

// Batch is Sort for entries that will be searched.
func (e *Encoder) Batch(ctx context.Context, owner *memory.Owner, rows row.Source) (*btree.Batch, error) {
	sorter, err := e.Sort(ctx, owner, rows)
	if err != nil {
		return nil, err
	}
	return sorter.Batch()
}

// Describe formats a row's key, which has no NULL, for a message: (a, b)=(1, 2).
func (e *Encoder) Describe(r row.Row) string {
	values, env := e.decode(r), types.DefaultEnv()
	var names, texts []byte
	for i, position := range e.index.Columns {
		if i > 0 {
			names, texts = append(names, ", "...), append(texts, ", "...)
		}
		column := e.table.Columns[position]
		names = append(names, types.QuoteIdent(column.Name)...)
		texts = column.Type.AppendText(texts, values[position], env)
	}
	return "(" + string(names) + ")=(" + string(texts) + ")"
}
