package step_test

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/step"
	"pgmosaic/internal/storage/column"
	"pgmosaic/internal/testutil/sqltest"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/datetime"
)

const setup = "CREATE TABLE t (x float8, r float4, n int, price numeric(9, 2), at timestamptz, wall timestamp)"

// Every Known step has the evaluator's value at both of its ends and at keys within.
func TestStepsAgreeWithTheEvaluator(t *testing.T) {
	db := sqltest.Open(t, setup)
	floats := func(encoding column.Encoding, lo, hi float64) step.Domain {
		format := column.Format{Encoding: encoding}
		return step.Domain{Format: format, Lo: format.KeyOfFloat(lo), Hi: format.KeyOfFloat(hi)}
	}
	var (
		latitudes = floats(column.Float64, -85, 85)
		decimals  = step.Domain{Format: column.Format{Encoding: column.Decimal, Scale: 4}, Lo: -850000, Hi: 850000}
		prices    = step.Domain{Format: column.Format{Encoding: column.Numeric, Scale: 2}, Lo: -50000, Hi: 2000000}
		integers  = step.Domain{Lo: -1000, Hi: math.MaxInt32}
		// Two years in which Newfoundland set its clocks back across midnight.
		years = step.Domain{Lo: 2000 * datetime.Day, Hi: 2730 * datetime.Day}
	)
	zone, err := time.LoadLocation("America/St_Johns")
	sqltest.Check(t, err)
	for _, c := range []struct {
		sql    string
		domain step.Domain
		known  int // steps at least; zero if there should be too many
	}{
		{"x < 5 OR x = 7", floats(column.Float64, math.Inf(-1), math.NaN()), 4},
		{"floor(x / 0.7)", latitudes, 244},
		{"floor(x / 0.7)", decimals, 244},
		{"round(r * 3)", floats(column.Float32, -20, 20), 121},
		{"floor(asinh(tan(radians(x))) * 100)", latitudes, 628},
		{"floor(ln(tan(pi() / 4 + radians(x) / 2)) * 100)", decimals, 628},
		{"floor(ln(x))", decimals, 14},
		{"floor(abs(x) / 10)", latitudes, 17},
		{"round(x::numeric, 1)", decimals, 1701},
		{"CASE WHEN x BETWEEN 1 AND 2 THEN 'a' WHEN x > 0 THEN NULL ELSE sign(x)::text END", latitudes, 5},
		{"floor(price / 3.7)", prices, 5000},
		{"n IN (3, 4, 90000, NULL)", integers, 5},
		{"n * 1000 > 5", integers, 2},
		{"coalesce(n / 100000000, 0) <> 2", integers, 3},
		{"floor(extract(epoch FROM at) / 3600)", years, 17520},
		{"extract(hour FROM at)", years, 17500},
		{"extract(dow FROM at)", years, 730},
		{"extract(day FROM wall) + 1", years, 730},
		{"date_part('month', at AT TIME ZONE 'Australia/Lord_Howe')", years, 24},
		{"to_char(at, 'YYYY-MM-DD AM')", years, 1460},
		{"at::time < '12:00'", years, 1460},
		{"at::timestamp::date", years, 730},
		{"at::date", years, 730},
		{"x * 2", latitudes, 0},
		{"n % 10", integers, 0},
		{"to_char(at, 'MI')", years, 0},
	} {
		statement, context := db.Bind(t, "SELECT "+c.sql+" FROM t"), db.ExecContext(t)
		m := &eval.Machine{Slots: make([]types.Value, len(statement.Slots)), Env: context.Env}
		m.Env.Zone = zone
		m.SetContext(t.Context())
		e := statement.Slots[statement.Output[0].Slot].Source
		for _, precise := range []bool{false, true} {
			f, err := step.Tabulate(e, m, c.domain, step.Options{Limit: 100_000, Precise: precise})
			sqltest.Check(t, err)
			if known := verify(t, c.sql, e, m, c.domain, f); known < c.known || c.known == 0 && f != nil {
				t.Errorf("%s has %d known steps of %d, want %d", c.sql, known, len(f), c.known)
			}
		}
	}
}

func verify(t *testing.T, sql string, e *expr.Expr, m *eval.Machine, d step.Domain, f step.Function) (known int) {
	t.Helper()
	evaluate, random := m.Compile(e), rand.New(rand.NewPCG(1, 2))
	for i, s := range f {
		if !s.Known {
			continue
		}
		known++
		end := f.End(i)
		for _, key := range []int64{s.Start, min(s.Start+1, end), s.Start + int64(random.Uint64N(uint64(end-s.Start)+1)), end} {
			for slot := range expr.Used(e).All() {
				m.Slots[slot] = d.Value(key)
			}
			if v, err := evaluate(); err != nil || !v.Identical(s.Value) {
				t.Fatalf("%s: the key %d is in a step from %d to %d with another value (%v)", sql, key, s.Start, end, err)
			}
		}
	}
	return known
}
