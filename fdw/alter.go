package fdw

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
)

// ColumnChange is what has happened to one column of a sidecar's table.
type ColumnChange struct {
	Was      string // its earlier name; "" if it was added
	Name     string // "" if it was dropped
	Type     string // its new type, as PostgreSQL's format_type gives it; "" if that stays
	ASCII    bool   // text of that type is COLLATE "C" in the sidecar
	Nullable bool   // it has lost NOT NULL
}

// AlterColumns makes the changes, in one transaction, to the foreign table of that SQL name, if it
// mirrors the sidecar's original, which has a schema and a name. Unlike PlanAttach it needs no
// connection to the sidecar, and renames a column in place. It passes over the columns that a
// user has dropped, and waits only briefly for its lock.
func AlterColumns(ctx context.Context, postgres *pgx.Conn, foreignTable string, original pgx.Identifier, changes []ColumnChange) error {
	collation, err := chooseCollation(ctx, postgres)
	if err != nil {
		return err
	}
	return inspect(ctx, postgres, func(tx pgx.Tx) error {
		var name string
		var localNames map[string]string // by the sidecar's
		err := tx.QueryRow(ctx, `SELECT ftrelid::regclass::text, (
				SELECT jsonb_object_agg(coalesce((SELECT option_value FROM pg_options_to_table(attfdwoptions) WHERE option_name = 'column_name'), attname), attname)
				FROM pg_attribute WHERE attrelid = ftrelid AND attnum > 0 AND NOT attisdropped)
			FROM pg_foreign_table JOIN pg_foreign_server s ON s.oid = ftserver
			WHERE ftrelid = to_regclass($1) AND starts_with(srvname, $2) AND ftoptions @> ARRAY['schema_name=' || $3, 'table_name=' || $4]`,
			foreignTable, serverPrefix, original[0], original[1]).Scan(&name, &localNames)
		if errors.Is(err, pgx.ErrNoRows) {
			return nil
		} else if err != nil {
			return err
		}
		var edit columnEdit
		for _, c := range changes {
			want := column{name: c.Name, typeName: c.Type}
			if want.collation, err = collationFor(ctx, tx, c, collation); err != nil {
				return err
			}
			edit.add(c, want, localNames)
		}
		script := "SET LOCAL lock_timeout = '500ms'"
		for _, action := range slices.Concat(edit.first, edit.renames, edit.additions) {
			script += "; ALTER FOREIGN TABLE " + name + " " + action
		}
		return change{"alter " + name, script}.run(ctx, postgres)
	})
}

func collationFor(ctx context.Context, tx pgx.Tx, c ColumnChange, unicode string) (string, error) {
	if c.Type == "" {
		return "", nil
	}
	var collatable bool
	if err := tx.QueryRow(ctx, "SELECT typcollation <> 0 FROM pg_type WHERE oid = $1::text::regtype", c.Type).Scan(&collatable); !collatable {
		return "", err
	}
	if c.ASCII {
		return asciiCollation, nil
	}
	return unicode, nil
}

// columnEdit orders actions so that each name is free by the time that it is taken.
type columnEdit struct{ first, renames, additions []string }

func (e *columnEdit) add(c ColumnChange, want column, localNames map[string]string) {
	own, present := localNames[c.Was]
	switch {
	case c.Was == "":
		e.additions = append(e.additions, strings.Replace(addColumn(want, true), "ADD COLUMN", "ADD COLUMN IF NOT EXISTS", 1))
		return
	case !present:
		return
	case c.Name == "":
		e.first = append(e.first, "DROP COLUMN "+quoteName(own))
		return
	}
	alter := "ALTER COLUMN " + quoteName(own)
	if c.Type != "" {
		e.first = append(e.first, alter+" TYPE "+want.definition())
	}
	if c.Nullable {
		e.first = append(e.first, alter+" DROP NOT NULL")
	}
	if c.Name == c.Was {
		return
	}
	e.first = append(e.first, alter+" OPTIONS (SET column_name "+quoteText(c.Name)+")")
	if own == c.Was { // a name that a user chose stays
		interim := fmt.Sprint("pgmosaic_renamed_", len(e.renames))
		e.first = append(e.first, "RENAME COLUMN "+quoteName(own)+" TO "+interim)
		e.renames = append(e.renames, "RENAME COLUMN "+interim+" TO "+quoteName(c.Name))
	}
}
