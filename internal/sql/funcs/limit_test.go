package funcs_test

import (
	"context"
	"testing"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

func TestRefusals(t *testing.T) {
	for code, expressions := range map[sqlerr.Code][]string{
		sqlerr.ProgramLimitExceeded: {
			`repeat('ab', 200000000)`,
			`rpad('', 200000000, 'é')`,
			`replace(repeat('a', 100000), 'a', repeat('b', 100000))`,
			`format('%2000000000s', 1)`,
			`regexp_match(repeat('a', 400000), repeat('(', 700) || '.*' || repeat(')', 700))`,
		},
		sqlerr.StatementTooComplex: {
			`(repeat('[', 100000) || repeat(']', 100000))::json`,
			`jsonb_build_array((repeat('[', 1000) || repeat(']', 1000))::jsonb)`,
		},
		sqlerr.InvalidRegularExpression: {
			`'a' ~ (repeat('(', 1000000) || repeat(')', 1000000))`,
			`'a' ~ '((((a{255}){255}){255}){255}){255}'`,
			`'a' ~ repeat('a', 1000000)`,
			`regexp_match(repeat('a', 3000), repeat('(a)', 3000))`,
		},
		sqlerr.FeatureNotSupported: {
			`'aa' ~ '(a)\1'`,
			`regexp_like('a', 'a', 'b')`,
			`'a' ~ '(?e)a'`,
			`'a' ~ '[[.space.]]'`,
			`convert_to('é', 'LATIN1')`,
			`to_char(interval '1 day', 'IW')`,
		},
	} {
		for _, sql := range expressions {
			if got := evaluate(t.Context(), types.DefaultEnv(), sql); got.code != code {
				t.Errorf("%s: got %v, want error %s", sql, got, code)
			}
		}
	}
}

func TestLongCallsCanBeCanceled(t *testing.T) {
	ctx, cancel := context.WithCancelCause(t.Context())
	cancel(sqlerr.New(sqlerr.QueryCanceled, "canceled"))
	for _, sql := range []string{
		`pg_sleep(3600)`,
		`repeat('a', 1000000) LIKE '%' || repeat('_', 500000) || 'b'`,
		`repeat('a', 1000000) ~ '(.{200}){200}b'`,
		`repeat('a', 1000000) ~ '(?=.*b)'`,
		`regexp_count(repeat('a', 1000000), 'a(.*b)?')`,
		`('[' || repeat('0,', 200000) || '1]')::jsonb @> ('[' || repeat('1,', 200000) || '1]')::jsonb`,
	} {
		if got := evaluate(ctx, types.DefaultEnv(), sql); got.code != sqlerr.QueryCanceled {
			t.Errorf("%s: got %v, want it canceled", sql, got)
		}
	}
}
