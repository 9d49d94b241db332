package main

import (
	"fmt"
	"os"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5"
)

func loadSuite(t *trial) {
	first, more := t.scaled(million), t.scaled(50_000)
	firstRows := uniformPoints(t.random, 1, first)
	t.printf("2-d points with a primary key, by text COPY. pgmosaic builds an artree and PostgreSQL a GiST index; both sync their commits.\n\n")

	table := [][]string{{"Work", "pgmosaic", "PostgreSQL", "Relative"}}
	compare := func(title string, work func(conn *pgx.Conn) time.Duration) {
		ours := work(t.sidecar)
		theirs := work(t.postgres)
		t.exec(t.postgres, "CHECKPOINT")
		table = append(table, []string{title, seconds(ours), seconds(theirs), ratio(theirs, ours)})
	}
	compare(fmt.Sprintf("COPY of %d rows, then the index", first), func(conn *pgx.Conn) time.Duration {
		t.create(conn, "points", pointColumns)
		took := t.copyIn(conn, "points", firstRows)
		if conn == t.sidecar {
			return took + t.index(conn, "points", "artree", pointKey)
		}
		return took + t.index(conn, "points", "gist", "(point(x, y))")
	})
	ours, theirs := t.storeSize(), t.askNumber(t.postgres, "SELECT pg_total_relation_size('points')")
	table = append(table, []string{"Size then: the store's file, or the table and its indexes", mebibytes(ours), mebibytes(theirs), ratio(theirs, ours)})

	moreRows := uniformPoints(t.random, 1+first, more)
	compare(fmt.Sprintf("COPY of %d more into the indexed table", more), func(conn *pgx.Conn) time.Duration {
		return t.copyIn(conn, "points", moreRows)
	})

	t.create(t.postgres, "staged", pointColumns)
	t.copyIn(t.postgres, "staged", uniformPoints(t.random, 1+first+more, more))
	t.settle()
	compare(fmt.Sprintf("INSERT ... SELECT of %d more in PostgreSQL, into the foreign or the local table", more), func(conn *pgx.Conn) time.Duration {
		if conn == t.sidecar {
			return t.exec(t.postgres, "INSERT INTO mosaic.points SELECT * FROM staged")
		}
		return t.exec(t.postgres, "INSERT INTO points SELECT * FROM staged")
	})
	t.printTable(table...)

	const digest = "SELECT count(*) + sum(id) + sum((x * 1e6)::bigint) FROM points"
	if t.askNumber(t.sidecar, digest) != t.askNumber(t.postgres, digest) {
		t.check(fmt.Errorf("the servers disagree on %s", digest))
	}
}

func (t *trial) storeSize() (bytes int64) {
	entries, err := os.ReadDir(t.dataDir)
	t.check(err)
	for _, entry := range entries {
		if info, err := entry.Info(); t.check(err) {
			bytes += info.Size()
		}
	}
	return bytes
}

// footprint is what one size of table costs pgmosaic.
type footprint struct {
	load, mosaic, stream             time.Duration
	loadMemory, streamMemory, onDisk int64
}

func growthSuite(t *trial) {
	rows := t.scaled(million)
	t.printf("pgmosaic alone, on 2-d points. Memory is the peak of the server's resident anonymous memory: all its heap, but not the mapped file.\n\n")
	small, large := t.measureFootprint(rows), t.measureFootprint(10*rows)
	sizes := func(title string, a, b int64) []string {
		return []string{title, mebibytes(a), mebibytes(b), ratio(b, a)}
	}
	t.printTable(
		[]string{"Rows", strconv.Itoa(rows), strconv.Itoa(10 * rows), "Growth"},
		[]string{"COPY, then the index", seconds(small.load), seconds(large.load), ratio(large.load, small.load)},
		sizes("Memory meanwhile", small.loadMemory, large.loadMemory),
		sizes("The store's file", small.onDisk, large.onDisk),
		[]string{"10 x 10 mosaic over half, median", milliseconds(small.mosaic), milliseconds(large.mosaic), ratio(large.mosaic, small.mosaic)},
		[]string{"All rows through a cursor", seconds(small.stream), seconds(large.stream), ratio(large.stream, small.stream)},
		sizes("Memory meanwhile", small.streamMemory, large.streamMemory),
	)
}

func (t *trial) measureFootprint(rows int) (f footprint) {
	t.stopSidecar()
	t.check(os.RemoveAll(t.dataDir))
	t.startSidecar()
	data := uniformPoints(t.random, 1, rows)
	t.create(t.sidecar, "points", pointColumns)
	f.loadMemory = t.peakMemory(func() {
		f.load = t.copyIn(t.sidecar, "points", data) + t.index(t.sidecar, "points", "artree", pointKey)
	})
	f.onDisk = t.storeSize()

	// A new process has none of the load's memory.
	t.stopSidecar()
	t.startSidecar()
	streamed := 0
	f.streamMemory = t.peakMemory(func() {
		t.exec(t.sidecar, "BEGIN; DECLARE everything CURSOR FOR SELECT * FROM points")
		for more := true; more; {
			batch, took := t.ask(t.sidecar, "FETCH 10000 FROM everything")
			streamed, f.stream, more = streamed+len(batch.Rows), f.stream+took, len(batch.Rows) > 0
		}
		t.exec(t.sidecar, "COMMIT")
	})
	if streamed != rows {
		t.check(fmt.Errorf("the cursor gave %d rows of %d", streamed, rows))
	}

	queries := make([]query, maxQueries)
	for i := range queries {
		queries[i] = randomBox(t.random, 2, 0.5)
	}
	f.mosaic = t.answer(t.sidecar, "points", mosaicSQL, queries[:warmUpQueries], queries[warmUpQueries:]).times.median()
	return f
}
