package source

import (
	"cmp"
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

	notedQuotes bool
}

func (f *File) readCSV() (Reader, error) {
	r := &csvReader{csvLayout: f.layout, file: f, scanner: f.scanRows(f.layout.delimiter, f.layout.skipLines), needed: f.layout.width}
	if r.width > maxColumns {
		return nil, fmt.Errorf("line %d has %d columns, and the most is %d", r.skipLines+1, r.width, maxColumns)
	}
	headings := make([]string, r.width)
	copy(headings, r.names)
	if r.header != nil {
		r.needed = len(trimTrailingEmpty(r.header))
		row, err := r.scanner.next()
		if err == nil {
			err = r.checkQuotes(row)
		}
		if err != nil {
			return nil, err
		}
	}
	for _, heading := range headings {
		r.add(heading, Column{Guessed: r.names != nil && r.header == nil})
	}
	return r, nil
}

// nextRow skips the lines within a table that are no rows.
func (r *csvReader) nextRow() (textRow, error) {
	for {
		switch row, err := r.scanner.next(); {
		case err != nil:
			return row, err
		case r.width > 1 && slices.Equal(row.cells, r.header): // as joining files, or printing pages, leaves it
			r.file.note("left out the lines that repeat the header")
		case r.delimiter == ' ' && r.width > 1 && isComment(row):
			r.file.note("left out the comments between the rows")
		default:
			return row, nil
		}
	}
}

func (r *csvReader) checkWidth(row textRow) (err error) {
	if got := len(row.cells); got < r.needed {
		err = fmt.Errorf("line %d, column %d (%s): the row ends after %d of %d columns: fix it, or give --ignore-line %[1]d",
			row.line, got+1, r.list[got].Name, got, r.needed)
	} else if got := len(trimTrailingEmpty(row.cells)); got > r.width {
		err = fmt.Errorf("line %d, column %d: the row has %d columns, but line %d has %d: "+
			"quote a cell that holds %q, or give --delimiter, or --skip for lines above the header",
			row.line, r.width+1, got, r.skipLines+1, r.width, string(r.delimiter))
	}
	if err != nil && row.lastLine > row.line {
		return fmt.Errorf("%w; as quotes join it with the lines up to %d, %s", err, row.lastLine, quoteAdvice)
	}
	return err
}

func (r *csvReader) Next() (Record, error) {
	row, err := r.nextRow()
	if err != nil {
		return Record{}, err
	}
	if err := cmp.Or(r.checkWidth(row), r.checkQuotes(row)); err != nil {
		return Record{}, err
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
