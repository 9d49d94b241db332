package main

import (
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"
	"golang.org/x/sync/errgroup"
)

const (
	budgetFlag    = "512MB"
	allowedMemory = 640 << 20
	sortsAtOnce   = 6
)

// budgetSuite fails if the server's memory passes allowedMemory.
func budgetSuite(t *trial) {
	rows := t.scaled(10 * million)
	t.printf("pgmosaic alone under --max-memory %s, on %d 2-d points with a primary key. Memory is the peak of the server's resident anonymous memory.\n\n",
		budgetFlag, rows)
	t.stopSidecar()
	t.startSidecar("--max-memory", budgetFlag)
	t.create(t.sidecar, "points", pointColumns)

	table := [][]string{{"Work", "Time", "Memory"}}
	measure := func(title string, work func()) {
		if t.err != nil {
			return
		}
		start := time.Now()
		peak := t.peakMemory(work)
		if table = append(table, []string{title, seconds(time.Since(start)), mebibytes(peak)}); peak > allowedMemory {
			t.check(fmt.Errorf("%s took %s", title, mebibytes(peak)))
		}
	}
	data := uniformPoints(t.random, 1, rows)
	measure("COPY, as one transaction", func() { t.copyIn(t.sidecar, "points", data) })
	measure("An artree", func() { t.index(t.sidecar, "points", "artree", pointKey) })

	// The last rows of a whole sort must be the first of the opposite order, which needs little memory.
	want := t.askNumber(t.sidecar, "SELECT sum(id) FROM (SELECT id FROM points ORDER BY x DESC, id DESC LIMIT 100) last")
	sql := fmt.Sprintf("SELECT sum(id)::bigint FROM (SELECT id FROM points ORDER BY x, id OFFSET %d) last", rows-100)
	sortOn := func(conns ...*pgx.Conn) {
		var sorts errgroup.Group
		for _, conn := range conns {
			sorts.Go(func() error {
				var got int64
				if err := conn.QueryRow(t.ctx, sql).Scan(&got); err != nil || got == want {
					return err
				}
				return fmt.Errorf("%s gave %d, want %d", sql, got, want)
			})
		}
		t.check(sorts.Wait())
	}
	measure("A sort of all rows", func() { sortOn(t.sidecar) })

	var conns []*pgx.Conn
	for i := 0; i < sortsAtOnce && t.err == nil; i++ {
		conns = append(conns, t.connect(t.server.DSN()))
		defer t.disconnect(conns[i])
	}
	measure(fmt.Sprint(sortsAtOnce, " such sorts at once"), func() { sortOn(conns...) })
	t.printTable(table...)
}
