package types_test

import (
	"bytes"
	"cmp"
	"fmt"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/testutil/pgtest"
	"pgmosaic/internal/types"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

// oracle compares types with those of a real PostgreSQL.
type oracle struct {
	t    *testing.T
	conn *pgx.Conn
	env  *types.Env
}

func newOracle(t *testing.T) oracle {
	t.Helper()
	conn := pgtest.Connect(t)
	pgtest.Exec(t, conn, "SET timezone = 'UTC'; SET log_min_messages = fatal")
	return oracle{t, conn, types.DefaultEnv()}
}

// ask returns the outcome of sql for each value of its one parameter.
func (o oracle) ask(sql string, format int16, values []string) []string {
	o.t.Helper()
	if _, err := o.conn.PgConn().Prepare(o.t.Context(), "", sql, nil); err != nil {
		o.t.Fatalf("%s: %v", sql, err)
	}
	params := make([][][]byte, len(values))
	for i, v := range values {
		params[i] = [][]byte{[]byte(v)}
	}
	return pgtest.Outcomes(o.t, o.conn, params, []int16{format})
}

func outcome(t *types.Type, v types.Value, err error, env *types.Env) string {
	if err != nil {
		return pgtest.Failure(string(sqlerr.From(err).Code))
	}
	return string(t.AppendText(nil, v, env))
}

// check compares all the forms of a type on some literals, which may be invalid.
func (o oracle) check(t *types.Type, literals []string) {
	o.t.Helper()
	valid, values := o.checkText(t, literals)
	if len(valid) == 0 {
		o.t.Fatalf("no literal of %s is valid", t)
	}
	o.checkBinary(t, valid, values)
	if t.Ordered() {
		o.checkOrder(t, valid, values)
		checkKeys(o.t, t, valid, values)
	}
}

func (o oracle) checkText(t *types.Type, literals []string) (valid []string, values []types.Value) {
	o.t.Helper()
	for i, want := range o.ask("SELECT $1::"+t.FormatMod(types.NoMod), pgx.TextFormatCode, literals) {
		v, err := t.Parse(literals[i], o.env)
		if got := outcome(t, v, err, o.env); got != want {
			o.t.Errorf("%s %.80q is %.80q, want %.80q", t, literals[i], got, want)
		} else if err == nil {
			valid, values = append(valid, literals[i]), append(values, v)
		}
	}
	return valid, values
}

// checkBinary also reads each form with a byte too few and a byte too many.
func (o oracle) checkBinary(t *types.Type, literals []string, values []types.Value) {
	o.t.Helper()
	var send string
	if err := o.conn.QueryRow(o.t.Context(), "SELECT typsend::text FROM pg_type WHERE typname = $1", t.Name).Scan(&send); err != nil {
		o.t.Fatal(err)
	}
	param := "$1::" + t.FormatMod(types.NoMod)
	var forms []string
	for i, want := range o.ask(fmt.Sprintf("SELECT encode(%s(%s), 'hex')", send, param), pgx.TextFormatCode, literals) {
		form := string(t.AppendBinary(nil, values[i]))
		if got := fmt.Sprintf("%x", form); got != want {
			o.t.Errorf("%s %.80q is sent as %.80s, want %.80s", t, literals[i], got, want)
		}
		forms = append(forms, form, form[:max(len(form)-1, 0)], form+"1")
	}
	for i, want := range o.ask("SELECT "+param, pgx.BinaryFormatCode, forms) {
		v, err := t.DecodeBinary([]byte(forms[i]))
		if got := outcome(t, v, err, o.env); got != want {
			o.t.Errorf("%s %.80x is received as %.80q, want %.80q", t, forms[i], got, want)
		}
	}
}

func (o oracle) checkOrder(t *types.Type, literals []string, values []types.Value) {
	o.t.Helper()
	sql := fmt.Sprintf("SELECT dense_rank() OVER (ORDER BY v::%s) FROM unnest($1::text[]) WITH ORDINALITY l(v, n) ORDER BY n", t.FormatMod(types.NoMod))
	rows, _ := o.conn.Query(o.t.Context(), sql, literals) // CollectRows reports the error
	ranks, err := pgx.CollectRows(rows, pgx.RowTo[int])
	if err != nil {
		o.t.Fatalf("%s: %v", sql, err)
	}
	for i := range values {
		for j := range values {
			if got, want := t.Compare(values[i], values[j]), cmp.Compare(ranks[i], ranks[j]); cmp.Compare(got, 0) != want {
				o.t.Fatalf("%s %.80q against %.80q is %d, want %d", t, literals[i], literals[j], got, want)
			}
		}
	}
}

// checkKeys checks that keys sort as their values do, and that none is a prefix of another.
func checkKeys(tb testing.TB, t *types.Type, literals []string, values []types.Value) {
	tb.Helper()
	keys := make([][]byte, len(values))
	for i, v := range values {
		keys[i] = t.AppendKey(nil, v)
	}
	for i, a := range keys {
		for j, b := range keys {
			if order := bytes.Compare(a, b); order != cmp.Compare(t.Compare(values[i], values[j]), 0) || order != 0 && bytes.HasPrefix(a, b) {
				tb.Fatalf("%s %.80q and %.80q have the keys %.80x and %.80x", t, literals[i], literals[j], a, b)
			}
		}
	}
}

// split parts literals at "|", which none contains.
func split(lists ...string) []string { return strings.Split(strings.Join(lists, "|"), "|") }

func parseAll(tb testing.TB, t *types.Type, literals []string) (values []types.Value) {
	tb.Helper()
	for _, text := range literals {
		v, err := t.Parse(text, types.DefaultEnv())
		if err != nil {
			tb.Fatalf("%s %q: %v", t, text, err)
		}
		values = append(values, v)
	}
	return values
}
