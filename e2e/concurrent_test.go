package e2e

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5"

	"pgmosaic/indexes/families"
	"pgmosaic/internal/harness/sqlcheck"
	"pgmosaic/internal/testutil/pgtest"
)

// Writers move points about and pass amounts between them, while indexes are
// rebuilt. Every snapshot must have all the points and the same total, and each
// index must agree with a scan.
func TestConcurrentReadersAndWriters(t *testing.T) {
	t.Parallel()
	const points, writers, commits = 4000, 3, 15
	server := startSidecar(t)
	admin := server.connect(t)
	pgtest.Exec(t, admin, fmt.Sprintf(`CREATE TABLE seed AS
		SELECT i AS id, (i * 37 %% 1000)::float8 AS x, (i * 91 %% 997)::float8 AS y, 10 AS amount FROM generate_series(0, %d) i`, points-1))
	var tables []string
	for _, family := range families.All() {
		include := ""
		if family.Name == "artree" {
			include = "INCLUDE (amount)"
		}
		pgtest.Exec(t, admin, fmt.Sprintf(`CREATE TABLE by_%s AS TABLE seed; ALTER TABLE by_%[1]s ADD PRIMARY KEY (id);
			CREATE INDEX by_%[1]s_xy ON by_%[1]s USING %[1]s (x, y) %s`, family.Name, include))
		tables = append(tables, "by_"+family.Name)
	}

	var writing, reading sync.WaitGroup
	for w := range writers {
		conn, random := server.connect(t), rand.New(rand.NewPCG(1, uint64(w)))
		writing.Go(func() {
			for n := range commits {
				table, from := tables[n%len(tables)], random.IntN(10) // few, so that writers collide
				transfer := fmt.Sprintf(`UPDATE %s SET amount = amount + CASE id WHEN %d THEN -1 ELSE 1 END, x = %d WHERE id IN (%[2]d, %[4]d)`,
					table, from, random.IntN(1000), 10+random.IntN(points-10))
				if _, err := conn.Exec(t.Context(), transfer); err != nil {
					t.Errorf("%s: %v", transfer, err)
				}
			}
		})
	}
	writing.Go(func() {
		for _, table := range tables {
			if _, err := admin.Exec(t.Context(), "REINDEX INDEX "+table+"_xy"); err != nil {
				t.Errorf("reindexing %s: %v", table, err)
			}
		}
	})
	busy, done := context.WithCancel(t.Context())
	for _, table := range tables {
		conn := server.connect(t)
		reading.Go(func() {
			for last := false; !last; {
				last = busy.Err() != nil
				if err := checkSnapshot(t.Context(), conn, table, fmt.Sprintf("%d|%d", points, 10*points)); err != nil {
					t.Errorf("%s: %v", table, err)
					return
				}
			}
		})
	}
	writing.Wait()
	done()
	reading.Wait()
}

// checkSnapshot wants a table's count and sum, and the same answers with and without its index.
func checkSnapshot(ctx context.Context, conn *pgx.Conn, table, totals string) error {
	var failure error
	ask := func(sql string) string {
		result, err := sqlcheck.Run(ctx, conn, sql)
		if err != nil && failure == nil {
			failure = fmt.Errorf("%s: %w", sql, err)
		}
		return strings.Join(result.Lines(), "\n")
	}
	ask("BEGIN ISOLATION LEVEL REPEATABLE READ")
	if got := ask("SELECT count(*), sum(amount) FROM " + table); failure == nil && got != totals {
		return fmt.Errorf("the count and the sum are %s, want %s", got, totals)
	}
	for _, query := range []string{
		"SELECT id, amount FROM %s WHERE point(x, y) <@ circle '<(100,300),40>' ORDER BY id",
		"SELECT point(x, y) <-> point(500, 91) FROM %s ORDER BY 1 LIMIT 5",
		"SELECT width_bucket(x, 0, 200, 2), count(*), sum(amount) FROM %s WHERE x >= 0 AND x < 200 AND y >= 0 AND y < 100 GROUP BY 1 ORDER BY 1",
	} {
		indexed, scanned := fmt.Sprintf(query, table), fmt.Sprintf(query, "(TABLE "+table+" OFFSET 0) unindexed")
		got, want, plans := ask(indexed), ask(scanned), [2]string{ask("EXPLAIN " + indexed), ask("EXPLAIN " + scanned)}
		switch {
		case failure != nil:
			return failure
		case !strings.Contains(plans[0], table+"_xy") || strings.Contains(plans[1], table+"_xy"):
			return fmt.Errorf("%s: only the first plan should use the index:\n%s\n%s", indexed, plans[0], plans[1])
		case got != want:
			return fmt.Errorf("%s:\nthe index gives\n%s\nand a scan\n%s", indexed, got, want)
		}
	}
	ask("COMMIT")
	return failure
}
