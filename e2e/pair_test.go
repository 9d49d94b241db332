package e2e

import (
	"errors"
	"fmt"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"pgmosaic/internal/harness/sqlcheck"
	"pgmosaic/internal/testutil/pgtest"
)

// pair is an empty pgmosaic beside an empty PostgreSQL database with cube.
type pair struct {
	server      *sidecar
	postgresDSN string

	sidecar, postgres *pgx.Conn
}

func newPair(t *testing.T, flags ...string) *pair {
	t.Helper()
	p := &pair{server: startSidecar(t, flags...), postgresDSN: pgtest.Database(t)}
	p.sidecar, p.postgres = p.server.connect(t), pgtest.Dial(t, p.postgresDSN)
	return p
}

// exec runs statements that must succeed on both servers.
func (p *pair) exec(t *testing.T, statements ...string) {
	t.Helper()
	for _, sql := range statements {
		pgtest.Exec(t, p.postgres, sql)
		pgtest.Exec(t, p.sidecar, sql)
	}
}

// attach makes the sidecar's tables foreign tables in PostgreSQL's schema mosaic.
func (p *pair) attach(t *testing.T, flags ...string) output {
	t.Helper()
	return pgmosaic(t, append([]string{"attach", "--postgres", p.postgresDSN, "--sidecar", p.server.DSN()}, flags...)...)
}

// same runs statements that succeed on PostgreSQL, and wants of the sidecar the
// same command tag, column names and types, and rows in any order.
func (p *pair) same(t *testing.T, statements ...string) {
	t.Helper()
	p.sameBy(t, sqlcheck.Match{}, statements...)
}

// sameInOrder is same with the rows in the same order.
func (p *pair) sameInOrder(t *testing.T, statements ...string) {
	t.Helper()
	p.sameBy(t, sqlcheck.Match{InOrder: true}, statements...)
}

func (p *pair) sameBy(t *testing.T, match sqlcheck.Match, statements ...string) {
	t.Helper()
	for _, sql := range statements {
		want := run(t, p.postgres, sql)
		got, err := sqlcheck.Run(t.Context(), p.sidecar, sql)
		if err == nil {
			err = errors.Join(p.compareTagAndColumns(t, got, want), match.Compare(got, want))
		}
		if err != nil {
			t.Errorf("%s:\n%v", sql, err)
		}
	}
}

func (p *pair) compareTagAndColumns(t *testing.T, got, want sqlcheck.Result) error {
	t.Helper()
	if got.Tag != want.Tag || len(got.Columns) != len(want.Columns) {
		return fmt.Errorf("got %q with %d columns, want %q with %d", got.Tag, len(got.Columns), want.Tag, len(want.Columns))
	}
	for i := range want.Columns {
		if g, w := describeColumn(t, p.sidecar, got.Columns[i]), describeColumn(t, p.postgres, want.Columns[i]); g != w {
			return fmt.Errorf("column %d is %s, want %s", i+1, g, w)
		}
	}
	return nil
}

// describeColumn names the types of extensions, whose OIDs differ between servers.
func describeColumn(t *testing.T, conn *pgx.Conn, column pgconn.FieldDescription) string {
	t.Helper()
	const firstUserOID = 10000
	typeName := fmt.Sprint("type ", column.DataTypeOID)
	if column.DataTypeOID >= firstUserOID {
		typeName = fmt.Sprint(run(t, conn, fmt.Sprint("SELECT typname FROM pg_catalog.pg_type WHERE oid = ", column.DataTypeOID)).Lines())
	}
	return fmt.Sprintf("%q of %s with modifier %d", column.Name, typeName, column.TypeModifier)
}

// sameError runs statements that fail on PostgreSQL, and wants of the sidecar
// the same SQLSTATE and position.
func (p *pair) sameError(t *testing.T, statements ...string) {
	t.Helper()
	for _, sql := range statements {
		want, got := refusal(t, p.postgres, sql), refusal(t, p.sidecar, sql)
		if got.Code != want.Code || got.Position != want.Position {
			t.Errorf("%s:\n got %v at %d\nwant %v at %d", sql, got, got.Position, want, want.Position)
		}
	}
}

// refusal returns the server's error for a statement that must fail.
func refusal(t *testing.T, conn *pgx.Conn, sql string) *pgconn.PgError {
	t.Helper()
	_, err := sqlcheck.Run(t.Context(), conn, sql)
	refused, ok := errors.AsType[*pgconn.PgError](err)
	if !ok {
		t.Errorf("%s: got %v from port %d, want an error with a SQLSTATE", sql, err, conn.Config().Port)
		return &pgconn.PgError{}
	}
	return refused
}
