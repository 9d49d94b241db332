package main

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"

	"pgmosaic/internal/harness/sqlcheck"
)

func TestMissedTargets(t *testing.T) {
	const ms = time.Millisecond
	for _, c := range []struct {
		score score
		want  string
	}{
		{score{direct: 6 * ms, paused: 9 * ms, viaFDW: 8 * ms, duckDB: 12 * ms, postgres: 120 * ms}, ""},
		{score{direct: 6 * ms, paused: 10 * ms, viaFDW: 8 * ms, duckDB: 11 * ms, postgres: 119 * ms}, "DuckDB, PostgreSQL, postgres_fdw, pause"},
		{score{direct: 6 * ms, viaFDW: 8 * ms, postgres: 50 * ms}, ""},
		{score{direct: 6 * ms}, ""},
		{score{direct: 6 * ms, notShipped: true}, "shipping"},
		{score{panel: panel{staysLocal: true}, direct: 6 * ms, notShipped: true, postgres: 120 * ms}, ""},
		{score{refused: true, duckDB: ms, postgres: 120 * ms}, "an answer"},
		{score{direct: 6 * ms, different: true}, "THE SAME ROWS"},
	} {
		if got := strings.Join(c.score.missed(), ", "); got != c.want {
			t.Errorf("%+v misses %q, want %q", c.score, got, c.want)
		}
	}
}

func TestGeometricMeanLeavesOutWhatWasNotMeasured(t *testing.T) {
	got := meanCells([]score{{direct: 1, duckDB: 1}, {direct: 1, duckDB: 9}, {refused: true, duckDB: 5}})
	if want := []string{"3.00x", "", "", "", "DuckDB"}; !slices.Equal(got[7:], want) {
		t.Errorf("got %q, want %q at its end", got, want)
	}
}

func TestDuckDBIsComparedByValue(t *testing.T) {
	for _, c := range []struct {
		typeOID        uint32
		duckDB, server string
		same           bool
	}{
		{pgtype.Float8OID, "0.0", "0", true},
		{pgtype.Float8OID, "0.30000000000000004", "0.3", true},
		{pgtype.Float8OID, "0.3001", "0.3", false},
		{pgtype.Float8OID, sqlcheck.Null, "0", false},
		{pgtype.NumericOID, "0.3333333333333333", "0.33333333333333333333", true},
		{pgtype.Int8OID, "1000000000001", "1000000000000", false},
		{pgtype.TextOID, "1.0", "1", false},
		{pgtype.TimestamptzOID, "2026-01-01 00:00:00", "2026-01-01 00:00:00+00", true},
		{pgtype.TimestamptzOID, "2026-01-01 00:00:00", "2026-01-01 00:00:00+01", false},
	} {
		err := compareDuckDB(
			sqlcheck.Result{Rows: []sqlcheck.Row{{c.duckDB}}},
			sqlcheck.Result{Rows: []sqlcheck.Row{{c.server}}, Columns: []pgconn.FieldDescription{{DataTypeOID: c.typeOID}}})
		if (err == nil) != c.same {
			t.Errorf("%q beside %q: got %v, want same = %t", c.duckDB, c.server, err, c.same)
		}
	}
}
