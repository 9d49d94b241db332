package source

import (
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
)

// parquetSchema gives each leaf of a file's schema a column: a struct's fields are
// flattened, and a list becomes one value. A point gets a column for each coordinate.
type parquetSchema struct {
	columns
	footer parquetFooter
	leaves []parquetLeaf
}

type parquetLeaf struct {
	parquetType
	path    []string // without the levels that only wrap a list's elements
	element format.SchemaElement
	index   int // of its chunk in a row group
	decoder *parquet.FileColumnChunk

	// For each enclosing list, outermost first, the least definition level at which
	// it has an element. One level below, it is empty; further below, it is NULL.
	listLevels []int
	unreadable string
	points     *pointLayout // if the values are points in WKB
}

func (f *File) readParquetSchema() (err error) {
	defer recoverCorruption(&err)
	s := &parquetSchema{}
	if s.footer, err = readParquetFooter(f.bytes()); err != nil {
		return err
	}
	decoders, err := s.footer.openDecoders()
	if err != nil {
		return corrupt(err)
	}
	walk := schemaWalk{s, s.footer.Schema[1:], decoders.RowGroups()[0].ColumnChunks()}
	for _, column := range decoders.Root().Columns() {
		walk.visit(column, nil, nil)
	}
	f.parquet = s
	for i := range s.leaves {
		if err := f.addParquetColumns(&s.leaves[i]); err != nil {
			return err
		}
	}
	return nil
}

func (f *File) addParquetColumns(leaf *parquetLeaf) error {
	if geometry, ok := f.parquet.geometryOf(leaf); ok {
		return f.addGeometry(leaf, geometry)
	}
	column := Column{Type: leaf.sqlType, Unreadable: leaf.unreadable}
	switch {
	case len(leaf.listLevels) == 0:
	case len(leaf.listLevels) == 1 && leaf.fitsFloat:
		column.Type, column.IsList = "", true
	default:
		column.Type = "jsonb"
	}
	f.parquet.add(leaf.name(), column)
	return nil
}

func (l *parquetLeaf) name() string { return strings.Join(l.path, "_") }

// schemaWalk visits the library's columns along with the footer's elements, which are
// in the same depth-first order and keep the annotations that the library drops.
type schemaWalk struct {
	schema   *parquetSchema
	elements []format.SchemaElement // not yet visited
	decoders []parquet.ColumnChunk
}

func (w *schemaWalk) visit(column *parquet.Column, path []string, listLevels []int) {
	element := w.elements[0]
	w.elements = w.elements[1:]
	switch name := column.Name(); {
	case len(path) > 0 && column.Repeated() && (name == "list" || name == "array" || name == "bag"):
	case len(listLevels) > 0 && (name == "element" || name == "item" || name == "array_element"):
	default:
		path = append(slices.Clip(path), name)
	}
	if column.Repeated() {
		listLevels = append(slices.Clip(listLevels), column.MaxDefinitionLevel())
	}

	s := w.schema
	if i := column.Index(); column.Leaf() {
		s.leaves = append(s.leaves, parquetLeaf{
			parquetType: parquetTypeOf(element, column.Type()), path: path, element: element, index: i,
			decoder: w.decoders[i].(*parquet.FileColumnChunk), listLevels: listLevels, unreadable: s.footer.unsupported(i),
		})
		return
	}
	before := len(s.leaves)
	for _, child := range column.Columns() {
		w.visit(child, path, listLevels)
	}
	if _, isVariant := element.LogicalType.Value.(*format.VariantType); isVariant {
		s.leaves = append(s.leaves[:before], parquetLeaf{path: path, unreadable: "Parquet's type VARIANT is not supported"})
	}
}
