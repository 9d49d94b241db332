package pgclient

import (
	"context"
	"fmt"
	"hash/crc32"
	"regexp"
	"strings"
	"unicode"

	"github.com/jackc/pgx/v5"

	"pgmosaic/internal/types"
)

// Run uses the extended protocol, so that a flag's SQL cannot add a statement.
func Run(ctx context.Context, conn *pgx.Conn, sql string) error {
	_, err := conn.PgConn().ExecParams(ctx, sql, nil, nil, nil, nil).Close()
	return err
}

var leadingUsing = regexp.MustCompile(`(?i)^\s*(using\s+)?`)

// CreateIndex creates the index that an --index flag describes. The name is derived
// from the description, so that running a command again does not build it again.
func CreateIndex(ctx context.Context, conn *pgx.Conn, table pgx.Identifier, definition string) error {
	clause := leadingUsing.ReplaceAllString(definition, "")
	words := strings.FieldsFunc(types.Lower(clause), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	name := table[len(table)-1] + "_" + strings.Join(words, "_")
	if len(name) > types.MaxNameBytes {
		suffix := fmt.Sprintf("_%08x", crc32.ChecksumIEEE([]byte(name)))
		name = types.Clip(name, types.MaxNameBytes-len(suffix)) + suffix
	}
	if !strings.HasPrefix(clause, "(") {
		clause = "USING " + clause
	}
	if err := Run(ctx, conn, fmt.Sprintf("CREATE INDEX IF NOT EXISTS %s ON %s %s", types.QuoteName(name), table.Sanitize(), clause)); err != nil {
		return fmt.Errorf("--index %q: %w", definition, err)
	}
	return nil
}
