package indexkey

import (
	"context"
	"slices"
	"strings"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/btree"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/row"
	"pgmosaic/internal/sys/memory"
	"pgmosaic/internal/types"
)

// Each column of a key starts with one of these. The bytes of a value follow its tag, and
// are inverted in a descending column.
const (
	firstNullTag = 0
	valueTag     = 1
	nullTag      = 2
)

// AppendOrdered appends one column of an ordered index's key.
func AppendOrdered(dst []byte, t *types.Type, v types.Value) []byte {
	if v.IsNull() {
		return append(dst, nullTag)
	}
	return t.AppendKey(append(dst, valueTag), v)
}

// AppendInOrder is AppendOrdered for a column that may sort in another way.
func AppendInOrder(dst []byte, order catalog.KeyOrder, t *types.Type, v types.Value) []byte {
	if v.IsNull() && order.NullsFirst {
		return append(dst, firstNullTag)
	}
	start := len(dst) + 1
	if dst = AppendOrdered(dst, t, v); order.Descending {
		for i := start; i < len(dst); i++ {
			dst[i] = ^dst[i]
		}
	}
	return dst
}

// NotNull returns the bounds of the keys that begin with prefix and go on with a value.
func NotNull(prefix []byte) (lo, hi []byte) {
	return append(slices.Clip(prefix), valueTag), append(slices.Clip(prefix), valueTag+1)
}

// Encoder makes the keys of an index that is no family's. It is not safe for concurrent use.
type Encoder struct {
	decoder
	err   error // from the last row's expressions
	terms Terms
}

// NewEncoder returns the encoder of an index of t.
func NewEncoder(t *catalog.Table, ix *catalog.Index) *Encoder {
	return &Encoder{decoder: decoder{table: t, index: ix}}
}

// AppendValues appends the key of a row, given a value for each of its columns, and reports
// whether it is distinct from every other, as one with a NULL is. It appends nothing if
// the index has no entry for the row, or if Check will fail for its expressions.
func (e *Encoder) AppendValues(dst []byte, values []types.Value) (key []byte, distinct bool) {
	var admitted bool
	if admitted, e.err = e.evaluate(values); !admitted {
		return dst, true
	}
	if e.index.Method == catalog.Packed {
		_, v := e.key(values, 0)
		return appendPacked(dst, v), true
	}
	for i := range e.index.Columns {
		t, v := e.key(values, i)
		dst = AppendInOrder(dst, e.index.OrderOf(i), t, v)
		distinct = distinct || v.IsNull()
	}
	return dst, distinct && !e.index.NullsNotDistinct
}

// AppendRow is AppendValues for an encoded row.
func (e *Encoder) AppendRow(dst []byte, r row.Row) (key []byte, distinct bool) {
	return e.AppendValues(dst, e.decode(r))
}

// Check refuses the last key if it could not be computed, or is too long to store.
func (e *Encoder) Check(key []byte) error {
	if len(key) <= btree.MaxKeySize {
		return e.err
	}
	return sqlerr.New(sqlerr.ProgramLimitExceeded, "index row size %d exceeds maximum %d for index %q",
		len(key), btree.MaxKeySize, e.index.Name)
}

// Sort returns the entries of some rows. With no owner they stay in memory.
func (e *Encoder) Sort(ctx context.Context, owner *memory.Owner, rows row.Source) (*btree.Sorter, error) {
	expected := rows.Count
	if e.index.Predicate != "" {
		expected = 0 // the sorter grows by itself
	}
	sorter := btree.NewSorter(ctx, owner, expected)
	var key []byte
	err := rows.Each(func(id row.ID, r row.Row) error {
		if e.index.Method == catalog.GIN {
			terms, err := e.rowTerms(r)
			for i := 0; i < len(terms) && err == nil; i++ {
				key = terms[i].AppendKey(key[:0])
				err = sorter.Add(key, false, id)
			}
			return err
		}
		var distinct bool
		key, distinct = e.AppendRow(key[:0], r)
		if err := e.Check(key); err != nil || len(key) == 0 {
			return err
		}
		return sorter.Add(key, distinct, id)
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

// Describe formats the key of a row that has one, for a message: (a, b)=(1, 2).
func (e *Encoder) Describe(r row.Row) string {
	e.AppendRow(nil, r)
	env := types.DefaultEnv()
	var names, texts []string
	for i, position := range e.index.Columns {
		if position == catalog.Computed {
			names = append(names, e.index.Expressions[i])
		} else {
			names = append(names, types.QuoteIdent(e.table.Columns[position].Name))
		}
		if t, v := e.key(e.values, i); v.IsNull() {
			texts = append(texts, "null")
		} else {
			texts = append(texts, string(t.AppendText(nil, v, env)))
		}
	}
	return "(" + strings.Join(names, ", ") + ")=(" + strings.Join(texts, ", ") + ")"
}
