package e2e

import (
	"testing"

	"pgmosaic/internal/testutil/pgtest"
)

func TestExplainInJSON(t *testing.T) {
	t.Parallel()
	p := newPair(t)
	p.exec(t, `CREATE TABLE "a ""t" (id int PRIMARY KEY, v int); INSERT INTO "a ""t" SELECT i, i FROM generate_series(1, 5000) i; ANALYZE`)
	const query = `EXPLAIN (FORMAT JSON, ANALYZE, VERBOSE) SELECT id FROM "a ""t" q WHERE id < 9 AND v > 2 ORDER BY v DESC`
	got, want := run(t, p.sidecar, query), run(t, p.postgres, query)
	if err := p.compareTagAndColumns(t, got, want); err != nil {
		t.Error(err)
	}
	// Each member must be PostgreSQL's, with a value of the same kind. Facts must be equal.
	pgtest.Exec(t, p.postgres, "CREATE TABLE plans AS SELECT $1::jsonb -> 0 AS ours, $2::jsonb -> 0 AS theirs", got.Rows[0][0], want.Rows[0][0])
	wantRows(t, p.postgres, `
		SELECT key FROM plans, unnest('{"{}", "{Plan}", "{Plan,Plans,0}"}'::text[]) path, jsonb_each(ours #> path::text[])
		WHERE jsonb_typeof(value) IS DISTINCT FROM jsonb_typeof(theirs #> path::text[] -> key)
		OR key ~ 'Name|Type|Alias|Schema|Key|Actual Rows|Loops|Removed' AND value <> theirs #> path::text[] -> key`, "Index Pages")
}
