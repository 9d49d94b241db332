package followsetup

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"pgmosaic/internal/cli/pgclient"
	"pgmosaic/internal/server/conninfo"
	"pgmosaic/internal/types"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

// Options say what of a table is followed, and how.
type Options struct {
	Columns []string // nil for all
	Where   string   // SQL text
	Indexes []string // each as it follows USING
	// Connection is how the sidecar reaches PostgreSQL. If empty, this client's own is used.
	Connection string
	// Progress is told the rows copied so far, and a guess at their number.
	Progress func(done, total int64)
}

// Follow makes the sidecar follow the table, or brings that up to date with the
// options. It returns once the sidecar has caught up. A first attempt that is
// refused leaves nothing behind.
func (t *Table) Follow(ctx context.Context, o Options) error {
	if t.oid == 0 {
		return fmt.Errorf("PostgreSQL has no table %s", t.Name.Sanitize())
	}
	if err := t.checkServer(ctx, o); err != nil {
		return err
	}
	if err := t.publish(ctx, o); err != nil {
		return err
	}
	if err := t.subscribe(ctx, o); err != nil {
		return errors.Join(err, t.undo(context.WithoutCancel(ctx)))
	}
	return t.awaitCopy(ctx, o.Progress)
}

// undo re-enables an earlier subscription, or removes a new one.
func (t *Table) undo(ctx context.Context) error {
	switch {
	case t.sidecar.IsClosed():
		return errors.New("follow again to finish, or unfollow")
	case t.subscribed:
		return pgclient.Run(ctx, t.sidecar, "ALTER SUBSCRIPTION "+types.QuoteName(t.Subscription)+" ENABLE")
	}
	err := pgclient.Run(ctx, t.sidecar, "DROP SUBSCRIPTION IF EXISTS "+types.QuoteName(t.Subscription))
	if err == nil && !t.hadTable {
		err = pgclient.Run(ctx, t.sidecar, "DROP TABLE IF EXISTS "+t.Name.Sanitize())
	}
	if err != nil {
		return err
	}
	return pgclient.Run(ctx, t.postgres, "DROP PUBLICATION "+types.QuoteName(t.Subscription))
}

// publish commits only a publication under which the table can still be written.
func (t *Table) publish(ctx context.Context, o Options) error {
	what := "TABLE ONLY " + t.Name.Sanitize()
	if o.Columns != nil {
		what += " (" + types.QuoteNames(o.Columns) + ")"
	}
	if o.Where != "" {
		what += " WHERE (" + o.Where + "\n)"
	}
	sql := "CREATE PUBLICATION " + types.QuoteName(t.Subscription) + " FOR " + what + " WITH (publish_via_partition_root)"
	if t.published {
		sql = "ALTER PUBLICATION " + types.QuoteName(t.Subscription) + " SET " + what
	}
	return pgx.BeginFunc(ctx, t.postgres, func(pgx.Tx) error {
		if err := pgclient.Run(ctx, t.postgres, sql); err != nil {
			return fmt.Errorf("publish %s: %w", t.Name.Sanitize(), err)
		}
		return t.checkIdentity(ctx)
	})
}

// subscribe defines the indexes first, so that the copy builds them.
func (t *Table) subscribe(ctx context.Context, o Options) error {
	if o.Connection == "" {
		ours := &t.postgres.Config().Config
		o.Connection = conninfo.Format(map[string]string{
			"host": ours.Host, "port": strconv.Itoa(int(ours.Port)), "dbname": ours.Database,
			"user": ours.User, "password": ours.Password, "sslmode": conninfo.SSLMode(ours),
		})
	}
	name, connection := types.QuoteName(t.Subscription), types.QuoteLiteral(o.Connection)
	alter := "ALTER SUBSCRIPTION " + name
	statements := []string{"CREATE SUBSCRIPTION " + name + " CONNECTION " + connection + " PUBLICATION " + name + " WITH (enabled = false)"}
	if t.subscribed {
		// A disabled subscription keeps the error that stopped it, which REFRESH acts on.
		statements = []string{alter + " DISABLE", alter + " CONNECTION " + connection, alter + " REFRESH PUBLICATION"}
	}
	for _, sql := range statements {
		if err := pgclient.Run(ctx, t.sidecar, sql); err != nil {
			return fmt.Errorf("subscribe: %w%s", err, adviceFor(err))
		}
	}
	for _, definition := range o.Indexes {
		if err := pgclient.CreateIndex(ctx, t.sidecar, t.Name, definition); err != nil {
			return err
		}
	}
	return pgclient.Run(ctx, t.sidecar, alter+" ENABLE")
}

func adviceFor(err error) string {
	switch refusal, _ := errors.AsType[*pgconn.PgError](err); {
	case refusal == nil:
	case refusal.Code == "08006":
		return "\nThe sidecar itself connects to PostgreSQL: give --connection if it needs another address or password."
	case refusal.Code == "0A000" && strings.HasPrefix(refusal.Message, "type "):
		return "\n--columns follows only some."
	}
	return ""
}

const (
	pollInterval = 50 * time.Millisecond
	// connectTimeout is how long the sidecar may fail to reach PostgreSQL.
	connectTimeout = 20 * time.Second
)

func (t *Table) awaitCopy(ctx context.Context, progress func(done, total int64)) error {
	var expected int64
	var position string
	err := t.postgres.QueryRow(ctx, `SELECT coalesce(sum(greatest(reltuples, 0)), 0)::bigint, pg_current_wal_flush_lsn()::text
		FROM pg_class WHERE relkind = 'r' AND oid IN (`+tableAndPartitions+`)`, t.oid).Scan(&expected, &position)
	if err != nil {
		return err
	}
	for mostCopied, advanced := int64(0), time.Now(); ; time.Sleep(pollInterval) {
		var state, failure string
		var copied int64
		err := t.sidecar.QueryRow(ctx, "SELECT state, copied_rows, coalesce(last_error, '') FROM pg_stat_subscription WHERE subname = $1",
			t.Subscription).Scan(&state, &copied, &failure)
		if copied > mostCopied || failure == "" {
			mostCopied, advanced = copied, time.Now()
		}
		switch {
		case err != nil:
			return err
		case state == "following":
			_, err := t.sidecar.Exec(ctx, "SELECT pgmosaic_wait_for_lsn($1, $2)", t.Subscription, position)
			return err
		case state == "stopped" || state == "disabled" || state == "connecting" && time.Since(advanced) > connectTimeout:
			return fmt.Errorf("subscription %s is %s: %s\nFix that and follow again, or unfollow: its slot keeps WAL until then", t.Subscription, state, failure)
		case expected > 0:
			progress(min(copied, expected-1), expected)
		default:
			progress(copied, -1)
		}
	}
}
