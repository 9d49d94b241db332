package builtin

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/testutil/pgtest"
	"pgmosaic/internal/types"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

// oracle is a real PostgreSQL.
type oracle struct {
	*pgx.Conn
	major     int
	hasVector bool // pgvector is compared with where it is installed
}

func newOracle(t *testing.T) oracle {
	t.Helper()
	pg := oracle{Conn: pgtest.Connect(t)}
	pgtest.Exec(t, pg.Conn, "SET timezone = '"+testZone+"'; SET log_min_messages = fatal; SET plan_cache_mode = force_generic_plan")
	err := pg.QueryRow(t.Context(), `SELECT current_setting('server_version_num')::int / 10000,
		EXISTS (SELECT FROM pg_available_extensions WHERE name = 'vector' AND default_version >= '0.7')`).Scan(&pg.major, &pg.hasVector)
	if err != nil {
		t.Fatal(err)
	}
	if pg.hasVector {
		pgtest.Exec(t, pg.Conn, "CREATE EXTENSION vector")
	}
	return pg
}

func (pg oracle) knows(ts ...*types.Type) bool {
	return (pg.hasVector || !slices.ContainsFunc(ts, (*types.Type).IsVector)) && !slices.ContainsFunc(ts, isPostGIS)
}

// isPgvectors reports whether pgvector has the function, though it has none of its types.
func (o overload) isPgvectors() bool {
	return o.Func.Schema == "public" && (o.Args[0] == types.Bit || strings.HasSuffix(o.Func.Name, "_combine"))
}

// Every overload gives PostgreSQL's result type, and its text or SQLSTATE, on edge values.
func TestOverloadsAgreeWithPostgres(t *testing.T) {
	pg := newOracle(t)
	compared, calls := 0, 0
	for _, o := range overloads(t) {
		if !o.standsAlone() || o.isGlobal() || !pg.knows(o.Result) || !pg.knows(o.Args...) || !pg.hasVector && o.isPgvectors() || pg.major < introduced(o) {
			continue
		}
		inputs := o.inputs()
		if len(inputs) == 0 {
			t.Errorf("%s: no values to call it with", o)
			continue
		}
		if differences := pg.compare(t, o, inputs); len(differences) > 0 {
			t.Errorf("%s: %d of %d calls differ:\n%s", o, len(differences), len(inputs), strings.Join(differences[:min(len(differences), 3)], "\n"))
		}
		compared, calls = compared+1, calls+len(inputs)
	}
	t.Logf("compared %d calls of %d overloads with PostgreSQL %d", calls, compared, pg.major)
}

func (pg oracle) compare(t *testing.T, o overload, inputs []input) (differences []string) {
	t.Helper()
	statement, err := pg.PgConn().Prepare(t.Context(), "", o.query(), nil)
	if err != nil {
		return []string{fmt.Sprintf("%s: %v", o.query(), err)}
	}
	if oid := statement.Fields[0].DataTypeOID; o.Result.Schema != "public" && oid != uint32(o.Result.OID) {
		return []string{fmt.Sprintf("the result is %s, want %s", o.Result, types.ByOID(types.OID(oid)))}
	}
	params := make([][][]byte, len(inputs))
	for i, in := range inputs {
		params[i] = o.params(in)
	}
	c := o.newCall()
	for i, want := range pgtest.Outcomes(t, pg.Conn, params, nil) {
		if got := o.outcome(t, c, inputs[i]); got != want && !isKnown(o, pg.major, result{inputs[i].String(), got, want}) {
			differences = append(differences, fmt.Sprintf("%s gives %.200q, want %.200q", inputs[i], got, want))
		}
	}
	return differences
}

func (o overload) outcome(t *testing.T, c *funcs.Call, in input) string {
	t.Helper()
	rows := make([][]types.Value, len(in))
	for i, row := range in {
		rows[i] = parseRow(t, c, row)
	}
	results, err := evaluate(o.Func, c, rows)
	if err != nil {
		return pgtest.Failure(string(sqlerr.From(err).Code))
	}
	lines := make([]string, len(results))
	for i, v := range results {
		if lines[i] = null; !v.IsNull() {
			lines[i] = string(o.Result.AppendText(nil, v, c.Env))
		}
	}
	return strings.Join(lines, "\n")
}

func (o overload) placeholders(row int) []string {
	args := make([]string, len(o.Args))
	for i, t := range o.Args {
		args[i] = fmt.Sprintf("$%d::%s", row*len(args)+i+1, t.FormatMod(types.NoMod))
	}
	return args
}

func (o overload) query() string {
	args, name := o.placeholders(0), pgx.Identifier{o.Func.Name}.Sanitize()
	switch {
	case o.syntax == cast:
		return fmt.Sprintf("SELECT %s::%s", args[0], o.Result.FormatMod(types.NoMod))
	case o.syntax == operator:
		return "SELECT " + strings.Join(slices.Insert(args, len(args)-1, o.Func.Name), " ")
	case o.Func.Aggregate == nil:
		return fmt.Sprintf("SELECT %s(%s) LIMIT %d", name, strings.Join(args, ", "), setRows)
	}
	// An aggregate reads as many of groupRows rows as the last parameter says.
	var rows, columns []string
	for row := range groupRows {
		rows = append(rows, "("+strings.Join(append(o.placeholders(row), strconv.Itoa(row)), ", ")+")")
	}
	for i := range args {
		columns = append(columns, fmt.Sprint("column", i+1))
	}
	call := "(" + strings.Join(columns, ", ") + ")"
	if last := len(args) - 1; last < 0 {
		call = "(*)"
	} else if o.Func.OrderedSet {
		call = fmt.Sprintf("(%s) WITHIN GROUP (ORDER BY %s)", strings.Join(args[:last], ", "), columns[last])
	}
	return fmt.Sprintf("SELECT %s%s FROM (VALUES %s) v WHERE column%d < $%d::int", name, call, strings.Join(rows, ", "), len(args)+1, groupRows*len(args)+1)
}

func (o overload) params(in input) (params [][]byte) {
	for _, text := range slices.Concat(in...) {
		if text == null {
			params = append(params, nil)
		} else {
			params = append(params, []byte(text))
		}
	}
	if o.Func.Aggregate != nil {
		params = append(params, make([][]byte, (groupRows-len(in))*len(o.Args))...)
		params = append(params, strconv.AppendInt(nil, int64(len(in)), 10))
	}
	return params
}

func TestEndsOfNumericAgreeWithPostgres(t *testing.T) {
	pg, nearOne := newOracle(t), "1."+strings.Repeat("0", 2000)+"1"
	calls := map[string][]string{
		"ln(numeric)":          {"1e20000", "1e-16383", nearOne},
		"log(numeric,numeric)": {nearOne + "|2", "2|" + nearOne},
		"exp(numeric)":         {"5999", "6000", "-5999", "1e-16383"},
		"factorial(int8)":      {"1000", "32178"},
		"*(numeric,numeric)":   {"1e131071|10", "5e-16383|0.1"},
		"^(numeric,numeric)":   {nearOne + "|1e2000", "1|1e131071", "7|1e131071", "2|500000", "1e-16383|0.5", "1e20000|-0.001"},
	}
	for _, o := range overloads(t) {
		for _, args := range calls[o.String()] {
			for _, difference := range pg.compare(t, o, []input{{list(args)}}) {
				t.Errorf("%s: %.300s", o, difference)
			}
		}
	}
}
