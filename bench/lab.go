package main

import (
	"context"
	"io"
	"os"
	"regexp"
	"runtime"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5"

	"pgmosaic/internal/harness/pgcluster"
	"pgmosaic/internal/testutil/serveproc"
)

// postgresSettings keep all data in memory, and make a commit as durable as
// pgmosaic's. Compiling costs these queries more than it saves.
var postgresSettings = pgcluster.Settings{
	"shared_buffers":                   "4GB",
	"work_mem":                         "256MB",
	"maintenance_work_mem":             "2GB",
	"effective_cache_size":             "16GB",
	"random_page_cost":                 "1.1",
	"max_wal_size":                     "16GB",
	"checkpoint_timeout":               "1h",
	"max_parallel_maintenance_workers": strconv.Itoa(runtime.NumCPU()),
	"max_parallel_workers":             strconv.Itoa(runtime.NumCPU()),
	"max_worker_processes":             strconv.Itoa(runtime.NumCPU() + 8),
	"autovacuum":                       "off",
	"jit":                              "off",
	"fsync":                            "on",
	"synchronous_commit":               "on",
	"full_page_writes":                 "on",
}

// lab is what all suites share.
type lab struct {
	options
	out      io.Writer
	scratch  string
	binary   serveproc.Binary
	cluster  *pgcluster.Cluster
	pgvector bool
}

func openLab(ctx context.Context, out io.Writer, o options) (l *lab, err error) {
	l = &lab{options: o, out: out}
	if l.scratch, err = os.MkdirTemp("", "pgmosaic-bench-"); err != nil {
		return nil, err
	}
	if l.binary, err = serveproc.Build(ctx, l.scratch); err == nil {
		l.cluster, err = pgcluster.Start(ctx, postgresSettings)
	}
	if err == nil {
		err = l.introduce(ctx)
	}
	if err != nil {
		l.close()
		return nil, err
	}
	return l, nil
}

func (l *lab) close() {
	if l.cluster != nil {
		l.cluster.Stop()
	}
	_ = os.RemoveAll(l.scratch) // only a temporary folder is at stake
}

func (l *lab) introduce(ctx context.Context) error {
	conn, err := pgx.Connect(ctx, l.cluster.DSN("postgres"))
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	var pgvector string
	err = conn.QueryRow(ctx, `SELECT count(*) > 0, coalesce(max(default_version), 'is not installed')
		FROM pg_available_extensions WHERE name = 'vector'`).Scan(&l.pgvector, &pgvector)
	if err != nil {
		return err
	}
	l.printf("# pgmosaic beside its peers\n\n`make bench BENCHFLAGS='-scale %g -seed %d'` on %d cores of %s, with %s.\nPostgreSQL %s; pgvector %s.\n\n",
		l.scale, l.seed, runtime.NumCPU(), processor(), runtime.Version(), conn.PgConn().ParameterStatus("server_version"), pgvector)
	return nil
}

func processor() string {
	info, _ := os.ReadFile("/proc/cpuinfo") // Linux only
	if match := regexp.MustCompile(`model name\s*: (.*)`).FindSubmatch(info); match != nil {
		return string(match[1])
	}
	return runtime.GOARCH
}

// scaled is the number of rows that stands for full ones in this run.
func (l *lab) scaled(full int) int { return max(int(float64(full)*l.scale), 1000) }

// budget is the time in which one contender answers one kind of query.
func (l *lab) budget() time.Duration {
	return time.Duration(2 * min(l.scale, 1) * float64(time.Second))
}
