package server_test

import (
	"flag"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"pgmosaic/internal/server/settings"
	"pgmosaic/internal/sql/builtin"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/pgcatalog"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/testutil/pgtest"
	"pgmosaic/internal/types"
)

// The list is tested here because it covers the settings too, which its package cannot import.
const builtinsPath = "../sql/unsupported/builtins.txt"

var update = flag.Bool("update", false, "rewrite builtins.txt")

func TestMain(m *testing.M) { pgtest.Main(m) }

// builtinsQuery lists PostgreSQL's objects. A function has an entry for each number
// of arguments that its defaults allow. Those that SQL cannot call are left out.
const builtinsQuery = `
WITH objects(kind, schema, name, params, is_variadic) AS (
	SELECT 'type', typnamespace, typname, NULL::oid[], false FROM pg_type WHERE typtype <> 'c' AND typname !~ '^_'
	UNION ALL SELECT 'relation', relnamespace, relname, NULL, false FROM pg_class WHERE relkind IN ('r', 'v') AND relnamespace <> 'public'::regnamespace
	UNION ALL SELECT 'setting', 'pg_catalog'::regnamespace, lower(name), NULL, false FROM pg_settings WHERE name !~ '\.'
	UNION ALL SELECT 'setting', 'pg_catalog'::regnamespace, hidden, NULL, false
	FROM unnest('{default_with_oids,seed,ssl_renegotiation_limit}'::name[]) hidden
	UNION ALL SELECT 'operator', oprnamespace, oprname, array_remove(ARRAY[oprleft, oprright], 0), false FROM pg_operator
	UNION ALL SELECT 'function', pronamespace, proname,
		CASE WHEN is_variadic THEN proargtypes[0:n - 2] || provariadic ELSE proargtypes[0:n - 1] END, is_variadic
	FROM pg_proc, generate_series(pronargs - pronargdefaults, pronargs::int) n, LATERAL (SELECT provariadic <> 0 AND n = pronargs) v(is_variadic)
	WHERE prokind <> 'w' AND 'internal'::regtype <> ALL (proargtypes)
		AND prorettype::regtype::text !~ '^(internal|(event_)?trigger|.*_handler)$'
		AND (proname ~ '^st_' OR oid NOT IN (SELECT objid FROM pg_depend JOIN pg_extension e ON e.oid = refobjid WHERE extname = 'postgis'))
)
SELECT kind, regexp_replace(schema::regnamespace || '.' || name, '^pg_catalog\.', ''),
	CASE WHEN params IS NULL THEN '' ELSE format('(%s%s)',
		(SELECT string_agg(typname, ',' ORDER BY i) FROM unnest(params) WITH ORDINALITY p(oid, i) JOIN pg_type USING (oid)),
		CASE WHEN is_variadic THEN '...' END) END
FROM objects
UNION ALL SELECT 'columns', regexp_replace(relnamespace::regnamespace || '.' || relname, '^pg_catalog\.', ''), attname
FROM pg_class JOIN pg_attribute ON attrelid = oid WHERE relkind IN ('r', 'v') AND attnum > 0 AND relnamespace <> 'public'::regnamespace`

type object struct{ Kind, Name, Params string }

// TestBuiltinsAreCurrent checks that builtins.txt has all that pgmosaic lacks, and
// nothing that it has. An update keeps what other versions of PostgreSQL added.
func TestBuiltinsAreCurrent(t *testing.T) {
	conn := pgtest.Connect(t)
	pgtest.Exec(t, conn, `DO $$ BEGIN
		IF EXISTS (SELECT FROM pg_available_extensions WHERE name = 'vector') THEN CREATE EXTENSION vector; END IF;
		IF EXISTS (SELECT FROM pg_available_extensions WHERE name = 'postgis') THEN CREATE EXTENSION postgis; END IF; END $$`)
	rows, _ := conn.Query(t.Context(), builtinsQuery)
	objects, err := pgx.CollectRows(rows, pgx.RowToStructByPos[object])
	if err != nil {
		t.Fatal(err)
	}
	listed := readBuiltins(t)
	registry := builtin.NewRegistry()
	pgcatalog.Register(registry)
	missing := map[object]bool{}
	for _, o := range slices.AppendSeq(objects, maps.Keys(listed)) {
		supported := o.isSupported(registry)
		if !supported {
			missing[o] = true
		}
		if supported == listed[o] && !*update {
			t.Errorf("%v: supported is %t, and so is listed: run this test with -update", o, supported)
		}
	}
	if *update {
		writeBuiltins(t, missing)
	}
}

func (o object) isSupported(r *funcs.Registry) bool {
	schema, name, qualified := strings.Cut(o.Name, ".")
	if !qualified {
		schema, name = "pg_catalog", o.Name
	}
	switch o.Kind {
	case "type":
		return types.ByName(name) != nil
	case "relation":
		return pgcatalog.System{}.Relation(schema, name) != nil
	case "columns":
		t := pgcatalog.System{}.Relation(schema, name)
		return t == nil || slices.ContainsFunc(t.Columns, func(c catalog.Column) bool { return c.Name == o.Params })
	case "setting":
		_, _, err := settings.Defaults().Show(name)
		return err == nil
	}
	var args []*types.Type
	for param := range strings.FieldsFuncSeq(o.Params, func(c rune) bool { return strings.ContainsRune("(,.)", c) }) {
		arg := types.ByName(param)
		switch arg {
		case nil:
			return false
		case types.AnyArray, types.AnyCompatibleArray:
			arg = types.Int4.Array
		case types.Any, types.AnyElement, types.AnyNonArray, types.AnyCompatible:
			arg = types.Int4
		}
		args = append(args, arg)
	}
	resolve := r.ResolveFunction
	if o.Kind == "operator" {
		resolve = r.ResolveOperator
	}
	_, err := resolve([]string{schema}, name, args)
	return err == nil
}

func readBuiltins(t *testing.T) map[object]bool {
	text, err := os.ReadFile(builtinsPath)
	if err != nil {
		t.Fatal(err)
	}
	listed := map[object]bool{}
	for line := range strings.Lines(string(text)) {
		fields := strings.Fields(line)
		if len(fields) == 2 {
			fields = append(fields, "")
		}
		for _, params := range fields[2:] {
			listed[object{fields[0], fields[1], params}] = true
		}
	}
	return listed
}

func writeBuiltins(t *testing.T, objects map[object]bool) {
	overloads := map[string][]string{}
	for o := range objects {
		overloads[o.Kind+" "+o.Name] = append(overloads[o.Kind+" "+o.Name], o.Params)
	}
	var text strings.Builder
	for _, key := range slices.Sorted(maps.Keys(overloads)) {
		slices.Sort(overloads[key])
		text.WriteString(strings.TrimSpace(key+" "+strings.Join(overloads[key], " ")) + "\n")
	}
	if err := os.WriteFile(builtinsPath, []byte(text.String()), 0o644); err != nil {
		t.Fatal(err)
	}
}
