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
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"pgmosaic/indexes/families"
)

var crashRounds = flag.Int("crashes", 20, "how many times the crash test kills the server")

// crashWriter commits numbered steps, one after another, on a table of its own.
// Whenever the server dies, the table must show the last step that was
// acknowledged or the one after it, and all of it.
type crashWriter struct {
	name  string
	setUp string
	step  func(ctx context.Context, conn *pgx.Conn, n int) error
	// state gives the last step, and whether the data are just those of that step.
	state string
	done  int
}

func execStep(sql func(n int) string) func(context.Context, *pgx.Conn, int) error {
	return func(ctx context.Context, conn *pgx.Conn, n int) error {
		_, err := conn.Exec(ctx, sql(n), pgx.QueryExecModeSimpleProtocol)
		return err
	}
}

// reload is large enough to be written in several syncs, out of sight.
const reloadRows = 50_000

func copyStep(ctx context.Context, conn *pgx.Conn, n int) error {
	return pgx.BeginFunc(ctx, conn, func(tx pgx.Tx) error {
		if _, err := tx.Exec(ctx, "TRUNCATE copies"); err != nil {
			return err
		}
		_, err := tx.CopyFrom(ctx, pgx.Identifier{"copies"}, []string{"id", "step", "x", "y"},
			pgx.CopyFromSlice(reloadRows, func(i int) ([]any, error) { return []any{i, n, rand.Float64(), rand.Float64()}, nil }))
		return err
	})
}

func crashWriters() []*crashWriter {
	var everyIndex strings.Builder
	all := families.All()
	for _, family := range all {
		fmt.Fprintf(&everyIndex, "CREATE INDEX ON inserts USING %s (x, y);", family.Name)
	}
	return []*crashWriter{{
		name:  "inserts",
		setUp: "CREATE TABLE inserts (id serial PRIMARY KEY, step int, x float8, y float8);" + everyIndex.String(),
		step: execStep(func(n int) string {
			return fmt.Sprintf("INSERT INTO inserts (step, x, y) SELECT %d, random(), nullif(i, 3) FROM generate_series(1, 3) i", n)
		}),
		state: "SELECT coalesce(max(step), 0), count(*) = 3 * coalesce(max(step), 0) AND count(*) = 3 * count(DISTINCT step) FROM inserts",
	}, {
		name: "updates",
		setUp: `CREATE TABLE accounts (id int PRIMARY KEY, balance int); CREATE INDEX ON accounts USING artree (id) INCLUDE (balance);
			INSERT INTO accounts SELECT i, 0 FROM generate_series(0, 999) i; CREATE TABLE ledger (step int); INSERT INTO ledger VALUES (0)`,
		step: execStep(func(n int) string {
			return fmt.Sprintf("BEGIN; UPDATE accounts SET balance = balance + 1 WHERE id %% 100 = %d; UPDATE ledger SET step = %d; COMMIT", n%100, n)
		}),
		state: "SELECT step, (SELECT sum(balance) = 10 * step AND count(*) = 1000 FROM accounts) FROM ledger",
	}, {
		name:  "copies",
		setUp: "CREATE TABLE copies (id bigint PRIMARY KEY, step bigint, x float8, y float8); CREATE INDEX ON copies USING artree (x, y)",
		step:  copyStep,
		state: fmt.Sprintf("SELECT coalesce(max(step), 0), count(*) = 0 OR count(*) = %d AND min(step) = max(step) FROM copies", reloadRows),
	}, {
		name: "builds",
		setUp: `CREATE TABLE built AS SELECT random() AS x, random() AS y, repeat('-', 200) AS filler FROM generate_series(1, 12000);
			CREATE INDEX built_0 ON built USING btree (x)`,
		step: execStep(func(n int) string {
			return fmt.Sprintf("BEGIN; DROP INDEX built_%d; CREATE INDEX built_%d ON built USING %s (x, y); COMMIT", n-1, n, all[n%len(all)].Name)
		}),
		state: "SELECT max(substr(indexname, 7)::int), count(*) = 1 FROM pg_indexes WHERE tablename = 'built'",
	}}
}

func TestKilledServerKeepsEveryCommitAndNothingElse(t *testing.T) {
	s, writers := startSidecar(t), crashWriters()
	setUp := s.connect(t)
	for _, w := range writers {
		if _, err := setUp.Exec(t.Context(), w.setUp); err != nil {
			t.Fatalf("%s: %v", w.name, err)
		}
	}
	for round := 0; round < *crashRounds && !t.Failed(); round++ {
		var running, begun sync.WaitGroup
		for _, w := range writers {
			conn := s.connect(t)
			begun.Add(1)
			running.Go(func() { w.run(t, conn, sync.OnceFunc(begun.Done)) })
		}
		if round%10 == 0 { // or on a slow machine the longest steps would never be committed
			begun.Wait()
		}
		time.Sleep(rand.N(300 * time.Millisecond))
		if err := s.Stop(os.Kill); err == nil || !strings.Contains(err.Error(), "signal: killed") {
			t.Fatalf("the server had ended by itself: %v", err)
		}
		running.Wait()

		s.serve(t, "127.0.0.1:0")
		conn := s.connect(t)
		wantRows(t, conn, "SELECT pgmosaic_check()", "ok")
		for _, w := range writers {
			w.verify(t, conn)
		}
	}
	for _, w := range writers {
		if err := w.step(t.Context(), s.connect(t), w.done+1); err != nil {
			t.Errorf("%s after the last crash: %v", w.name, err)
		}
		t.Logf("%s: %d commits", w.name, w.done)
	}
}

// run goes on until the connection is lost, and calls stepped after each attempt.
func (w *crashWriter) run(t *testing.T, conn *pgx.Conn, stepped func()) {
	defer conn.Close(t.Context())
	for {
		err := w.step(t.Context(), conn, w.done+1)
		stepped()
		if _, refused := errors.AsType[*pgconn.PgError](err); refused {
			t.Errorf("%s, step %d: %v", w.name, w.done+1, err)
		}
		if err != nil {
			return
		}
		w.done++
	}
}

func (w *crashWriter) verify(t *testing.T, conn *pgx.Conn) {
	t.Helper()
	var step int
	var whole bool
	if err := conn.QueryRow(t.Context(), w.state).Scan(&step, &whole); err != nil {
		t.Fatalf("%s: %v", w.name, err)
	}
	if !whole || step != w.done && step != w.done+1 {
		t.Errorf("%s: step %d was acknowledged; the store has step %d, whole: %t", w.name, w.done, step, whole)
	}
	w.done = step
}
