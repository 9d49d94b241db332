package fdw

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"pgmosaic/internal/harness/sqlcheck"
	"pgmosaic/internal/testutil/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

// link has a second PostgreSQL database for a sidecar, which can make every
// change to a table. The end-to-end tests attach the real one.
type link struct {
	*testing.T
	postgres, sidecar *pgx.Conn
	schemas           Schemas
}

func newLink(t *testing.T, sidecarSetup string) *link {
	t.Parallel()
	l := &link{T: t, postgres: pgtest.Connect(t), sidecar: pgtest.Connect(t), schemas: Schemas{Local: "mosaic", Remote: "public"}}
	l.local("DROP EXTENSION cube")
	l.remote(sidecarSetup)
	return l
}

func (l *link) local(sql string)  { l.Helper(); pgtest.Exec(l, l.postgres, sql) }
func (l *link) remote(sql string) { l.Helper(); pgtest.Exec(l, l.sidecar, sql) }

func (l *link) plan() *Plan {
	l.Helper()
	plan, err := PlanAttach(l.Context(), l.postgres, l.sidecar, l.schemas)
	if err != nil {
		l.Fatal(err)
	}
	return plan
}

// attach expects one warning for each given part of one.
func (l *link) attach(warnings ...string) {
	l.Helper()
	plan := l.plan()
	if err := plan.Apply(l.Context(), l.postgres); err != nil {
		l.Fatalf("%v\n%s", err, plan.Script())
	}
	if !slices.EqualFunc(plan.Warnings, warnings, strings.Contains) {
		l.Errorf("warnings:\n got %q\nwant %q", plan.Warnings, warnings)
	}
	if again := l.plan(); len(again.changes) != 1 {
		l.Errorf("more than the import is left to do:\n%s", again.Script())
	}
}

func (l *link) want(sql string, rows ...string) {
	l.Helper()
	result, err := sqlcheck.Run(l.Context(), l.postgres, sql)
	if got := result.Lines(); err != nil || !slices.Equal(got, rows) {
		l.Errorf("%s:\n got %q, %v\nwant %q", sql, got, err, rows)
	}
}

func (l *link) wantTables(tables ...string) {
	l.Helper()
	l.want(`SELECT relname || '(' || coalesce(string_agg(concat_ws(' ', attname, format_type(atttypid, atttypmod),
			nullif(nullif(attcollation, 0), 100)::regcollation, CASE WHEN attnotnull THEN '!' END), ', ' ORDER BY attnum), '') || ')'
		FROM pg_class c LEFT JOIN (SELECT * FROM pg_attribute WHERE attnum > 0 AND NOT attisdropped) a ON attrelid = c.oid
		WHERE relkind = 'f' GROUP BY relname ORDER BY relname`, tables...)
}

func TestAttach(t *testing.T) {
	l := newLink(t, `
		CREATE TABLE items (id bigint PRIMARY KEY, c cube, cs cube[], name varchar(5) COLLATE "C");
		CREATE VIEW names AS SELECT name FROM items;
		INSERT INTO items SELECT i, cube(i) FROM generate_series(1, 100) i`)
	l.attach()
	l.wantTables(`items(id bigint !, c cube, cs cube[], name character varying(5) "C")`, `names(name character varying(5) "C")`)
	l.want("SELECT reltuples FROM pg_class WHERE relkind = 'f'", "100", "100")
	if _, err := sqlcheck.ShippedSQL(t.Context(), l.postgres, "SELECT id FROM mosaic.items ORDER BY c <-> '(0, 0)' LIMIT 1"); err != nil {
		t.Error(err)
	}
}

func TestPlanChangesNothingAndItsScriptAttaches(t *testing.T) {
	l := newLink(t, "CREATE TABLE t (c cube); INSERT INTO t VALUES ('(7)')")
	script := l.plan().Script()
	l.want("SELECT extname FROM pg_extension UNION ALL SELECT nspname FROM pg_namespace WHERE nspname = 'mosaic'", "plpgsql")
	l.local(script)
	l.want("SELECT c FROM mosaic.t", "(7)")
}

func TestRefreshKeepsWhatTheUserMade(t *testing.T) {
	l := newLink(t, `
		CREATE TABLE kept (id int NOT NULL, old int, widened int, label text, optional int NOT NULL, required int);
		CREATE TABLE dropped (id int);
		CREATE TABLE original (a int)`)
	l.attach()
	l.local(`
		CREATE VIEW mine AS SELECT id FROM mosaic.kept;
		GRANT SELECT, UPDATE (widened) ON mosaic.kept TO pg_monitor;
		ALTER FOREIGN TABLE mosaic.kept ADD CHECK (old > 0), ALTER id SET DEFAULT 5;
		ALTER FOREIGN TABLE mosaic.original RENAME a TO b;
		ALTER FOREIGN TABLE mosaic.original RENAME TO renamed;
		ALTER SERVER pgmosaic_mosaic OPTIONS (SET fetch_size '7', SET use_remote_estimate 'false', SET options '-c statement_timeout=1h')`)
	l.remote(`
		ALTER TABLE kept DROP old, ALTER widened TYPE bigint, ALTER label TYPE text COLLATE "C",
			ALTER optional DROP NOT NULL, ALTER required SET NOT NULL, ADD added cube NOT NULL;
		INSERT INTO kept (id, required, added) VALUES (1, 1, '(1)');
		DROP TABLE dropped;
		CREATE TABLE empty ()`)
	l.attach()

	l.wantTables("empty()", `kept(id integer !, widened bigint, label text "C", optional integer, required integer !, added cube !)`, "renamed(b integer)")
	l.want("SELECT * FROM mine", "1")
	l.want("SELECT has_table_privilege('pg_monitor', 'mosaic.kept', 'SELECT'), has_column_privilege('pg_monitor', 'mosaic.kept', 'widened', 'UPDATE')", "t|t")
	l.want("SELECT pg_get_expr(adbin, adrelid) FROM pg_attrdef", "5")
	l.want(`SELECT srvoptions @> ARRAY['fetch_size=7', 'use_remote_estimate=false', 'options=-c statement_timeout=1h -c pgmosaic.explain_as_cursor=on']
		FROM pg_foreign_server`, "t")
}

func TestRefreshKeepsWhatOtherObjectsNeed(t *testing.T) {
	l := newLink(t, "CREATE TABLE t (gone int, retyped int, free int); CREATE TABLE viewed (a int); CREATE TABLE argument (a int)")
	l.attach()
	l.local(`
		CREATE VIEW v AS SELECT gone, retyped FROM mosaic.t;
		CREATE VIEW w AS SELECT count(*) FROM mosaic.viewed;
		CREATE FUNCTION f(mosaic.argument) RETURNS int RETURN 1`)
	l.remote("ALTER TABLE t DROP gone, ALTER retyped TYPE text, DROP free, ADD added int; DROP TABLE viewed, argument")
	l.attach("kept for function public.f(mosaic.argument)", "kept for view public.w", `column "gone"`, `column "retyped"`)
	l.wantTables("argument(a integer)", "t(gone integer, retyped integer, added integer)", "viewed(a integer)")

	l.local("DROP VIEW v, w; DROP FUNCTION f")
	l.attach()
	l.wantTables("t(retyped text, added integer)")
}

func TestUnknownTypeCostsOnlyItsColumn(t *testing.T) {
	l := newLink(t, "CREATE EXTENSION seg; CREATE TABLE a (id int, s seg); CREATE TABLE b (id int); INSERT INTO a VALUES (1, '1 .. 2')")
	l.attach(`"mosaic"."a" lacks column "s", as PostgreSQL has no type public.seg`)
	l.wantTables("a(id integer)", "b(id integer)")

	l.local("CREATE EXTENSION seg")
	l.attach()
	l.want("SELECT * FROM mosaic.a", "1|1 .. 2")
}

func TestCubeInAnotherSchema(t *testing.T) {
	l := newLink(t, "CREATE TABLE t (id int, c cube)")
	l.local("CREATE SCHEMA extensions; CREATE EXTENSION cube SCHEMA extensions")
	l.attach("ALTER EXTENSION cube SET SCHEMA public", `lacks column "c"`)
	l.wantTables("t(id integer)")
}

func TestNameInUse(t *testing.T) {
	l := newLink(t, "CREATE TABLE a (id int); CREATE TABLE b (id int); CREATE TABLE c (id int)")
	l.local("CREATE SCHEMA mosaic; CREATE TABLE mosaic.a AS SELECT 'mine'; CREATE DOMAIN mosaic.b int")
	l.attach(`"mosaic"."a" is not attached`, `"mosaic"."b" is not attached`)
	l.wantTables("c(id integer)")
	l.want("SELECT * FROM mosaic.a", "mine")
}

func TestNamesAndPasswordsStayText(t *testing.T) {
	const odd = `a'b"c\'; --%s`
	name, text := quoteName(odd), quoteText(odd)
	l := newLink(t, fmt.Sprintf(`
		CREATE ROLE %[1]s LOGIN SUPERUSER PASSWORD %[2]s; CREATE SCHEMA %[1]s; CREATE EXTENSION seg;
		CREATE TABLE %[1]s.%[1]s (%[1]s int, s seg); INSERT INTO %[1]s.%[1]s VALUES (1)`, name, text))
	l.schemas = Schemas{Local: odd, Remote: odd}
	l.attach("lacks column")

	config := l.sidecar.Config()
	config.User, config.Password = odd, odd
	var err error
	if l.sidecar, err = pgx.ConnectConfig(t.Context(), config); err != nil {
		t.Fatal(err)
	}
	defer l.sidecar.Close(t.Context())
	l.local("SET standard_conforming_strings = off")
	l.attach("lacks column")
	l.want(fmt.Sprintf("SELECT %[1]s FROM %[1]s.%[1]s", name), "1")
	l.want("SELECT unnest(umoptions) FROM pg_user_mappings ORDER BY 1", "password="+odd, "user="+odd)
}

func TestFailureChangesNothingAndSaysWhatToDo(t *testing.T) {
	l := newLink(t, "CREATE TABLE t (id int)")
	l.local("CREATE ROLE ordinary; SET ROLE ordinary")
	if err := l.plan().Apply(t.Context(), l.postgres); err == nil || !strings.Contains(err.Error(), "Attach as a superuser") {
		t.Errorf("as an ordinary user: got %v", err)
	}

	l.local("RESET ROLE; ALTER DATABASE " + l.sidecar.Config().Database + " ALLOW_CONNECTIONS false")
	err := l.plan().Apply(t.Context(), l.postgres)
	if err == nil || !strings.Contains(err.Error(), "from PostgreSQL's host") || strings.Contains(err.Error(), l.sidecar.Config().Password) {
		t.Errorf("with the sidecar out of reach: got %v", err)
	}
	l.want("SELECT extname FROM pg_extension", "plpgsql")

	for complaint, schemas := range map[string]Schemas{
		`no schema "missing"`: {Local: "mosaic", Remote: "missing"},
		"1 to 54 bytes":       {Local: strings.Repeat("x", 55), Remote: "public"},
	} {
		if _, err := PlanAttach(t.Context(), l.postgres, l.sidecar, schemas); err == nil || !strings.Contains(err.Error(), complaint) {
			t.Errorf("%+v: got %v, want %q", schemas, err, complaint)
		}
	}
}

// Every kind of column is added, is altered to every other, and is made without an import.
func TestEveryColumnDefinitionRuns(t *testing.T) {
	kinds := []string{"int", "int NOT NULL", `text COLLATE "C"`, `varchar(3)[] COLLATE "POSIX" NOT NULL`, "text"}
	l := newLink(t, "CREATE EXTENSION seg; CREATE TABLE t ()")
	l.attach()
	for shift := range kinds {
		var columns []string
		for i := range kinds {
			columns = append(columns, fmt.Sprintf("c%d %s", i, kinds[(i+shift)%len(kinds)]))
		}
		l.remote(fmt.Sprintf("DROP TABLE t; CREATE TABLE t (%s); CREATE TABLE partial%d (LIKE t, s seg)", strings.Join(columns, ", "), shift))
		l.attach(slices.Repeat([]string{`lacks column "s"`}, shift+1)...)
		l.want(fmt.Sprintf("SELECT count(c2) FROM (TABLE mosaic.t UNION ALL TABLE mosaic.partial%d) together", shift), "0")
	}
}

func TestWideRowsGetTheirOwnFetchSize(t *testing.T) {
	l := newLink(t, `CREATE TABLE narrow (b bit(100)); CREATE TABLE wide (a bit(4096), b bit(4096)); CREATE TABLE widest (b bit(64000))`)
	const sizes = `SELECT ftrelid::regclass || ' ' || option_value FROM pg_foreign_table, pg_options_to_table(ftoptions) WHERE option_name = 'fetch_size' ORDER BY ftrelid::regclass::text`
	l.attach()
	l.want(sizes, "mosaic.wide 64", "mosaic.widest 20")

	l.local(`ALTER FOREIGN TABLE mosaic.wide OPTIONS (SET fetch_size '5')`)
	l.remote(`ALTER TABLE narrow ADD c bit(4000)`)
	l.attach()
	l.want(sizes, "mosaic.narrow 127", "mosaic.wide 5", "mosaic.widest 20")

	l.local(`ALTER SERVER pgmosaic_mosaic OPTIONS (SET fetch_size '9000')`)
	l.remote(`CREATE TABLE later (b bit(64000))`)
	l.attach()
	l.want(sizes, "mosaic.narrow 127", "mosaic.wide 5", "mosaic.widest 20")
}
