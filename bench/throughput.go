package main

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"

	"pgmosaic/internal/harness/sqlcheck"
)

// crowd is some clients that each send one statement after another.
type crowd struct {
	clients int
	sql     func(*rand.Rand) string
}

// pace is how a crowd fared.
type pace struct {
	perSecond  float64
	p99        time.Duration
	statements int
}

func throughputSuite(t *trial) {
	rows := t.scaled(million)
	t.printf("%d 2-d points. The clients share the machine with the servers. PostgreSQL plans for itself, with a B-tree and a GiST index.\n\n", rows)
	t.fillPoints(uniformPoints(t.random, 1, rows))

	var lastID atomic.Int64
	lastID.Store(int64(rows))
	insert := func(rows int) func(*rand.Rand) string {
		return func(r *rand.Rand) string {
			values := make([]string, rows)
			for i := range values {
				values[i] = fmt.Sprintf("(%d, %v, %v, %v)", lastID.Add(1), r.Float64(), r.Float64(), r.Float64())
			}
			return "INSERT INTO points VALUES " + strings.Join(values, ", ")
		}
	}
	mosaic := func(r *rand.Rand) string { return mosaicSQL("points", randomBox(r, 2, 0.5)) }
	nearest := func(r *rand.Rand) string { return nearestPointsSQL("points", randomPoint(r, 2)) }

	table := [][]string{{"Statements a second", "Clients", "pgmosaic", "p99", "PostgreSQL", "p99", "Relative"}}
	compare := func(titles []string, crowds ...crowd) {
		ours, theirs := t.unleash(t.server.DSN(), crowds), t.unleash(t.postgresDSN, crowds)
		for i, c := range crowds {
			table = append(table, []string{titles[i], fmt.Sprint(c.clients),
				figure(ours[i].perSecond), milliseconds(ours[i].p99), figure(theirs[i].perSecond), milliseconds(theirs[i].p99),
				ratio(ours[i].perSecond, theirs[i].perSecond)})
		}
	}
	sweep := func(title string, sql func(*rand.Rand) string) {
		for _, clients := range []int{1, 8, 64} {
			compare([]string{title}, crowd{clients, sql})
		}
	}
	sweep("10 x 10 mosaic", mosaic)
	sweep("10 nearest", nearest)
	sweep("INSERT of one row", insert(1))
	compare([]string{"10 x 10 mosaic, beside a writer", "that writer's INSERT of 100 rows"}, crowd{1, mosaic}, crowd{1, insert(100)})
	t.printTable(table...)
}

// unleash runs the crowds together for the time of the budget.
func (t *trial) unleash(dsn string, crowds []crowd) []pace {
	type client struct {
		crowd  int
		conn   *pgx.Conn
		random *rand.Rand
		times  times
		end    time.Time
		err    error
	}
	var clients []*client
	for i, c := range crowds {
		for range c.clients {
			clients = append(clients, &client{crowd: i, conn: t.connect(dsn), random: rand.New(rand.NewPCG(t.random.Uint64(), 0))})
		}
	}
	var running sync.WaitGroup
	start := time.Now()
	for _, c := range clients {
		if t.err != nil {
			break
		}
		running.Go(func() {
			for c.err == nil && (len(c.times) == 0 || c.end.Sub(start) < t.budget()) {
				sql := crowds[c.crowd].sql(c.random)
				sent := time.Now()
				_, c.err = sqlcheck.Run(t.ctx, c.conn, sql)
				c.end = time.Now()
				c.times = append(c.times, c.end.Sub(sent))
			}
		})
	}
	running.Wait()

	all, elapsed := make([]times, len(crowds)), make([]time.Duration, len(crowds))
	for _, c := range clients {
		t.check(c.err)
		t.disconnect(c.conn)
		all[c.crowd], elapsed[c.crowd] = append(all[c.crowd], c.times...), max(elapsed[c.crowd], c.end.Sub(start))
	}
	paces := make([]pace, len(crowds))
	for i := range paces {
		paces[i] = pace{float64(len(all[i])) / elapsed[i].Seconds(), all[i].quantile(0.99), len(all[i])}
	}
	return paces
}
