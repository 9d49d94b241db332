package e2e

import (
	"errors"
	"flag"
	"fmt"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"pgmosaic/internal/harness/sqlcheck"
	"pgmosaic/internal/testutil/pgtest"
	"pgmosaic/internal/testutil/sqlgen"
)

var (
	differentialCount = flag.Int("differential.count", 3000, "how many statements TestDifferential generates")
	differentialSeed  = flag.Uint64("differential.seed", 1, "the seed of its first round")
)

// Each round of so many statements has data of its own.
const differentialRound = 1500

// TestDifferential wants the same rows, column types and SQLSTATE from a local
// table, from the foreign table and from a direct connection.
func TestDifferential(t *testing.T) {
	for done, seed := 0, *differentialSeed; done < *differentialCount; done, seed = done+differentialRound, seed+1 {
		t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) {
			t.Parallel()
			generator := sqlgen.New(seed)
			d := newDifferential(t, generator)
			for i := 0; i < min(differentialRound, *differentialCount-done) && d.differences < 10; i++ {
				d.play(t, generator.Next(), generator)
			}
			if d.indexed == 0 || d.answered == 0 {
				t.Errorf("%d statements gave rows, and %d used an index", d.answered, d.indexed)
			}
		})
	}
}

type differential struct {
	*pair
	foreign *pgx.Conn

	differences, answered, indexed int
}

func newDifferential(t *testing.T, generator *sqlgen.Generator) *differential {
	d := &differential{pair: newPair(t)}
	d.exec(t, generator.Setup()...)
	pgtest.Exec(t, d.sidecar, strings.Join(sqlgen.Indexes, ";"))
	d.attach(t)
	d.foreign = pgtest.Dial(t, d.postgresDSN)
	pgtest.Exec(t, d.foreign, "SET search_path = mosaic, public")
	d.everywhere(t, "SET timezone = 'Europe/Berlin'")
	return d
}

func (d *differential) everywhere(t *testing.T, sql string) {
	for _, conn := range []*pgx.Conn{d.postgres, d.foreign, d.sidecar} {
		pgtest.Exec(t, conn, sql)
	}
}

// play compares one statement. After a write it compares the table and a query
// of it, which must see the write, and then rolls back.
func (d *differential) play(t *testing.T, s sqlgen.Statement, generator *sqlgen.Generator) {
	if !s.Writes {
		d.compare(t, s)
		return
	}
	d.everywhere(t, "BEGIN")
	if d.compare(t, s) {
		d.compare(t, sqlgen.Statement{SQL: "SELECT * FROM wide"})
		d.compare(t, generator.Next())
	}
	d.everywhere(t, "ROLLBACK")
}

// compare reports whether the statement succeeded.
func (d *differential) compare(t *testing.T, s sqlgen.Statement) bool {
	want, wantErr := sqlcheck.Run(t.Context(), d.postgres, s.SQL)
	if wantErr == nil {
		d.answered += min(len(want.Rows), 1)
		if strings.Contains(strings.Join(run(t, d.sidecar, "EXPLAIN "+s.SQL).Lines(), ""), " using ") {
			d.indexed++
		}
	}
	for name, conn := range map[string]*pgx.Conn{"foreign table": d.foreign, "direct connection": d.sidecar} {
		got, err := sqlcheck.Run(t.Context(), conn, s.SQL)
		switch {
		case stateOf(err) != stateOf(wantErr):
			err = errors.New(fmt.Sprint("got ", err, ", want ", wantErr))
		case err != nil:
			continue
		default:
			err = errors.Join(d.compareTypes(t, conn, got, want), sqlcheck.Match{InOrder: s.Ordered}.Compare(got, want))
		}
		if err != nil {
			d.differences++
			t.Errorf("%s: %s\n%v", name, s.SQL, err)
		}
	}
	return wantErr == nil
}

// compareTypes leaves modifiers out: PostgreSQL's depend on what it could fold.
func (d *differential) compareTypes(t *testing.T, conn *pgx.Conn, got, want sqlcheck.Result) error {
	if conn == d.sidecar {
		for i := range min(len(got.Columns), len(want.Columns)) {
			got.Columns[i].TypeModifier = want.Columns[i].TypeModifier
		}
		return d.compareShapes(t, got, want)
	}
	if got.Tag != want.Tag {
		return fmt.Errorf("got %q, want %q", got.Tag, want.Tag)
	}
	for i, column := range want.Columns {
		if got.Columns[i].DataTypeOID != column.DataTypeOID {
			return fmt.Errorf("column %d has type %d, want %d", i+1, got.Columns[i].DataTypeOID, column.DataTypeOID)
		}
	}
	return nil
}

func stateOf(err error) string {
	if refused, ok := errors.AsType[*pgconn.PgError](err); ok {
		return refused.Code
	}
	return fmt.Sprint(err)
}
