package builtin

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/types"
)

// declaration is a row of pg_proc or pg_operator.
type declaration struct {
	Name       string
	Args       []string
	Result     string
	Volatility string
}

func (d declaration) signature() string { return d.Name + "(" + strings.Join(d.Args, ",") + ")" }

func (d declaration) hasOnlyOurTypes() bool {
	return types.ByName(d.Result) != nil && !slices.ContainsFunc(d.Args, func(name string) bool { return types.ByName(name) == nil })
}

func declare(f *funcs.Func) declaration {
	d := declaration{Name: f.Name, Result: f.Result.Name, Volatility: string("isv"[f.Volatility])}
	for _, t := range f.Args {
		d.Args = append(d.Args, t.Name)
	}
	return d
}

func query[T any](t *testing.T, pg oracle, sql string) []T {
	t.Helper()
	rows, _ := pg.Query(t.Context(), sql) // CollectRows reports the error
	all, err := pgx.CollectRows(rows, pgx.RowToStructByPos[T])
	if err != nil {
		t.Fatal(err)
	}
	return all
}

const declarationColumns = `ARRAY(SELECT t.typname::text FROM unnest(p.proargtypes::oid[]) WITH ORDINALITY a(oid, n) JOIN pg_type t USING (oid) ORDER BY n),
	(SELECT typname::text FROM pg_type WHERE oid = p.prorettype), p.provolatile::text`

// absent lists the overloads that PostgreSQL has for our types, and we have not
// or, like jsonb_extract_path, declare in another way.
var absent = named(`\*?[<=>]+\(record|length\(bytea,name|@@\(text|[<=>]+\(oidvector|jsonb?_extract_path|` +
	`(&&|@>|<@)\(polygon,polygon|<->\(.*polygon|uuidv7\(interval|json_populate_record`)

// A missing overload would send its calls to another, by an implicit cast. And
// one that is less volatile than PostgreSQL's would be evaluated too early.
func TestDeclarationsAgreeWithPostgres(t *testing.T) {
	pg := newOracle(t)
	check := func(ours []*funcs.Func, theirs []declaration, everyName bool) {
		declared, names := map[string]declaration{}, map[string]bool{}
		for _, f := range ours {
			d := declare(f)
			if f.Aggregate != nil || d.signature() == "date_trunc(text,timestamptz,text)" && pg.major < 16 {
				d.Volatility = "v" // it is never evaluated early, or was only later declared immutable
			}
			declared[d.signature()], names[d.Name] = d, true
		}
		for _, want := range theirs {
			switch got, ok := declared[want.signature()]; {
			case !ok && (everyName || names[want.Name]) && want.hasOnlyOurTypes() && !absent.MatchString(want.signature()):
				t.Errorf("%s is missing", want.signature())
			case ok && got.Volatility < want.Volatility:
				t.Errorf("%s has volatility %s, want %s", want.signature(), got.Volatility, want.Volatility)
			}
		}
	}
	check(registry.Functions(), query[declaration](t, pg, `SELECT proname::text, `+declarationColumns+` FROM pg_proc p
		WHERE NOT EXISTS (SELECT FROM pg_cast WHERE castfunc = p.oid)`), false)
	check(registry.Operators(), query[declaration](t, pg,
		`SELECT oprname::text, `+declarationColumns+` FROM pg_operator JOIN pg_proc p ON p.oid = oprcode`), true)
}

func TestCastContextsAgreeWithPostgres(t *testing.T) {
	pg := newOracle(t)
	want := map[string]funcs.CastContext{}
	for _, c := range query[struct{ From, To, Context string }](t, pg, `SELECT s.typname::text, t.typname::text, castcontext::text
		FROM pg_cast JOIN pg_type s ON s.oid = castsource JOIN pg_type t ON t.oid = casttarget`) {
		want[c.From+" to "+c.To] = funcs.CastContext(strings.Index("iae", c.Context))
	}
	for from, to := range typePairs() {
		name := fmt.Sprint(from.Name, " to ", to.Name)
		context, listed := want[name]
		needsCatalog := from.Category == types.CategoryString && to == types.Regclass
		from18 := !listed && (from == types.Bytea && to.IsInteger() || from.IsInteger() && to == types.Bytea)
		if got, ok := listedCast(from, to); pg.knows(from, to) && !needsCatalog && !from18 && (ok != listed || ok && got != context) {
			t.Errorf("%s: exists %t in context %d, want %t in %d", name, ok, got, listed, context)
		}
	}
}

func TestArgNamesAgreeWithPostgres(t *testing.T) {
	type row struct{ Signature, Names string }
	want := map[string]string{}
	for _, r := range query[row](t, newOracle(t), `SELECT format('%s(%s)', proname, array_to_string(args, ',')), array_to_string(proargnames[:pronargs], ',')
		FROM pg_proc p, LATERAL (SELECT `+declarationColumns+`) d(args) WHERE proargnames IS NOT NULL`) {
		want[r.Signature] = r.Names
	}
	for _, f := range registry.Functions() {
		signature, got := declare(f).signature(), strings.Join(f.ArgNames, ",")
		if names, ok := want[signature]; f.ArgNames != nil && (len(f.ArgNames) != len(f.Args) || ok && got != names) {
			t.Errorf("%s has parameters %s, want %s", signature, got, names)
		}
	}
}

// A column in FROM takes the name of a lone OUT parameter. Without it, that name
// could bind to a column of an outer query.
func TestResultNamesAgreeWithPostgres(t *testing.T) {
	type row struct{ Signature, Name string }
	want := map[string]string{}
	for _, r := range query[row](t, newOracle(t), `SELECT format('%s(%s)', proname, array_to_string(args, ',')), proargnames[pronargs + 1]
		FROM pg_proc p, LATERAL (SELECT `+declarationColumns+`) d(args) WHERE cardinality(proargnames) = pronargs + 1`) {
		want[r.Signature] = r.Name
	}
	for _, f := range registry.Functions() {
		if signature := declare(f).signature(); f.ResultName != want[signature] {
			t.Errorf("%s names its result %q, want %q", signature, f.ResultName, want[signature])
		}
	}
}
