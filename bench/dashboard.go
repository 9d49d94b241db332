package main

import (
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"pgmosaic/internal/harness/sqlcheck"
	"pgmosaic/internal/sqlerr"
	storage "pgmosaic/internal/storage/table"
)

// The measurements that -without can leave out.
const (
	partPostgres = "postgres"
	partFDW      = "fdw"
	partDuckDB   = "duckdb"
	partPause    = "pause"
	partHNSW     = "hnsw"
)

var optionalParts = []string{partPostgres, partFDW, partDuckDB, partPause, partHNSW}

// maxRepeats bounds how often one engine is timed on one panel.
const maxRepeats = 25

// panel is one query of a dashboard, in which $name stands for a variable.
type panel struct {
	name, sql  string
	staysLocal bool // postgres_fdw cannot ship it whole, under any options
}

// variables are what a dashboard's user has chosen, as SQL.
type variables map[string]string

func float(value float64) string { return strconv.FormatFloat(value, 'f', -1, 64) }

// tableData is a table, and the keys of its indexes in pgmosaic and in PostgreSQL.
type tableData struct {
	name, columns string
	rows          []byte
	artree        string
	btrees        []string
}

// engine answers a query, either with its rows or only with its time.
type engine interface {
	rows(sql string) (sqlcheck.Result, time.Duration, error)
	time(sql string) (time.Duration, error)
}

// dashboard is a trial in which all engines get the same SQL, and plan it themselves.
type dashboard struct {
	*trial
	choose  func(*rand.Rand) variables
	duckDB  *duckDB   // nil if it is left out
	foreign *pgx.Conn // to PostgreSQL, where a table's name means the foreign table

	disagreements error
}

func (t *trial) choosePanels(all []panel) []panel {
	chosen := slices.DeleteFunc(slices.Clone(all), func(p panel) bool { return !t.queries.MatchString(p.name) })
	if len(chosen) == 0 {
		t.printf("Left out: no query matches %q.\n\n", t.queries)
	}
	return chosen
}

func (t *trial) openDashboard(choose func(*rand.Rand) variables) *dashboard {
	d := &dashboard{trial: t, choose: choose, foreign: t.connect(t.postgresDSN)}
	t.exec(d.foreign, "SET search_path = mosaic")
	t.exec(t.sidecar, "SET timezone = 'UTC'")
	switch {
	case !d.includes(partDuckDB):
	case t.duckDBPython == "":
		t.printf("DuckDB is not installed.\n\n")
	default:
		var err error
		if d.duckDB, err = t.startDuckDB(); !t.check(err) {
			break
		}
		if version, _, err := d.duckDB.rows("SELECT version()"); t.check(err) {
			t.printf("DuckDB %s has %d threads. It is timed in its own process, with no wire to cross.\n\n", version.Rows[0], runtime.NumCPU())
		}
	}
	return d
}

func (o *options) includes(part string) bool { return !slices.Contains(o.without, part) }

func (d *dashboard) close() {
	d.disconnect(d.foreign)
	if d.duckDB != nil {
		d.check(d.duckDB.close())
	}
}

// load gives every engine the tables, and prints what that cost.
func (d *dashboard) load(tables ...tableData) {
	report := [][]string{{"Loading", "COPY", "Indexes", "Size"}}
	loadServer := func(name string, conn *pgx.Conn, index func(tableData) time.Duration, size func() int64) {
		var copying, indexing time.Duration
		for _, table := range tables {
			d.create(conn, table.name, table.columns)
			copying += d.copyIn(conn, table.name, table.rows)
			indexing += index(table)
		}
		report = append(report, []string{name, seconds(copying), seconds(indexing), mebibytes(size())})
	}
	loadServer("pgmosaic", d.sidecar, d.indexSidecar, d.storeSize)
	if d.includes(partPostgres) {
		loadServer("PostgreSQL", d.postgres, d.indexPostgres, func() int64 {
			return d.askNumber(d.postgres, "SELECT sum(pg_total_relation_size(relid)) FROM pg_stat_user_tables")
		})
		// Scans alone would never bring a large table into the shared buffers.
		d.exec(d.postgres, "CREATE EXTENSION pg_prewarm; SELECT pg_prewarm(relid) FROM pg_stat_user_tables")
	}
	if d.duckDB != nil && d.err == nil {
		var copying time.Duration
		for _, table := range tables {
			took, err := d.duckDB.load(table)
			d.check(err)
			copying += took
		}
		if file, err := os.Stat(d.duckDB.file()); d.check(err) {
			report = append(report, []string{"DuckDB", seconds(copying), "", mebibytes(file.Size())})
		}
	}
	if d.includes(partPostgres) || d.includes(partFDW) {
		d.settle()
	}
	d.prewarmSidecar()
	d.printTable(report...)
}

// prewarmSidecar does for the store what pg_prewarm does for PostgreSQL. The system may
// have dropped its pages while the peers were loaded.
func (t *trial) prewarmSidecar() {
	file, err := os.Open(filepath.Join(t.dataDir, storage.FileName))
	if !t.check(err) {
		return
	}
	defer file.Close()
	_, err = io.Copy(io.Discard, file)
	t.check(err)
}

func (d *dashboard) indexSidecar(table tableData) time.Duration {
	if table.artree == "" {
		return 0
	}
	return d.index(d.sidecar, table.name, "artree", table.artree)
}

func (d *dashboard) indexPostgres(table tableData) (took time.Duration) {
	for _, key := range table.btrees {
		took += d.exec(d.postgres, "CREATE INDEX ON "+table.name+" "+key)
	}
	return took
}

// race prints each panel's line as soon as it is measured, and then the summary.
func (d *dashboard) race(panels []panel) (scores []score) {
	debug.FreeOSMemory() // the loaded rows, which are not to be collected during a query
	d.printHeader(scoreHeader(d.pause()))
	for _, p := range panels {
		s := d.measure(p)
		if d.err != nil {
			return nil
		}
		d.printRow(s.cells())
		scores = append(scores, s)
	}
	d.printRow(meanCells(scores))
	d.printf("\n%s\n\n", verdict(scores))
	d.check(d.disagreements)
	return scores
}

func (d *dashboard) pause() time.Duration { return d.budget() * 5 / 2 }

// measure gives every engine the same queries, and compares their rows for the first.
func (d *dashboard) measure(p panel) score {
	queries := make([]string, 1+maxRepeats)
	for i := range queries {
		chosen := d.choose(d.random)
		queries[i] = os.Expand(p.sql, func(name string) string { return chosen[name] })
	}
	s := score{panel: p}
	sidecar := server{d.trial, d.sidecar}
	var want sqlcheck.Result
	ask := func(name string, e engine, compare func(got, want sqlcheck.Result) error) time.Duration {
		if d.err != nil {
			return 0
		}
		got, took, err := d.repeat(e, queries)
		switch {
		case e == sidecar && isRefusal(err):
			s.refused = true
		case err != nil:
			d.check(fmt.Errorf("%s: %s: %w", p.name, name, err))
		case want.Columns == nil:
			want, s.rows = got, len(got.Rows)
		default:
			if err := compare(got, want); err != nil {
				s.different = true
				d.disagreements = errors.Join(d.disagreements, fmt.Errorf("%s: %s disagrees on %s: %w", p.name, name, queries[0], err))
			}
		}
		return took
	}

	s.direct = ask("pgmosaic", sidecar, compareRows)
	if !s.refused && d.includes(partPause) && d.err == nil {
		time.Sleep(d.pause())
		var err error
		s.paused, err = sidecar.time(queries[1])
		d.check(err)
	}
	if !s.refused && d.includes(partFDW) && d.err == nil {
		// A query that does not ship is not timed: it may fetch the whole table.
		_, err := sqlcheck.ShippedSQL(d.ctx, d.foreign, queries[0])
		if s.notShipped = errors.Is(err, sqlcheck.ErrNotShipped); !s.notShipped && d.check(err) {
			s.viaFDW = ask("postgres_fdw", server{d.trial, d.foreign}, compareRows)
		}
	}
	if d.includes(partPostgres) {
		s.postgres = ask("PostgreSQL", server{d.trial, d.postgres}, compareRows)
	}
	if d.duckDB != nil {
		s.duckDB = ask("DuckDB", d.duckDB, compareDuckDB)
	}
	return s
}

// repeat returns the rows of the first query, and the median time of as many others as
// fit in half the budget. If the first takes the whole budget, its own time stands.
func (d *dashboard) repeat(e engine, queries []string) (sqlcheck.Result, time.Duration, error) {
	result, spent, err := e.rows(queries[0])
	if err != nil {
		return result, 0, err
	}
	if spent > d.budget() {
		return result, spent, nil
	}
	var all times
	for _, sql := range queries[1:] {
		took, err := e.time(sql)
		if err != nil {
			return result, 0, err
		}
		if all, spent = append(all, took), spent+took; spent > d.budget()/2 {
			break
		}
	}
	return result, all.median(), nil
}

// isRefusal reports whether a server lacks a feature or a function.
func isRefusal(err error) bool {
	failure, ok := errors.AsType[*pgconn.PgError](err)
	return ok && (failure.Code == string(sqlerr.FeatureNotSupported) || failure.Code == string(sqlerr.UndefinedFunction))
}

// server is an engine across the wire.
type server struct {
	*trial
	conn *pgx.Conn
}

func (s server) rows(sql string) (sqlcheck.Result, time.Duration, error) {
	start := time.Now()
	result, err := sqlcheck.Run(s.ctx, s.conn, sql)
	return result, time.Since(start), err
}

// time receives every row, and keeps none.
func (s server) time(sql string) (time.Duration, error) {
	start := time.Now()
	err := s.conn.PgConn().Exec(s.ctx, sql).Close()
	return time.Since(start), err
}
