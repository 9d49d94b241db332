package main

import (
	"fmt"
	"os"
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
