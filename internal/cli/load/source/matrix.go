package source

import (
	"errors"
	"fmt"
	"io"
	"strconv"
)

// maxDims is the most that a vector has.
const maxDims = 16_000

// matrix is the shared part of the readers whose records are a row number and one
// value. Rows count from zero, as in the formats' own tools.
type matrix struct {
	columns
	rows   int64 // read so far
	floats []float64
	fields [2]Field
}

func newMatrix(name, sqlType string) matrix {
	var m matrix
	m.add("id", Column{Type: "bigint"})
	m.add(name, Column{Type: sqlType})
	return m
}

func (m *matrix) record(value Field) Record {
	m.fields = [2]Field{{Kind: Number, Text: strconv.FormatInt(m.rows, 10)}, value}
	m.rows++
	return Record{row(m.rows), m.fields[:]}
}

func (m *matrix) locateError(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = errors.New("the file ends within the row: is it cut off?")
	}
	return fmt.Errorf("%v: %w", row(m.rows+1), err)
}
