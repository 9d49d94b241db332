package load

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"pgmosaic/internal/cli/load/spelling"
	"pgmosaic/internal/cli/pgclient"
	"pgmosaic/internal/types"
)

// prepareTable creates the table if there is none, and binds the targets to its columns.
func (l *loader) prepareTable(ctx context.Context) (created bool, err error) {
	err = l.conn.QueryRow(ctx, "SELECT to_regclass($1::text) IS NULL", l.Table.Sanitize()).Scan(&created)
	if err == nil && created {
		err = l.createTable(ctx)
	}
	if err != nil {
		return false, err
	}
	columns, err := l.describeTable(ctx)
	if err != nil {
		return false, err
	}
	return created, l.bind(columns, created)
}

func (l *loader) createTable(ctx context.Context) error {
	var definitions []string
	for _, t := range l.targets {
		sqlType, err := l.typeFor(t)
		if err != nil {
			return err
		}
		definitions = append(definitions, types.QuoteName(t.name)+" "+sqlType)
	}
	l.noteRespelled()
	if len(l.PrimaryKey) > 0 {
		var key []string
		for _, name := range l.PrimaryKey {
			key = append(key, types.QuoteName(spelling.Name(name)))
		}
		definitions = append(definitions, "PRIMARY KEY ("+strings.Join(key, ", ")+")")
	}
	if err := pgclient.Run(ctx, l.conn, fmt.Sprintf("CREATE TABLE %s (%s)", l.Table.Sanitize(), strings.Join(definitions, ", "))); err != nil {
		return fmt.Errorf("create the table: %w", err)
	}
	return nil
}

func (l *loader) typeFor(t *target) (string, error) {
	switch given := l.Types[t.name]; {
	case given != "":
		return given, nil
	case !t.gathered:
		return l.inferType(t.columns[0])
	case t.sqlType == types.Vector:
		return fmt.Sprintf("vector(%d)", len(t.columns)), nil
	}
	return t.sqlType.Name, nil
}

type tableColumn struct {
	Name     string
	TypeName string
	Mod      int32
	NotNull  bool
}

func (l *loader) describeTable(ctx context.Context) ([]tableColumn, error) {
	rows, _ := l.conn.Query(ctx, `
		SELECT a.attname, t.typname, a.atttypmod, a.attnotnull
		FROM pg_catalog.pg_attribute a JOIN pg_catalog.pg_type t ON t.oid = a.atttypid
		WHERE a.attrelid = to_regclass($1::text) AND a.attnum > 0 AND NOT a.attisdropped ORDER BY a.attnum`, l.Table.Sanitize())
	return pgx.CollectRows(rows, pgx.RowToStructByPos[tableColumn])
}

func findColumn(columns []tableColumn, name string) int {
	if i := slices.IndexFunc(columns, func(c tableColumn) bool { return c.Name == types.Clip(name, types.MaxNameBytes) }); i >= 0 {
		return i
	}
	return slices.IndexFunc(columns, func(c tableColumn) bool { return spelling.Name(c.Name) == name })
}

// bind matches columns by name. Those of a new table, and all those of a file without
// a header, match by position. A comment that names none of the table's columns is no header.
func (l *loader) bind(columns []tableColumn, created bool) error {
	headerless := !slices.ContainsFunc(l.targets, func(t *target) bool {
		c := t.columns[0]
		return t.gathered || !c.Unnamed && (!c.Guessed || findColumn(columns, t.name) >= 0)
	})
	for i, t := range l.targets {
		if !created && (!headerless || len(columns) != len(l.targets)) {
			i = findColumn(columns, t.name)
		}
		if i < 0 {
			return fmt.Errorf("the table has no column %s, only %s: leave it out with --ignore, or add it to the table",
				t.name, listNames(columns, func(c tableColumn) string { return c.Name }))
		}
		c := columns[i]
		t.name, t.sqlType, t.mod, t.notNull = c.Name, types.ByName(c.TypeName), types.Mod(c.Mod), c.NotNull
		if t.sqlType == nil || t.gathered && !holdsLists(t.sqlType) {
			return fmt.Errorf("column %s cannot be loaded into the type %s", c.Name, c.TypeName)
		}
		partType := t.sqlType
		if t.gathered {
			partType = types.Float8
		}
		for _, part := range t.columns {
			if err := l.prepareConversion(part, partType); err != nil {
				return err
			}
		}
	}
	return nil
}
