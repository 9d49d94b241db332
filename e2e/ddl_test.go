package e2e

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"pgmosaic/internal/harness/sqlcheck"
	"pgmosaic/internal/testutil/pgtest"
)

// transcriber is a connection that writes down all that a statement is answered.
type transcriber struct {
	conn    *pgx.Conn
	notices []string
}

func newTranscriber(t *testing.T, dsn string) *transcriber {
	t.Helper()
	config, err := pgx.ParseConfig(dsn)
	if err != nil {
		t.Fatal(err)
	}
	tr := &transcriber{}
	config.OnNotice = func(_ *pgconn.PgConn, n *pgconn.Notice) {
		tr.notices = append(tr.notices, describeMessage((*pgconn.PgError)(n)))
	}
	if tr.conn, err = pgx.ConnectConfig(t.Context(), config); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { tr.conn.Close(t.Context()) })
	return tr
}

func describeMessage(e *pgconn.PgError) string {
	parts := []string{e.Severity + " " + e.Code + " " + e.Message, e.Detail, e.Hint}
	if e.Position > 0 {
		parts = append(parts, fmt.Sprint("at ", e.Position))
	}
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), " / ")
}

// answer returns the notices, and then the error or else the tag and the rows.
func (tr *transcriber) answer(t *testing.T, sql string) []string {
	t.Helper()
	tr.notices = nil
	result, err := sqlcheck.Run(t.Context(), tr.conn, sql)
	if refused, ok := errors.AsType[*pgconn.PgError](err); ok {
		return append(tr.notices, describeMessage(refused))
	}
	if err != nil {
		t.Fatalf("%s: %v", sql, err)
	}
	return slices.Concat(tr.notices, []string{result.Tag}, result.Lines())
}

func firstDifference(got, want []string) string {
	for len(got) > 1 && len(want) > 1 && got[0] == want[0] {
		got, want = got[1:], want[1:]
	}
	return fmt.Sprintf(" got %q\nwant %q", got[:min(len(got), 2)], want[:min(len(want), 2)])
}

// TestSchemaScripts runs each line of each script on both servers, and wants the
// same answers to the letter. Of a line that begins with ~ it wants only the same
// SQLSTATE, since the wording differs among PostgreSQL's own versions.
func TestSchemaScripts(t *testing.T) {
	scripts, err := filepath.Glob("testdata/schema/*.sql")
	if err != nil || len(scripts) == 0 {
		t.Fatalf("found no scripts: %v", err)
	}
	for _, path := range scripts {
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			script, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			p := newPair(t)
			ours, theirs := newTranscriber(t, p.server.DSN()), newTranscriber(t, p.postgresDSN)
			for i, line := range strings.Split(string(script), "\n") {
				if sql, loose := strings.CutPrefix(line, "~"); loose {
					if got, want := refusal(t, ours.conn, sql), refusal(t, theirs.conn, sql); got.Code != want.Code {
						t.Errorf("%s:%d: %s\n got %v\nwant %v", path, i+1, sql, got, want)
					}
				} else if got, want := ours.answer(t, sql), theirs.answer(t, sql); !slices.Equal(got, want) {
					t.Errorf("%s:%d: %s\n%s", path, i+1, sql, firstDifference(got, want))
				}
			}
		})
	}
}

func TestUnimplementedDDLIsRefused(t *testing.T) {
	conn := startSidecar(t).connect(t)
	pgtest.Exec(t, conn, `CREATE TABLE t (a int PRIMARY KEY, b int); CREATE TABLE u (a int, c int);
		CREATE VIEW joined AS SELECT * FROM t NATURAL JOIN u`)
	for _, sql := range []string{
		`CREATE UNLOGGED TABLE x (a int)`,
		`CREATE TABLE x (a int) PARTITION BY RANGE (a)`,
		`CREATE TABLE x () INHERITS (t)`,
		`CREATE TABLE x (LIKE t)`,
		`CREATE TABLE x (a int) WITH (fillfactor = 50)`,
		`CREATE TABLE x (a int) TABLESPACE pg_default`,
		`CREATE TABLE x (a int UNIQUE DEFERRABLE)`,
		`CREATE TABLE x (a int, UNIQUE (a) INITIALLY DEFERRED)`,
		`CREATE TABLE x (a int, EXCLUDE (a WITH =))`,
		`CREATE TABLE x (a text COLLATE "en_US")`,
		`CREATE TABLE x (a text COMPRESSION lz4)`,
		`CREATE MATERIALIZED VIEW x AS SELECT 1`,
		`CREATE VIEW x AS SELECT a FROM t WITH CHECK OPTION`,
		`CREATE INDEX ON t USING brin (a)`,
		`CREATE EXTENSION pgrouting`,
		`CREATE EXTENSION cube SCHEMA other`,
		`ALTER TABLE t ADD CHECK (b > 0) NOT VALID`,
		`ALTER TABLE t SET (fillfactor = 50)`,
		`GRANT SELECT (a) ON t TO PUBLIC`,
		`GRANT SELECT ON t TO PUBLIC WITH GRANT OPTION`,
		`ALTER SCHEMA public RENAME TO other`,
		`ALTER TABLE t RENAME a TO z`, // joined would become a cross join
		`ALTER TABLE t ADD c int`,     // joined would gain a condition
		`DROP FUNCTION abs(int)`,
		`COMMENT ON DATABASE d IS 'x'`,
		`VACUUM FULL t`,
		`ANALYZE VERBOSE t`,
	} {
		if got := refusal(t, conn, sql); got.Code != "0A000" {
			t.Errorf("%s: got %v, want 0A000", sql, got)
		}
	}
	wantRows(t, conn, `SELECT table_name, column_name FROM information_schema.columns WHERE table_schema = 'public' ORDER BY 1, 2`,
		"joined|a", "joined|b", "joined|c", "t|a", "t|b", "u|a", "u|c")
}

func TestIndexMethodIsChosenAndNamed(t *testing.T) {
	tr := newTranscriber(t, startSidecar(t).DSN())
	pgtest.Exec(t, tr.conn, `CREATE EXTENSION vector; CREATE EXTENSION IF NOT EXISTS cube;
		CREATE TABLE t (x float8, y float8, name text, b box, c cube, e vector(3))`)
	for _, c := range []struct{ written, notice, stored string }{
		{`(x, y) INCLUDE (x)`, `"artree"`, `artree (x, y) INCLUDE (x)`},
		{`(name)`, ``, `btree (name)`},
		{`(name text_pattern_ops, x)`, ``, `btree (name, x)`},
		{`USING btree (x)`, ``, `btree (x)`},
		{`USING csp (x, y)`, ``, `csp (x, y)`},
		{`USING spyramid (c)`, ``, `spyramid (c)`},
		{`USING aba (e) WITH (threshold = 30)`, ``, `aba (e) WITH (threshold='30')`},
		{`USING gist (b)`, `"rtree" in place of "gist"`, `rtree (b)`},
		{
			`USING hnsw (e vector_cosine_ops) WITH (m = 16, ef_construction = 64)`,
			`"aba" in place of "hnsw" / Its search is exact, and has no use for these options: ef_construction, m.`,
			`aba (e vector_cosine_ops)`,
		},
		{
			`USING ivfflat (e vector_l2_ops) WITH (lists = 100)`,
			`"aba" in place of "ivfflat" / Its search is exact, and has no use for these options: lists.`,
			`aba (e vector_l2_ops)`,
		},
	} {
		want := []string{"CREATE INDEX"}
		if c.notice != "" {
			want = slices.Insert(want, 0, `NOTICE 00000 index "i" will use access method `+c.notice)
		}
		if got := tr.answer(t, "CREATE INDEX i ON t "+c.written); !slices.Equal(got, want) {
			t.Errorf("%s:\n got %q\nwant %q", c.written, got, want)
		}
		wantRows(t, tr.conn, `SELECT indexdef FROM pg_indexes`, "CREATE INDEX i ON public.t USING "+c.stored)
		pgtest.Exec(t, tr.conn, `DROP INDEX i`)
	}
	for written, code := range map[string]string{
		`USING hnsw (e vector_l2_ops) WITH (m = 1)`:                "22023",
		`USING hnsw (e vector_l2_ops) WITH (lists = 1)`:            "22023",
		`USING hnsw (e vector_l2_ops) WITH (ef_construction = 31)`: "22023",
		`USING gist (b) WITH (buffering = maybe)`:                  "22023",
		`USING hnsw (x)`:                 "42704",
		`USING aba (e halfvec_l2_ops)`:   "42804",
		`USING artree (name)`:            "42704",
		`USING artree (x) WITH (a, a)`:   "22023",
		`USING btree (x int4_ops, name)`: "42804",
	} {
		if got := refusal(t, tr.conn, "CREATE INDEX ON t "+written); got.Code != code {
			t.Errorf("%s: got %v, want %s", written, got, code)
		}
	}
}

func TestDefinitionsSurviveRestart(t *testing.T) {
	server := startSidecar(t)
	pgtest.Exec(t, server.connect(t), `
		CREATE SCHEMA geo;
		CREATE TABLE geo.p (id serial PRIMARY KEY, gone text, x float8 CHECK (x >= 0));
		INSERT INTO geo.p (x) VALUES (1), (2), (7);
		CREATE VIEW cells AS SELECT start(x), end(x), count(*) FROM geo.p MOSAIC BY x(2) WHERE x >= 0 AND x < 10;
		ALTER TABLE geo.p DROP gone, ADD kind text DEFAULT 'old';
		ALTER TABLE geo.p RENAME x TO east;
		ALTER TABLE geo.p RENAME TO points`)
	server.restart(t)
	conn := server.connect(t)
	wantRows(t, conn, `SELECT * FROM cells ORDER BY 1`, "0|5|2", "5|10|1")
	wantRows(t, conn, `INSERT INTO geo.points (east) VALUES (3) RETURNING id > 3, kind`, "t|old")
	wantRows(t, conn, `SELECT * FROM geo.points WHERE id = 1`, "1|1|old")
	if got := refusal(t, conn, `INSERT INTO geo.points (east) VALUES (-1)`); got.ConstraintName != "p_x_check" {
		t.Errorf("got %v, want a violation of p_x_check", got)
	}
}

// TestConcurrentDDL commits the second statement while the first is uncommitted.
// Names, schemas and what a view reads are not locked, so the first must fail.
func TestConcurrentDDL(t *testing.T) {
	server := startSidecar(t)
	slow, quick := server.connect(t), server.connect(t)
	for _, c := range [][2]string{
		{`CREATE TABLE s.x ()`, `CREATE TABLE s.x (a int)`},
		{`CREATE TABLE s.x ()`, `DROP SCHEMA s CASCADE`},
		{`DROP SCHEMA s CASCADE`, `CREATE TABLE s.x ()`},
		{`CREATE VIEW s.v AS SELECT a FROM s.t`, `DROP TABLE s.t`},
		{`DROP TABLE s.t`, `CREATE VIEW s.v AS SELECT a FROM s.t`},
		{`CREATE VIEW s.v AS SELECT a FROM s.t`, `ALTER TABLE s.t RENAME a TO b`},
		{`ALTER TABLE s.t RENAME TO u`, `CREATE VIEW s.v AS SELECT a FROM s.t`},
	} {
		pgtest.Exec(t, quick, `DROP SCHEMA IF EXISTS s CASCADE; CREATE SCHEMA s; CREATE TABLE s.t (a int); INSERT INTO s.t VALUES (1)`)
		pgtest.Exec(t, slow, "BEGIN; "+c[0])
		pgtest.Exec(t, quick, c[1])
		t.Run(c[0]+" against "+c[1], func(t *testing.T) {
			if got := refusal(t, slow, "COMMIT"); got.Code != "40001" && got.Code != "23505" {
				t.Errorf("got %v, want 40001 or 23505", got)
			}
		})
	}
}
