package main

import (
	"bytes"
	"context"
	"fmt"
	"hash/crc32"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime/debug"
	"strconv"
	"syscall"
	"time"

	"github.com/jackc/pgx/v5"

	"pgmosaic/fdw"
	"pgmosaic/internal/harness/sqlcheck"
	"pgmosaic/internal/testutil/serveproc"
)

// trial is one suite's empty sidecar and empty PostgreSQL database. It remembers
// its first error and does nothing after it, so a suite reads as a list of steps.
type trial struct {
	*lab
	ctx    context.Context
	err    error
	random *rand.Rand

	server            *serveproc.Server
	dataDir           string
	postgresDSN       string
	sidecar, postgres *pgx.Conn

	buildTimes map[string]time.Duration // by index name, which differs between the servers
}

func (l *lab) try(ctx context.Context, s suite) error {
	t := &trial{
		lab: l, ctx: ctx, dataDir: filepath.Join(l.scratch, s.name), postgresDSN: l.cluster.DSN(s.name),
		random:     rand.New(rand.NewPCG(l.seed, uint64(crc32.ChecksumIEEE([]byte(s.name))))),
		buildTimes: map[string]time.Duration{},
	}
	admin := t.connect(l.cluster.DSN("postgres"))
	t.exec(admin, "CREATE DATABASE "+s.name)
	t.postgres = t.connect(t.postgresDSN)
	t.exec(t.postgres, "CREATE EXTENSION cube")
	if l.pgvector {
		t.exec(t.postgres, "CREATE EXTENSION vector")
	}
	t.startSidecar()
	if t.err == nil {
		s.run(t)
	}

	t.disconnect(t.postgres)
	t.exec(admin, "DROP DATABASE "+s.name+" WITH (FORCE)")
	t.disconnect(admin)
	t.stopSidecar()
	t.check(os.RemoveAll(t.dataDir))
	debug.FreeOSMemory()
	return t.err
}

// check keeps err if it is the first, and reports whether all is well.
func (t *trial) check(err error) bool {
	if t.err == nil {
		t.err = err
	}
	return t.err == nil
}

func (t *trial) connect(dsn string) *pgx.Conn {
	conn, err := pgx.Connect(t.ctx, dsn)
	t.check(err)
	return conn
}

func (t *trial) disconnect(conn *pgx.Conn) {
	if conn != nil {
		conn.Close(t.ctx)
	}
}

func (t *trial) startSidecar(flags ...string) {
	server, err := t.binary.Serve(t.ctx, t.dataDir, "127.0.0.1:0", flags...)
	if t.check(err); err == nil {
		t.server, t.sidecar = server, t.connect(server.DSN())
	}
}

func (t *trial) stopSidecar() {
	if t.server != nil {
		t.disconnect(t.sidecar)
		t.check(t.server.Stop(syscall.SIGTERM))
	}
}

// ask runs SQL and times it.
func (t *trial) ask(conn *pgx.Conn, sql string) (sqlcheck.Result, time.Duration) {
	if t.err != nil {
		return sqlcheck.Result{}, 0
	}
	start := time.Now()
	result, err := sqlcheck.Run(t.ctx, conn, sql)
	took := time.Since(start)
	if err != nil {
		t.err = fmt.Errorf("%.200s: %w", sql, err)
	}
	return result, took
}

func (t *trial) exec(conn *pgx.Conn, sql string) time.Duration {
	_, took := t.ask(conn, sql)
	return took
}

func (t *trial) askNumber(conn *pgx.Conn, sql string) int64 {
	result, _ := t.ask(conn, sql)
	if t.err != nil {
		return 0
	}
	number, err := strconv.ParseInt(result.Rows[0][0], 10, 64)
	t.check(err)
	return number
}

// copyIn sends rows in COPY's text format.
func (t *trial) copyIn(conn *pgx.Conn, table string, rows []byte) time.Duration {
	if t.err != nil {
		return 0
	}
	start := time.Now()
	_, err := conn.PgConn().CopyFrom(t.ctx, bytes.NewReader(rows), "COPY "+table+" FROM STDIN")
	t.check(err)
	return time.Since(start)
}

// create makes a table with a primary key, id, before the given columns.
func (t *trial) create(conn *pgx.Conn, table, columns string) {
	t.exec(conn, fmt.Sprintf("CREATE TABLE %s (id bigint PRIMARY KEY, %s)", table, columns))
}

// fill gives both servers the same table.
func (t *trial) fill(table, columns string, rows []byte) {
	for _, conn := range []*pgx.Conn{t.sidecar, t.postgres} {
		t.create(conn, table, columns)
		t.copyIn(conn, table, rows)
	}
}

// index builds TABLE_METHOD, and times that.
func (t *trial) index(conn *pgx.Conn, table, method, key string) time.Duration {
	name := indexName(table, method)
	t.buildTimes[name] = t.exec(conn, fmt.Sprintf("CREATE INDEX %s ON %s USING %s %s", name, table, method, key))
	return t.buildTimes[name]
}

func indexName(table, method string) string { return table + "_" + method }

// settle leaves PostgreSQL with statistics and with nothing to write, and makes
// the sidecar's tables foreign tables in its schema mosaic.
func (t *trial) settle() {
	t.exec(t.postgres, "VACUUM (FREEZE, ANALYZE)")
	if t.err != nil {
		return
	}
	plan, err := fdw.PlanAttach(t.ctx, t.postgres, t.sidecar, fdw.Schemas{Local: "mosaic", Remote: "public"})
	if t.check(err) {
		t.check(plan.Apply(t.ctx, t.postgres))
	}
	t.exec(t.postgres, "CHECKPOINT")
}
