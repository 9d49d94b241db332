package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"syscall"
	"time"

	"github.com/jackc/pgx/v5"

	"pgmosaic/fdw"
	"pgmosaic/internal/harness/sqlcheck"
)

var shardCounts = []int{1, 2, 4, 8}

// shardsSuite spreads the same rows over more and more sidecars. They all share
// this machine's cores, so it shows what a shard costs and not what it gains.
func shardsSuite(t *trial) {
	count := t.scaled(400_000)
	t.printf("%d uniform points, spread by the hash of their id. Medians, through PostgreSQL.\n\n", count)
	t.create(t.postgres, "points", pointColumns)
	t.copyIn(t.postgres, "points", uniformPoints(t.random, 1, count))
	t.create(t.sidecar, "points", pointColumns)
	t.settle()
	loads := []time.Duration{t.loadShards("mosaic.points", "points", t.sidecar)}

	var shards []*pgx.Conn
	tables, header := []string{"mosaic.points"}, []string{"Query", "Not sharded"}
	for _, n := range shardCounts {
		for len(shards) < n {
			conn, stop := t.startShard(len(shards))
			defer stop()
			shards = append(shards, conn)
		}
		schema := fmt.Sprint("of", n)
		for _, shard := range shards {
			t.exec(shard, "CREATE SCHEMA "+schema)
			t.create(shard, schema+".points", pointColumns)
		}
		t.attachShards(schema, shards)
		loads = append(loads, t.loadShards(schema+".points", schema+".points", shards...))
		t.attachShards(schema, shards) // for the mosaic function of the new index
		tables, header = append(tables, schema+".points"), append(header, fmt.Sprint(n, " shards"))
	}
	header[2] = "1 shard"

	lookup := func() query { return query{float64(1 + t.random.IntN(count))} }
	t.printTable(append(header, "Each added shard"),
		t.raceShards("Lookup by id", tables, lookup, func(table string, q query) string {
			return fmt.Sprintf("SELECT * FROM %s WHERE id = %.0f", table, q[0])
		}),
		t.raceShards("Box of about 100 rows", tables, func() query { return randomBox(t.random, 2, 100/float64(count)) }, func(table string, q query) string {
			return "SELECT id FROM " + table + " WHERE " + inBox(q)
		}),
		t.raceShards("10 nearest", tables, func() query { return randomPoint(t.random, 2) }, nearestPointsSQL),
		t.raceShards("10 x 10 mosaic over half of the rows", tables, func() query { return randomBox(t.random, 2, 0.5) }, func(table string, q query) string {
			if table == tables[0] {
				return mosaicSQL(table, q)
			}
			return fmt.Sprintf("SELECT x_cell, y_cell, count, v_sum FROM %s_mosaic_by_x_y(%v, %v, 10, %v, %v, 10)", table, q[0], q[2], q[1], q[3])
		}),
		shardRow("INSERT of all rows, before the index", loads))
}

func (t *trial) startShard(number int) (conn *pgx.Conn, stop func()) {
	dataDir := filepath.Join(t.scratch, "shard"+strconv.Itoa(number))
	server, err := t.binary.Serve(t.ctx, dataDir, "127.0.0.1:0")
	if t.check(err); err != nil {
		return nil, func() {}
	}
	conn = t.connect(server.DSN())
	return conn, func() {
		t.disconnect(conn)
		t.check(server.Stop(syscall.SIGTERM))
		t.check(os.RemoveAll(dataDir))
	}
}

func (t *trial) attachShards(schema string, shards []*pgx.Conn) {
	by, err := fdw.ParsePartitioning("hash (id)", nil, len(shards))
	if !t.check(err) {
		return
	}
	plan, err := fdw.PlanShards(t.ctx, t.postgres, shards, fdw.Schemas{Local: schema, Remote: schema}, by)
	if t.check(err) {
		t.check(plan.Apply(t.ctx, t.postgres))
	}
}

// loadShards times the copying of the local table, and then indexes and analyzes the table.
func (t *trial) loadShards(table, remote string, shards ...*pgx.Conn) time.Duration {
	took := t.exec(t.postgres, "INSERT INTO "+table+" SELECT * FROM public.points")
	for _, shard := range shards {
		t.exec(shard, "CREATE INDEX ON "+remote+" USING artree "+pointKey)
	}
	t.exec(t.postgres, "ANALYZE "+table)
	return took
}

// raceShards asks each table in turn, so that a slow interval of the machine hits
// all alike, and wants the first one's rows of each.
func (t *trial) raceShards(title string, tables []string, next func() query, sql statement) []string {
	took := make([]times, len(tables))
	start := time.Now()
	for i := -warmUpQueries; i < maxQueries && t.err == nil && (i < minQueries || time.Since(start) < 2*t.budget()); i++ {
		q := next()
		var want sqlcheck.Result
		for j, table := range tables {
			got, d := t.ask(t.postgres, sql(table, q))
			if j == 0 {
				want = got
			} else if err := compareRows(got, want); err != nil {
				t.check(fmt.Errorf("%s: %s and %s disagree: %w", title, table, tables[0], err))
			}
			if i >= 0 {
				took[j] = append(took[j], d)
			}
		}
	}
	medians := make([]time.Duration, len(tables))
	for j := range medians {
		medians[j] = took[j].median()
	}
	return shardRow(title, medians)
}

// shardRow takes the time without shards, and then one for each of shardCounts.
func shardRow(title string, took []time.Duration) []string {
	row := []string{title}
	for _, d := range took {
		row = append(row, milliseconds(d))
	}
	added := (took[len(took)-1] - took[1]) / time.Duration(shardCounts[len(shardCounts)-1]-shardCounts[0])
	decimals := 2
	if took[0] > 100*time.Millisecond {
		decimals = 0
	}
	return append(row, fmt.Sprintf("%+.*f ms", decimals, added.Seconds()*1000))
}
