package main

import (
	"context"
	"fmt"
	"maps"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5"

	"pgmosaic/internal/harness/pgcluster"
)

const (
	steadyRate      = 5000 // changed rows a second
	steadyBatch     = 10   // of them in a transaction
	probeInterval   = 20 * time.Millisecond
	catchUpPatience = 10 * time.Minute
)

// changeRows makes a change for each number from first to last. Of each ten,
// five insert, four move a point, and one deletes.
const changeRows = `CREATE PROCEDURE change_rows(first bigint, last bigint, batch int, stored bigint) LANGUAGE plpgsql AS $$
	BEGIN
		FOR i IN first..last LOOP
			IF i % 10 < 5 THEN
				INSERT INTO points VALUES (stored + i, random(), random(), random());
			ELSIF i % 10 < 9 THEN
				UPDATE points SET x = random(), y = random() WHERE id = (SELECT 1 + (random() * (stored - 1))::bigint);
			ELSE
				DELETE FROM points WHERE id = stored + i - 9;
			END IF;
			IF (i + 1) % batch = 0 THEN COMMIT; END IF;
		END LOOP;
	END $$`

// following is a trial whose two servers subscribe to a third, one at a time.
type following struct {
	*trial
	source    *pgx.Conn
	sourceDSN string
	stored    int // rows at first
	changes   int // made since
	marks     int
}

func followSuite(t *trial) {
	settings := maps.Clone(postgresSettings)
	settings["wal_level"] = "logical"
	cluster, err := pgcluster.Start(t.ctx, settings)
	if !t.check(err) {
		return
	}
	defer cluster.Stop()
	f := &following{trial: t, sourceDSN: cluster.DSN("postgres"), stored: t.scaled(million)}
	f.source = t.connect(f.sourceDSN)
	defer t.disconnect(f.source)
	t.printf("2-d points with a primary key. pgmosaic keeps an artree. PostgreSQL's subscriber keeps a GiST index, " +
		"which it builds after the copy. Both show a change before they sync it. Of the changes, half insert, 40%% update and 10%% delete.\n\n")

	t.create(f.source, "points", pointColumns)
	t.copyIn(f.source, "points", uniformPoints(t.random, 1, f.stored))
	t.exec(f.source, "CREATE TABLE marks (id bigint PRIMARY KEY); CREATE PUBLICATION bench FOR TABLE points, marks; "+changeRows)
	t.exec(f.source, "VACUUM (FREEZE, ANALYZE)")
	// Its launcher would otherwise idle for seconds before it starts a worker.
	t.exec(t.postgres, "ALTER SYSTEM SET wal_retrieve_retry_interval = '5ms'")
	t.exec(t.postgres, "SELECT pg_reload_conf()")

	table := [][]string{{"Work", "pgmosaic", "PostgreSQL", "Relative"}}
	compare := func(title string, work func(*pgx.Conn) time.Duration) {
		ours, theirs := f.alone(t.sidecar, work), f.alone(t.postgres, work)
		table = append(table, []string{title, seconds(ours), seconds(theirs), ratio(theirs, ours)})
	}
	compare(fmt.Sprintf("First copy of %d rows, with the index", f.stored), f.subscribe)
	for _, backlog := range []struct{ rows, batch int }{{t.scaled(200_000), 1000}, {t.scaled(100_000), 1}} {
		t.exec(f.source, "SET synchronous_commit = off")
		t.exec(f.source, f.nextChanges(backlog.rows, backlog.batch))
		t.exec(f.source, "RESET synchronous_commit")
		f.mark()
		compare(fmt.Sprintf("A backlog of %d changes, %d to a transaction", backlog.rows, backlog.batch), f.catchUp)
	}
	t.printTable(table...)
	t.printTable([]string{"From commit to visible", "Changes a second", "Median", "p99", "Worst"},
		f.steadyLag("pgmosaic", t.sidecar), f.steadyLag("PostgreSQL", t.postgres))

	const digest = "SELECT count(*) + sum(id) + sum((x * 1e6)::bigint) FROM points"
	for _, conn := range []*pgx.Conn{t.sidecar, t.postgres} {
		if f.catchUp(conn); t.askNumber(conn, digest) != t.askNumber(f.source, digest) {
			t.check(fmt.Errorf("a subscriber disagrees with the source on %s", digest))
		}
		t.exec(conn, "DROP SUBSCRIPTION bench")
	}
}

// alone times one subscriber, and leaves the machine quiet for the next.
func (f *following) alone(conn *pgx.Conn, work func(*pgx.Conn) time.Duration) time.Duration {
	f.exec(f.source, "CHECKPOINT")
	took := work(conn)
	f.exec(conn, "ALTER SUBSCRIPTION bench DISABLE")
	if conn == f.postgres {
		f.exec(conn, "VACUUM (ANALYZE) points")
	}
	return took
}

func (f *following) subscribe(conn *pgx.Conn) time.Duration {
	f.create(conn, "points", pointColumns)
	f.exec(conn, "CREATE TABLE marks (id bigint PRIMARY KEY)")
	slot := "postgres"
	if conn == f.sidecar {
		slot = "sidecar"
		f.index(conn, "points", "artree", pointKey)
	}
	start := time.Now()
	f.exec(conn, fmt.Sprintf("CREATE SUBSCRIPTION bench CONNECTION '%s' PUBLICATION bench WITH (slot_name = %s)", f.sourceDSN, slot))
	f.await(conn, "SELECT (count(*) = 2)::int FROM pg_subscription_rel WHERE srsubstate IN ('s', 'r')", 5*time.Millisecond)
	if conn == f.postgres {
		f.index(conn, "points", "gist", "(point(x, y))")
	}
	return time.Since(start)
}

func (f *following) nextChanges(rows, batch int) string {
	first := f.changes
	f.changes += (rows + 9) / 10 * 10
	return fmt.Sprintf("CALL change_rows(%d, %d, %d, %d)", first, f.changes-1, batch, f.stored+1)
}

// mark commits a row that shows when a subscriber has come so far.
func (f *following) mark() {
	f.marks++
	f.exec(f.source, fmt.Sprintf("INSERT INTO marks VALUES (%d)", f.marks))
}

func (f *following) awaitMark(conn *pgx.Conn, interval time.Duration) time.Duration {
	return f.await(conn, fmt.Sprint("SELECT count(*) FROM marks WHERE id = ", f.marks), interval)
}

// await polls until a query gives 1.
func (f *following) await(conn *pgx.Conn, sql string, interval time.Duration) time.Duration {
	start := time.Now()
	for f.askNumber(conn, sql) != 1 && f.err == nil {
		if time.Sleep(interval); time.Since(start) > catchUpPatience {
			f.check(fmt.Errorf("waited in vain for %s", sql))
		}
	}
	return time.Since(start)
}

func (f *following) catchUp(conn *pgx.Conn) time.Duration {
	return f.exec(conn, "ALTER SUBSCRIPTION bench ENABLE") + f.awaitMark(conn, 5*time.Millisecond)
}

// steadyLag times marks while another connection writes at the steady rate.
func (f *following) steadyLag(name string, conn *pgx.Conn) []string {
	f.mark()
	f.catchUp(conn)
	defer f.exec(conn, "ALTER SUBSCRIPTION bench DISABLE")
	writer := f.connect(f.sourceDSN)
	defer f.disconnect(writer)
	f.exec(writer, "SET synchronous_commit = off") // so that one connection can keep the pace
	if f.err != nil {
		return nil
	}
	ctx, cancel := context.WithTimeout(f.ctx, 5*f.budget())
	defer cancel()
	start, before, failure := time.Now(), f.changes, make(chan error)
	go func() {
		var err error
		for due := start; ctx.Err() == nil && err == nil; due = due.Add(steadyBatch * time.Second / steadyRate) {
			time.Sleep(time.Until(due))
			err = writer.PgConn().Exec(f.ctx, f.nextChanges(steadyBatch, steadyBatch)).Close()
		}
		failure <- err
	}()
	var lags times
	for ; ctx.Err() == nil && f.err == nil; time.Sleep(probeInterval) {
		f.mark()
		lags = append(lags, f.awaitMark(conn, 500*time.Microsecond))
	}
	f.check(<-failure)
	rate := float64(f.changes-before) / time.Since(start).Seconds()
	f.mark()
	return []string{name, strconv.Itoa(int(rate)), milliseconds(lags.median()), milliseconds(lags.quantile(0.99)), milliseconds(lags.quantile(1))}
}
