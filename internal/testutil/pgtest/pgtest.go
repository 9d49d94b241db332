package pgtest

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/jackc/pgx/v5"

	"pgmosaic/internal/harness/pgcluster"
)

var (
	running      atomic.Pointer[pgcluster.Cluster]
	startCluster = sync.OnceValues(start)
	databases    atomic.Int64
)

// Main runs a package's tests and then stops the cluster, if one of them
// started it. Call it from TestMain.
func Main(m *testing.M) {
	m.Run()
	if cluster := running.Load(); cluster != nil {
		cluster.Stop()
	}
}

func start() (*pgcluster.Cluster, error) {
	ctx := context.Background()
	cluster, err := pgcluster.Start(ctx, pgcluster.Settings{"autovacuum": "off", "jit": "off", "shared_buffers": "32MB"})
	if err != nil {
		return nil, err
	}
	running.Store(cluster)
	return cluster, execute(ctx, cluster.DSN("template1"), "CREATE EXTENSION cube")
}

func execute(ctx context.Context, dsn, sql string) error {
	conn, err := pgx.Connect(ctx, dsn)
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	_, err = conn.Exec(ctx, sql)
	return err
}

// Cluster returns the package's cluster, which starts on first use.
func Cluster(tb testing.TB) *pgcluster.Cluster {
	tb.Helper()
	cluster, err := startCluster()
	if err != nil {
		tb.Fatalf("this test needs PostgreSQL: %v", err)
	}
	return cluster
}

// Database returns the DSN of a new database that has the cube extension and
// is dropped when the test ends.
func Database(tb testing.TB) string {
	tb.Helper()
	cluster := Cluster(tb)
	name := fmt.Sprintf("test%d", databases.Add(1))
	if err := execute(tb.Context(), cluster.DSN("postgres"), "CREATE DATABASE "+name); err != nil {
		tb.Fatalf("create database: %v", err)
	}
	tb.Cleanup(func() {
		if err := execute(context.Background(), cluster.DSN("postgres"), "DROP DATABASE "+name+" WITH (FORCE)"); err != nil {
			tb.Errorf("drop database: %v", err)
		}
	})
	return cluster.DSN(name)
}

// Connect returns a connection to a new Database.
func Connect(tb testing.TB) *pgx.Conn {
	tb.Helper()
	return Dial(tb, Database(tb))
}

// Dial connects to any server until the test ends.
func Dial(tb testing.TB, dsn string) *pgx.Conn {
	tb.Helper()
	conn, err := pgx.Connect(tb.Context(), dsn)
	if err != nil {
		tb.Fatalf("connect: %v", err)
	}
	tb.Cleanup(func() { conn.Close(context.Background()) })
	return conn
}

// Exec runs statements that must succeed. Without args, sql may hold several.
func Exec(tb testing.TB, conn *pgx.Conn, sql string, args ...any) {
	tb.Helper()
	if _, err := conn.Exec(tb.Context(), sql, args...); err != nil {
		tb.Fatalf("%s: %v", sql, err)
	}
}
