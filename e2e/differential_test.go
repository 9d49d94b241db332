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
	differentialRounds   = flag.Uint64("differential.rounds", 1, "how often TestDifferential runs each workload, on new data")
	differentialSeed     = flag.Uint64("differential.seed", 1, "the seed of its first round")
	differentialPgvector = flag.Bool("differential.pgvector", false, "run the workload that needs pgvector in place of the others")
)

// round says how much of a workload is run on one set of data.
type round struct {
	*sqlgen.Workload
	statements int
	// foreignEvery spares time where postgres_fdw may fetch a large table: of so
	// many queries or transactions, one goes through the foreign table.
	foreignEvery int
}

// TestDifferential wants the same rows, column types and SQLSTATE from a local
// table, from the foreign table and from a direct connection.
func TestDifferential(t *testing.T) {
	rounds := []round{{sqlgen.Trips, 140, 5}, {sqlgen.Places, 500, 2}, {sqlgen.Types, 1800, 1}}
	if *differentialPgvector {
		rounds = []round{{sqlgen.Vectors, 400, 2}}
	}
	for _, r := range rounds {
		t.Run(r.Name, func(t *testing.T) {
			t.Parallel()
			coverage := newCoverage(t, r.Workload)
			for i := range *differentialRounds {
				seed := *differentialSeed + i
				t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) {
					t.Parallel()
					r.play(t, seed, coverage)
				})
			}
		})
	}
}

func (r round) play(t *testing.T, seed uint64, coverage *coverage) {
	generator := sqlgen.New(r.Workload, seed)
	d := newDifferential(t, generator.Setup(), coverage)
	const maxDifferences = 10
	for i, done := 0, 0; done < r.statements && d.differences < maxDifferences; i++ {
		// Both connections reach one table, so only one of them may write.
		readers, writer := []*pgx.Conn{d.sidecar}, d.sidecar
		if i%r.foreignEvery == 0 {
			readers = append(readers, d.foreign)
		}
		if i%max(r.foreignEvery, 2) == 0 {
			writer = d.foreign
		}
		for _, s := range generator.Next() {
			if done++; s.Writes || d.postgres.PgConn().TxStatus() != 'I' {
				d.compare(t, s, writer)
			} else {
				d.compare(t, s, readers...)
			}
		}
	}
	d.compare(t, sqlgen.Statement{SQL: "SELECT * FROM " + r.Table + " ORDER BY id"}, d.sidecar)
	coverage.endRound(d.commits)
}

type differential struct {
	*pair
	foreign  *pgx.Conn
	coverage *coverage

	differences, commits int
}

func newDifferential(t *testing.T, setup []sqlgen.SetupStep, coverage *coverage) *differential {
	d := &differential{pair: newPair(t), coverage: coverage}
	for _, step := range setup {
		switch {
		case step.SidecarOnly:
			pgtest.Exec(t, d.sidecar, step.SQL)
		case step.CopyData != "":
			for _, conn := range []*pgx.Conn{d.postgres, d.sidecar} {
				_, err := conn.PgConn().CopyFrom(t.Context(), strings.NewReader(step.CopyData), step.SQL)
				must(t, err)
			}
		default:
			d.exec(t, step.SQL)
		}
	}
	pgtest.Exec(t, d.postgres, "ANALYZE; SET max_parallel_workers_per_gather = 0; SET work_mem = '64MB'")
	d.attach(t)
	d.foreign = pgtest.Dial(t, d.postgresDSN)
	pgtest.Exec(t, d.foreign, "SET search_path = mosaic, public")
	for _, conn := range []*pgx.Conn{d.postgres, d.foreign, d.sidecar} {
		pgtest.Exec(t, conn, "SET timezone = 'Europe/Berlin'")
	}
	return d
}

// compare runs a statement on the local tables, and wants the same of each connection.
func (d *differential) compare(t *testing.T, s sqlgen.Statement, conns ...*pgx.Conn) {
	want, wantErr := sqlcheck.Run(t.Context(), d.postgres, s.SQL)
	if strings.HasPrefix(stateOf(wantErr), "42") {
		t.Errorf("the generator made invalid SQL: %s\n%v", s.SQL, wantErr)
	}
	match := matchFor(s.SQL)
	for _, conn := range conns {
		got, err := sqlcheck.Run(t.Context(), conn, s.SQL)
		switch {
		case stateOf(err) != stateOf(wantErr):
			err = errors.New(fmt.Sprint("got ", err, ", want ", wantErr))
		case err != nil:
			continue
		default:
			err = errors.Join(d.compareTypes(t, conn, got, want), match.Compare(got, want))
		}
		if err != nil {
			d.differences++
			t.Errorf("%s: %s\n%v", map[*pgx.Conn]string{d.foreign: "foreign table", d.sidecar: "direct connection"}[conn], s.SQL, err)
		} else if conn == d.sidecar && !s.Writes && len(want.Rows) > 0 {
			d.coverage.countQuery(t, conn, s.SQL)
		}
	}
	if want.Tag == "COMMIT" {
		d.commits++
	}
}

// compareTypes leaves modifiers out: PostgreSQL's depend on what it could fold.
func (d *differential) compareTypes(t *testing.T, conn *pgx.Conn, got, want sqlcheck.Result) error {
	if conn == d.sidecar {
		for i := range min(len(got.Columns), len(want.Columns)) {
			got.Columns[i].TypeModifier = want.Columns[i].TypeModifier
		}
		return d.compareTagAndColumns(t, got, want)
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
