package e2e

import (
	"testing"

	"pgmosaic/internal/testutil/pgtest"
)

func TestIncludedCategories(t *testing.T) {
	p := newPair(t)
	p.exec(t, `CREATE TABLE p (x float8, kind text, v int, paid bool, code varchar(3), w numeric(6, 1), device uuid);
		INSERT INTO p SELECT i % 1000, nullif('k' || i % 7, 'k3'), i % 13, nullif(i % 5, 4) > 1, i % 100, i % 77, md5((i % 3)::text)::uuid
		FROM generate_series(1, 10000) i`)
	const definition = `CREATE INDEX by_x ON public.p USING artree (x) INCLUDE (kind, v, paid, code, w, device)`
	pgtest.Exec(t, p.sidecar, definition)
	wantRows(t, p.sidecar, `SELECT pg_get_indexdef('by_x'::regclass)`, definition)
	p.exec(t, `UPDATE p SET kind = 'new', v = v + 1 WHERE x < 20; DELETE FROM p WHERE v = 5; INSERT INTO p (x, kind) VALUES (NULL, 'a'), (3, 'z')`)

	const measures = `SELECT floor(x / 100), count(*), sum(v), max(w) FROM p GROUP BY 1 ORDER BY 1`
	wantText(t, psql(t, p.sidecar.Config().ConnString(), "EXPLAIN "+measures).stdout, "Mosaic Scan using by_x")
	p.same(t, measures)
	p.same(t, `SELECT floor(x / 100), count(kind), min(kind), max(code), count(paid), count(device), sum(v) FROM p GROUP BY 1 ORDER BY 1`)
	p.same(t, `SELECT kind, count(*), sum(w) FROM p WHERE x < 30 AND paid GROUP BY 1 ORDER BY 1`)
	wantRows(t, p.sidecar, `SELECT pgmosaic_check()`, "ok")

	pgtest.Exec(t, p.sidecar, `ALTER TABLE p DROP paid`)
	wantRows(t, p.sidecar, `SELECT indexname FROM pg_indexes WHERE tablename = 'p'`)
}
