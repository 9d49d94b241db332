package explore

import (
	"bytes"
	"context"
	"slices"
	"strings"

	"pgmosaic/internal/types"
)

// column is a column of the table, as the catalog has it.
type column struct {
	name     string
	typeName string
	category string // pg_type.typcategory
	declared string // the type with its modifier
	indexed  bool   // it is in the key of a multidimensional index
}

func (c column) sql() string { return types.QuoteIdent(c.name) }

func (c column) scalar() scalar { return scalar{c.name, c.sql(), c.typeName} }

// table is what Open learns of the table. It does not change afterwards.
type table struct {
	client
	name    []string
	columns []column
	rows    int
	plane   plane
	charts  []chart
}

func describe(ctx context.Context, c client, o Options) (*table, error) {
	t := &table{client: c, name: o.Table}
	if err := t.listColumns(ctx); err != nil {
		return nil, err
	}
	all, err := t.count(ctx, nil)
	if err != nil {
		return nil, err
	}
	t.rows = all.Rows
	position, err := t.choosePosition(o)
	if err != nil {
		return nil, err
	}
	if t.plane, err = t.newPlane(ctx, position, o.Projection); err != nil {
		return nil, err
	}
	return t, t.chooseCharts(ctx, o.Columns, position)
}

func (t *table) listColumns(ctx context.Context) error {
	relation := types.QuoteLiteral(types.QuoteName(t.name...)) + "::regclass"
	indexed := map[int]bool{}
	_, err := t.query(ctx, `SELECT i.indkey::text, i.indnkeyatts
		FROM pg_catalog.pg_index i JOIN pg_catalog.pg_class c ON c.oid = i.indexrelid JOIN pg_catalog.pg_am m ON m.oid = c.relam
		WHERE m.amname <> 'btree' AND i.indrelid = `+relation, func(r row) {
		keys := row(bytes.Fields(r[0]))
		for i := range min(len(keys), r.int(1)) {
			indexed[keys.int(i)] = true
		}
	})
	if err != nil {
		return err
	}
	_, err = t.query(ctx, `SELECT a.attname, t.typname, t.typcategory, pg_catalog.format_type(a.atttypid, a.atttypmod), a.attnum
		FROM pg_catalog.pg_attribute a JOIN pg_catalog.pg_type t ON t.oid = a.atttypid
		WHERE a.attnum > 0 AND NOT a.attisdropped AND a.attrelid = `+relation+" ORDER BY a.attnum", func(r row) {
		t.columns = append(t.columns, column{string(r[0]), string(r[1]), string(r[2]), string(r[3]), indexed[r.int(4)]})
	})
	return err
}

func (t *table) column(name string) (column, error) {
	var names []string
	for _, c := range t.columns {
		if c.name == name {
			return c, nil
		}
		names = append(names, c.name)
	}
	return column{}, badRequest("column %q does not exist: the table has %s", name, strings.Join(names, ", "))
}

// from returns the FROM and WHERE clauses for the rows that meet all conditions.
func (t *table) from(conditions ...[]string) string {
	sql := "\nFROM " + types.QuoteName(t.name...)
	if all := slices.Concat(conditions...); len(all) > 0 {
		sql += "\nWHERE " + strings.Join(all, "\n  AND ")
	}
	return sql
}
