package main

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"strings"
	"sync/atomic"
	"syscall"
	"time"

	"pgmosaic/internal/harness/sqlcheck"
)

const commitRows = 500_000

// movePoint updates one of the first so many rows.
func movePoint(rows int) func(*rand.Rand) string {
	return func(r *rand.Rand) string {
		return fmt.Sprintf("UPDATE points SET x = %v, y = %v WHERE id = %d", r.Float64(), r.Float64(), 1+r.IntN(rows))
	}
}

func commitsSuite(t *trial) {
	rows := t.scaled(commitRows)
	t.printf("%d 2-d points with a primary key. pgmosaic keeps an artree and PostgreSQL a GiST index. Both sync, and no statement may fail.\n\n", rows)
	t.fill("points", pointColumns, uniformPoints(t.random, 1, rows))
	t.index(t.sidecar, "points", "artree", pointKey)
	t.index(t.postgres, "points", "gist", "(point(x, y))")
	t.settle()

	var lastID atomic.Int64
	lastID.Store(int64(rows))
	insert := func(r *rand.Rand) string {
		return fmt.Sprintf("INSERT INTO points VALUES (%d, %v, %v, %v)", lastID.Add(1), r.Float64(), r.Float64(), r.Float64())
	}
	table := [][]string{{"Commits a second", "Clients", "pgmosaic", "p99", "PostgreSQL", "p99", "Relative"}}
	compare := func(title string, sql func(*rand.Rand) string) {
		for _, n := range []int{1, 8, 64} {
			ours, theirs := t.unleash(t.server.DSN(), []crowd{{n, sql}})[0], t.unleash(t.postgresDSN, []crowd{{n, sql}})[0]
			table = append(table, []string{title, fmt.Sprint(n), figure(ours.perSecond), milliseconds(ours.p99),
				figure(theirs.perSecond), milliseconds(theirs.p99), ratio(ours.perSecond, theirs.perSecond)})
		}
	}
	compare("INSERT of one row", insert)
	compare("UPDATE of one row", movePoint(rows))
	t.printTable(table...)
}

func logSuite(t *trial) {
	rows, commits := t.scaled(commitRows), t.scaled(20_000)
	t.printf("%d 2-d points with a primary key and an artree. Each commit moves one point.\n\n", rows)
	t.create(t.sidecar, "points", pointColumns)
	t.copyIn(t.sidecar, "points", uniformPoints(t.random, 1, rows))
	t.index(t.sidecar, "points", "artree", pointKey)
	t.stopSidecar()
	t.startSidecar()
	if t.err != nil {
		return
	}

	reader, before, move := t.connect(t.server.DSN()), t.storeSize(), movePoint(rows)
	t.exec(reader, "BEGIN ISOLATION LEVEL REPEATABLE READ")
	t.exec(reader, "SELECT count(*) FROM points")
	for range commits {
		t.exec(t.sidecar, move(t.random))
	}
	growth := t.storeSize() - before
	t.disconnect(reader)

	mosaics := crowd{1, func(r *rand.Rand) string { return mosaicSQL("points", randomBox(r, 2, 0.5)) }}
	groups := crowd{1, func(r *rand.Rand) string {
		return fmt.Sprintf("SELECT floor(x * 20), count(*), avg(y) FROM points WHERE v > %v GROUP BY 1", r.Float64())
	}}
	slowdown := func(queries crowd) string {
		idle := t.unleash(t.server.DSN(), []crowd{queries})[0]
		return ratio(idle.perSecond, t.unleash(t.server.DSN(), []crowd{queries, {1, move}})[0].perSecond)
	}
	mosaicSlowdown, groupSlowdown := slowdown(mosaics), slowdown(groups)

	const digest = "SELECT sum((x * 1e6)::bigint) FROM points"
	t.unleash(t.server.DSN(), []crowd{{8, move}})
	want := t.askNumber(t.sidecar, digest)
	_ = t.server.Stop(syscall.SIGKILL) // reports the signal
	t.disconnect(t.sidecar)
	killed := time.Now()
	t.startSidecar()
	recovery := time.Since(killed)
	if t.askNumber(t.sidecar, digest) != want {
		t.check(fmt.Errorf("recovery has changed %s", digest))
	}
	t.printTable([]string{"Measure", "pgmosaic"},
		[]string{fmt.Sprintf("Growth of the file and the log in %d commits under one open snapshot", commits), mebibytes(growth)},
		[]string{"Time of a 10 x 10 mosaic beside a steady writer, relative to idle", mosaicSlowdown},
		[]string{"Likewise of a filtered GROUP BY in batches", groupSlowdown},
		[]string{"Start after a kill under 8 writers", seconds(recovery)})
}

func stallsSuite(t *trial) {
	rows := t.scaled(2 * million)
	t.printf("One client commits a row at a time to a table of its own, while another works on 2-d points with a primary key and an artree.\n\n")
	t.exec(t.sidecar, "CREATE TABLE bystander (n int)")
	t.create(t.sidecar, "points", pointColumns)
	t.index(t.sidecar, "points", "artree", pointKey)
	t.copyIn(t.sidecar, "points", uniformPoints(t.random, 1, rows/4))
	more := uniformPoints(t.random, 1+rows/4, rows)

	table := [][]string{{"Work", "Takes", "Longest commit beside it"}}
	measure := func(title string, work func() time.Duration) {
		var took time.Duration
		longest := t.longestCommitDuring(func() { took = work() })
		table = append(table, []string{title, seconds(took), milliseconds(longest)})
	}
	run := func(sql string) { measure("`"+sql+"`", func() time.Duration { return t.exec(t.sidecar, sql) }) }
	measure(fmt.Sprintf("COPY of %d rows into a table of %d", rows, rows/4), func() time.Duration { return t.copyIn(t.sidecar, "points", more) })
	run("UPDATE points SET v = v + 1 WHERE id % 10 = 0")
	run("DELETE FROM points WHERE id % 10 = 1")
	run("CREATE INDEX ON points USING csp (x, y)")
	measure("Inserts of 5,000 rows that double the table, and so repack that index", func() (took time.Duration) {
		for last := 2 * rows; last < 3*rows; last += 5000 {
			took += t.exec(t.sidecar, fmt.Sprintf("INSERT INTO points SELECT id, id / 1e9, id / 1e9, 0 FROM generate_series(%d, %d) id", last, last+4999))
		}
		return took
	})
	t.printTable(table...)
}

// longestCommitDuring goes on for a second after the work, to meet its checkpoint.
func (t *trial) longestCommitDuring(work func()) (longest time.Duration) {
	if t.err != nil {
		return 0
	}
	conn, failure := t.connect(t.server.DSN()), make(chan error)
	defer t.disconnect(conn)
	var done atomic.Bool
	go func() {
		var err error
		for ; conn != nil && err == nil && !done.Load(); time.Sleep(time.Millisecond) {
			sent := time.Now()
			_, err = sqlcheck.Run(t.ctx, conn, "INSERT INTO bystander VALUES (1)")
			longest = max(longest, time.Since(sent))
		}
		failure <- err
	}()
	work()
	time.Sleep(t.budget() / 2)
	done.Store(true)
	t.check(<-failure)
	return longest
}

func vectorAppendSuite(t *trial) {
	const dims = 768
	rows := t.scaled(300_000)
	added := rows / 60
	data := collect(rows+added, func() query { return t.gaussian(dims) }).rows(asVector)
	split := len(data) - 1
	for range added {
		split = bytes.LastIndexByte(data[:split], '\n')
	}
	t.create(t.sidecar, "vectors", fmt.Sprintf("e vector(%d)", dims))
	t.copyIn(t.sidecar, "vectors", data[:split+1])
	t.index(t.sidecar, "vectors", "aba", "(e vector_l2_ops)")
	t.stopSidecar()
	t.startSidecar()
	if t.err != nil {
		return
	}
	var took time.Duration
	peak := t.peakMemory(func() {
		took = t.copyIn(t.sidecar, "vectors", data[split+1:])
		t.exec(t.sidecar, "SELECT pg_sleep(3)") // for the checkpoint
	})
	t.printTable([]string{"Work", "Takes", "Peak memory", "Written"}, []string{
		fmt.Sprintf("COPY of %d vectors into an aba index of %d x %d", added, rows, dims), seconds(took), mebibytes(peak), mebibytes(bytesWritten(t.server.PID())),
	})
}

// bytesWritten is zero where there is no /proc to tell.
func bytesWritten(pid int) (written int64) {
	counts, _ := os.ReadFile(fmt.Sprintf("/proc/%d/io", pid))
	_, field, _ := strings.Cut(string(counts), "wchar:")
	_, _ = fmt.Sscan(field, &written)
	return written
}
