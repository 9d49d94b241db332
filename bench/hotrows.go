package main

import (
	"fmt"
	"math/rand/v2"

	"pgmosaic/internal/harness/sqlcheck"
)

const hotRows = 10

// hotRowsSuite has clients compete for a few rows. Any error fails it, as does a lost update.
func hotRowsSuite(t *trial) {
	t.printf("Clients add to %d rows at READ COMMITTED, and each commit is synced. No transaction may fail.\n\n", hotRows)
	const add = "UPDATE hot SET n = n + 1 WHERE id = %d"
	workloads := []struct {
		title string
		adds  int
		sql   func(*rand.Rand) string
	}{
		{"UPDATE of one row", 1, func(r *rand.Rand) string { return fmt.Sprintf(add, r.IntN(hotRows)) }},
		{"ON CONFLICT DO UPDATE", 1, func(r *rand.Rand) string {
			return fmt.Sprintf("INSERT INTO hot VALUES (%d, 1) ON CONFLICT (id) DO UPDATE SET n = hot.n + 1", r.IntN(hotRows))
		}},
		{"Two rows in a block", 2, func(r *rand.Rand) string { // in one order, so that there is no deadlock
			return fmt.Sprintf("BEGIN; "+add+"; "+add+"; COMMIT", r.IntN(hotRows/2), hotRows/2+r.IntN(hotRows/2))
		}},
	}
	table := [][]string{{"Transactions a second", "Clients", "pgmosaic", "p99", "PostgreSQL", "p99", "Relative"}}
	for _, w := range workloads {
		for _, clients := range []int{1, 8, 64} {
			ours, theirs := t.contend(t.server.DSN(), crowd{clients, w.sql}, w.adds), t.contend(t.postgresDSN, crowd{clients, w.sql}, w.adds)
			table = append(table, []string{w.title, fmt.Sprint(clients),
				figure(ours.perSecond), milliseconds(ours.p99), figure(theirs.perSecond), milliseconds(theirs.p99),
				ratio(ours.perSecond, theirs.perSecond)})
		}
	}
	t.printTable(table...)
}

// contend runs a crowd on a new table, and checks that each of its transactions has made its additions.
func (t *trial) contend(dsn string, c crowd, adds int) pace {
	conn := t.connect(dsn)
	defer t.disconnect(conn)
	if t.err != nil {
		return pace{}
	}
	_, err := conn.Exec(t.ctx, fmt.Sprintf(`DROP TABLE IF EXISTS hot; CREATE TABLE hot (id int PRIMARY KEY, n int8);
		INSERT INTO hot SELECT i, 0 FROM generate_series(0, %d) i`, hotRows-1))
	t.check(err)
	p := t.unleash(dsn, []crowd{c})[0]
	sum, err := sqlcheck.Run(t.ctx, conn, "SELECT sum(n) FROM hot")
	if t.check(err); t.err == nil && sum.Lines()[0] != fmt.Sprint(p.statements*adds) {
		t.check(fmt.Errorf("%d transactions have added %s", p.statements, sum.Lines()[0]))
	}
	return p
}
