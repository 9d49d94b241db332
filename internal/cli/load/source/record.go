package source

import (
	"fmt"
	"strconv"

	"pgmosaic/internal/cli/load/spelling"
)

// Kind is a field's type as far as the file's format gives one.
type Kind uint8

const (
	Null    Kind = iota
	Cell         // text from a table of text, which may spell anything
	String       // a JSON string, which may spell a number or a date
	Number       // Text is a number as SQL spells it
	JSON         // Text is a JSON object or array
	Literal      // Text is a value as SQL spells it
	Floats       // the list in Field.Floats
)

// Field is one value of a record. The zero Field is NULL.
type Field struct {
	Kind   Kind
	Text   string
	Floats []float64
}

// List returns the numbers of a field that is, or spells, a list of them.
func (f Field) List() ([]float64, bool) {
	if f.Kind == Floats {
		return f.Floats, true
	}
	return spelling.List(f.Text)
}

func (f Field) String() string {
	if f.Kind != Floats {
		return f.Text
	}
	text := []byte{'['}
	for i, number := range f.Floats {
		if i > 0 {
			text = append(text, ',')
		}
		text = strconv.AppendFloat(text, number, 'g', -1, 64)
	}
	return string(append(text, ']'))
}

// Column describes a field of every record.
type Column struct {
	Name       string // folded, and unique in the file
	Unnamed    bool   // the name is made up
	Type       string // in SQL, if the format declares one
	Unreadable string // why the fields are all NULL, if they cannot be read
}

// Position is the line or row at which a record starts.
type Position struct {
	unit   string
	number int64
}

func line(number int64) Position { return Position{"line", number} }
func row(number int64) Position  { return Position{"row", number} }

func (p Position) String() string { return fmt.Sprint(p.unit, " ", p.number) }

// Record is a row of the file. It is valid until the next is read.
type Record struct {
	Position Position
	fields   []Field
}

// Field returns the field of a column, counting from zero.
func (r Record) Field(column int) Field {
	if column >= len(r.fields) {
		return Field{}
	}
	return r.fields[column]
}

// Reader is one pass over a file.
type Reader interface {
	// Next returns io.EOF after the last record.
	Next() (Record, error)
	// Columns returns those seen so far. In JSON, any record may add some.
	Columns() []Column
}

// maxColumns is far more than a table has, as columns may be gathered into a vector.
const maxColumns = 20_000

// columns is the part of a Reader that keeps its columns.
type columns struct {
	list  []Column
	taken map[string]bool
}

func (c *columns) Columns() []Column { return c.list }

// add names a column after its heading, or after its position if that is blank.
func (c *columns) add(heading string, column Column) {
	name := spelling.Name(heading)
	if column.Unnamed = name == ""; column.Unnamed {
		name = fmt.Sprint("c", len(c.list)+1)
	}
	column.Name = name
	for n := 2; c.taken[column.Name]; n++ {
		column.Name = fmt.Sprint(name, "_", n)
	}
	if c.taken == nil {
		c.taken = map[string]bool{}
	}
	c.list, c.taken[column.Name] = append(c.list, column), true
}
