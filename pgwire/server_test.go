package pgwire_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgproto3"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/pgwire"
)

func TestSimpleQueries(t *testing.T) {
	c := serve(t, nil).connect(t)
	long := strings.Repeat("x", maxMessageSize-1) // more than the buffers hold
	c.query("hello").want("row hello", "ready I")
	c.query(long).want("row "+long, "ready I")
	c.query("begin").want("done begin", "ready T")
	c.query("fail").want("ERROR 22012", "ready E")
	c.query("end").want("done end", "ready I")
	c.send(&pgproto3.Terminate{}).want("closed")
}

func TestExtendedQueries(t *testing.T) {
	c := serve(t, nil).connect(t)
	c.send(&pgproto3.Parse{Query: "hello"}, &pgproto3.Describe{ObjectType: 'S'}, &pgproto3.Flush{}).
		want("ParseComplete", "ParameterDescription", "RowDescription")
	c.send(&pgproto3.Bind{}, &pgproto3.Describe{ObjectType: 'P'}, &pgproto3.Execute{}, &pgproto3.Close{ObjectType: 'P'}, &pgproto3.Sync{}).
		want("BindComplete", "NoData", "row hello", "CloseComplete", "ready I")

	// After an error everything is skipped until Sync.
	c.send(&pgproto3.Parse{Query: "fail"}, &pgproto3.Execute{}, &pgproto3.Parse{Query: "skipped"}, &pgproto3.Query{String: "skipped"}, &pgproto3.Sync{}).
		want("ParseComplete", "ERROR 22012", "ready I")
	c.query("again").want("row again", "ready I")
}

func TestCopyIn(t *testing.T) {
	c := serve(t, nil).connect(t)
	data := func(text string) *pgproto3.CopyData { return &pgproto3.CopyData{Data: []byte(text)} }
	long := strings.Repeat("x", 2*maxMessageSize) // the limit is not for COPY's data
	c.query("copy").want("CopyInResponse")
	c.send(data("a"), data(""), &pgproto3.Sync{}, data(long), &pgproto3.CopyDone{}).want("done a"+long, "ready I")

	c.query("copy").want("CopyInResponse")
	c.send(data("a"), &pgproto3.CopyFail{Message: "no"}).want("ERROR 57014", "ready I")
	c.send(data("late"), &pgproto3.CopyDone{}).query("again").want("row again", "ready I")

	c.query("copy").want("CopyInResponse")
	c.query("too soon").want("FATAL 08P01", "closed")
}

func TestBadMessagesEndAtMostTheirConnection(t *testing.T) {
	for name, c := range map[string]struct {
		raw  string
		want []string
	}{
		"unknown type":        {"?\x00\x00\x00\x04", []string{"FATAL 08P01", "closed"}},
		"length below four":   {"Q\x00\x00\x00\x03", []string{"FATAL 08P01", "closed"}},
		"negative length":     {"Q\xff\xff\xff\xff", []string{"FATAL 08P01", "closed"}},
		"over the limit":      {"Q\x7f\xff\xff\xff", []string{"FATAL 54000", "closed"}},
		"unterminated string": {"Q\x00\x00\x00\x05x", []string{"ERROR 08P01", "ready I"}},
		"unknown object":      {"D\x00\x00\x00\x06?\x00S\x00\x00\x00\x04", []string{"ERROR 08P01", "ready I"}},
		"function call":       {"F\x00\x00\x00\x04", []string{"ERROR 0A000", "ready I"}},
		"session panics":      {"Q\x00\x00\x00\x0apanic\x00", []string{"FATAL XX000", "closed"}},
	} {
		t.Run(name, func(t *testing.T) {
			s := serve(t, nil)
			other := s.connect(t)
			s.connect(t).write(c.raw).want(c.want...)
			other.query("alive").want("row alive", "ready I")
		})
	}
}

func TestStartup(t *testing.T) {
	s := serve(t, nil)
	s.dial(t).send(startup(2<<16, "trusted")).want("FATAL 0A000", "closed")
	s.dial(t).send(startup(pgproto3.ProtocolVersion30, "")).want("FATAL 28000", "closed")
	s.dial(t).write("GET / HTTP/1.1\r\n\r\n").want("FATAL 08P01", "closed")

	first := s.dial(t)
	first.send(startup(pgproto3.ProtocolVersion32, "trusted")).want("NegotiateProtocolVersion", "AuthenticationOk", "BackendKeyData", "ready I")
	s.connect(t)
	s.dial(t).send(startup(pgproto3.ProtocolVersion30, "trusted")).want("FATAL 53300", "closed")
	first.send(&pgproto3.Terminate{}).want("closed")
	s.connect(t)
}

func TestPasswords(t *testing.T) {
	made, err := pgwire.NewVerifier("secret")
	check(t, err)
	text, err := made.MarshalText()
	check(t, err)
	var stored pgwire.Verifier
	check(t, stored.UnmarshalText(text))
	s := serve(t, map[string]*pgwire.Verifier{"ann": &stored})

	for login, accepted := range map[string]bool{"ann:secret": true, "ann:wrong": false, "unknown:secret": false} {
		conn, err := pgconn.Connect(t.Context(), "postgres://"+login+"@"+s.address+"/db?sslmode=disable")
		if err == nil {
			check(t, conn.Close(t.Context()))
		}
		if refusal, refused := errors.AsType[*pgconn.PgError](err); accepted && err != nil || !accepted && (!refused || refusal.Code != "28P01") {
			t.Errorf("%s: got %v", login, err)
		}
	}
}

func TestCancelNeedsTheKeyAndARunningQuery(t *testing.T) {
	s := serve(t, nil)
	c := s.connect(t)
	wrong := pgproto3.CancelRequest{ProcessID: c.key.ProcessID, SecretKey: slices.Clone(c.key.SecretKey)}
	wrong.SecretKey[0]++

	s.dial(t).send(&c.key).want("closed") // nothing runs yet
	c.query("wait")
	<-s.waiting
	s.dial(t).send(&wrong).want("closed")
	// The query must still be running, for the client's leaving to be what stops it.
	check(t, c.socket.Close())
	if err := <-s.stopped; !sqlerr.Is(err, sqlerr.ConnectionFailure) {
		t.Errorf("the query was stopped by: %v", err)
	}

	c = s.connect(t).query("wait")
	<-s.waiting
	s.dial(t).send(&c.key).want("closed")
	c.want("ERROR 57014", "ready I")
	c.query("again").want("row again", "ready I")
}

func TestShutdownWaitsForTransactions(t *testing.T) {
	for _, patient := range []bool{true, false} {
		s := serve(t, nil)
		idle, busy := s.connect(t), s.connect(t)
		busy.query("begin").want("done begin", "ready T")
		ctx, giveUp := context.WithCancel(t.Context())
		var shutdown sync.WaitGroup
		shutdown.Go(func() { s.Shutdown(ctx) })

		idle.want("FATAL 57P01", "closed")
		busy.query("more").want("row more", "ready T")
		if patient {
			busy.query("end").want("done end", "ready I")
		} else {
			giveUp()
		}
		busy.want("FATAL 57P01", "closed")
		shutdown.Wait()
		giveUp()
	}
}
