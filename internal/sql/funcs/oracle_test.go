package funcs_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"pgmosaic/internal/sql/bind"
	"pgmosaic/internal/sql/builtin"
	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sql/pgcatalog"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/testutil/pgtest"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/datetime"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

var registry = sync.OnceValue(builtin.NewRegistry)

// outcome is what an expression gives: a typed value or a SQLSTATE.
type outcome struct {
	oid  types.OID
	text string
	code sqlerr.Code
}

const nullText = "\x00"

func (o outcome) String() string {
	if o.code != "" {
		return "error " + string(o.code)
	}
	return fmt.Sprintf("%.200q of type %v", strings.ReplaceAll(o.text, nullText, "NULL"), types.ByOID(o.oid))
}

func evaluate(ctx context.Context, env *types.Env, sql string) outcome {
	failure := func(err error) outcome { return outcome{code: sqlerr.From(err).Code} }
	parsed, err := parse.Parse("SELECT " + sql)
	if err != nil {
		return failure(err)
	}
	bound, err := bind.Statement(parsed[0], bind.Context{Catalog: catalog.New(nil, nil), System: pgcatalog.System{}, Registry: registry(), Env: env})
	if err != nil {
		return failure(err)
	}
	machine, e := eval.Machine{Env: env}, bound.Slots[bound.Output[0].Slot].Source
	machine.SetContext(ctx)
	switch v, err := machine.Eval(e); {
	case err != nil:
		return failure(err)
	case v.IsNull():
		return outcome{oid: e.Type.OID, text: nullText}
	default:
		return outcome{oid: e.Type.OID, text: string(e.Type.AppendText(nil, v, env))}
	}
}

// oracle compares expressions with a real PostgreSQL.
type oracle struct {
	conn *pgx.Conn
	env  *types.Env
}

func newOracle(t *testing.T) *oracle {
	t.Helper()
	o := &oracle{conn: pgtest.Dial(t, pgtest.Cluster(t).DSN("postgres")), env: types.DefaultEnv()}
	pgtest.Exec(t, o.conn, "SET log_min_messages = panic")
	o.setZone(t, "UTC")
	return o
}

func (o *oracle) setZone(t *testing.T, name string) {
	t.Helper()
	pgtest.Exec(t, o.conn, "SET timezone = "+types.QuoteLiteral(name))
	o.env.Zone = mustZone(t, name)
}

// same fails for the first few expressions whose outcomes differ.
func (o *oracle) same(t *testing.T, expressions []string) {
	t.Helper()
	const batchSize, mostReported = 500, 8
	differences := 0
	for batch := range slices.Chunk(expressions, batchSize) {
		for i, want := range o.ask(t, batch) {
			if want.code == sqlerr.SyntaxError {
				t.Fatalf("%s is not SQL", batch[i])
			}
			if got := evaluate(t.Context(), o.env, batch[i]); got != want {
				t.Errorf("in %s, %s\n got %v\nwant %v", o.env.Zone, batch[i], got, want)
				if differences++; differences == mostReported {
					return
				}
			}
		}
	}
}

func (o *oracle) ask(t *testing.T, expressions []string) []outcome {
	t.Helper()
	pipeline := o.conn.PgConn().StartPipeline(t.Context())
	for _, sql := range expressions {
		pipeline.SendQueryParams("SELECT "+sql, nil, nil, nil, nil)
		pipeline.SendPipelineSync()
	}
	if err := pipeline.Flush(); err != nil {
		t.Fatal(err)
	}
	outcomes := make([]outcome, len(expressions))
	for i := range outcomes {
		next, err := pipeline.GetResults()
		if reader, ok := next.(*pgconn.ResultReader); ok && err == nil {
			result := reader.Read()
			if err = result.Err; err == nil {
				outcomes[i] = outcome{oid: types.OID(result.FieldDescriptions[0].DataTypeOID), text: string(result.Rows[0][0])}
				if result.Rows[0][0] == nil {
					outcomes[i].text = nullText
				}
			}
		}
		if refusal, ok := errors.AsType[*pgconn.PgError](err); ok {
			outcomes[i].code, err = sqlerr.Code(refusal.Code), nil
		}
		if _, syncErr := pipeline.GetResults(); err != nil || syncErr != nil {
			t.Fatal(err, syncErr)
		}
	}
	if err := pipeline.Close(); err != nil {
		t.Fatal(err)
	}
	return outcomes
}

func mustZone(t *testing.T, name string) *time.Location {
	t.Helper()
	zone, ok := datetime.LoadZone(name)
	if !ok {
		t.Fatalf("no zone %q", name)
	}
	return zone
}
