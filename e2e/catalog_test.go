package e2e

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"pgmosaic/internal/testutil/pgtest"
)

const describedTables = `
	CREATE SCHEMA other;
	CREATE TABLE places (
		id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY, n serial, x float8 NOT NULL, rank int CHECK (rank > 0),
		name varchar(20) COLLATE "C" DEFAULT 'none', price numeric(8, 2), at timestamptz DEFAULT now(), c cube, tags int[],
		UNIQUE (name, rank));
	CREATE INDEX ON places USING btree (at);
	CREATE TABLE other."Mixed Case" (a int);
	CREATE VIEW ranked AS SELECT id, rank FROM places`

// describe returns what psql prints for a command, unaligned, with the user's
// name, which differs between the servers, taken out.
func describe(t *testing.T, conn *pgx.Conn, command string) string {
	t.Helper()
	out := psql(t, conn.Config().ConnString(), command, "--no-align")
	if out.stderr != "" {
		t.Errorf("%s: %s", command, out.stderr)
	}
	return regexp.MustCompile(`(?m)(^|\|)`+conn.Config().User+`(\||$)`).ReplaceAllString(out.stdout, "${1}USER$2")
}

func TestPsqlDescribesAsOnPostgres(t *testing.T) {
	p := newPair(t)
	p.exec(t, describedTables)
	script := strings.Join([]string{
		`\d places`, `\d+ places`, `\d other.*`, `\d ranked`, `\d places_pkey`, `\d+ places_name_rank_key`,
		`\dt`, `\dt other.*`, `\di`, `\dv`, `\dn other`, `\df sqrt`, `\df cube_dim`,
	}, "\n")
	got, want := strings.Split(describe(t, p.sidecar, script), "\n"), strings.Split(describe(t, p.postgres, script), "\n")
	if !slices.Equal(got, want) {
		t.Error(firstDifference(got, want))
	}
}

func TestPsqlDescribesTheRest(t *testing.T) {
	conn := startSidecar(t).connect(t)
	pgtest.Exec(t, conn, describedTables+`; CREATE INDEX grid ON places USING artree (x, at) INCLUDE (price)`)
	for command, want := range map[string][]string{
		`\d`:                    {"public|places|table|USER", "public|ranked|view|USER"},
		`\d places`:             {`"grid" artree (x, at) INCLUDE (price)`},
		`\d grid`:               {"x|double precision|yes|x", "price|numeric(8,2)|no|price", `artree, for table "public.places"`},
		`\d+ ranked`:            {"View definition:\n SELECT id, rank FROM public.places;"},
		`\d pg_namespace`:       {"nspname|name|||"},
		`\sv ranked`:            {"CREATE OR REPLACE VIEW public.ranked AS"},
		`\d+`:                   {"public|places|table|USER|permanent|heap|"},
		`\di+`:                  {"public|grid|index|USER|places|permanent|artree|"},
		`\dn+`:                  {"other|USER||", "public|USER|pgmosaic=UC/pgmosaic"},
		`\l+`:                   {"|UTF8|", "|pg_default|"},
		`\du+`:                  {"USER|Superuser, Create role"},
		`\df+ l2_distance`:      {"public|l2_distance|double precision|vector, vector|func|immutable"},
		`\da count`:             {"pg_catalog|count|bigint|*"},
		`\do <=>`:               {"public|<=>|vector|vector|double precision"},
		`\dx`:                   {"cube|1.5|", "vector|0.8.0|"},
		`\dT int4`:              {"pg_catalog|integer|"},
		`\dT+`:                  {"public|cube|cube|var|", "public|vector|vector|var|"},
		`\dA`:                   {"artree|Index", "btree|Index", "heap|Table"},
		`\dp places`:            {"public|places|table|"},
		`\dtS pg_catalog.pg_c*`: {"pg_catalog|pg_class|table|USER"},
	} {
		wantText(t, describe(t, conn, command), want...)
	}
}

// TestTabCompletion runs the query by which psql completes FROM pl.
func TestTabCompletion(t *testing.T) {
	p := newPair(t)
	p.exec(t, `CREATE TABLE places (); CREATE VIEW plots AS SELECT 1; CREATE SCHEMA other; CREATE TABLE other.plans ()`)
	p.same(t, `SELECT c.relname, NULL::pg_catalog.text FROM pg_catalog.pg_class c
		WHERE c.relkind IN ('r', 'S', 'v', 'm', 'f', 'p') AND (c.relname) LIKE 'pl%' AND pg_catalog.pg_table_is_visible(c.oid)
		AND c.relnamespace <> (SELECT oid FROM pg_catalog.pg_namespace WHERE nspname = 'pg_catalog')
		UNION ALL SELECT NULL::pg_catalog.text, n.nspname FROM pg_catalog.pg_namespace n
		WHERE n.nspname LIKE 'o%' AND n.nspname NOT LIKE E'pg\\_%' LIMIT 1000`)
}

func TestSystemCatalogsMatchPostgres(t *testing.T) {
	p := newPair(t)
	const columns = `SELECT attrelid::regclass || '.' || attname, atttypid::regtype FROM pg_attribute WHERE attrelid < 16384 AND attnum > 0`
	theirs := map[string]string{}
	for _, row := range run(t, p.postgres, columns).Rows {
		theirs[row[0]] = row[1]
	}
	// The types that stand in for those that only PostgreSQL's catalogs have.
	standIns := map[string]string{"aclitem[]": "text[]", "anyarray": "text[]", "pg_node_tree": "text", "inet": "text", "pg_lsn": "text", "xid": "bigint"}
	shared := 0
	for _, row := range run(t, p.sidecar, columns).Rows {
		want, ok := theirs[row[0]]
		if !ok { // it came or went with another version
			continue
		}
		shared++
		changedIn16 := want == "integer" && row[1] == "smallint" || row[0] == "pg_subscription.substream"
		if row[1] != want && row[1] != standIns[want] && !changedIn16 && !strings.HasPrefix(want, "information_schema.") {
			t.Errorf("%s is of type %s, want %s", row[0], row[1], want)
		}
	}
	if shared < 400 {
		t.Errorf("only %d columns have the names of PostgreSQL's", shared)
	}
	for _, relation := range run(t, p.sidecar, `SELECT oid::regclass FROM pg_class`).Lines() {
		run(t, p.sidecar, "SELECT * FROM "+relation)
	}
}

func TestPgxLoadsTypes(t *testing.T) {
	conn := startSidecar(t).connect(t)
	loaded, err := conn.LoadType(t.Context(), "_int4")
	if err != nil || loaded.OID != pgtype.Int4ArrayOID {
		t.Fatalf("got %v, %v", loaded, err)
	}
	all, err := conn.LoadTypes(t.Context(), []string{"pg_catalog._text"})
	if err != nil || !slices.ContainsFunc(all, func(t *pgtype.Type) bool { return t.OID == pgtype.TextArrayOID }) {
		t.Errorf("got %v, %v", all, err)
	}
}

func TestIndexSizeAndUse(t *testing.T) {
	conn := startSidecar(t).connect(t)
	pgtest.Exec(t, conn, `CREATE TABLE p (id int PRIMARY KEY, x float8, y float8);
		INSERT INTO p SELECT i, i % 100, nullif(i / 100, 0) FROM generate_series(0, 9999) i;
		CREATE INDEX grid ON p USING artree (x, y)`)
	wantRows(t, conn, `SELECT id FROM p WHERE x = 1 AND y = 1`, "101")
	wantRows(t, conn, `
		SELECT indexname, method, dimensions, keyed_rows, unkeyed_rows, scans, pages > 0, bytes = pg_relation_size(indexrelid)
		FROM pgmosaic_indexes ORDER BY 1`,
		"grid|artree|2|9900|100|1|t|t", "p_pkey|btree|NULL|10000|0|0|t|t")
	wantRows(t, conn, `SELECT seq_scan, idx_scan, n_live_tup FROM pg_stat_user_tables`, "0|1|10000")
	wantRows(t, conn, `SELECT reltuples, relpages > 0, pg_total_relation_size(oid) = pg_table_size(oid) + pg_indexes_size(oid)
		FROM pg_class WHERE relname = 'p'`, "10000|t|t")
}

func TestImportForeignSchema(t *testing.T) {
	p := newPair(t)
	pgtest.Exec(t, p.sidecar, `CREATE TABLE t (id int PRIMARY KEY, gone int, "Name" varchar(9) DEFAULT 'x', c cube);
		ALTER TABLE t DROP gone;
		INSERT INTO t SELECT generate_series(1, 500);
		CREATE VIEW v AS SELECT id FROM t;
		CREATE TABLE left_out ()`)
	p.attach(t)
	server := run(t, p.postgres, `SELECT quote_ident(srvname) FROM pg_foreign_server`).Lines()[0]
	pgtest.Exec(t, p.postgres, `IMPORT FOREIGN SCHEMA public EXCEPT (left_out) FROM SERVER `+server+` INTO public OPTIONS (import_default 'true');
		ANALYZE public.t, public.v`)
	wantRows(t, p.postgres, `SELECT table_name, column_name, udt_name, is_nullable, collation_name, column_default
		FROM information_schema.columns WHERE table_schema = 'public' ORDER BY 1, ordinal_position`,
		"t|id|int4|NO|NULL|NULL", "t|Name|varchar|YES|C|'x'::character varying", "t|c|cube|YES|NULL|NULL", "v|id|int4|YES|NULL|NULL")
	wantRows(t, p.postgres, `SELECT reltuples FROM pg_class WHERE oid IN ('public.t'::regclass, 'public.v'::regclass)`, "500", "500")
}

func TestCatalogsKeepOtherRolesPrivate(t *testing.T) {
	server := startSidecar(t)
	admin := server.connect(t)
	pgtest.Exec(t, admin, `CREATE TABLE t ()`)
	pgtest.Exec(t, admin, `CREATE ROLE reader LOGIN PASSWORD 'hunter2'`)
	wantRows(t, admin, `SELECT rolname, rolsuper, rolcanlogin, rolpassword FROM pg_roles WHERE rolname = 'reader'`, "reader|f|t|********")

	config := admin.Config()
	config.User, config.Password = "reader", "hunter2"
	reader, err := pgx.ConnectConfig(t.Context(), config)
	if err != nil {
		t.Fatal(err)
	}
	defer reader.Close(t.Context())
	wantRows(t, reader, `SELECT state, query FROM pg_stat_activity WHERE usename <> 'reader'`, "NULL|<insufficient privilege>")
	wantRows(t, reader, `SELECT has_table_privilege('t', 'SELECT'), has_table_privilege('t', 'INSERT'), pg_has_role('pg_monitor', 'USAGE')`, "f|f|f")
	wantRows(t, admin, `SELECT query LIKE 'SELECT has_table_privilege%' FROM pg_stat_activity WHERE usename = 'reader'`, "t")
}
