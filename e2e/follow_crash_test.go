package e2e

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"pgmosaic/internal/harness/sqlcheck"
	"pgmosaic/internal/testutil/pgtest"
)

var followKills = flag.Int("follow.kills", 18, "how often TestFollowAcrossKills kills a server")

// Each transfer keeps the total at zero and adds one event, to a table without a
// key. So half a transaction, a lost one and a repeated one all show.
const (
	transfer = `UPDATE accounts SET balance = balance + 1, moves = moves + 1 WHERE id = (SELECT 1 + (random() * 999)::int);
		INSERT INTO events VALUES (random());
		UPDATE accounts SET balance = balance - 1 WHERE id = (SELECT 1001 + (random() * 999)::int)`
	booksBalance = "SELECT count(*), sum(balance), sum(moves) - (SELECT count(*) FROM events) FROM accounts"
	balanced     = "30000|0|0"
)

// keepRunning repeats work on a connection, which it opens again when it breaks.
func keepRunning(ctx context.Context, dsn string, work func(*pgx.Conn) error) {
	for ctx.Err() == nil {
		if conn, err := pgx.Connect(ctx, dsn); err == nil {
			for ctx.Err() == nil && work(conn) == nil {
				time.Sleep(time.Millisecond)
			}
			conn.Close(ctx)
		}
		time.Sleep(5 * time.Millisecond)
	}
}

// crashSource kills a backend, at which PostgreSQL ends all others and recovers.
func (f *followed) crashSource(t *testing.T) {
	t.Helper()
	const started = "SELECT backend_start FROM pg_stat_activity WHERE backend_type = 'checkpointer'"
	before := run(t, f.postgres, started).Lines()[0]
	must(t, syscall.Kill(int(f.postgres.PgConn().PID()), syscall.SIGKILL))
	for deadline := time.Now().Add(followPatience); time.Now().Before(deadline); time.Sleep(10 * time.Millisecond) {
		if conn, err := pgx.Connect(t.Context(), f.postgresDSN); err == nil {
			now, err := sqlcheck.Run(t.Context(), conn, started)
			if conn.Close(t.Context()); err == nil && len(now.Rows) == 1 && now.Lines()[0] != before {
				f.postgres = pgtest.Dial(t, f.postgresDSN)
				return
			}
		}
	}
	t.Fatal("PostgreSQL has not recovered")
}

func TestFollowAcrossKills(t *testing.T) {
	flags := []string{"--max-transaction-memory", "1MB"} // so that a copy takes many commits
	f := newFollowedAlone(t, flags...)
	f.source(t, `CREATE TABLE accounts (id int PRIMARY KEY, balance int, moves int, x float8); CREATE TABLE events (x float8);
		INSERT INTO accounts SELECT i, 0, 0, random() FROM generate_series(1, 30000) i; CREATE PUBLICATION pub FOR ALL TABLES`)

	ctx, stop := context.WithCancel(t.Context())
	var clients sync.WaitGroup
	defer clients.Wait()
	defer stop()
	clients.Go(func() {
		keepRunning(ctx, f.postgresDSN, func(conn *pgx.Conn) error { return conn.PgConn().Exec(t.Context(), transfer).Close() })
	})
	dsn := f.server.DSN()
	clients.Go(func() {
		keepRunning(ctx, dsn, func(conn *pgx.Conn) error {
			books, err := sqlcheck.Run(t.Context(), conn, booksBalance)
			refused, _ := errors.AsType[*pgconn.PgError](err)
			if err == nil && books.Lines()[0] != balanced || refused != nil && refused.Code != "55000" && refused.Code != "42P01" {
				t.Errorf("the books are %v, with error %v", books.Lines(), err)
				stop()
			}
			time.Sleep(10 * time.Millisecond)
			return err
		})
	})

	// Of each six kills, the first three come during a first copy or around it.
	for kill := range *followKills {
		if kill%6 == 0 {
			run(t, f.sidecar, "DROP SUBSCRIPTION IF EXISTS "+f.name)
			run(t, f.sidecar, "DROP TABLE IF EXISTS accounts, events")
			run(t, f.sidecar, f.createStatement()+" WITH (enabled = false)")
			run(t, f.sidecar, "CREATE INDEX ON accounts USING artree (x, balance)")
			f.alter(t, "ENABLE")
		}
		if kill%6 == 0 {
			eventuallyRows(t, f.sidecar, "SELECT copied_rows > 0 FROM pg_stat_subscription", "t")
		} else if kill%6 >= 3 {
			f.catchUp(t)
		}
		time.Sleep(rand.N(60 * time.Millisecond))
		if (kill+kill/6)%3 == 1 {
			f.crashSource(t)
			f.alter(t, "CONNECTION '"+f.postgresDSN+"'")
			continue
		}
		if err := f.server.Stop(os.Kill); !strings.Contains(err.Error(), "killed") {
			t.Fatal(err)
		}
		f.server.serve(t, f.server.Address, flags...)
		f.sidecar = f.server.connect(t)
	}
	f.crashSource(t) // from which the subscription must come back by itself
	eventuallyRows(t, f.postgres, "SELECT count(*) > 0 FROM events", "t")
	stop()
	clients.Wait()
	f.sameTables(t, "accounts", "events")
	wantRows(t, f.sidecar, booksBalance, balanced)
	eventuallyRows(t, f.postgres, ownSlots, f.name)
}

// A slot cannot be created while a transaction writes, which holds CREATE
// SUBSCRIPTION at its most awkward moment.
func TestInterruptedCreateSubscriptionLeavesNoSlotUnowned(t *testing.T) {
	f := newFollowedAlone(t)
	f.source(t, "CREATE TABLE t (id int PRIMARY KEY); CREATE PUBLICATION pub FOR TABLE t")
	writer := pgtest.Dial(t, f.postgresDSN)
	run(t, writer, "BEGIN; INSERT INTO t VALUES (1)")
	for _, killed := range []bool{false, true} {
		conn, failed := f.server.connect(t), make(chan error)
		go func() { failed <- conn.PgConn().Exec(t.Context(), f.createStatement()).Close() }()
		eventuallyRows(t, f.postgres, ownSlots, f.name)
		if killed {
			_ = f.server.Stop(os.Kill) // which is no clean end
		} else {
			must(t, conn.PgConn().CancelRequest(t.Context()))
		}
		if <-failed == nil {
			t.Fatal("CREATE SUBSCRIPTION has succeeded")
		}
		if !killed {
			wantRows(t, f.postgres, ownSlots)
			wantRows(t, f.sidecar, "SELECT subname FROM pg_subscription")
		}
	}
	run(t, writer, "COMMIT")
	f.server.serve(t, f.server.Address)
	f.sidecar = f.server.connect(t)
	wantRows(t, f.sidecar, "SELECT subslotname, subenabled FROM pg_subscription", f.name+"|f")
	f.alter(t, "REFRESH PUBLICATION")
	f.alter(t, "ENABLE")
	f.sameTables(t, "t")
}

// A snapshot that is older than a rewrite sees an empty table.
func TestFirstCopyNoticesRewrite(t *testing.T) {
	f := newFollowedAlone(t)
	f.source(t, `CREATE TABLE a (id int PRIMARY KEY); CREATE TABLE b (id int PRIMARY KEY); INSERT INTO b VALUES (1), (2);
		CREATE PUBLICATION pub FOR ALL TABLES`)
	run(t, f.sidecar, f.createStatement()+" WITH (enabled = false)")
	// A new slot outwaits two generations of writers. The third outlives its
	// snapshot, and stalls the copy on a while b is rewritten.
	var previous *pgx.Conn
	for _, work := range []string{"", "", "LOCK a"} {
		writer := pgtest.Dial(t, f.postgresDSN)
		run(t, writer, "BEGIN; SELECT txid_current(); "+work)
		if previous == nil {
			f.alter(t, "ENABLE")
		} else {
			run(t, previous, "COMMIT")
		}
		eventuallyRows(t, f.postgres, fmt.Sprintf("SELECT count(*) FROM pg_stat_activity WHERE %d = ANY (pg_blocking_pids(pid))", writer.PgConn().PID()), "1")
		previous = writer
	}
	wantRows(t, f.sidecar, "SELECT state FROM pg_stat_subscription", "copying")
	f.source(t, "ALTER TABLE b ALTER id TYPE int USING id + 0")
	run(t, previous, "COMMIT")
	f.sameTables(t, "b")
}
