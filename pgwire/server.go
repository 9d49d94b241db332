package pgwire

import (
	"context"
	"crypto/subtle"
	"crypto/tls"
	"errors"
	"log/slog"
	"math"
	"net"
	"sync"
	"time"

	"github.com/jackc/pgx/v5/pgproto3"

	"pgmosaic/internal/sqlerr"
)

const (
	// maxHandshakes bounds the connections that have no session yet. They are
	// counted apart, so that a cancel request reaches a server that is full.
	maxHandshakes = 512

	watchInterval = 25 * time.Millisecond
	acceptPause   = 50 * time.Millisecond
)

var (
	errTerminated = sqlerr.New(sqlerr.AdminShutdown, "terminating connection due to administrator command")
	errCanceled   = sqlerr.New(sqlerr.QueryCanceled, "canceling statement due to user request")
	errShutdown   = sqlerr.New(sqlerr.AdminShutdown, "terminating connection due to administrator command")
	errClientLost = sqlerr.New(sqlerr.ConnectionFailure, "connection to client lost")
	errTooMany    = sqlerr.New(sqlerr.TooManyConnections, "sorry, too many clients already")
)

// Config is what a Server is made from. All but the fields for TLS are required.
type Config struct {
	Handler Handler
	Log     *slog.Logger

	Certificate *tls.Certificate // nil if TLS is not offered
	RequireTLS  bool

	MaxSessions    int
	MaxMessageSize int           // in bytes; COPY data is streamed, and exempt
	AuthTimeout    time.Duration // from the connection to its session
}

// Server serves the clients of one listener.
type Server struct {
	config   Config
	listener net.Listener
	secret   [32]byte // from which the salts of unknown users derive

	running sync.WaitGroup // the accepting loop and each connection
	stopped chan struct{}

	mu       sync.Mutex
	conns    map[int32]*Conn // by process ID
	sessions int
	lastID   int32
	draining bool
}

// Serve accepts the clients of a listener, in the background, until Shutdown.
func Serve(listener net.Listener, config Config) *Server {
	s := &Server{config: config, listener: listener, conns: map[int32]*Conn{}, stopped: make(chan struct{})}
	fillRandom(s.secret[:])
	s.running.Go(s.accept)
	go func() {
		s.running.Wait()
		close(s.stopped)
	}()
	go s.watch()
	return s
}

// Shutdown closes the listener, and ends each connection as soon as it is outside
// a transaction. When ctx ends it ends the rest. It returns once all are gone.
func (s *Server) Shutdown(ctx context.Context) {
	s.mu.Lock()
	s.draining = true
	s.mu.Unlock()
	s.listener.Close()
	s.each((*Conn).drain)
	select {
	case <-s.stopped:
	case <-ctx.Done():
		s.each(func(c *Conn) { c.TerminateWith(errShutdown) })
		<-s.stopped
	}
}

func (s *Server) accept() {
	for {
		socket, err := s.listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil { // out of file descriptors, most likely
			s.config.Log.Error("cannot accept a connection", "error", err)
			time.Sleep(acceptPause)
			continue
		}
		c := newConn(s, withRawIO(socket))
		if err := s.add(c); err != nil {
			c.close(err)
			continue
		}
		s.running.Go(c.serve)
	}
}

// add gives c its process ID.
func (s *Server) add(c *Conn) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.draining:
		return sqlerr.New(sqlerr.CannotConnectNow, "the database system is shutting down")
	case len(s.conns)-s.sessions >= maxHandshakes:
		return errTooMany
	}
	for c.id == 0 || s.conns[c.id] != nil {
		s.lastID = s.lastID%math.MaxInt32 + 1
		c.id = s.lastID
	}
	s.conns[c.id] = c
	return nil
}

// admit counts c as a session.
func (s *Server) admit(c *Conn) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.sessions >= s.config.MaxSessions {
		return errTooMany
	}
	s.sessions++
	c.admitted = true
	return nil
}

func (s *Server) remove(c *Conn) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.conns, c.id)
	if c.admitted {
		s.sessions--
	}
}

func (s *Server) each(visit func(*Conn)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, c := range s.conns {
		visit(c)
	}
}

func (s *Server) cancel(request *pgproto3.CancelRequest) {
	s.mu.Lock()
	c := s.conns[int32(request.ProcessID)]
	s.mu.Unlock()
	if c != nil && subtle.ConstantTimeCompare(c.cancelKey[:], request.SecretKey) == 1 {
		c.Cancel()
	}
}

// watch stops the work of clients that have disconnected. Nothing reads a socket
// while its query runs, and a goroutine for that would slow every short query.
func (s *Server) watch() {
	ticker := time.NewTicker(watchInterval)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			s.each((*Conn).checkClient)
		case <-s.stopped:
			return
		}
	}
}
