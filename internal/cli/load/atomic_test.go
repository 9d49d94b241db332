package load_test

import (
	"context"
	"errors"
	"os"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"pgmosaic/internal/cli/load"
	"pgmosaic/internal/cli/load/source"
	"pgmosaic/internal/harness/sqlcheck"
	"pgmosaic/internal/testutil/pgtest"
)

// Every failing case also checks that it has left no table and no row.
func TestABadRowIsLocatedAndLeavesNothing(t *testing.T) {
	good := "id,v\n" + numbered(5000, "%d,1\n") // so some rows have been sent
	const table = "id int PRIMARY KEY, v smallint NOT NULL CHECK (v > 0)"
	runCases(t, map[string]loadCase{
		"too short":       {content: good + "0\n", failure: []string{"line 5002, column 2 (v)", "--ignore-line 5002"}},
		"too long":        {content: good + "0,1,2\n", failure: []string{"line 5002, column 3"}},
		"an open quote":   {content: good + "0,\"1\n6,7\n", failure: []string{"line 5002, column 2", "never closed"}},
		"after a quote":   {content: good + "0,\"1\"2\n", failure: []string{"line 5002, column 2", "must be doubled"}},
		"a zero byte":     {content: good + "0,a\x00\n", failure: []string{"line 5002, column 2 (v)", "zero byte"}},
		"not a number":    {content: good + "0,x\n", table: table, failure: []string{"line 5002, column 2 (v)", `"x"`}},
		"not whole":       {content: good + "0,1.5\n", table: table, failure: []string{"line 5002, column 2 (v)", "not a whole number"}},
		"too large":       {content: good + "0,40000\n", table: table, failure: []string{"line 5002, column 2 (v)", "out of range"}},
		"another unit":    {content: good + "0,5%\n", table: table, failure: []string{"line 5002, column 2 (v)", "another unit"}},
		"missing":         {content: good + "0,\n", table: table, failure: []string{"line 5002, column 2 (v)", "NOT NULL"}},
		"a check":         {content: good + "\n0,-1\n6000,1\n", table: table, failure: []string{"line 5003", "23514"}},
		"a duplicate":     {content: good + "\n7,1\n6000,1\n", options: load.Options{PrimaryKey: []string{"ID"}}, failure: []string{"line 5003", "23505"}},
		"a bad index":     {content: good, options: load.Options{Indexes: []string{"artree (id, w)"}}, failure: []string{"--index", `"w" does not exist`}},
		"two statements":  {content: good, options: load.Options{Indexes: []string{"(id); COMMIT"}}, failure: []string{"--index", "42601"}},
		"lines in a cell": {content: "a,b\n\"x\ny\",1\n\nz,w\n", table: "a text, b int", failure: []string{"line 5, column 2 (b)"}},
		"a lost clock":    {content: "a\n2026-03-04 12:00\n", table: "a date", failure: []string{"line 2, column 1 (a)", "time of day"}},
		"a lost offset":   {content: "a\n2026-03-04 12:00+02\n", table: "a timestamp", failure: []string{"line 2, column 1 (a)", "offset"}},
		"a day's number":  {content: "a\n46085\n", table: "a date", failure: []string{"line 2, column 1 (a)", "a number and not a date"}},
		"cut-off gzip":    {content: gzipped(t, good)[:3000], failure: []string{"gzip", "cut off"}},
		"empty":           {failure: []string{"empty"}},
		"a spreadsheet":   {content: "PK\x03\x04\x14\x00", failure: []string{"save it as CSV"}},
	})
}

func TestAnInterruptedLoadLeavesNothing(t *testing.T) {
	reader, writer, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer reader.Close()
	go func() {
		defer writer.Close()
		_, _ = writer.WriteString("id\n" + numbered(50_000, "%d\n")) // a short write fails the test below
	}()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	file, err := source.Open(ctx, reader, "", source.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	table := newTableName()
	_, err = load.Run(ctx, pgtest.Dial(t, sidecarDSN), file, load.Options{Table: pgx.Identifier{table}, Progress: func(stage string, done, total int64) {
		if stage == "loading" && done > total/2 {
			cancel()
		}
	}})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("the error is %v", err)
	}
	wantRows(t, pgtest.Dial(t, sidecarDSN), "SELECT to_regclass('"+table+"')", "NULL")
}

func TestAStalledPipeCanBeInterrupted(t *testing.T) {
	reader, writer, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer reader.Close()
	defer writer.Close()
	ctx, cancel := context.WithTimeout(t.Context(), 10*time.Millisecond)
	defer cancel()
	if _, err := source.Open(ctx, reader, "", source.Options{}); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("the error is %v", err)
	}
}

func TestTheSameCommandAddsRowsAndKeepsOneIndex(t *testing.T) {
	conn, table := pgtest.Dial(t, sidecarDSN), newTableName()
	points := loadCase{content: "x,y\n" + numbered(10_000, "%d.5,%[1]d\n"), options: load.Options{Indexes: []string{"USING artree (x, y)"}}}
	for range 2 {
		if _, err := points.load(t, conn, table); err != nil {
			t.Fatal(err)
		}
	}
	index, sql := table+"_artree_x_y", "SELECT count(*) FROM "+table+" WHERE x < 11 AND y > 0"
	wantRows(t, conn, "SELECT indexname FROM pg_indexes WHERE tablename = '"+table+"'", index)
	wantRows(t, conn, sql, "20")
	if _, err := sqlcheck.IndexNode(t.Context(), conn, sql, index, table); err != nil {
		t.Error(err)
	}
}
