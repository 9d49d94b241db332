package pgwire

import (
	"bufio"
	"context"
	"crypto/rand"
	"errors"
	"io"
	"net"
	"os"
	"runtime/debug"
	"sync"
	"time"

	"pgmosaic/internal/sqlerr"
)

const (
	bufferSize = 64 << 10

	// closeTimeout bounds the wait for a client to receive the error that ends its connection.
	closeTimeout = 250 * time.Millisecond
)

// errFinished ends a connection normally, with no error sent to the client.
var errFinished = errors.New("the connection is finished")

// Conn is one client. Only its Session may use it, and only while it is called, but
// anyone may Cancel or Terminate it.
type Conn struct {
	server     *Server
	socket     net.Conn
	stream     net.Conn // the socket, or TLS over it
	id         int32
	cancelKey  [4]byte
	parameters map[string]string
	admitted   bool
	session    Session
	encoding   encoding

	in       *bufio.Reader
	unread   int // bytes of the current message
	out      []byte
	broken   error // why the connection must end
	skipping bool  // until Sync, after an error

	mu          sync.Mutex
	ctx         context.Context
	cancel      context.CancelCauseFunc
	phase       phase
	watched     bool // the watcher has seen this phase before
	hasDeadline bool
	draining    bool
	terminated  error
}

// phase is what other goroutines need to know of a connection's progress.
type phase uint8

const (
	idle    phase = iota // waiting for the client, outside any transaction
	waiting              // waiting for the client, with work that closing would lose
	working
)

func newConn(s *Server, socket net.Conn) *Conn {
	c := &Conn{server: s, socket: socket, stream: socket}
	c.in = bufio.NewReaderSize(readerFunc(c.readStream), bufferSize)
	c.ctx, c.cancel = context.WithCancelCause(context.Background())
	fillRandom(c.cancelKey[:])
	_ = socket.SetDeadline(time.Now().Add(s.config.AuthTimeout)) // a closed socket fails the next read
	c.hasDeadline = true
	return c
}

func fillRandom(b []byte) { _, _ = rand.Read(b) } // it cannot fail

// ProcessID returns the number by which the client knows its session.
func (c *Conn) ProcessID() int32 { return c.id }

// RemoteAddr returns the client's address.
func (c *Conn) RemoteAddr() net.Addr { return c.socket.RemoteAddr() }

// Parameters returns those of the start-up message. There is always a "user".
func (c *Conn) Parameters() map[string]string { return c.parameters }

func (c *Conn) serve() {
	var err error
	defer func() {
		if r := recover(); r != nil {
			c.server.config.Log.Error("connection panicked", "pid", c.id, "panic", r, "stack", string(debug.Stack()))
			err = sqlerr.New(sqlerr.InternalError, "internal error: %v", r)
		}
		c.server.remove(c)
		c.close(err)
	}()
	debug.SetPanicOnFault(true)
	if err = c.startUp(); err != nil {
		return
	}
	defer c.session.Close()
	err = c.messageLoop()
}

// close tells the client why, if the reason has a SQLSTATE, and hangs up.
func (c *Conn) close(reason error) {
	defer c.stream.Close()
	e, ok := errors.AsType[*sqlerr.Error](reason)
	if !ok {
		return
	}
	if e != errShutdown {
		c.server.config.Log.Warn("connection ended", "pid", c.id, "client", c.RemoteAddr().String(),
			"sqlstate", string(e.Code), "reason", e.Message)
	}
	c.send(report("FATAL", e))
	_ = c.socket.SetDeadline(time.Now().Add(closeTimeout))
	if _, err := c.stream.Write(c.out); err == nil && c.unread > 0 {
		// Closing with input pending resets the connection, which can lose the error.
		_, _ = io.CopyN(io.Discard, c.stream, int64(c.unread-c.in.Buffered()))
	}
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }

// readStream flushes before it reads, since the client may be waiting for that output.
func (c *Conn) readStream(p []byte) (int, error) {
	if err := c.flush(); err != nil {
		return 0, err
	}
	if err := c.setDeadline(); err != nil {
		return 0, err
	}
	n, err := c.stream.Read(p)
	if err != nil && n == 0 {
		return 0, c.ioFailed(err)
	}
	return n, nil
}

func (c *Conn) flush() error {
	if len(c.out) == 0 || c.broken != nil {
		return c.broken
	}
	if err := c.setDeadline(); err != nil {
		return err
	}
	n, err := c.stream.Write(c.out)
	if err != nil {
		c.out = c.out[n:]
		return c.ioFailed(err)
	}
	if c.out = c.out[:0]; cap(c.out) > 4*bufferSize {
		c.out = nil
	}
	return nil
}

// setDeadline precedes each read and write of a session.
func (c *Conn) setDeadline() error {
	if c.session == nil {
		return nil
	}
	timeout, _ := c.session.Patience()
	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case c.terminated != nil:
		c.broken = c.terminated
	case timeout > 0:
		c.broken = c.socket.SetDeadline(time.Now().Add(timeout))
	case c.hasDeadline:
		c.broken = c.socket.SetDeadline(time.Time{})
	}
	c.hasDeadline = timeout > 0
	return c.broken
}

// ioFailed records why a read or a write failed.
func (c *Conn) ioFailed(err error) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case c.terminated != nil:
		c.broken = c.terminated
	case !errors.Is(err, os.ErrDeadlineExceeded):
		c.broken = errFinished
	case c.session == nil:
		c.broken = sqlerr.New(sqlerr.QueryCanceled, "canceling authentication due to timeout")
	default:
		_, c.broken = c.session.Patience()
	}
	return c.broken
}

// startWork returns the context for the message that has arrived.
func (c *Conn) startWork() (context.Context, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.phase, c.watched = working, false
	return c.ctx, c.terminated
}

// stopWork forgets a cancellation that came too late to stop anything.
func (c *Conn) stopWork(next phase) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.phase = next
	if c.ctx.Err() != nil {
		c.ctx, c.cancel = context.WithCancelCause(context.Background())
	}
	if c.draining && next == idle {
		c.terminateLocked(errShutdown)
	}
}

// Cancel stops the work that is under way, if any, as a cancel request does.
func (c *Conn) Cancel() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.phase == working {
		c.cancel(errCanceled)
	}
}

func (c *Conn) drain() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.draining = true; c.phase == idle {
		c.terminateLocked(errShutdown)
	}
}

// checkClient ends the connection if its client has hung up. It polls the socket
// only for work that has lasted since the previous call.
func (c *Conn) checkClient() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.phase == working && c.watched && hungUp(c.socket) {
		c.terminateLocked(errClientLost)
	}
	c.watched = true
}

// Terminate ends the connection, as at an administrator's command.
func (c *Conn) Terminate() { c.TerminateWith(errTerminated) }

// TerminateWith ends the connection, and tells the client why.
func (c *Conn) TerminateWith(reason error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.terminateLocked(reason)
}

func (c *Conn) terminateLocked(reason error) {
	if c.terminated == nil {
		c.terminated = reason
		c.cancel(reason)
		_ = c.socket.SetDeadline(time.Now()) // wakes a read or a write
	}
}
