package pgcatalog

import (
	"fmt"
	"maps"
	"slices"
	"strings"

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
			Indisunique: ix.Unique, Indisprimary: ix.Primary, Indimmediate: true, Indisvalid: true, Indisready: true, Indislive: true,
			Indkey: attnums(slices.Concat(ix.Columns, ix.Include)), Indclass: make(oidvector, keys), Indoption: make(int2vector, keys),
		}
		for _, position := range ix.Columns {
			row.Indcollation = append(row.Indcollation, c.shownCollation(o.Table.Columns[position]).OID)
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

// indexDefinition returns the statement that creates an index on the named table.
func indexDefinition(o Object, tableName string) string {
	ix := o.Index
	key := strings.TrimSpace(columnList(o.Table, ix.Columns) + " " + ix.OpClass)
	text := fmt.Sprintf("CREATE %sINDEX %s ON %s USING %s (%s)",
		choose(ix.Unique, "UNIQUE ", ""), types.QuoteIdent(ix.Name), tableName, ix.Method, key)
	if len(ix.Include) > 0 {
		text += " INCLUDE (" + columnList(o.Table, ix.Include) + ")"
	}
	if len(ix.Options) == 0 {
		return text
	}
	var options []string
	for _, option := range slices.Sorted(maps.Keys(ix.Options)) {
		options = append(options, types.QuoteIdent(option)+"="+types.QuoteLiteral(ix.Options[option]))
	}
	return text + " WITH (" + strings.Join(options, ", ") + ")"
}
