package session

import (
	"io"
	"strings"
	"testing"

	"github.com/jackc/pgproto3/v2"
)

func TestLimitsOfASession(t *testing.T) {
	t.Parallel()
	server := startServer(t, serverOptions{settings: map[string]string{
		"max_cursors": "2", "max_prepared_statements": "2", "max_statement_size": "300kB", "max_message_size": "400kB",
		"max_query_memory": "1MB", "max_transaction_memory": "1MB",
	}})
	c := connect(t, server.dsn())
	c.exchange(simple("CREATE TABLE t (s text); PREPARE a AS SELECT 1; PREPARE b AS SELECT 2"))
	const huge = " FROM generate_series(1, 1000000000000) i"
	for sql, code := range map[string]string{
		"PREPARE c AS SELECT 3": "54000",
		"DECLARE a CURSOR FOR SELECT 1; DECLARE b CURSOR FOR SELECT 2; DECLARE c CURSOR FOR SELECT 3": "54000",
		"SELECT '" + strings.Repeat("x", 310<<10) + "'":                                               "54000",
		"SELECT 1" + strings.Repeat("+1", 100_000):                                                    "54001",
		"SELECT " + strings.Repeat("(", 100_000) + "1":                                                "54001",
		"SELECT count(set_config('app.n' || i, 'v', true))" + huge:                                    "54000",
		"CREATE TABLE wide (e vector(16001))":                                                         "22023",
		"SELECT i" + huge + " ORDER BY -i":                                                            "53200",
		"SELECT i, count(*)" + huge + " GROUP BY i":                                                   "53200",
		"INSERT INTO t SELECT i::text" + huge:                                                         "53200",
		"DECLARE a CURSOR FOR SELECT i" + huge + "; MOVE 100000 a; FETCH BACKWARD ALL a":              "53200",
	} {
		got := c.exchange(simple(sql))
		if !strings.HasPrefix(got[len(got)-2], "ERROR "+code) {
			t.Errorf("%.80s: got %.80q, want %s", sql, got[len(got)-2:], code)
		}
	}
	wantEnding(t, c.exchange(pipeline("SELECT 'the unnamed statement and portal are not counted'")...), "SELECT 1", "ready I")
	wantEnding(t, c.exchange(parseAs("c", "SELECT 3"), syncUp), "ERROR 54000", "ready I")

	// COPY data is limited by the row, not by the message.
	copyIn := func(data string) []string {
		return c.exchange(simple("COPY t FROM STDIN"), &pgproto3.CopyData{Data: []byte(data)}, copyDone)
	}
	wantEnding(t, copyIn(strings.Repeat(strings.Repeat("x", 999)+"\n", 420)), "COPY 420", "ready I")
	wantEnding(t, copyIn("a\n"+strings.Repeat("x", 420<<10)+"\n"), "ERROR 54000 in COPY t, line 2", "ready I")

	c.send(raw("Q\x7f\xff\xff\xff")) // refused before any of it arrives
	wantAnswers(t, c.until(closed), "FATAL 54000", closed)
}

func TestMostSavepoints(t *testing.T) {
	t.Parallel()
	c := connect(t, startServer(t, serverOptions{}).dsn())
	c.exchange(simple("BEGIN"))
	thousand := simple(strings.Repeat("SAVEPOINT a;", 1000))
	for range maxSavepoints / 1000 {
		wantEnding(t, c.exchange(thousand), "SAVEPOINT", "ready T")
	}
	c.want("SAVEPOINT a", "ERROR 54000", "ready E")
}

func startup(version uint32, parameters ...string) *pgproto3.StartupMessage {
	m := &pgproto3.StartupMessage{ProtocolVersion: version, Parameters: map[string]string{}}
	for i := 0; i < len(parameters); i += 2 {
		m.Parameters[parameters[i]] = parameters[i+1]
	}
	return m
}

const version3 = pgproto3.ProtocolVersionNumber

func TestMostConnections(t *testing.T) {
	t.Parallel()
	server := startServer(t, serverOptions{settings: map[string]string{"max_connections": "2"}})
	c, observer := connect(t, server.dsn()), connect(t, server.dsn())
	third := dial(t, server.address)
	third.send(startup(version3, "user", "admin"))
	wantAnswers(t, third.until(closed), "FATAL 53300", closed)

	c.send(simple(endless[0]))
	awaitActive(observer, c.key.ProcessID)
	server.cancel(t, c.key) // gets through to a server that is full
	wantEnding(t, c.until("ready"), "ERROR 57014", "ready I")

	c.send(&pgproto3.Terminate{})
	c.until(closed)
	connect(t, server.dsn()).want("SELECT 1", "row 1", "SELECT 1", "ready I")
}

// badStarts maps the last answer to the first messages that must get it.
var badStarts = map[string][]batch{
	"FATAL 0A000": {{startup(2<<16, "user", "a")}, {startup(version3, "user", "a", "replication", "database")}},
	"FATAL 08P01": {
		{raw("GET / HTTP/1.1\r\n\r\n")}, {raw("\x00\x00\x00\x04")}, {raw("\x00\x00\x00\x0c\x00\x03\x00\x00user")},
		{startup(version3, "user", "a"), raw("?\x00\x00\x00\x04")}, {startup(version3, "user", "a"), raw("Q\x00\x00\x00\x03")},
	},
	"FATAL 28000": {{startup(version3, "database", "d")}},
	"FATAL 22021": {{startup(version3, "user", "\xff")}},
	"FATAL 22023": {{startup(version3, "user", "a", "TimeZone", "Nowhere")}},
	"FATAL 42704": {{startup(version3, "user", "a", "options", "-c nothing=1")}},
	"FATAL 42601": {{startup(version3, "user", "a", "options", "-x")}},
	"FATAL 55P02": {{startup(version3, "user", "a", "max_connections", "1")}},
}

func TestBadStarts(t *testing.T) {
	t.Parallel()
	server := startServer(t, serverOptions{})
	for want, starts := range badStarts {
		for _, messages := range starts {
			c := dial(t, server.address)
			c.send(messages...)
			wantEnding(t, c.until(closed), want, closed)
		}
	}
}

func TestStartParameters(t *testing.T) {
	t.Parallel()
	c := dial(t, startServer(t, serverOptions{}).address)
	c.send(&pgproto3.GSSEncRequest{}, &pgproto3.SSLRequest{}, startup(version3+2, "user", "guest", "_pq_.wish", "1",
		"options", `-c application_name=two\ words --extra-float-digits=2 -cTimeZone=Asia/Tokyo`, "TimeZone", "Europe/Oslo"))
	// Two refusals to encrypt; then version 3.0, without the one extension.
	const negotiation = "NNv\x00\x00\x00\x16\x00\x03\x00\x00\x00\x00\x00\x01_pq_.wish\x00"
	got := make([]byte, len(negotiation))
	_, err := io.ReadFull(c.socket, got)
	check(t, err)
	wantAnswers(t, []string{string(got)}, negotiation)
	c.until("ready")
	c.want("SET extra_float_digits = 0; RESET ALL; SELECT current_user, current_database(), current_setting('application_name'), "+
		"current_setting('extra_float_digits'), current_setting('TimeZone')",
		"SET", "RESET", "row guest|guest|two words|2|Europe/Oslo", "SELECT 1", "ready I")
}

func TestLimitsBeforeAuthentication(t *testing.T) {
	t.Parallel()
	server := startServer(t, serverOptions{password: "secret", settings: map[string]string{"authentication_timeout": "500ms"}})
	for want, message := range map[string]pgproto3.FrontendMessage{
		"FATAL 57014": raw(""), "FATAL 54000": raw("p\x00\x01\x00\x00"), "FATAL 08P01": simple("SELECT 1"),
	} {
		c := dial(t, server.address)
		c.send(startup(version3, "user", "admin"), message)
		wantEnding(t, c.until(closed), want, closed)
	}
}
