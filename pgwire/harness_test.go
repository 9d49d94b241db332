package pgwire_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"os"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/jackc/pgx/v5/pgproto3"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/pgwire"
)

// handler trusts the user "trusted", and checks the passwords of the others.
type handler struct {
	verifiers map[string]*pgwire.Verifier
	waiting   chan struct{} // receives when a session begins the command "wait"
	stopped   chan error    // receives why that command ended
}

func (h *handler) Credentials(user string) (*pgwire.Verifier, bool) {
	return h.verifiers[user], user == "trusted"
}

func (h *handler) Open(c *pgwire.Conn) (pgwire.Session, error) {
	return &session{handler: h, conn: c, status: pgwire.Idle}, nil
}

// session speaks a language of a few commands, and echoes any other text as a row.
type session struct {
	*handler
	conn   *pgwire.Conn
	status pgwire.Status
	parsed string
}

func (s *session) Query(ctx context.Context, text string) error {
	switch text {
	case "begin":
		s.status = pgwire.InTransaction
	case "end":
		s.status = pgwire.Idle
	case "fail":
		return sqlerr.New(sqlerr.DivisionByZero, "a zero \x00 and a bad \xff byte")
	case "panic":
		panic("on purpose")
	case "wait":
		s.waiting <- struct{}{}
		<-ctx.Done()
		s.stopped <- context.Cause(ctx)
		return context.Cause(ctx)
	case "copy":
		stream, err := s.conn.CopyIn(false, 1)
		if err != nil {
			return err
		}
		data, err := io.ReadAll(stream)
		if err != nil {
			return err
		}
		text = string(data)
	default:
		values := [][]byte{[]byte(text), {}, nil}
		return s.conn.Row(len(values), func(dst []byte, column int) []byte {
			if values[column] == nil {
				return nil
			}
			return append(dst, values[column]...)
		})
	}
	s.conn.Complete(text)
	return nil
}

func (s *session) Parse(_ context.Context, m *pgproto3.Parse) error {
	s.parsed = m.Query
	return nil
}

func (s *session) Execute(ctx context.Context, _ string, _ int64) error {
	return s.Query(ctx, s.parsed)
}

func (s *session) Abort(error) {
	if s.status == pgwire.InTransaction {
		s.status = pgwire.Failed
	}
}

func (s *session) DescribeStatement(context.Context, string) ([]uint32, []pgproto3.FieldDescription, error) {
	return nil, []pgproto3.FieldDescription{{Name: []byte("echo")}}, nil
}

func (s *session) DescribePortal(string) ([]pgproto3.FieldDescription, error) { return nil, nil }
func (s *session) Bind(context.Context, *pgproto3.Bind) error                 { return nil }
func (s *session) Sync(context.Context) error                                 { return nil }
func (s *session) Ready() pgwire.Status                                       { return s.status }
func (s *session) Patience() (time.Duration, error)                           { return 0, nil }
func (s *session) CloseStatement(string)                                      {}
func (s *session) ClosePortal(string)                                         {}
func (s *session) Close()                                                     {}

const maxSessions, maxMessageSize = 2, 200_000

type server struct {
	*pgwire.Server
	*handler
	address string
}

func serve(t *testing.T, verifiers map[string]*pgwire.Verifier) server {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	h := &handler{verifiers, make(chan struct{}, 1), make(chan error, 1)}
	s := pgwire.Serve(listener, pgwire.Config{
		Handler: h, Log: slog.New(slog.DiscardHandler),
		MaxSessions: maxSessions, MaxMessageSize: maxMessageSize, AuthTimeout: time.Minute,
	})
	t.Cleanup(func() { s.Shutdown(t.Context()) }) // which has ended by then
	return server{s, h, listener.Addr().String()}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

type client struct {
	t        *testing.T
	socket   net.Conn
	frontend *pgproto3.Frontend
	key      pgproto3.CancelRequest
}

func (s server) dial(t *testing.T) *client {
	t.Helper()
	socket, err := net.Dial("tcp", s.address)
	check(t, err)
	t.Cleanup(func() { socket.Close() })
	check(t, socket.SetDeadline(time.Now().Add(time.Minute)))
	return &client{t: t, socket: socket, frontend: pgproto3.NewFrontend(socket, socket)}
}

func startup(version uint32, user string) *pgproto3.StartupMessage {
	return &pgproto3.StartupMessage{ProtocolVersion: version, Parameters: map[string]string{"user": user}}
}

func (s server) connect(t *testing.T) *client {
	t.Helper()
	c := s.dial(t)
	c.send(startup(pgproto3.ProtocolVersion30, "trusted")).want("AuthenticationOk", "BackendKeyData", "ready I")
	return c
}

func (c *client) send(messages ...pgproto3.FrontendMessage) *client {
	c.t.Helper()
	for _, m := range messages {
		c.frontend.Send(m)
	}
	check(c.t, c.frontend.Flush())
	return c
}

func (c *client) query(text string) *client { return c.send(&pgproto3.Query{String: text}) }

func (c *client) write(raw string) *client {
	c.t.Helper()
	_, err := io.WriteString(c.socket, raw)
	check(c.t, err)
	return c
}

// want checks the next messages. "closed" stands for the end of the connection.
func (c *client) want(want ...string) {
	c.t.Helper()
	got := make([]string, len(want))
	for i := range got {
		if got[i] = c.receive(); got[i] != want[i] {
			c.t.Fatalf("got %.100q, want %.100q", got[:i+1], want)
		}
	}
}

func (c *client) receive() string {
	message, err := c.frontend.Receive()
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return "nothing"
	} else if err != nil {
		return "closed"
	}
	switch m := message.(type) {
	case *pgproto3.BackendKeyData:
		c.key = pgproto3.CancelRequest{ProcessID: m.ProcessID, SecretKey: slices.Clone(m.SecretKey)}
	case *pgproto3.ReadyForQuery:
		return fmt.Sprintf("ready %c", m.TxStatus)
	case *pgproto3.CommandComplete:
		return "done " + string(m.CommandTag)
	case *pgproto3.ErrorResponse:
		if !utf8.ValidString(m.Message) {
			return "an error that is not UTF-8"
		}
		return m.Severity + " " + m.Code
	case *pgproto3.DataRow:
		if len(m.Values) != 3 || m.Values[1] == nil || len(m.Values[1]) > 0 || m.Values[2] != nil {
			return "a row that confuses NULL and the empty string"
		}
		return "row " + string(m.Values[0])
	}
	return strings.TrimPrefix(fmt.Sprintf("%T", message), "*pgproto3.")
}
