package explore

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
)

// Options say what to show. Columns that are left empty are guessed.
type Options struct {
	Table      []string
	X, Y       string   // both or neither
	Point      string   // in place of X and Y
	Columns    []string // those that get a chart
	Projection Projection
}

// Explorer serves one table.
type Explorer struct {
	table *table
	peaks peaks
}

// Open describes the table, in sessions of its own that are configured like the given one.
func Open(ctx context.Context, session *pgx.ConnConfig, o Options) (*Explorer, error) {
	c, err := newClient(ctx, session)
	if err != nil {
		return nil, err
	}
	t, err := describe(ctx, c, o)
	if err != nil {
		c.pool.Close()
		return nil, err
	}
	return &Explorer{table: t}, nil
}

// Close ends the sessions.
func (e *Explorer) Close() { e.table.pool.Close() }

// Serve prints the page's address to out, and answers requests until ctx ends.
func (e *Explorer) Serve(ctx context.Context, a Access, out io.Writer) error {
	if err := a.Check(); err != nil {
		return err
	}
	listener, err := net.Listen("tcp", a.Listen)
	if err != nil {
		return fmt.Errorf("%w\nGive another address in --listen; port 0 picks a free one", err)
	}
	server := &http.Server{Handler: a.guard(e.routes()), ReadHeaderTimeout: 10 * time.Second, IdleTimeout: 2 * time.Minute}
	defer server.Close()
	defer context.AfterFunc(ctx, func() { _ = server.Close() })() // which also cancels the requests' queries

	address := "http://" + listener.Addr().String() + "/"
	if a.Token != "" {
		address += "?token=TOKEN" // the output may end in a log
	}
	axes := e.table.plane.axes
	fmt.Fprintf(out, "Exploring %s by %s and %s. Ctrl-C stops it.\nOpen %s\n", strings.Join(e.table.name, "."), axes[0].name, axes[1].name, address)
	if err := server.Serve(listener); ctx.Err() == nil {
		return err
	}
	return nil
}
