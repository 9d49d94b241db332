package e2e

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"pgmosaic/internal/harness/sqlcheck"
	"pgmosaic/internal/testutil/pgtest"
)

// The tests named TestFDW make a real postgres_fdw send each of its commands.
// "make fdw" runs them from other major versions. The raw messages, and those
// that only drivers send, are compared in internal/server/session.

// attached is a pair whose tables exist three times: in PostgreSQL, in the
// sidecar, and as foreign tables, which foreign finds under the same names.
type attached struct {
	*pair
	foreign *pgx.Conn
	major   int
}

// newAttached runs setup on both servers, and then sidecarOnly on one.
func newAttached(t *testing.T, setup, sidecarOnly string) *attached {
	t.Helper()
	a := &attached{pair: newPair(t)}
	a.exec(t, setup)
	pgtest.Exec(t, a.sidecar, sidecarOnly)
	a.attach(t)
	a.foreign = a.dialForeign(t)
	version, err := strconv.Atoi(run(t, a.postgres, "SHOW server_version_num").Rows[0][0])
	if err != nil {
		t.Fatal(err)
	}
	a.major = version / 10000
	return a
}

func (a *attached) dialForeign(t *testing.T) *pgx.Conn {
	t.Helper()
	conn := pgtest.Dial(t, a.postgresDSN)
	pgtest.Exec(t, conn, "SET search_path = mosaic, public")
	return conn
}

// setOption adds or changes an option of the foreign server.
func (a *attached) setOption(t *testing.T, name, value string) {
	t.Helper()
	alter := run(t, a.postgres, fmt.Sprintf(`SELECT format('ALTER SERVER %%I OPTIONS (%%s %%I %%L)', srvname,
		CASE WHEN srvoptions::text ~ '[{,"]%[1]s=' THEN 'SET' ELSE 'ADD' END, '%[1]s', '%[2]s') FROM pg_foreign_server`, name, value))
	pgtest.Exec(t, a.postgres, alter.Rows[0][0])
}

// agree runs statements that succeed on the local tables, and wants the same tag
// and rows of the foreign ones.
func (a *attached) agree(t *testing.T, statements ...string) {
	t.Helper()
	for _, sql := range statements {
		want := run(t, a.postgres, sql)
		got, err := sqlcheck.Run(t.Context(), a.foreign, sql)
		if err == nil && got.Tag != want.Tag {
			err = fmt.Errorf("got %q, want %q", got.Tag, want.Tag)
		}
		if err = errors.Join(err, matchFor(sql).Compare(got, want)); err != nil {
			t.Errorf("%s:\n%v", sql, err)
		}
	}
}

// bothFail wants a statement to fail with one SQLSTATE on local and foreign tables.
func (a *attached) bothFail(t *testing.T, sql, code string) {
	t.Helper()
	wantCode(t, sql, refusal(t, a.postgres, sql), code)
	wantCode(t, sql, refusal(t, a.foreign, sql), code)
}

// plan returns PostgreSQL's plan for the foreign tables, with the SQL that it ships.
func (a *attached) plan(t *testing.T, sql string) string {
	t.Helper()
	return strings.Join(run(t, a.foreign, "EXPLAIN (VERBOSE, COSTS OFF) "+sql).Lines(), "\n")
}

// ships is agree for a statement whose remote SQL must hold each of parts.
func (a *attached) ships(t *testing.T, sql string, parts ...string) {
	t.Helper()
	var remote []string
	for line := range strings.Lines(a.plan(t, sql)) {
		if strings.Contains(line, "Remote SQL: ") {
			remote = append(remote, line)
		}
	}
	wantText(t, sql+"\n"+strings.Join(remote, ""), "Remote SQL: ")
	wantText(t, strings.Join(remote, ""), parts...)
	a.agree(t, sql)
}

// scans returns how often the sidecar has used an index.
func (a *attached) scans(t *testing.T, index string) int {
	t.Helper()
	n, err := strconv.Atoi(run(t, a.sidecar, "SELECT scans FROM pgmosaic_indexes WHERE indexname = '"+index+"'").Rows[0][0])
	if err != nil {
		t.Fatal(err)
	}
	return n
}

// served is agree for queries that the sidecar must each answer by an index.
func (a *attached) served(t *testing.T, index string, queries ...string) {
	t.Helper()
	for _, sql := range queries {
		before := a.scans(t, index)
		if a.agree(t, sql); a.scans(t, index) == before {
			t.Errorf("%s: %s was not used\n%s", sql, index, a.plan(t, sql))
		}
	}
}

// awaitRow waits until a query gives one row of a certain text.
func awaitRow(t *testing.T, conn *pgx.Conn, sql, want string) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(10 * time.Millisecond) {
		if got := strings.Join(run(t, conn, sql).Lines(), "\n"); got == want {
			return
		} else if time.Now().After(deadline) {
			t.Fatalf("%s: got %q, want %q", sql, got, want)
		}
	}
}

// shop has 3,000 orders of 50 customers. Some of each have no partner.
const shop = `
	CREATE TABLE customers (id int PRIMARY KEY, name text COLLATE "C" NOT NULL, city varchar(10) COLLATE "C");
	CREATE TABLE orders (id bigint PRIMARY KEY, customer int, total numeric(8,2) CHECK (total >= 0), at timestamptz);
	INSERT INTO customers SELECT i, 'c' || i, (ARRAY['Bonn', 'aachen', 'Köln', NULL])[i % 4 + 1] FROM generate_series(1, 50) i;
	INSERT INTO orders SELECT i, nullif(i * 7 % 55, 3), i % 97 * 1.25, timestamptz '2026-01-01Z' + i * interval '17 minutes' FROM generate_series(1, 3000) i;
	ANALYZE`

// A session's own settings must not reach the values that travel as text.
func TestFDWValuesSurviveAnySettings(t *testing.T) {
	t.Parallel()
	a := newAttached(t, `CREATE TABLE v (id int, f float8, r real, d date, at timestamptz, span interval, y bytea, ch char(3), j json, u uuid, tags text[], c cube, b box)`, "")
	a.agree(t, "SET timezone = 'Asia/Kathmandu'", "SET datestyle = 'SQL, DMY'", "SET intervalstyle = sql_standard", "SET bytea_output = escape",
		`INSERT INTO v VALUES (1, 0.1::float8 + 0.2, 1e-40, '03/04/2026', '03/04/2026 05:06:07.890123', '-1 year 2 days -03:04:05', '\x00ff5c', 'a',
			'{"k" : [1.0]}', md5('')::uuid, ARRAY['', NULL, 'a"b\'], cube(ARRAY[1 / 3.0, 2]), '(0,0),(1e-7,1e300)'),
			(2, '-Infinity', 'NaN', '0044-03-15 BC', '1883-11-18 12:00', '0', '', '', 'null', NULL, '{}', '(1),(2)', NULL)`,
		"SELECT * FROM v")
	a.ships(t, "SELECT id FROM v WHERE f = 0.1::float8 + 0.2 AND d = '03/04/2026' AND span = '-1 year 2 days -03:04:05' AND at > '03/04/2026 05:06'", "f =", "d =", "span =", "at >")
	a.same(t, "RESET ALL", "SELECT * FROM v")
}

func TestFDWImport(t *testing.T) {
	t.Parallel()
	a := newAttached(t, `CREATE TABLE "Odd name" (id bigint NOT NULL, gone int, "a b" varchar(7) COLLATE "C" DEFAULT 'x', n numeric(5,1)[], c cube, at timestamp(3));
		ALTER TABLE "Odd name" DROP gone; CREATE TABLE other (); CREATE VIEW seen AS SELECT id FROM "Odd name"`, "")
	server := run(t, a.postgres, "SELECT srvname FROM pg_foreign_server").Rows[0][0]
	const columns = `SELECT attname, format_type(atttypid, atttypmod), attnotnull, attcollation, pg_get_expr(adbin, adrelid)
		FROM pg_attribute LEFT JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum)
		WHERE attrelid = '%s."Odd name"'::regclass AND attnum > 0 AND NOT attisdropped ORDER BY attnum`
	for schema, want := range map[string]struct{ clause, tables string }{
		"whole": {"", "Odd name,other,seen"}, "limited": {`LIMIT TO ("Odd name", absent)`, "Odd name"}, "excepted": {"EXCEPT (other)", "Odd name,seen"},
	} {
		pgtest.Exec(t, a.postgres, fmt.Sprintf("CREATE SCHEMA %[1]s; IMPORT FOREIGN SCHEMA public %s FROM SERVER %s INTO %[1]s OPTIONS (import_default 'true')", schema, want.clause, server))
		wantRows(t, a.postgres, "SELECT string_agg(relname, ',' ORDER BY relname) FROM pg_class WHERE relnamespace = '"+schema+"'::regnamespace", want.tables)
		wantRows(t, a.postgres, fmt.Sprintf(columns, schema), run(t, a.postgres, fmt.Sprintf(columns, "public")).Lines()...)
	}
	missing := "IMPORT FOREIGN SCHEMA absent FROM SERVER " + server + " INTO whole"
	wantCode(t, missing, refusal(t, a.postgres, missing), "HV00Q")
}

func TestFDWAnalyze(t *testing.T) {
	t.Parallel()
	a := newAttached(t, shop, "")
	methods := []string{""}
	if a.major >= 16 {
		methods = []string{"auto", "bernoulli", "system", "random", "off"}
	}
	for _, method := range methods {
		if method != "" {
			a.setOption(t, "analyze_sampling", method)
		}
		// A target of 5 asks for half of the rows.
		pgtest.Exec(t, a.foreign, "DELETE FROM pg_statistic WHERE starelid = 'orders'::regclass; SET default_statistics_target = 5; ANALYZE orders")
		wantRows(t, a.foreign, "SELECT reltuples, relpages > 0 FROM pg_class WHERE oid = 'orders'::regclass", "3000|t")
		wantRows(t, a.foreign, "SELECT count(*) FROM pg_stats WHERE schemaname = 'mosaic' AND tablename = 'orders'", "4")
	}
}

func TestFDWCancel(t *testing.T) {
	t.Parallel()
	a := newAttached(t, shop, "CREATE VIEW slow AS SELECT pg_sleep(3600)::text AS never FROM customers WHERE id = 0")
	a.agree(t, "INSERT INTO customers VALUES (0, 'after attach has read the view')")
	const fetching = "SELECT count(*) FROM pg_stat_activity WHERE state = 'active' AND query LIKE 'FETCH%'"
	failed := make(chan error, 1)
	go func() {
		_, err := sqlcheck.Run(t.Context(), a.foreign, "SELECT * FROM slow")
		failed <- err
	}()
	awaitRow(t, a.sidecar, fetching, "1")
	pgtest.Exec(t, a.postgres, fmt.Sprint("SELECT pg_cancel_backend(", a.foreign.PgConn().PID(), ")"))
	if err := <-failed; stateOf(err) != "57014" {
		t.Errorf("got %v, want a cancelled query", err)
	}
	awaitRow(t, a.sidecar, fetching, "0")
	a.agree(t, "SELECT count(*) FROM orders")
}

func TestFDWReconnectsAfterRestart(t *testing.T) {
	t.Parallel()
	a := newAttached(t, shop, "")
	a.agree(t, "DELETE FROM orders WHERE id > 10")
	a.server.restart(t)
	a.agree(t, "SELECT * FROM orders")
}
