package session

import (
	"context"
	"log/slog"
	"net"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"pgmosaic/internal/server/roles"
	"pgmosaic/internal/server/settings"
	"pgmosaic/internal/sql/builtin"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/indexexpr"
	"pgmosaic/internal/sql/pgcatalog"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/table"
	"pgmosaic/internal/testutil/pgtest"
	"pgmosaic/pgwire"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

// testServer is an Engine behind the protocol, in this process.
type testServer struct {
	*Engine
	address string
	open    atomic.Int64 // sessions
	retries atomic.Int64

	mu  sync.Mutex
	log strings.Builder
}

type serverOptions struct {
	password  string
	settings  map[string]string
	functions []funcs.Func
}

func startServer(tb testing.TB, o serverOptions) *testServer {
	tb.Helper()
	store, err := table.Open(tb.TempDir(), indexexpr.Bind)
	check(tb, err)
	users, err := roles.Open(tb.Context(), store.DB(), "admin", o.password)
	check(tb, err)
	defaults, err := settings.New(o.settings)
	check(tb, err)
	registry := builtin.NewRegistry()
	pgcatalog.Register(registry)
	for _, f := range o.functions {
		registry.AddFunction(f)
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(tb, err)

	s := &testServer{address: listener.Addr().String()}
	s.Engine = &Engine{Store: store, Registry: registry, Roles: users, Defaults: defaults, Metrics: s, Log: slog.New(slog.NewTextHandler(s, nil))}
	wire := pgwire.Serve(listener, pgwire.Config{
		Handler: s.Engine, Log: s.Log,
		MaxSessions: defaults.MaxConnections, MaxMessageSize: int(defaults.MaxMessageSize), AuthTimeout: defaults.AuthenticationTimeout,
	})
	tb.Cleanup(func() {
		now, cancel := context.WithCancel(context.Background())
		cancel()
		wire.Shutdown(now)
		check(tb, store.Close()) // fails if a session has leaked a snapshot
	})
	return s
}

func (s *testServer) dsn() string { return "postgres://admin@" + s.address + "/db?sslmode=disable" }

func (s *testServer) SessionOpened()                     { s.open.Add(1) }
func (s *testServer) SessionClosed()                     { s.open.Add(-1) }
func (s *testServer) StatementRetried()                  { s.retries.Add(1) }
func (s *testServer) StatementRan(string, time.Duration) {}
func (s *testServer) ErrorSent(sqlerr.Code)              {}

func (s *testServer) Write(p []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.log.Write(p)
}

// takeLog returns what was logged since the last call.
func (s *testServer) takeLog() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	defer s.log.Reset()
	return s.log.String()
}

func check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// patience is far more than any awaited event takes.
const patience = 30 * time.Second

func eventually(tb testing.TB, what string, happened func() bool) {
	tb.Helper()
	for deadline := time.Now().Add(patience); !happened(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			tb.Fatalf("gave up waiting until %s", what)
		}
	}
}
