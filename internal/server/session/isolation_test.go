package session

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"pgmosaic/internal/testutil/pgtest"
)

var rounds = flag.Int("rounds", 12, "how many random interleavings to compare")

var isolationLevels = []string{"read committed", "repeatable read", "serializable"}

// interleaving is some sessions of one server, whose statements may wait for one another.
type interleaving struct {
	observer *client
	sessions [3]*client
	running  [3]chan []string // for the answers to a statement that was last seen waiting
}

func newInterleaving(t *testing.T, dsn, level string) *interleaving {
	in := &interleaving{observer: connect(t, dsn)}
	for i := range in.sessions {
		in.sessions[i] = connect(t, dsn)
		in.sessions[i].want(fmt.Sprintf("SET default_transaction_isolation = '%s'", level), "SET", "ready I")
	}
	return in
}

// step sends a statement, and lets every session run until it has answered or waits for a
// lock. It returns the answers, and who is waiting.
func (in *interleaving) step(session int, sql string) (events []string) {
	c, answered := in.sessions[session], make(chan []string, 1)
	c.send(simple(sql))
	in.running[session] = answered
	go func() { answered <- c.until("ready") }()

	deadline := time.After(patience)
	var answers [len(in.sessions)][]string
	for settled := 0; settled < 2; settled++ { // twice, since one's answer may follow another's release
		for i, running := range in.running {
			for running != nil && answers[i] == nil {
				select {
				case answers[i] = <-running:
					in.running[i], settled = nil, 0
				case <-deadline:
					return []string{fmt.Sprintf("%c neither answers nor is blocked, on %s", 'a'+i, c.socket.RemoteAddr())}
				case <-time.After(time.Millisecond):
					ends := i == session && strings.Contains(sql, " lock_timeout") || strings.Contains(sql, "pg_cancel_backend(pid)")
					if !ends && in.isBlocked(i) {
						running = nil
					}
				}
			}
		}
	}
	for i := range in.sessions {
		if answers[i] != nil {
			events = append(events, fmt.Sprintf("%c: %s", 'a'+i, strings.Join(answers[i], ", ")))
		} else if in.running[i] != nil {
			events = append(events, fmt.Sprintf("%c waits", 'a'+i))
		}
	}
	return events
}

// isBlocked is false for a session whose wait will end by itself, because it is deadlocked.
func (in *interleaving) isBlocked(session int) bool {
	const query = `WITH RECURSIVE blockers (pid) AS (
		SELECT unnest(pg_blocking_pids(%d)) UNION SELECT unnest(pg_blocking_pids(pid)) FROM blockers)
		SELECT EXISTS (SELECT FROM blockers WHERE cardinality(pg_blocking_pids(pid)) = 0)`
	return slices.Contains(in.observer.exchange(simple(fmt.Sprintf(query, in.sessions[session].key.ProcessID))), "row t")
}

// rivals is the same sessions on both servers.
type rivals struct {
	t              *testing.T
	ours, postgres *interleaving
	transcript     []string
}

func newRivals(t *testing.T, level string) *rivals {
	return &rivals{t: t, ours: newInterleaving(t, startServer(t, serverOptions{}).dsn(), level), postgres: newInterleaving(t, pgtest.Database(t), level)}
}

func (r *rivals) reset(title string) {
	r.transcript = []string{title}
	for _, in := range []*interleaving{r.ours, r.postgres} {
		in.observer.exchange(simple("DROP TABLE IF EXISTS t, u"))
		in.observer.want(`CREATE TABLE t (k int PRIMARY KEY, v int, tag text UNIQUE); INSERT INTO t VALUES (1, 10, 'x'), (2, 20, NULL), (3, 30, NULL);
			CREATE TABLE u (k int, w int); INSERT INTO u VALUES (1, 10), (1, 11), (2, 20)`,
			"CREATE TABLE", "INSERT 0 3", "CREATE TABLE", "INSERT 0 3", "ready I")
	}
}

// same wants the same events on both servers.
func (r *rivals) same(session int, sql string) {
	r.t.Helper()
	got, want := r.ours.step(session, sql), r.postgres.step(session, sql)
	r.transcript = append(r.transcript, fmt.Sprintf("%c: %s\n\t\t%q", 'a'+session, sql, want))
	if !slices.Equal(got, want) {
		r.t.Fatalf("%s\nbut got %q", strings.Join(r.transcript, "\n"), got)
	}
}

// finish commits what is open, and compares the table.
func (r *rivals) finish() {
	r.t.Helper()
	ended := map[int]bool{}
	for range r.ours.sessions { // each round ends one at least
		for i := range r.ours.sessions {
			if r.ours.running[i] == nil && !ended[i] {
				r.same(i, "COMMIT")
				ended[i] = true
			}
		}
	}
	if len(ended) < len(r.ours.sessions) {
		r.t.Fatalf("%s\nand a session waits for ever", strings.Join(r.transcript, "\n"))
	}
	r.same(0, "SELECT * FROM t ORDER BY k")
}

func TestInterleavingsAsOnPostgres(t *testing.T) {
	t.Parallel()
	text, err := os.ReadFile("testdata/interleavings")
	check(t, err)
	for _, level := range isolationLevels {
		t.Run(level, func(t *testing.T) {
			t.Parallel()
			r := newRivals(t, level)
			for _, scenario := range strings.Split(strings.TrimSpace(string(text)), "\n\n")[1:] {
				lines := strings.Split(scenario, "\n")
				if strings.Contains(lines[0], "(not "+level+")") {
					continue
				}
				r.reset(lines[0])
				for i := range r.ours.sessions {
					r.same(i, "BEGIN")
				}
				for _, line := range lines[1:] {
					r.same(int(line[0]-'a'), line[len("a: "):])
				}
				r.finish()
			}
		})
	}
}

// Two sessions leave no doubt about who gets a lock next. Only the first looks for
// deadlocks, and the second does not close one, so there is no doubt about the victim either.
func TestRandomInterleavingsAsOnPostgres(t *testing.T) {
	t.Parallel()
	statements := []string{
		"UPDATE t SET v = v + 1 WHERE k = %[1]d RETURNING *",
		"UPDATE t SET v = v + 1 WHERE k = %[1]d AND v %% 2 = 0 RETURNING *",
		"INSERT INTO t VALUES (%[1]d, %[2]d)",
		"INSERT INTO t VALUES (%[1]d, %[2]d) ON CONFLICT DO NOTHING",
		"INSERT INTO t VALUES (%[1]d, %[2]d) ON CONFLICT (k) DO UPDATE SET v = t.v + excluded.v RETURNING *",
		"SELECT * FROM t WHERE k = %[1]d FOR SHARE",
		"SELECT * FROM t WHERE k >= %[1]d ORDER BY k FOR UPDATE",
		"SELECT * FROM t WHERE k = %[1]d FOR UPDATE NOWAIT",
		"SELECT * FROM t WHERE k >= %[1]d ORDER BY k LIMIT 1 FOR UPDATE SKIP LOCKED",
		"SELECT * FROM t WHERE k >= %[1]d ORDER BY k",
	}
	// Above READ COMMITTED, inserting a key that was freed since the snapshot differs on purpose.
	freeing := []string{"UPDATE t SET k = %[2]d WHERE k = %[1]d RETURNING *", "DELETE FROM t WHERE k = %[1]d RETURNING *"}
	for level, statements := range map[string][]string{"read committed": slices.Concat(statements, freeing), "repeatable read": statements} {
		t.Run(level, func(t *testing.T) {
			t.Parallel()
			newRivals(t, level).interleaveAtRandom(statements)
		})
	}
}

func (r *rivals) interleaveAtRandom(statements []string) {
	endings := []string{"COMMIT AND CHAIN", "COMMIT AND CHAIN", "ROLLBACK AND CHAIN", "SAVEPOINT s", "ROLLBACK TO s"}
	random := rand.New(rand.NewPCG(1, 5))
	for round := range *rounds {
		r.reset(fmt.Sprint("round ", round))
		for i, timeout := range []string{"1ms", "1h"} {
			r.same(i, "SET deadlock_timeout = '"+timeout+"'")
			r.same(i, "BEGIN")
		}
		for range 25 {
			session, sql := random.IntN(2), endings[random.IntN(len(endings))]
			if r.ours.running[session] != nil {
				session = 1 - session
			}
			if random.IntN(4) > 0 && r.ours.running[0] == nil {
				sql = fmt.Sprintf(statements[random.IntN(len(statements))], 1+random.IntN(4), 1+random.IntN(4))
			}
			r.same(session, sql)
		}
		r.finish()
	}
}
