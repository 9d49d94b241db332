package pgcluster

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// supervisor runs the command in its arguments until that ends or standard
// input closes, and then removes the folder $0. The kernel closes the pipe
// however this process dies, so no server and no folder is left behind.
const supervisor = `
exec 3<&0
"$@" 3<&- &
server=$!
{ read -r _ <&3; while kill -QUIT $server; do sleep 1; done; } &
watcher=$!
wait $server
kill $watcher
cd / && rm -rf "$0"
`

const (
	startTimeout = 2 * time.Minute
	pollInterval = 10 * time.Millisecond
)

var errPortTaken = errors.New("the port was taken")

// server is a postgres process under its supervisor.
type server struct {
	lifeline io.Closer // the supervisor's standard input
	exited   chan struct{}
}

// startServer runs command and waits until the server is ready.
func startServer(ctx context.Context, home home, command []string) (*server, error) {
	log, err := home.createFile("log")
	if err != nil {
		return nil, err
	}
	defer log.Close()

	cmd := home.command(context.WithoutCancel(ctx), "/bin/sh", append([]string{"-c", supervisor, home.dir}, command...)...)
	cmd.Stdout, cmd.Stderr = log, log
	lifeline, err := cmd.StdinPipe()
	if err != nil {
		return nil, err
	}
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	s := &server{lifeline: lifeline, exited: make(chan struct{})}
	go func() {
		_ = cmd.Wait() // the log tells more than the supervisor's status
		close(s.exited)
	}()

	if err := s.awaitReady(ctx, home); err != nil {
		s.stop()
		return nil, explainFailure(err, log)
	}
	return s, nil
}

// awaitReady watches the status line of postmaster.pid, as pg_ctl does.
func (s *server) awaitReady(ctx context.Context, home home) error {
	ctx, cancel := context.WithTimeout(ctx, startTimeout)
	defer cancel()
	for {
		status, _ := os.ReadFile(filepath.Join(home.dataDir(), "postmaster.pid")) // missing at first
		if strings.Contains(string(status), "\nready") {
			return nil
		}
		select {
		case <-s.exited:
			return errors.New("the server exited")
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(pollInterval):
		}
	}
}

func explainFailure(err error, log *os.File) error {
	text, readErr := io.ReadAll(io.NewSectionReader(log, 0, math.MaxInt64))
	if strings.Contains(string(text), "could not bind") {
		err = errPortTaken
	}
	return fmt.Errorf("%w\n%s", errors.Join(err, readErr), text)
}

func (s *server) stop() {
	_ = s.lifeline.Close() // already closed if the server has exited
	<-s.exited
}
