package main

import (
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"

	"pgmosaic/internal/harness/sqlcheck"
)

// statement writes a query as SQL on a table.
type statement func(table string, q query) string

// approach is a statement on a table, served by the index of a method or, in
// PostgreSQL, by a scan if the method is empty.
type approach struct {
	table, method string
	sql           statement
}

func (a approach) index() string { return indexName(a.table, a.method) }

func (a approach) by(method string) approach {
	a.method = method
	return a
}

// answer times queries until the budget is spent.
func (t *trial) answer(conn *pgx.Conn, table string, sql statement, warmUp, queries []query) (o outcome) {
	for _, q := range warmUp {
		t.exec(conn, sql(table, q))
	}
	var spent time.Duration
	for i, q := range queries {
		if i >= minQueries && spent > t.budget() {
			break
		}
		result, took := t.ask(conn, sql(table, q))
		o.results, o.times, spent = append(o.results, result), append(o.times, took), spent+took
	}
	return o
}

// direct asks pgmosaic, which must use the index.
func (t *trial) direct(name string, a approach) contender {
	return contender{name + ", " + a.method, direct, func(warmUp, queries []query) outcome {
		_, err := sqlcheck.IndexNode(t.ctx, t.sidecar, a.sql(a.table, warmUp[0]), a.index(), a.table)
		t.check(err)
		o := t.answer(t.sidecar, a.table, a.sql, warmUp, queries)
		o.build = t.buildTimes[a.index()]
		return o
	}}
}

// rested is direct for a server that is seldom asked. Its caches have cooled, and
// it verifies the checksum of every page again.
func (t *trial) rested(name string, a approach) contender {
	const count = 7
	return contender{name + ", after a pause of a second", direct, func(_, queries []query) (o outcome) {
		for _, q := range queries[:min(count, len(queries))] {
			time.Sleep(t.budget() * 11 / 20)
			result, took := t.ask(t.sidecar, a.sql(a.table, q))
			o.results, o.times = append(o.results, result), append(o.times, took)
		}
		return o
	}}
}

// viaFDW asks PostgreSQL, which must ship the whole query.
func (t *trial) viaFDW(name string, a approach) contender {
	return contender{name + " through postgres_fdw", viaFDW, func(warmUp, queries []query) outcome {
		foreign := "mosaic." + a.table
		_, err := sqlcheck.PushedToIndex(t.ctx, t.postgres, t.sidecar, a.sql(foreign, warmUp[0]), a.index(), a.table)
		t.check(err)
		return t.answer(t.postgres, foreign, a.sql, warmUp, queries)
	}}
}

// local asks PostgreSQL about its own table, by the fastest plan of the approach.
// The other indexes are dropped meanwhile, in a transaction that is rolled back.
func (t *trial) local(name string, a approach) contender {
	c := contender{name: name + ", " + a.method, side: local}
	switch a.method {
	case "":
		c.name += "scan"
	case "hnsw":
		c.side = approximate
	}
	c.answer = func(warmUp, queries []query) outcome {
		t.exec(t.postgres, "BEGIN")
		defer t.exec(t.postgres, "ROLLBACK")
		others, _ := t.ask(t.postgres, fmt.Sprintf(`SELECT indexrelid::regclass FROM pg_index
			WHERE indrelid = '%s'::regclass AND NOT indisprimary AND indexrelid::regclass::text <> '%s'`, a.table, a.index()))
		for _, other := range others.Rows {
			t.exec(t.postgres, "DROP INDEX "+other[0])
		}
		note := t.choosePlan(a, warmUp)
		o := t.answer(t.postgres, a.table, a.sql, nil, queries)
		o.note, o.build = note, t.buildTimes[a.index()]
		return o
	}
	return c
}

// withPgvector stands a contender down where PostgreSQL lacks pgvector.
func (t *trial) withPgvector(c contender) contender {
	if !t.pgvector {
		c.answer = nil
	}
	return c
}
