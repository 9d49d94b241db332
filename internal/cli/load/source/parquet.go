package source

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/parquet-go/parquet-go"
)

// parquetReader gives each leaf of the schema a column: a struct's fields are
// flattened, and a list becomes one value.
type parquetReader struct {
	columns
	leaves []parquetLeaf
	groups []parquet.RowGroup // not yet started
	group  parquet.Rows

	batch   []parquet.Row
	pending []parquet.Row // of batch
	rows    int64
	fields  []Field
}

type parquetLeaf struct {
	parquetType
	list bool
	// The least definition level at which a list has an element. One below, it is empty.
	elementLevel int
}

func (f *File) readParquet() (_ Reader, err error) {
	defer recoverCorruption(&err)
	file, err := parquet.OpenFile(f.bytes(), f.size, parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, fmt.Errorf("this is not a whole Parquet file: %w", err)
	}
	r := &parquetReader{groups: file.RowGroups(), batch: make([]parquet.Row, 128)}
	for _, column := range file.Root().Columns() {
		r.addLeaves(column, nil, 0)
	}
	r.fields = make([]Field, len(r.leaves))
	return r, nil
}

// recoverCorruption is needed because the library panics on some damaged files.
func recoverCorruption(err *error) {
	if r := recover(); r != nil {
		*err = fmt.Errorf("the Parquet file is damaged: %v", r)
	}
}

func (r *parquetReader) addLeaves(column *parquet.Column, path []string, elementLevel int) {
	// The levels that only wrap a list's elements add nothing to the name.
	switch name := column.Name(); {
	case len(path) > 0 && column.Repeated() && (name == "list" || name == "array" || name == "bag"):
	case elementLevel > 0 && (name == "element" || name == "item" || name == "array_element"):
	default:
		path = append(path[:len(path):len(path)], name)
	}
	if column.Repeated() {
		elementLevel = column.MaxDefinitionLevel()
	}
	if !column.Leaf() {
		for _, child := range column.Columns() {
			r.addLeaves(child, path, elementLevel)
		}
		return
	}

	leaf := parquetLeaf{parquetTypeOf(column.Type()), elementLevel > 0, elementLevel}
	described := Column{Type: leaf.sqlType}
	switch {
	case leaf.text == nil:
		described.Unreadable = fmt.Sprintf("its Parquet type is %v", column.Type())
	case column.MaxRepetitionLevel() > 1:
		leaf.text, described.Unreadable = nil, "it holds lists within lists"
	case leaf.list:
		described.Type = ""
	}
	r.leaves = append(r.leaves, leaf)
	r.add(strings.Join(path, "_"), described)
}

func (r *parquetReader) Next() (_ Record, err error) {
	defer recoverCorruption(&err)
	for len(r.pending) == 0 {
		if err := r.readBatch(); err != nil {
			return Record{}, err
		}
	}
	r.pending[0].Range(func(column int, values []parquet.Value) bool {
		r.leaves[column].read(&r.fields[column], values)
		return true
	})
	r.pending, r.rows = r.pending[1:], r.rows+1
	return Record{row(r.rows), r.fields}, nil
}

// readBatch may find no rows, at the end of a group. It closes a group only then,
// as the values borrow its buffers.
func (r *parquetReader) readBatch() error {
	if r.group == nil {
		if len(r.groups) == 0 {
			return io.EOF
		}
		r.group, r.groups = r.groups[0].Rows(), r.groups[1:]
	}
	n, err := r.group.ReadRows(r.batch)
	if err != nil && !errors.Is(err, io.EOF) {
		return fmt.Errorf("%v or later: the Parquet file is damaged: %w", row(r.rows+1), err)
	}
	if r.pending = r.batch[:n]; n > 0 {
		return nil
	}
	err, r.group = r.group.Close(), nil
	return err
}

func (l parquetLeaf) read(field *Field, values []parquet.Value) {
	floats := field.Floats[:0]
	switch first := values[0]; {
	case l.text == nil, !l.list && first.IsNull(), l.list && first.DefinitionLevel() < l.elementLevel-1:
		*field = Field{}
		return
	case !l.list:
		*field = Field{Kind: l.kind, Text: l.text(first)}
		return
	case first.DefinitionLevel() < l.elementLevel:
		*field = Field{Kind: JSON, Text: "[]"}
		return
	}
	for _, value := range values {
		if l.float == nil || value.IsNull() {
			*field = Field{Kind: JSON, Text: l.jsonArray(values)}
			return
		}
		floats = append(floats, l.float(value))
	}
	*field = Field{Kind: Floats, Floats: floats}
}

func (l parquetLeaf) jsonArray(values []parquet.Value) string {
	elements := make([]string, len(values))
	for i, value := range values {
		if elements[i] = "null"; value.IsNull() {
			continue
		}
		if elements[i] = l.text(value); l.sqlType != "boolean" && (l.kind != Number || !json.Valid([]byte(elements[i]))) {
			elements[i] = QuoteJSON(elements[i])
		}
	}
	return "[" + strings.Join(elements, ",") + "]"
}

// QuoteJSON returns text as a JSON string.
func QuoteJSON(text string) string {
	quoted, _ := json.Marshal(text) // a string cannot fail
	return string(quoted)
}
