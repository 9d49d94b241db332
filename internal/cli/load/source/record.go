package source

import (
	"encoding/hex"
	"fmt"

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
	Bytes        // Text is binary data
	Floats       // the list in Field.Floats
)

// Field is one value of a record. The zero Field is NULL.
type Field struct {
	Kind      Kind
	linesDown int32 // from the start of its record
	Text      string
	Floats    spelling.NumberList
}

func floatsField(numbers []float64) Field {
	return Field{Kind: Floats, Floats: spelling.NumberList{Numbers: numbers}}
}

// List returns the numbers of a field that is, or spells, a list of them.
func (f Field) List() (spelling.NumberList, bool) {
	if f.Kind == Floats {
		return f.Floats, true
	}
	return spelling.List(f.Text)
}

func (f Field) String() string {
	if f.Kind == Bytes {
		return `\x` + hex.EncodeToString([]byte(f.Text))
	}
	if f.Kind != Floats {
		return f.Text
	}
	return f.Floats.Format("[]")
}

// Column describes a field of every record.
type Column struct {
	Name       string // folded, and unique in the file
	Unnamed    bool   // the name is made up
	Guessed    bool   // the name comes from a comment, which may be no header
	PartOf     string // the geometry column of which this is a coordinate
	Type       string // in SQL, if the format declares one
	SRID       int32  // of geometries that name none themselves
	IsList     bool   // the format declares lists of numbers, whose values decide between a vector and an array
	Unreadable string // why the fields are all NULL, if they cannot be read
}

// Position is the line or row at which a record starts.
type Position struct {
	unit   string
	number int64
	record int64 // counted from 1, if an earlier record starts on the same line
}

func line(number int64) Position { return Position{unit: "line", number: number} }
func row(number int64) Position  { return Position{unit: "row", number: number} }

func (p Position) String() string {
	if p.record > 0 {
		return fmt.Sprintf("%s %d (record %d)", p.unit, p.number, p.record)
	}
	return fmt.Sprint(p.unit, " ", p.number)
}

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

// PositionOf returns the line of a column's field, which in indented JSON is not the record's first.
func (r Record) PositionOf(column int) Position {
	if down := r.Field(column).linesDown; down > 0 {
		return line(r.Position.number + int64(down))
	}
	return r.Position
}

// Reader is one pass over a file.
type Reader interface {
	// Next returns io.EOF after the last record.
	Next() (Record, error)
	// Columns returns those seen so far. In JSON, any record may add or rename some.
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
	column.Name = c.takeName(name)
	c.list = append(c.list, column)
}

func (c *columns) rename(column int, name string) {
	delete(c.taken, c.list[column].Name)
	c.list[column].Name = c.takeName(name)
}

// takeName adds a number to a name that is in use.
func (c *columns) takeName(name string) string {
	if c.taken == nil {
		c.taken = map[string]bool{}
	}
	unique := name
	for n := 2; c.taken[unique]; n++ {
		unique = fmt.Sprint(name, "_", n)
	}
	c.taken[unique] = true
	return unique
}
