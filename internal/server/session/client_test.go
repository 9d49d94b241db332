package session

import (
	"flag"
	"fmt"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgproto3/v2"
	"github.com/jackc/pgx/v5/pgconn"

	"pgmosaic/internal/testutil/pgtest"
)

var wording = flag.Bool("wording", false, "compare the text of errors too, which differs between versions of PostgreSQL")

// batch is messages that a client sends at once.
type batch []pgproto3.FrontendMessage

// raw is a message spelled out byte by byte, which gets no ReadyForQuery.
type raw string

func (raw) Frontend()                           {}
func (raw) Decode([]byte) error                 { return nil }
func (r raw) Encode(dst []byte) ([]byte, error) { return append(dst, r...), nil }

// client speaks the protocol through a library that shares no code with the server.
type client struct {
	tb       testing.TB
	socket   net.Conn
	frontend *pgproto3.Frontend
	key      pgproto3.BackendKeyData
}

func dial(tb testing.TB, address string) *client {
	tb.Helper()
	socket, err := net.Dial("tcp", address)
	check(tb, err)
	tb.Cleanup(func() { socket.Close() })
	return newClient(tb, socket)
}

func newClient(tb testing.TB, socket net.Conn) *client {
	return &client{tb: tb, socket: socket, frontend: pgproto3.NewFrontend(pgproto3.NewChunkReader(socket), socket)}
}

// connect returns a client that has a session.
func connect(tb testing.TB, dsn string) *client {
	tb.Helper()
	conn, err := pgconn.Connect(tb.Context(), dsn)
	check(tb, err)
	hijacked, err := conn.Hijack()
	check(tb, err)
	tb.Cleanup(func() { hijacked.Conn.Close() })
	c := newClient(tb, hijacked.Conn)
	c.key.ProcessID = hijacked.PID
	for _, b := range hijacked.SecretKey {
		c.key.SecretKey = c.key.SecretKey<<8 | uint32(b)
	}
	return c
}

func encode(tb testing.TB, messages batch) (encoded []byte) {
	tb.Helper()
	for _, m := range messages {
		var err error
		encoded, err = m.Encode(encoded)
		check(tb, err)
	}
	return encoded
}

func (c *client) send(messages ...pgproto3.FrontendMessage) {
	c.tb.Helper()
	_, err := c.socket.Write(encode(c.tb, messages))
	check(c.tb, err)
}

const closed = "closed"

// receive describes the next message.
func (c *client) receive() string {
	c.tb.Helper()
	check(c.tb, c.socket.SetReadDeadline(time.Now().Add(patience)))
	m, err := c.frontend.Receive()
	if timeout, ok := err.(net.Error); ok && timeout.Timeout() { //nolint:errorlint // the library does not wrap it
		c.tb.Fatal("the server does not answer")
	}
	if err != nil {
		return closed
	}
	return describeMessage(m)
}

func describeMessage(m pgproto3.BackendMessage) string {
	switch m := m.(type) {
	case *pgproto3.ErrorResponse:
		return describeError(m)
	case *pgproto3.NoticeResponse:
		return describeError((*pgproto3.ErrorResponse)(m))
	case *pgproto3.RowDescription:
		line := "columns"
		for _, f := range m.Fields {
			line += fmt.Sprintf(" %s:%d:%d:%d:%d", f.Name, f.DataTypeOID, f.DataTypeSize, f.TypeModifier, f.Format)
		}
		return line
	case *pgproto3.DataRow:
		values := make([]string, len(m.Values))
		for i, v := range m.Values {
			if values[i] = string(v); v == nil {
				values[i] = "<null>"
			}
		}
		return "row " + strings.Join(values, "|")
	case *pgproto3.CommandComplete:
		return string(m.CommandTag)
	case *pgproto3.CopyData:
		return "data " + string(m.Data)
	case *pgproto3.ReadyForQuery:
		return "ready " + string(m.TxStatus)
	default:
		return strings.TrimPrefix(fmt.Sprintf("%T%[1]v", m), "*pgproto3.")
	}
}

func describeError(e *pgproto3.ErrorResponse) string {
	line := e.Severity + " " + e.Code
	if e.Position > 0 {
		line += fmt.Sprint(" at ", e.Position)
	}
	if strings.HasPrefix(e.Where, "COPY") {
		line += " in " + e.Where
	}
	if *wording {
		line += ": " + e.Message
	}
	return line
}

// until returns the answers as far as one that begins with prefix.
func (c *client) until(prefix string) (answers []string) {
	c.tb.Helper()
	for {
		answer := c.receive()
		if answers = append(answers, answer); answer == closed || strings.HasPrefix(answer, prefix) {
			return answers
		}
	}
}

// exchange sends messages and returns all their answers.
func (c *client) exchange(messages ...pgproto3.FrontendMessage) (answers []string) {
	c.tb.Helper()
	c.send(messages...)
	for _, m := range messages {
		switch m.(type) {
		case *pgproto3.Query, *pgproto3.Sync:
			answers = append(answers, c.until("ready")...)
		}
	}
	return answers
}

// want runs a query and checks its rows, tags, errors and final status.
func (c *client) want(sql string, want ...string) {
	c.tb.Helper()
	got := slices.DeleteFunc(c.exchange(simple(sql)), func(answer string) bool { return strings.HasPrefix(answer, "columns") })
	wantAnswers(c.tb, got, want...)
}

func wantAnswers(tb testing.TB, got []string, want ...string) {
	tb.Helper()
	if !slices.Equal(got, want) {
		tb.Errorf("\n got %.200q\nwant %.200q", got, want)
	}
}

// twins is a session on each server.
type twins struct{ ours, postgres *client }

func newTwins(t *testing.T) twins {
	t.Helper()
	return twins{connect(t, startServer(t, serverOptions{}).dsn()), connect(t, pgtest.Database(t))}
}

// same wants the same answers from both servers.
func (tw twins) same(messages ...pgproto3.FrontendMessage) {
	tw.ours.tb.Helper()
	if got, want := tw.ours.exchange(messages...), tw.postgres.exchange(messages...); !slices.Equal(got, want) {
		tw.ours.tb.Errorf("%.400q:\n got %.200q\nwant %.200q", encode(tw.ours.tb, messages), got, want)
	}
}

var (
	syncUp          = &pgproto3.Sync{}
	flush           = &pgproto3.Flush{}
	copyDone        = &pgproto3.CopyDone{}
	describeUnnamed = &pgproto3.Describe{ObjectType: 'P'}
	executeUnnamed  = &pgproto3.Execute{}
)

func simple(sql string) *pgproto3.Query { return &pgproto3.Query{String: sql} }

func parseAs(name, sql string, oids ...uint32) *pgproto3.Parse {
	return &pgproto3.Parse{Name: name, Query: sql, ParameterOIDs: oids}
}

func bindAs(portal, statement string, args ...string) *pgproto3.Bind {
	m := &pgproto3.Bind{DestinationPortal: portal, PreparedStatement: statement}
	for _, arg := range args {
		m.Parameters = append(m.Parameters, []byte(arg))
	}
	return m
}

func describeStatement(name string) *pgproto3.Describe {
	return &pgproto3.Describe{ObjectType: 'S', Name: name}
}

func executeSome(portal string, rows uint32) *pgproto3.Execute {
	return &pgproto3.Execute{Portal: portal, MaxRows: rows}
}

// pipeline runs each statement through the extended protocol, before one Sync.
func pipeline(statements ...string) (messages batch) {
	for _, sql := range statements {
		messages = append(messages, parseAs("", sql), bindAs("", ""), describeUnnamed, executeUnnamed)
	}
	return append(messages, syncUp)
}
