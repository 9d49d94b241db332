package source

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/parquet-go/parquet-go"

	"pgmosaic/internal/cli/load/spelling"
)

type parquetReader struct {
	*parquetSchema
	file   *File
	groups []parquetRowGroup // not yet started
	chunks []*chunkReader    // of the current group, by leaf; nil where that is unreadable
	left   int64             // rows of the current group
	rows   int64
	fields []Field
}

func (f *File) readParquet() Reader {
	s := f.parquet
	return &parquetReader{parquetSchema: s, file: f, groups: s.footer.RowGroups, chunks: make([]*chunkReader, len(s.leaves)), fields: make([]Field, len(s.list))}
}

func (f *File) readChunk(group parquetRowGroup, leaf *parquetLeaf) *chunkReader {
	stream := newPageStream(f.bytes(), group.Chunks[leaf.index])
	return &chunkReader{stream: stream, pages: leaf.decoder.PagesFrom(stream), repeated: len(leaf.listLevels) > 0}
}

func (r *parquetReader) Next() (_ Record, err error) {
	defer recoverCorruption(&err)
	if r.left <= 0 {
		if err := r.nextGroup(); err != nil {
			return Record{}, err
		}
	}
	r.left, r.rows = r.left-1, r.rows+1
	fields := r.fields
	for i, chunk := range r.chunks {
		leaf, width := &r.leaves[i], 1
		if leaf.points != nil {
			width = len(leaf.points.axes)
		}
		if chunk != nil {
			values, err := chunk.next()
			if errors.Is(err, io.EOF) {
				err = errors.New("a column has fewer rows than its row group")
			}
			if err != nil {
				return Record{}, fmt.Errorf("%v, column %s: %w", row(r.rows), leaf.name(), corrupt(err))
			}
			leaf.read(fields[:width], values)
		}
		fields = fields[width:]
	}
	return Record{row(r.rows), r.fields}, nil
}

func (r *parquetReader) nextGroup() error {
	for i, chunk := range r.chunks {
		if chunk != nil {
			if err := chunk.finish(); err != nil {
				return fmt.Errorf("after %v, column %s: %w", row(r.rows), r.leaves[i].name(), corrupt(err))
			}
		}
	}
	clear(r.chunks)
	if len(r.groups) == 0 {
		return io.EOF
	}
	for i := range r.leaves {
		if leaf := &r.leaves[i]; leaf.unreadable == "" {
			r.chunks[i] = r.file.readChunk(r.groups[0], leaf)
		}
	}
	r.left, r.groups = r.groups[0].Rows, r.groups[1:]
	return nil
}

// read fills the leaf's fields from its values in one row.
func (l *parquetLeaf) read(fields []Field, values []parquet.Value) {
	field, first, depth := &fields[0], values[0], len(l.listLevels)
	switch {
	case depth == 0 && first.IsNull(), depth > 0 && first.DefinitionLevel() < l.listLevels[0]-1:
		clear(fields)
	case l.points != nil:
		l.points.read(fields, first.ByteArray())
	case depth == 0:
		*field = Field{Kind: l.kind, Text: l.text(first)}
	case depth == 1 && l.float != nil:
		list := spelling.NumberList{Numbers: field.Floats.Numbers[:0]}
		for _, value := range values {
			if !value.IsNull() {
				list.Numbers = append(list.Numbers, l.float(value))
			} else if value.DefinitionLevel() >= l.listLevels[0] { // else the list is empty
				list.AppendNull()
			}
		}
		*field = Field{Kind: Floats, Floats: list}
	default:
		*field = Field{Kind: JSON, Text: string(l.appendJSON(nil, values, 0))}
	}
}

// appendJSON assembles the values that lie within one list at a depth from 0, or,
// below the innermost list, the one value.
func (l *parquetLeaf) appendJSON(dst []byte, values []parquet.Value, depth int) []byte {
	first := values[0]
	switch {
	case depth == len(l.listLevels):
		return append(dst, l.jsonValue(first)...)
	case first.DefinitionLevel() < l.listLevels[depth]-1:
		return append(dst, "null"...)
	case first.DefinitionLevel() < l.listLevels[depth]:
		return append(dst, "[]"...)
	}
	for separator := byte('['); len(values) > 0; separator = ',' {
		n := 1
		for n < len(values) && values[n].RepetitionLevel() > depth+1 {
			n++
		}
		dst, values = l.appendJSON(append(dst, separator), values[:n], depth+1), values[n:]
	}
	return append(dst, ']')
}

func (l *parquetLeaf) jsonValue(value parquet.Value) string {
	if value.IsNull() {
		return "null"
	}
	text := Field{Kind: l.kind, Text: l.text(value)}.String()
	if l.sqlType == "boolean" || (l.kind == Number || l.kind == JSON) && json.Valid([]byte(text)) {
		return text
	}
	return QuoteJSON(text)
}

// QuoteJSON returns text as a JSON string.
func QuoteJSON(text string) string {
	quoted, _ := json.Marshal(text) // a string cannot fail
	return string(quoted)
}
