package source

import (
	"fmt"
	"slices"
)

type csvReader struct {
	columns
	csvLayout
	file    *File
	scanner rowScanner
	needed  int // cells that a row must have
	fields  []Field
}

func (f *File) readCSV() (Reader, error) {
	r := &csvReader{csvLayout: f.layout, file: f, scanner: f.scanRows(f.layout.delimiter, f.layout.skipLines), needed: f.layout.width}
	if r.width > maxColumns {
		return nil, fmt.Errorf("line %d has %d columns, and the most is %d", r.skipLines+1, r.width, maxColumns)
	}
	headings := make([]string, r.width)
	if r.header != nil {
		if _, err := r.scanner.next(); err != nil {
			return nil, err
		}
		headings, r.needed = r.header, len(trimTrailingEmpty(r.header))
	}
	for _, heading := range headings {
		r.add(heading, Column{})
	}
	return r, nil
}

func (r *csvReader) Next() (Record, error) {
	row, err := r.scanner.next()
	// Joining files, or printing pages, repeats the header.
	for err == nil && r.width > 1 && slices.Equal(row.cells, r.header) {
		r.file.note("left out the lines that repeat the header")
		row, err = r.scanner.next()
	}
	if err != nil {
		return Record{}, err
	}
	if got := len(row.cells); got < r.needed {
		return Record{}, fmt.Errorf("line %d, column %d (%s): the row ends after %d of %d columns: mend it, or give --ignore-line %[1]d",
			row.line, got+1, r.list[got].Name, got, r.needed)
	}
	if got := len(trimTrailingEmpty(row.cells)); got > r.width {
		return Record{}, fmt.Errorf("line %d, column %d: the row has %d columns, but line %d has %d: "+
			"quote a cell that holds %q, or give --delimiter, or --skip for lines above the header",
			row.line, r.width+1, got, r.skipLines+1, r.width, string(r.delimiter))
	}
	r.fields = r.fields[:0]
	for _, cell := range row.cells {
		field := Field{Kind: Cell, Text: cell}
		if cell == "" {
			field.Kind = Null
		}
		r.fields = append(r.fields, field)
	}
	return Record{line(row.line), r.fields}, nil
}
