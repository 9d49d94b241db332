package pgcatalog

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

type pgIndex struct {
	Indexrelid, Indrelid                            oid
	Indnatts, Indnkeyatts                           int16
	Indisunique, Indnullsnotdistinct, Indisprimary  bool
	Indisexclusion, Indimmediate, Indisclustered    bool
	Indisvalid, Indcheckxmin, Indisready, Indislive bool
	Indisreplident                                  bool
	Indkey                                          int2vector
	Indcollation, Indclass                          oidvector
	Indoption                                       int2vector
	Indexprs, Indpred                               nodeTree
}

func indexRows(c Context) (rows []pgIndex) {
	for _, o := range c.scope().indexes() {
		ix, keys := o.Index, len(o.Index.Columns)
		row := pgIndex{
			Indexrelid: ix.OID, Indrelid: o.Table.OID, Indnatts: int16(keys + len(ix.Include)), Indnkeyatts: int16(keys),
			Indisunique: ix.Unique, Indnullsnotdistinct: ix.NullsNotDistinct, Indisprimary: ix.Primary, Indimmediate: true, Indisvalid: true, Indisready: true, Indislive: true,
			Indkey: attnums(slices.Concat(ix.Columns, ix.Include)), Indclass: make(oidvector, keys), Indoption: make(int2vector, keys),
		}
		var expressions []string
		for i, position := range ix.Columns {
			row.Indcollation = append(row.Indcollation, columnCollation(*ix.Key(o.Table, i)))
			row.Indclass[i] = opClassOID(o, i)
			row.Indoption[i] = choose[int16](ix.OrderOf(i).Descending, 1, 0) | choose[int16](ix.OrderOf(i).NullsFirst, 2, 0)
			if position == catalog.Computed {
				expressions = append(expressions, ix.Bound.Deparse(ix.Expressions[i]))
			}
		}
		if row.Indexprs = nullIfZero(strings.Join(expressions, ", ")); ix.Predicate != "" {
			row.Indpred = new(ix.Bound.Deparse(ix.Predicate))
		}
		rows = append(rows, row)
	}
	return rows
}

func attnums(positions []int) (numbers []int16) {
	for _, position := range positions {
		numbers = append(numbers, int16(position+1))
	}
	return numbers
}

func columnList(t *catalog.Table, positions []int) string {
	names := make([]string, len(positions))
	for i, position := range positions {
		names[i] = types.QuoteIdent(t.Columns[position].Name)
	}
	return strings.Join(names, ", ")
}

// indexColumns describes an index's keys, and then its included columns.
func indexColumns(t *catalog.Table, ix *catalog.Index) (columns []catalog.Column) {
	for i := range ix.Columns {
		columns = append(columns, *ix.Key(t, i))
	}
	for _, position := range ix.Include {
		columns = append(columns, t.Columns[position])
	}
	return columns
}

// IndexColumnNames returns the names of an index's own columns, numbering those that repeat.
func IndexColumnNames(t *catalog.Table, ix *catalog.Index) (names []string) {
	for _, column := range indexColumns(t, ix) {
		name := column.Name
		for n := 1; slices.Contains(names, name); n++ {
			name = column.Name + strconv.Itoa(n)
		}
		names = append(names, name)
	}
	return names
}

// indexColumnText writes one of an index's keys or, past them, of its included columns.
func indexColumnText(o Object, i int, pretty bool) string {
	columns := slices.Concat(o.Index.Columns, o.Index.Include)
	if columns[i] != catalog.Computed {
		return columnList(o.Table, columns[i:i+1])
	}
	text := indexExpression(o, o.Index.Expressions[i], pretty)
	if n, err := parse.ParseExpr(text); err == nil && text[0] != '(' && (n.GetFuncCall() != nil || n.GetCoalesceExpr() != nil) {
		return text
	}
	return "(" + text + ")"
}

func indexExpression(o Object, text string, pretty bool) string {
	if pretty {
		return text
	}
	return o.Index.Bound.Deparse(text)
}

var orderTexts = map[catalog.KeyOrder]string{
	{Descending: true, NullsFirst: true}: " DESC",
	{Descending: true}:                   " DESC NULLS LAST",
	{NullsFirst: true}:                   " NULLS FIRST",
}

// indexDefinition returns the statement that creates an index.
func (s Scope) indexDefinition(o Object, pretty bool) string {
	ix, table := o.Index, Object{Table: o.Table}
	var keys, options []string
	for i := range ix.Columns {
		keys = append(keys, strings.TrimSpace(indexColumnText(o, i, pretty)+" "+ix.OpClass)+orderTexts[ix.OrderOf(i)])
	}
	text := fmt.Sprintf("CREATE %sINDEX %s ON %s USING %s (%s)", choose(ix.Unique, "UNIQUE ", ""), types.QuoteIdent(ix.Name),
		choose(pretty, s.QualifiedName(table), table.fullName()), ix.Method, strings.Join(keys, ", "))
	text += includeClause(o.Table, ix) + choose(ix.NullsNotDistinct, " NULLS NOT DISTINCT", "")
	for _, option := range slices.Sorted(maps.Keys(ix.Options)) {
		options = append(options, types.QuoteIdent(option)+"="+types.QuoteLiteral(ix.Options[option]))
	}
	if len(options) > 0 {
		text += " WITH (" + strings.Join(options, ", ") + ")"
	}
	if ix.Predicate != "" {
		text += " WHERE " + indexExpression(o, ix.Predicate, pretty)
	}
	return text
}

func includeClause(t *catalog.Table, ix *catalog.Index) string {
	return choose(len(ix.Include) > 0, " INCLUDE ("+columnList(t, ix.Include)+")", "")
}
