package e2e

import (
	"fmt"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"pgmosaic/indexes/families"
	"pgmosaic/internal/testutil/pgtest"
)

const stoppingTables = `
CREATE TABLE points AS SELECT i AS id, random() AS x, random() AS y FROM generate_series(1, 1000000) i;
CREATE TABLE indexed AS TABLE points;
CREATE INDEX ON indexed USING artree (x, y);
CREATE TABLE vectors AS
SELECT (SELECT array_agg(random() / j + i % 7) FROM generate_series(1, 128) j)::vector(128) AS e FROM generate_series(1, 50000) i`

// A stopper starts a statement, stops it after a while, and returns how long it went on.
type stopper func(b *testing.B, conn, observer *pgx.Conn, sql string, after time.Duration) time.Duration

func stopByTimeout(b *testing.B, conn, _ *pgx.Conn, sql string, after time.Duration) time.Duration {
	pgtest.Exec(b, conn, fmt.Sprint("SET statement_timeout = ", after.Milliseconds()+1))
	due := time.Now().Add(after)
	wantStopped(b, conn.PgConn().Exec(b.Context(), sql).Close())
	return time.Since(due)
}

func stopByCancel(b *testing.B, conn, _ *pgx.Conn, sql string, after time.Duration) time.Duration {
	due, running := time.Now().Add(after), conn.PgConn().Exec(b.Context(), sql)
	time.Sleep(after)
	wantStopped(b, conn.PgConn().CancelRequest(b.Context()))
	wantStopped(b, running.Close())
	return time.Since(due)
}

func stopByVanishing(b *testing.B, conn, observer *pgx.Conn, sql string, after time.Duration) time.Duration {
	due := time.Now().Add(after)
	conn.PgConn().Exec(b.Context(), sql)
	time.Sleep(after)
	conn.PgConn().Conn().Close()
	for present := true; present; time.Sleep(time.Millisecond) {
		const query = "SELECT count(*) > 0 FROM pg_stat_activity WHERE pid = $1"
		wantStopped(b, observer.QueryRow(b.Context(), query, conn.PgConn().PID()).Scan(&present))
	}
	return time.Since(due)
}

// wantStopped lets a statement finish, as it may if it is stopped late.
func wantStopped(b *testing.B, err error) {
	b.Helper()
	if err != nil && sqlState(err) != "57014" {
		b.Fatal(err)
	}
}

// BenchmarkStopping stops each statement at moments spread evenly over its run,
// in the three ways in turn. Use -benchtime 12x for twelve moments.
func BenchmarkStopping(b *testing.B) {
	server, err := binary.Serve(b.Context(), b.TempDir(), "127.0.0.1:0")
	if err != nil {
		b.Fatal(err)
	}
	b.Cleanup(func() { wantStopped(b, server.Stop(syscall.SIGTERM)) })
	observer := pgtest.Dial(b, server.DSN())
	pgtest.Exec(b, observer, stoppingTables)

	workloads := [][2]string{
		{"sort", "SELECT id FROM points ORDER BY x OFFSET 999999"},
		{"join", "SELECT count(*) FROM points a JOIN points b USING (id)"},
		{"nearest", "SELECT id FROM indexed ORDER BY point(x, y) <-> point(0, 0) OFFSET 300000 LIMIT 1"},
		{"mosaic", "SELECT count(*) FROM (SELECT 1 FROM indexed GROUP BY floor(x * 500), floor(y * 500)) cells"},
		{"update", "UPDATE indexed SET x = y WHERE id % 10 = 0"},
		{"check", "SELECT pgmosaic_check()"},
		{"build-btree", "CREATE INDEX built ON points USING btree (x)"},
		{"build-vectors", "CREATE INDEX built ON vectors USING aba (e)"},
	}
	for _, family := range families.All() {
		workloads = append(workloads, [2]string{"build-" + family.Name, "CREATE INDEX built ON points USING " + family.Name + " (x, y)"})
	}
	stoppers := []stopper{stopByTimeout, stopByCancel, stopByVanishing}
	for _, workload := range workloads {
		b.Run(workload[0], func(b *testing.B) {
			sql, began := workload[1], time.Now()
			pgtest.Exec(b, observer, sql)
			whole := time.Since(began)
			var delays []time.Duration
			for i := 0; b.Loop(); i++ {
				pgtest.Exec(b, observer, "DROP INDEX IF EXISTS built")
				moment := whole * time.Duration(i*618%1000) / 1000 // steps of the golden ratio leave no wide gap
				delays = append(delays, stoppers[i%len(stoppers)](b, pgtest.Dial(b, server.DSN()), observer, sql, moment))
			}
			pgtest.Exec(b, observer, "DROP INDEX IF EXISTS built")
			slices.Sort(delays)
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(whole.Seconds()*1000, "unstopped-ms")
			b.ReportMetric(delays[len(delays)/2].Seconds()*1000, "median-ms")
			b.ReportMetric(delays[len(delays)-1].Seconds()*1000, "worst-ms")
		})
	}
}
