package explore

import (
	"cmp"
	"context"
	"maps"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgconn/ctxwatch"
	"github.com/jackc/pgx/v5/pgxpool"
)

const (
	// A browser asks six things at once, and each query already uses all processors.
	maxConnections = 6

	connectTimeout = 5 * time.Second

	// cancelGrace is how long a cancelled query may take to stop before its connection is closed.
	cancelGrace = 5 * time.Second
)

// client runs queries on a pool of read-only sessions.
type client struct{ pool *pgxpool.Pool }

func newClient(ctx context.Context, session *pgx.ConnConfig) (client, error) {
	config, err := pgxpool.ParseConfig(session.ConnString())
	if err != nil {
		return client{}, err
	}
	session = session.Copy()
	maps.Copy(session.RuntimeParams, map[string]string{
		"application_name": "pgmosaic explore", "default_transaction_read_only": "on", "timezone": "UTC",
	})
	session.ConnectTimeout = cmp.Or(session.ConnectTimeout, connectTimeout)
	// By default pgx only closes the connection, which a busy server may not notice.
	session.BuildContextWatcherHandler = func(conn *pgconn.PgConn) ctxwatch.Handler {
		return &pgconn.CancelRequestContextWatcherHandler{Conn: conn, DeadlineDelay: cancelGrace}
	}
	config.ConnConfig, config.MaxConns = session, maxConnections
	pool, err := pgxpool.NewWithConfig(ctx, config)
	return client{pool}, err
}

// statement is a query that has run, as the page shows it.
type statement struct {
	SQL          string  `json:"sql"`
	Milliseconds float64 `json:"ms"`
}

// row holds values as text, or nil for NULL. They last until the next row is read.
type row [][]byte

// float returns 0 for NULL.
func (r row) float(i int) float64 {
	value, _ := strconv.ParseFloat(string(r[i]), 64)
	return value
}

// int returns 0 for NULL.
func (r row) int(i int) int {
	value, _ := strconv.Atoi(string(r[i]))
	return value
}

func (r row) text(i int) *string {
	if r[i] == nil {
		return nil
	}
	return new(string(r[i]))
}

// query uses the extended protocol, which takes only one statement.
func (c client) query(ctx context.Context, sql string, visit func(row)) (statement, error) {
	conn, err := c.pool.Acquire(ctx)
	if err != nil {
		return statement{}, err
	}
	defer conn.Release()

	start := time.Now()
	result := conn.Conn().PgConn().ExecParams(ctx, sql, nil, nil, nil, nil)
	for result.NextRow() {
		visit(result.Values())
	}
	if _, err = result.Close(); err != nil && conn.Conn().IsClosed() && ctx.Err() == nil {
		c.pool.Reset() // the other connections are probably lost too
	}
	return statement{sql, float64(time.Since(start).Microseconds()) / 1000}, err
}
