package server

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"net"

	"pgmosaic/internal/server/follow"
	"pgmosaic/internal/server/roles"
	"pgmosaic/internal/server/session"
	"pgmosaic/internal/server/settings"
	"pgmosaic/internal/sql/builtin"
	"pgmosaic/internal/sql/builtin/storefuncs"
	"pgmosaic/internal/sql/ddl"
	"pgmosaic/internal/sql/indexexpr"
	"pgmosaic/internal/sql/pgcatalog"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/table"
	"pgmosaic/internal/sys/memory"
	"pgmosaic/pgwire"
)

// DefaultUser is the name of the first role, unless Config gives another.
const DefaultUser = "pgmosaic"

// Config describes a server. DataDir, Listen and Log are required.
type Config struct {
	DataDir       string
	Listen        string // host:port; port 0 picks a free one
	MetricsListen string // empty for no monitoring
	Log           *slog.Logger

	// Password, unless it is empty, becomes that of the administrator User.
	User, Password string

	Certificate *tls.Certificate
	RequireTLS  bool

	Settings map[string]string // the defaults and limits that differ, by name
}

// Server is a running server.
type Server struct {
	log     *slog.Logger
	store   *table.Store
	address net.Addr
	wire    *pgwire.Server
	monitor *monitor

	subscriptions *follow.Manager
}

// Start opens the store and serves it until Shutdown.
func Start(config Config) (*Server, error) {
	defaults, err := newSettings(config.Settings)
	if err != nil {
		return nil, err
	}
	address, err := net.ResolveTCPAddr("tcp", config.Listen)
	if err != nil {
		return nil, fmt.Errorf("cannot listen: %w", err)
	}
	store, err := table.Open(config.DataDir, indexexpr.Bind)
	if err != nil {
		return nil, err
	}
	s := &Server{log: config.Log, store: store}
	store.Memory().SetLimit(defaults.MaxMemory)
	store.DB().SetPinLimit(defaults.MaxPinnedSpace)
	if err := s.serve(config, address, defaults); err != nil {
		return nil, errors.Join(err, store.Close())
	}
	return s, nil
}

// newSettings applies the operator's settings, and works out max_memory if it is zero.
func newSettings(changes map[string]string) (*settings.Values, error) {
	values, err := settings.New(changes)
	if err != nil || values.MaxMemory > 0 {
		return values, err
	}
	available, err := memory.Available()
	if err != nil {
		return nil, sqlerr.New(sqlerr.IOError, "cannot tell the size of the machine's memory: %v", err).WithHint("Set --max-memory.")
	}
	completed := map[string]string{}
	maps.Copy(completed, changes)
	completed["max_memory"] = fmt.Sprintf("%dMB", available/2>>20)
	return settings.New(completed)
}

func (s *Server) serve(config Config, address *net.TCPAddr, defaults *settings.Values) error {
	users, err := roles.Open(context.Background(), s.store.DB(), cmp.Or(config.User, DefaultUser), config.Password)
	if err != nil {
		return err
	}
	if !users.Protected() && !address.IP.IsLoopback() {
		return sqlerr.New(sqlerr.InvalidAuthorization, "refusing to listen on %s without a password", config.Listen).
			WithHint("Set PGMOSAIC_PASSWORD or --password-file, or listen on 127.0.0.1.")
	}
	listener, err := net.ListenTCP("tcp", address)
	if err != nil {
		return err
	}
	registry := builtin.NewRegistry()
	pgcatalog.Register(registry)
	storefuncs.Register(registry)
	if err := (ddl.Housekeeper{Store: s.store, Registry: registry}).Start(context.Background()); err != nil {
		return errors.Join(err, listener.Close())
	}
	s.subscriptions, err = follow.Start(follow.Config{Store: s.store, Registry: registry, Log: s.log, MemoryLimit: defaults.MaxTransactionMemory})
	if err != nil {
		return errors.Join(err, listener.Close())
	}
	metrics := newMetrics(config.DataDir, s.store.DB())
	metrics.registry.MustRegister(subscriptionMetrics{s.subscriptions})
	metrics.addMemory(s.store.Memory())
	if config.MetricsListen != "" {
		if s.monitor, err = startMonitor(config.MetricsListen, metrics, s.store, s.log); err != nil {
			s.subscriptions.Close()
			return errors.Join(err, listener.Close())
		}
	}
	s.address = listener.Addr()
	s.wire = pgwire.Serve(listener, pgwire.Config{
		Handler: &session.Engine{
			Store: s.store, Registry: registry, Roles: users, Defaults: defaults, Log: s.log, Metrics: metrics, Subscriptions: s.subscriptions,
		},
		Log: s.log, Certificate: config.Certificate, RequireTLS: config.RequireTLS,
		MaxSessions: defaults.MaxConnections, MaxMessageSize: int(defaults.MaxMessageSize), AuthTimeout: defaults.AuthenticationTimeout,
	})
	s.log.Info("listening", "address", s.address.String(), "data", config.DataDir,
		"passwords", users.Protected(), "tls", config.Certificate != nil)
	return nil
}

// Addr returns the address that clients connect to.
func (s *Server) Addr() net.Addr { return s.address }

// MaxMemory returns the size of its memory budget, in bytes.
func (s *Server) MaxMemory() int64 { return s.store.Memory().Stats().Limit }

// Shutdown lets open transactions finish until ctx ends, rolls back the rest and
// closes the store.
func (s *Server) Shutdown(ctx context.Context) error {
	s.log.Info("shutting down")
	if s.monitor != nil {
		s.monitor.draining.Store(true)
		defer s.monitor.Close()
	}
	s.wire.Shutdown(ctx)
	s.subscriptions.Close()
	if err := s.store.Close(); err != nil {
		return err
	}
	s.log.Info("stopped")
	return nil
}
