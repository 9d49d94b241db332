package e2e

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"pgmosaic/internal/harness/pgcluster"
	"pgmosaic/internal/harness/sqlcheck"
	"pgmosaic/internal/testutil/pgtest"
)

func startLogicalCluster() (*pgcluster.Cluster, error) {
	return pgcluster.Start(context.Background(), pgcluster.Settings{
		"wal_level": "logical", "synchronous_commit": "on", "max_replication_slots": "64", "max_wal_senders": "64",
		"autovacuum": "off", "jit": "off", "shared_buffers": "32MB",
	})
}

var (
	sharedLogicalCluster = sync.OnceValues(startLogicalCluster) // it ends with the process
	logicalDatabases     atomic.Int64
)

// followed is a pair whose PostgreSQL can publish. Its subscription is named
// after its database, since slots belong to the whole cluster.
type followed struct {
	*pair
	cluster *pgcluster.Cluster
	name    string
}

func newFollowed(t *testing.T, flags ...string) *followed {
	t.Helper()
	t.Parallel()
	cluster, err := sharedLogicalCluster()
	must(t, err)
	return followedIn(t, cluster, flags...)
}

// newFollowedAlone is for a test that disturbs the whole cluster.
func newFollowedAlone(t *testing.T, flags ...string) *followed {
	t.Helper()
	t.Parallel()
	cluster, err := startLogicalCluster()
	must(t, err)
	t.Cleanup(cluster.Stop)
	return followedIn(t, cluster, flags...)
}

func followedIn(t *testing.T, cluster *pgcluster.Cluster, flags ...string) *followed {
	t.Helper()
	name := fmt.Sprint("source", logicalDatabases.Add(1))
	pgtest.Exec(t, pgtest.Dial(t, cluster.DSN("postgres")), "CREATE DATABASE "+name)
	f := &followed{&pair{postgresDSN: cluster.DSN(name)}, cluster, name}
	f.postgres = pgtest.Dial(t, f.postgresDSN)
	t.Cleanup(func() { // those that are still active do no harm
		_, _ = f.postgres.Exec(context.Background(), "SELECT pg_drop_replication_slot(slot_name) FROM pg_replication_slots WHERE database = current_database()")
	})
	f.server = startSidecar(t, flags...)
	f.sidecar = f.server.connect(t)
	f.source(t, "CREATE EXTENSION cube")
	return f
}

// source runs each text as a transaction in PostgreSQL.
func (f *followed) source(t *testing.T, statements ...string) {
	t.Helper()
	for _, sql := range statements {
		pgtest.Exec(t, f.postgres, sql)
	}
}

func (f *followed) createStatement() string {
	return fmt.Sprintf("CREATE SUBSCRIPTION %s CONNECTION '%s' PUBLICATION pub", f.name, f.postgresDSN)
}

// subscribe publishes as pub, and waits for the copy.
func (f *followed) subscribe(t *testing.T, what string) {
	t.Helper()
	f.source(t, "CREATE PUBLICATION pub FOR "+what)
	run(t, f.sidecar, f.createStatement())
	f.catchUp(t)
}

func (f *followed) alter(t *testing.T, action string) {
	t.Helper()
	run(t, f.sidecar, "ALTER SUBSCRIPTION "+f.name+" "+action)
}

func (f *followed) position(t *testing.T) string {
	t.Helper()
	return run(t, f.postgres, "SELECT pg_current_wal_flush_lsn()").Rows[0][0]
}

// catchUp waits until every subscription has all that PostgreSQL has committed.
func (f *followed) catchUp(t *testing.T) {
	t.Helper()
	awaitPosition(t, f.sidecar, f.position(t))
}

const followPatience = time.Minute

func awaitPosition(t *testing.T, sidecar *pgx.Conn, position string) {
	t.Helper()
	run(t, sidecar, fmt.Sprint("SET statement_timeout = ", followPatience.Milliseconds()))
	if _, err := sqlcheck.Run(t.Context(), sidecar, "SELECT pgmosaic_wait_for_lsn(subname, '"+position+"') FROM pg_subscription"); err != nil {
		t.Fatalf("waiting for %s: %v\n%s", position, err, run(t, sidecar, "SELECT * FROM pg_stat_subscription").Lines())
	}
}

// sameTables catches up, and wants the same columns and rows on both sides.
func (f *followed) sameTables(t *testing.T, tables ...string) {
	t.Helper()
	f.catchUp(t)
	for _, table := range tables {
		f.same(t, "SELECT * FROM "+table)
	}
}

// eventuallyRows is wantRows for a query whose answer is still on its way.
func eventuallyRows(t *testing.T, conn *pgx.Conn, sql string, want ...string) {
	t.Helper()
	for deadline := time.Now().Add(followPatience); ; time.Sleep(10 * time.Millisecond) {
		if got := run(t, conn, sql).Lines(); slices.Equal(got, want) {
			return
		} else if time.Now().After(deadline) {
			t.Fatalf("%s:\n got %q\nwant %q", sql, got, want)
		}
	}
}

func (f *followed) wantStopped(t *testing.T, reasons ...string) {
	t.Helper()
	eventuallyRows(t, f.sidecar, "SELECT state FROM pg_stat_subscription", "stopped")
	wantText(t, run(t, f.sidecar, "SELECT last_error FROM pg_stat_subscription").Rows[0][0], reasons...)
}

// wantCopies counts the copies of a table since the sidecar started.
func (f *followed) wantCopies(t *testing.T, table string, want int) {
	t.Helper()
	copies := func() int {
		return strings.Count(f.server.Log(), "copied subscription="+f.name+" table=public."+table+"\n")
	}
	for deadline := time.Now().Add(followPatience); copies() < want && time.Now().Before(deadline); {
		time.Sleep(10 * time.Millisecond)
	}
	if got := copies(); got != want {
		t.Errorf("%s was copied %d times, want %d", table, got, want)
	}
}

// wantRefused wants each statement to fail with a SQLSTATE.
func wantRefused(t *testing.T, conn *pgx.Conn, code string, statements ...string) {
	t.Helper()
	for _, sql := range statements {
		if got := refusal(t, conn, sql); got.Code != code {
			t.Errorf("%s: got %v, want %s", sql, got, code)
		}
	}
}

// incompressible is SQL for a text that TOAST must store out of line.
const incompressible = "(SELECT string_agg(md5(random()::text), '') FROM generate_series(1, 300))"
