package fdw

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"pgmosaic/internal/types"

	"github.com/jackc/pgx/v5"
)

// asciiCollation orders text as the sidecar does on every PostgreSQL, but knows
// only the letters of ASCII. IMPORT FOREIGN SCHEMA gives it to every text column.
const asciiCollation = "C"

// chooseCollation returns PostgreSQL's collation that agrees best with the sidecar's
// default. The database's own, "", comes first, since it conflicts with no other.
func chooseCollation(ctx context.Context, postgres *pgx.Conn) (chosen string, err error) {
	err = inspect(ctx, postgres, func(tx pgx.Tx) error {
		rows, _ := tx.Query(ctx, `SELECT name FROM unnest($1::text[]) name
			WHERE getdatabaseencoding() = 'UTF8' AND to_regcollation(quote_ident(name)) IS NOT NULL`,
			append([]string{"default"}, types.UnicodeCollationNames...))
		names, err := pgx.CollectRows(rows, pgx.RowTo[string])
		if err != nil {
			return err
		}
		for _, chosen = range names {
			var agrees bool
			if err := tx.QueryRow(ctx, fmt.Sprintf(collationProbe, quoteName(chosen))).Scan(&agrees); agrees || err != nil {
				return err
			}
		}
		chosen = asciiCollation
		return nil
	})
	if chosen == "default" {
		chosen = ""
	}
	return chosen, err
}

// collationProbe tries a collation's case and order. Some older C libraries misplace
// the characters beyond U+FFFF.
const collationProbe = `SELECT lower(('I' || chr(220)) COLLATE %[1]s) = 'i' || chr(252) AND bool_and(chr(a) < chr(b) COLLATE %[1]s)
	FROM (VALUES (66, 97), (122, 233), (65535, 65536), (65536, 128512)) pairs(a, b)`

// checkCollation warns if PostgreSQL has no collation that agrees with the sidecar's.
func (p *Plan) checkCollation(local *postgresState, remote []table) {
	needsIt := func(t table) bool {
		return slices.ContainsFunc(t.columns, func(c column) bool { return c.foldsUnicode })
	}
	if local.collation == asciiCollation && slices.ContainsFunc(remote, needsIt) {
		p.warn(`this database has neither collation "pg_c_utf8" nor "C.utf8", so text columns get "C": where PostgreSQL itself runs lower, ILIKE or a regular expression on them, only ASCII has case`)
	}
}

// keepCollations returns want, in which the columns that are "C" in have, and whose
// type cannot be altered, stay so. fixedBy says what keeps a column as it is, if anything.
func (p *Plan) keepCollations(have, want table, fixedBy func(column) string) table {
	want.columns = slices.Clone(want.columns)
	for _, present := range have.columns {
		i := slices.IndexFunc(want.columns, func(c column) bool { return c.name == present.remoteName })
		if i < 0 || want.columns[i].collation == asciiCollation || !want.columns[i].foldsUnicode || present.collation != asciiCollation || present.typeName != want.columns[i].typeName {
			continue
		}
		if obstacle := fixedBy(present); obstacle != "" {
			want.columns[i].collation = asciiCollation
			warning := fmt.Sprintf(`column %s of %s keeps collation "C", in which only ASCII has case, for %s: drop that and attach again`,
				quoteName(present.name), p.qualified(have.name), obstacle)
			if !slices.Contains(p.Warnings, warning) { // each shard asks
				p.Warnings = append(p.Warnings, warning)
			}
		}
	}
	return want
}

// collateImported gives an imported table's columns the collations of the original's.
func (p *Plan) collateImported(original table) {
	var actions []string
	for _, want := range original.columns {
		if imported := want; want.foldsUnicode {
			imported.collation = asciiCollation
			actions = append(actions, alterColumn(imported, want)...)
		}
	}
	if name := p.qualified(original.name); len(actions) > 0 {
		p.add("set the collations of "+name, "ALTER TABLE %s %s", name, strings.Join(actions, ", "))
	}
}
