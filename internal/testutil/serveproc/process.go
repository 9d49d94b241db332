package serveproc

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"time"
)

// patience bounds the wait for a server to start or stop.
const patience = time.Minute

// Binary is the path of a pgmosaic executable.
type Binary string

// Build compiles the binary into dir, with the race detector if the caller has
// it. The working directory must be in the module.
func Build(ctx context.Context, dir string) (Binary, error) {
	path := filepath.Join(dir, "pgmosaic")
	info, _ := debug.ReadBuildInfo()
	race := info != nil && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
	if out, err := exec.CommandContext(ctx, "go", "build", fmt.Sprint("-race=", race), "-o", path, "pgmosaic/cmd/pgmosaic").CombinedOutput(); err != nil {
		return "", fmt.Errorf("go build: %w\n%s", err, out)
	}
	return Binary(path), nil
}

// Command prepares a run of the binary that the caller's own flag variables do
// not reach.
func (b Binary) Command(ctx context.Context, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, string(b), args...)
	cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool {
		return strings.HasPrefix(v, "PGMOSAIC_") && !strings.HasPrefix(v, "PGMOSAIC_PG_BIN=")
	})
	cmd.SysProcAttr = endWithParent()
	return cmd
}

// Server is a running "pgmosaic serve".
type Server struct {
	Address string // host:port

	cmd     *exec.Cmd
	log     serverLog
	exited  chan struct{}
	exitErr error // set before exited closes
}

// Serve starts a server on dataDir and waits until it listens. Port 0 in listen
// picks a free port. The server runs until Stop, whatever becomes of ctx.
func (b Binary) Serve(ctx context.Context, dataDir, listen string, flags ...string) (*Server, error) {
	return Start(ctx, b.Command(context.WithoutCancel(ctx), append([]string{"serve", "--data", dataDir, "--listen", listen}, flags...)...))
}

// Start is Serve for a command that the caller has prepared, which may also be "pgmosaic explore".
func Start(ctx context.Context, cmd *exec.Cmd) (*Server, error) {
	s := &Server{cmd: cmd, log: serverLog{address: make(chan string, 1)}, exited: make(chan struct{})}
	s.cmd.Stdout, s.cmd.Stderr = &s.log, &s.log
	if err := s.cmd.Start(); err != nil {
		return nil, err
	}
	go func() {
		s.exitErr = s.cmd.Wait()
		close(s.exited)
	}()

	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	select {
	case s.Address = <-s.log.address:
		return s, nil
	case <-s.exited:
		return nil, fmt.Errorf("pgmosaic serve ended early: %w\n%s", s.exitErr, s.Log())
	case <-ctx.Done():
		return nil, errors.Join(ctx.Err(), s.Stop(os.Kill))
	}
}

// DSN returns the URL by which a client reaches the server.
func (s *Server) DSN() string {
	return "postgres://pgmosaic@" + s.Address + "/pgmosaic?sslmode=disable"
}

// PID returns the id of the server's process.
func (s *Server) PID() int { return s.cmd.Process.Pid }

// Log returns all that the server has printed.
func (s *Server) Log() string { return s.log.String() }

// Stop sends a signal, unless the server has ended already, and waits for the
// end. It fails unless the exit status is zero.
func (s *Server) Stop(signal os.Signal) error {
	if err := s.cmd.Process.Signal(signal); err != nil && !errors.Is(err, os.ErrProcessDone) {
		return err
	}
	overdue := time.AfterFunc(patience, func() { _ = s.cmd.Process.Kill() })
	defer overdue.Stop()
	<-s.exited
	if s.exitErr != nil {
		return fmt.Errorf("pgmosaic serve: %w\n%s", s.exitErr, s.Log())
	}
	return nil
}

var listeningLine = regexp.MustCompile(`(?:listening address=|Open http://)([^\s/]+)[\s/]`)

// serverLog keeps a server's output and announces the address in it, once.
type serverLog struct {
	address chan string

	mu        sync.Mutex
	text      bytes.Buffer
	announced bool
}

func (l *serverLog) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.text.Write(p)
	if !l.announced {
		if match := listeningLine.FindSubmatch(l.text.Bytes()); match != nil {
			l.announced = true
			l.address <- string(match[1])
		}
	}
	return len(p), nil
}

func (l *serverLog) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.String()
}
