package e2e

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"pgmosaic/internal/harness/sqlcheck"
	"pgmosaic/internal/testutil/pgtest"
)

// TestPrivilegesAreAsInPostgres runs each line of a script on both servers, as the role that it begins with.
func TestPrivilegesAreAsInPostgres(t *testing.T) {
	t.Parallel()
	script, err := os.ReadFile("testdata/privileges.txt")
	must(t, err)
	p := newPair(t)
	sessions := map[string][2]*transcriber{"admin": {newTranscriber(t, p.server.DSN()), newTranscriber(t, p.postgresDSN)}}
	for _, role := range []string{"acl_ann", "acl_bob"} {
		p.exec(t, "DROP ROLE IF EXISTS "+role, "CREATE USER "+role)
		theirs := newTranscriber(t, p.postgresDSN)
		pgtest.Exec(t, theirs.conn, "SET SESSION AUTHORIZATION "+role)
		sessions[strings.TrimPrefix(role, "acl_")] = [2]*transcriber{newTranscriber(t, p.server.dsnWith(role, "", "")), theirs}
	}
	for line := range strings.Lines(string(script)) {
		role, sql, ok := strings.Cut(strings.TrimSpace(line), ": ")
		if !ok {
			continue
		}
		role, loose := strings.CutPrefix(role, "~")
		ours, theirs := sessions[role][0], sessions[role][1]
		if loose {
			wantCode(t, line, refusal(t, ours.conn, sql), refusal(t, theirs.conn, sql).Code)
		} else if got, want := ours.answer(t, sql), theirs.answer(t, sql); !slices.Equal(got, want) {
			t.Errorf("%s%s", line, firstDifference(got, want))
		}
	}
}

// recipe returns the first block of SQL under a heading of the manual.
func recipe(t *testing.T, page, heading string) string {
	t.Helper()
	text, err := os.ReadFile("../docs/" + page)
	must(t, err)
	_, section, _ := strings.Cut(string(text), heading+"\n")
	_, block, _ := strings.Cut(section, "```sql\n")
	sql, _, found := strings.Cut(block, "```")
	if !found {
		t.Fatalf("%s has no SQL under %s", page, heading)
	}
	return sql
}

// startTenants serves the manual's recipe. The rows of the other tenants have secrets where acme's have numbers.
func startTenants(t *testing.T, secret string, offset int) (admin, acme *pgx.Conn) {
	t.Helper()
	server := startSidecar(t)
	admin = server.connect(t)
	pgtest.Exec(t, admin, fmt.Sprintf(`CREATE TABLE places (id int PRIMARY KEY, tenant text, x float8, y float8, note text, e vector(2));
		INSERT INTO places SELECT i, CASE WHEN mine THEN 'acme' ELSE 'rival' END, i %% 100 + shift, i / 100, CASE WHEN mine THEN (i %% 7)::text ELSE '%s' END,
			ARRAY[i %% 100 + shift, i / 100]::vector
		FROM generate_series(1, 12000) i, LATERAL (SELECT i %% 3 = 0) a (mine), LATERAL (SELECT CASE WHEN mine THEN 0 ELSE %d END) b (shift);
		CREATE INDEX by_place ON places (x, y); CREATE INDEX by_note ON places (note); CREATE INDEX by_e ON places (e);
		CREATE TABLE members AS SELECT 'acme' AS member, 'acme' AS tenant`, secret, offset))
	pgtest.Exec(t, admin, fmt.Sprintf("INSERT INTO places VALUES (0, 'rival', %d, 1, '%s', '[0,0]')", offset, secret)) // not in a chunk
	for sql := range strings.SplitSeq(strings.TrimSuffix(recipe(t, "operations.md", "### Tenants"), ";\n"), ";\n") {
		pgtest.Exec(t, admin, sql)
	}
	pgtest.Exec(t, admin, `
		CREATE VIEW joined AS SELECT p.* FROM places p JOIN members m USING (tenant) WHERE member = current_user;
		CREATE VIEW listed AS SELECT * FROM places WHERE tenant IN (SELECT tenant FROM members WHERE member = current_user);
		CREATE VIEW correlated AS SELECT * FROM places p WHERE EXISTS (SELECT FROM members m WHERE m.tenant = p.tenant AND member = current_user);
		CREATE VIEW unsettled AS SELECT * FROM places WHERE tenant = current_user AND random() >= 0 OR random() < 0;
		CREATE VIEW nothing AS SELECT * FROM places WHERE tenant = nullif(current_user, current_user);
		GRANT SELECT ON joined, listed, correlated, unsettled, nothing TO PUBLIC;
		CREATE TABLE own AS SELECT * FROM places WHERE tenant = 'acme'; CREATE TABLE none AS SELECT * FROM own LIMIT 0;
		CREATE TABLE keys AS SELECT i AS k FROM generate_series(1, 20000) i; GRANT SELECT ON keys TO acme`)
	return admin, pgtest.Dial(t, server.dsnWith("acme", "...", ""))
}

func TestTenantsSeeOnlyTheirOwnRows(t *testing.T) {
	t.Parallel()
	admin, acme := startTenants(t, "secret", 0)
	for sql, plan := range map[string]string{
		"SELECT sum(id) FROM @ WHERE note::int > 2":                                                                    "Batch Aggregate",
		"SELECT note::int, count(*), sum(1 / (1 + note::int)) FROM @ GROUP BY 1":                                       "Batch Aggregate",
		"SELECT id FROM @ WHERE note::int = 2 AND y = 7":                                                               "",
		"SELECT id FROM @ ORDER BY note::int DESC, id LIMIT 3":                                                         "Top-N Key",
		"SELECT id FROM @ WHERE id IN (1, 2, 3) AND note::int > 0":                                                     "places_pkey",
		"SELECT id FROM @ WHERE x BETWEEN 0 AND 3 AND y BETWEEN 0 AND 3 AND note::int >= 0":                            "by_place",
		"SELECT id FROM @ WHERE note::int >= 0 ORDER BY e <-> '[1.1,1.2]' LIMIT 3":                                     "by_e",
		"SELECT id FROM @ WHERE id = 1 AND note::int = 1 OR id = 3 AND note::int = 3":                                  "places_pkey",
		"SELECT id FROM @ WHERE note = 'secret' AND note::int = 1":                                                     "",
		"SELECT count(*) FROM @ WHERE 1 / (id % 3 - 1) < 0":                                                            "",
		"SELECT min(id), max(id) FROM @ WHERE note::int = 1":                                                           "",
		"SELECT count(*) FROM @ v JOIN keys ON k = note::int":                                                          "",
		"SELECT count(*) FROM keys JOIN @ v ON k = v.id WHERE note::int > 1":                                           "",
		"SELECT count(v.id) FROM keys LEFT JOIN @ v ON k = note::int AND v.id < 40":                                    "",
		"SELECT count(*) FROM @ WHERE note::int IN (SELECT k FROM keys WHERE k < 3)":                                   "",
		"SELECT k FROM keys WHERE k < 9 AND EXISTS (SELECT FROM @ WHERE note::int = k)":                                "",
		"SELECT count(*) FROM (SELECT note FROM @ UNION ALL SELECT '1') u WHERE note::int = 1":                         "",
		"SELECT count(*) FROM @ v, LATERAL (SELECT note::int AS n) l WHERE n > 0":                                      "",
		"SELECT note::int, y > 9, count(*) FROM @ GROUP BY ROLLUP (1, 2)":                                              "",
		"SELECT DISTINCT ON (note::int) id FROM @ ORDER BY note::int, id DESC":                                         "",
		"SELECT id FROM (SELECT id, rank() OVER (PARTITION BY note::int ORDER BY id) r FROM @) w WHERE r = 1":          "",
		"WITH w AS (TABLE @) SELECT count(*) FROM w a JOIN w b ON a.id = b.note::int WHERE a.note::int > 0":            "",
		"SELECT k, count(v.id) FROM (SELECT * FROM keys WHERE k < 5) s LEFT JOIN @ v ON k = note::int GROUP BY k":      "",
		"SELECT v.id FROM keys, @ v WHERE k = 1 AND note::int >= 0 ORDER BY e <-> ARRAY[k + 0.1, 1.2]::vector LIMIT 2": "",
		"SELECT note FROM @ GROUP BY note HAVING note::int > 3":                                                        "",
		"SELECT count(*) FROM @ WHERE set_config('application_name', note::int::text, true) = note":                    "",
	} {
		for view, rows := range map[string]string{"my_places": "own", "joined": "own", "listed": "own", "correlated": "own", "unsettled": "own", "nothing": "none"} {
			got, err := sqlcheck.Run(t.Context(), acme, strings.ReplaceAll(sql, "@", view))
			if err == nil {
				err = sqlcheck.Match{}.Compare(got, run(t, admin, strings.ReplaceAll(sql, "@", rows)))
			}
			if err != nil {
				t.Errorf("%s, on %s: %v", sql, view, err)
			}
		}
		wantText(t, strings.Join(run(t, acme, "EXPLAIN "+strings.ReplaceAll(sql, "@", "my_places")).Lines(), "\n"), plan)
	}
	wantText(t, strings.Join(run(t, acme, "EXPLAIN SELECT note FROM joined WHERE id = 3").Lines(), "\n"), "places_pkey")
	for _, sql := range []string{
		"TABLE places", "COPY places TO STDOUT", "EXPLAIN TABLE places", "CREATE TABLE mine AS TABLE my_places", "GRANT SELECT ON places TO acme",
		"CREATE OR REPLACE VIEW my_places AS TABLE places", "ALTER VIEW my_places RESET (security_barrier)", "EXPLAIN ANALYZE TABLE joined",
		"SELECT pgmosaic_backup()", "CREATE TEMP TABLE mine ()",
	} {
		wantCode(t, sql, refusal(t, acme, sql), "42501")
	}
	wantRows(t, acme, "SELECT DISTINCT tablename FROM pg_stats", "keys")
	pgtest.Exec(t, admin, "ALTER TABLE places ADD CHECK (y >= 0); GRANT UPDATE ON places TO acme")
	if got := refusal(t, acme, "UPDATE places SET y = -1"); got.Code != "23514" || got.Detail != "" {
		t.Errorf("got %v with the detail %q, want 23514 and none", got, got.Detail)
	}
}

// TestVectorPrefilterKeepsToTheView has a view whose condition is not worth a mask, below one that is.
func TestVectorPrefilterKeepsToTheView(t *testing.T) {
	t.Parallel()
	conn := startSidecar(t).connect(t)
	pgtest.Exec(t, conn, `CREATE TABLE items AS SELECT i AS id, i % 50 <> 0 AS mine, CASE WHEN i % 50 = 0 THEN 'secret' ELSE (i % 499)::text END AS note,
			(SELECT array_agg(sin(i * j)) FROM generate_series(1, 64) j)::vector(64) AS e FROM generate_series(1, 3000) i;
		CREATE INDEX ON items (e); CREATE TABLE own AS SELECT * FROM items WHERE mine; CREATE INDEX ON own (e);
		CREATE VIEW guarded WITH (security_barrier) AS SELECT * FROM items WHERE mine`)
	pgtest.Exec(t, conn, "SET enable_seqscan = off")
	const query = "SELECT id FROM %s WHERE note::int = 7 ORDER BY e <-> array_fill(0.5, ARRAY[64])::vector LIMIT 3"
	wantText(t, strings.Join(run(t, conn, "EXPLAIN "+fmt.Sprintf(query, "own")).Lines(), "\n"), "Prefilter")
	wantRows(t, conn, fmt.Sprintf(query, "guarded"), run(t, conn, fmt.Sprintf(query, "own")).Lines()...)
}

// TestExplainTellsATenantNothing compares two stores that differ only in the rows that it cannot see.
func TestExplainTellsATenantNothing(t *testing.T) {
	t.Parallel()
	_, one := startTenants(t, "secret", 0)
	_, other := startTenants(t, "hidden", 5000)
	for _, sql := range []string{
		"SELECT id FROM my_places WHERE note = 'secret'", "SELECT id FROM my_places WHERE x > 4000", "SELECT note, count(*) FROM my_places GROUP BY 1",
		"SELECT id FROM my_places WHERE point(x, y) <@ box '(5000,0),(5002,2)'", "SELECT id FROM my_places ORDER BY point(x, y) <-> point(5000, 0) LIMIT 1",
	} {
		for _, explain := range []string{"EXPLAIN ", "EXPLAIN (ANALYZE, TIMING off, SUMMARY off) "} {
			wantRows(t, one, explain+sql, run(t, other, explain+sql).Lines()...)
		}
	}
}
