package session

import (
	"errors"
	"io"
	"net"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgproto3/v2"
)

var fuzzLimits = map[string]string{
	"statement_timeout": "100ms", "max_query_memory": "8MB", "max_transaction_memory": "8MB", "log_min_duration_statement": "-1",
}

// play sends a client's whole stream, and wants its session to end without a panic.
func (s *testServer) play(t *testing.T, stream []byte) *client {
	t.Helper()
	c := dial(t, s.address)
	go func() {
		_, _ = c.socket.Write(stream) // the server may hang up first
		_ = c.socket.(*net.TCPConn).CloseWrite()
	}()
	t.Cleanup(func() {
		eventually(t, "the session ends", func() bool { return s.open.Load() == 0 })
		if log := s.takeLog(); strings.Contains(log, "panic") || strings.Contains(log, "sqlstate=XX") {
			t.Error(log)
		}
	})
	return c
}

func FuzzMessages(f *testing.F) {
	for _, batches := range conversations {
		f.Add(encode(f, slices.Concat(batches...)))
	}
	server := startServer(f, serverOptions{settings: fuzzLimits})
	opening := encode(f, batch{startup(version3, "user", "fuzzer"), simple("DROP TABLE IF EXISTS t CASCADE; " + createSample)})
	f.Fuzz(func(t *testing.T, messages []byte) {
		server.play(t, slices.Concat(opening, messages)).until(closed)
	})
}

func FuzzStartUp(f *testing.F) {
	for _, starts := range badStarts {
		for _, messages := range starts {
			f.Add(encode(f, messages))
		}
	}
	f.Add(encode(f, batch{&pgproto3.CancelRequest{ProcessID: 1}}))
	f.Add(encode(f, batch{
		&pgproto3.SSLRequest{}, startup(version3, "user", "admin"),
		&pgproto3.SASLInitialResponse{AuthMechanism: "SCRAM-SHA-256", Data: []byte("n,,n=,r=nonce")},
		&pgproto3.SASLResponse{Data: []byte("c=biws,r=nonce,p=AAAA")},
	}))
	server := startServer(f, serverOptions{password: "secret"})
	const authenticationOK = "R\x00\x00\x00\x08\x00\x00\x00\x00"
	f.Fuzz(func(t *testing.T, stream []byte) {
		c := server.play(t, stream)
		check(t, c.socket.SetReadDeadline(time.Now().Add(patience)))
		answer, err := io.ReadAll(c.socket)
		if errors.Is(err, os.ErrDeadlineExceeded) || strings.Contains(string(answer), authenticationOK) {
			t.Errorf("got %q, then %v", answer, err)
		}
	})
}
