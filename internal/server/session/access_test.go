package session

import (
	"errors"
	"net/url"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"
)

func (s *testServer) dsnOf(user, password string) string {
	return "postgres://" + url.UserPassword(user, password).String() + "@" + s.address + "/db?sslmode=disable"
}

func (s *testServer) wantLoginRefused(t *testing.T, user, password, code string) {
	t.Helper()
	_, err := pgconn.Connect(t.Context(), s.dsnOf(user, password))
	if refused, ok := errors.AsType[*pgconn.PgError](err); !ok || refused.Code != code {
		t.Errorf("logging in as %s: got %v, want %s", user, err, code)
	}
}

// outcome returns a statement's SQLSTATE, or "ok".
func (c *client) outcome(sql string) string {
	c.tb.Helper()
	answers := c.exchange(simple(sql), copyDone)
	if last := strings.Fields(answers[len(answers)-2]); last[0] == "ERROR" {
		return last[1]
	}
	return "ok"
}

// wantOutcomes runs statements, each of which is followed by its outcome.
func (c *client) wantOutcomes(pairs ...string) {
	c.tb.Helper()
	for i := 0; i < len(pairs); i += 2 {
		if got := c.outcome(pairs[i]); got != pairs[i+1] {
			c.tb.Errorf("%s: got %s, want %s", pairs[i], got, pairs[i+1])
		}
	}
}

func TestStatisticsAreForReaders(t *testing.T) {
	t.Parallel()
	server := startServer(t, serverOptions{password: "pw"})
	connect(t, server.dsnOf("admin", "pw")).wantOutcomes(createSample, "ok", "CREATE USER nobody PASSWORD 'pw'", "ok",
		"CREATE USER reader PASSWORD 'pw' IN ROLE pg_read_all_data", "ok")
	for role, want := range map[string]string{"nobody": "SELECT 0", "reader": "SELECT 3"} {
		if got := strings.Join(connect(t, server.dsnOf(role, "pw")).exchange(simple("TABLE pg_stats")), "\n"); !strings.Contains(got, want) {
			t.Errorf("%s gets %s, want %s", role, got, want)
		}
	}
}

func TestPrivileges(t *testing.T) {
	t.Parallel()
	server := startServer(t, serverOptions{password: "pw"})
	admin := connect(t, server.dsnOf("admin", "pw"))
	admin.wantOutcomes(createSample+"; CREATE VIEW v AS TABLE t", "ok", "CREATE USER nobody PASSWORD 'pw'", "ok",
		"CREATE USER reader PASSWORD 'pw' IN ROLE pg_read_all_data", "ok", "CREATE USER writer PASSWORD 'pw' IN ROLE pg_write_all_data", "ok")
	byLeastRole := []struct {
		role       string
		statements []string
	}{
		{"nobody", []string{"SELECT 1", "SELECT relname FROM pg_class", "SET search_path = public", "ALTER ROLE CURRENT_USER PASSWORD 'pw'"}},
		{"reader", []string{
			"TABLE t", "TABLE v", "COPY t TO STDOUT", "COPY (TABLE t) TO STDOUT", "EXPLAIN TABLE t", "SELECT (SELECT 1 FROM t LIMIT 1)",
			"WITH w AS (TABLE t) TABLE w", "DECLARE c CURSOR FOR TABLE t; FETCH c", "PREPARE r AS TABLE t; EXECUTE r",
		}},
		{"writer", []string{
			"DELETE FROM t", "INSERT INTO t VALUES (1)", "UPDATE t SET x = 1", "SELECT * FROM t FOR UPDATE", "COPY t FROM STDIN",
			"COPY (DELETE FROM t RETURNING 1) TO STDOUT", "EXPLAIN ANALYZE DELETE FROM t", "PREPARE w AS DELETE FROM t; EXECUTE w", "TRUNCATE t", "ANALYZE t",
		}},
		{"admin", []string{
			"CREATE TABLE u (n int)", "SELECT 1 INTO w", "CREATE INDEX ON t (x)", "ALTER TABLE t ADD n int", "DROP VIEW v", "CREATE ROLE r",
			"GRANT pg_write_all_data TO reader", "ALTER ROLE CURRENT_USER SUPERUSER", "ALTER ROLE admin PASSWORD 'pw'", "DROP ROLE r",
		}},
	}
	for rank, user := range byLeastRole {
		c := connect(t, server.dsnOf(user.role, "pw"))
		for least, group := range byLeastRole {
			want := "ok"
			if rank < least {
				want = "42501"
			}
			for _, sql := range group.statements {
				if got := c.outcome(sql); got != want {
					t.Errorf("%s as %s: got %s, want %s", sql, user.role, got, want)
				}
			}
		}
	}
}

func TestRoleChangesReachOpenSessions(t *testing.T) {
	t.Parallel()
	server := startServer(t, serverOptions{password: "pw"})
	admin := connect(t, server.dsnOf("admin", "pw"))
	admin.wantOutcomes(createSample, "ok", "CREATE USER app SUPERUSER PASSWORD 'old'", "ok")
	app := connect(t, server.dsnOf("app", "old"))
	app.wantOutcomes("PREPARE p AS TABLE t; EXECUTE p", "ok")

	admin.wantOutcomes("ALTER ROLE app NOSUPERUSER PASSWORD 'new'", "ok")
	app.wantOutcomes("EXECUTE p", "42501")
	app.want("SHOW is_superuser", "row off", "SHOW", "ready I")
	server.wantLoginRefused(t, "app", "old", "28P01")
	admin.wantOutcomes("GRANT pg_read_all_data TO app", "ok")
	app.wantOutcomes("EXECUTE p", "ok")
	admin.wantOutcomes("REVOKE pg_read_all_data FROM app", "ok", "ALTER ROLE app NOLOGIN", "ok")
	app.wantOutcomes("EXECUTE p", "42501")
	server.wantLoginRefused(t, "app", "new", "28000")

	admin.wantOutcomes("DROP ROLE app", "ok", "CREATE USER app SUPERUSER", "ok")
	app.wantOutcomes("EXECUTE p", "42501", "ALTER ROLE app PASSWORD 'mine'", "42501")
	server.wantLoginRefused(t, "app", "", "28P01")
	server.wantLoginRefused(t, "unknown", "pw", "28P01")
}

func TestRoleStatements(t *testing.T) {
	t.Parallel()
	server := startServer(t, serverOptions{})
	c := connect(t, server.dsn())
	c.wantOutcomes(
		"CREATE USER app PASSWORD 'pw'", "ok", "CREATE ROLE app", "42710", "CREATE ROLE pg_mine", "42939",
		"CREATE ROLE r LOGIN NOLOGIN", "42601", "CREATE ROLE r CREATEDB", "0A000", "CREATE ROLE r VALID UNTIL 'infinity'", "0A000",
		"CREATE ROLE r PASSWORD 'md5"+strings.Repeat("0", 32)+"'", "0A000", "GRANT admin TO app", "0A000",
		"GRANT pg_read_all_data TO app WITH ADMIN OPTION", "0A000", "GRANT pg_read_all_data TO r", "42704",
		"ALTER ROLE r LOGIN", "42704", "DROP ROLE app, r", "42704", "DROP ROLE IF EXISTS r", "ok", "DROP ROLE admin", "55006",
		"BEGIN; CREATE ROLE r", "25001", "ROLLBACK", "ok",
	)
	c.want("SELECT rolname, rolsuper, rolcanlogin FROM pg_roles ORDER BY 1", "row admin|t|t", "row app|f|t", "SELECT 2", "ready I")

	// A role's own password is asked for even while others are trusted.
	server.wantLoginRefused(t, "app", "wrong", "28P01")
	connect(t, server.dsnOf("anyone", "")).wantOutcomes("DROP ROLE admin", "2BP01", "ALTER ROLE admin PASSWORD 'pw'", "ok")
	server.wantLoginRefused(t, "anyone", "", "28P01")
	c.wantOutcomes("ALTER ROLE admin PASSWORD NULL", "55000", "ALTER ROLE admin NOSUPERUSER", "55000", "ALTER ROLE admin NOLOGIN", "55000")
}

func TestPasswordsStaySecret(t *testing.T) {
	t.Parallel()
	const secret = "hush-hush"
	server := startServer(t, serverOptions{password: "pw", settings: map[string]string{"log_min_duration_statement": "0"}})
	admin, observer := connect(t, server.dsnOf("admin", "pw")), connect(t, server.dsnOf("admin", "pw"))
	var seen []string
	for _, sql := range []string{
		"CREATE USER app PASSWORD '%s'", "ALTER ROLE app PASSWORD $$%s$$", "ALTER ROLE nobody PASSWORD '%s'", "CREATE ROLE r PASSWORD '%s' FAST",
		"CREATE USER MAPPING FOR app SERVER s OPTIONS (password '%s')",
	} {
		seen = append(seen, admin.exchange(simple(strings.ReplaceAll(sql, "%s", secret)))...)
		seen = append(seen, observer.exchange(simple("TABLE pg_stat_activity; TABLE pg_roles; TABLE pg_user"))...)
	}
	admin.exchange(simple("SELECT 'x' || E'" + secret + "', 42 -- " + secret))
	seen = append(seen, connect(t, server.dsnOf("app", secret)).exchange(simple("TABLE pg_stat_activity"))...)
	server.wantLoginRefused(t, "admin", secret, "28P01")

	log := server.takeLog()
	if all := log + strings.Join(seen, "\n"); strings.Contains(all, secret) || strings.Contains(all, "SCRAM-SHA-256$") {
		t.Errorf("a secret shows in:\n%s", all)
	}
	for _, part := range []string{`statement="CREATE ROLE"`, `statement="SELECT '?' || '?', 42`, "sqlstate=28P01"} {
		if !strings.Contains(log, part) {
			t.Errorf("%s is missing from:\n%s", part, log)
		}
	}
}
