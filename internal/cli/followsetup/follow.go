package followsetup

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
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
	// SourceIndexes adds the indexes that match PostgreSQL's.
	SourceIndexes bool
	// Parameters are those of the subscription, by name. One that is left out stays as it is.
	Parameters map[string]string
	// Connection is how the sidecar reaches PostgreSQL. If empty, this client's own is used.
	Connection string
	// Progress is told the rows copied so far, and a guess at their number.
	Progress func(done, total int64)
	Warn     func(string)
}

// The first versions of PostgreSQL that have failover slots, and that publish generated columns.
const failoverVersion, generatedVersion = 17, 18

// Follow makes the sidecar follow a table that has passed Check, or brings that up to date with the
// options. It returns once the sidecar has caught up. A first attempt that is
// refused leaves nothing behind.
func (t *Table) Follow(ctx context.Context, o Options) error {
	if err := t.publish(ctx, o); err != nil {
		return err
	}
	if err := t.subscribe(ctx, o); err != nil {
		return errors.Join(err, t.undo(context.WithoutCancel(ctx)))
	}
	if err := t.awaitCopy(ctx, o.Progress); err != nil || !t.subscribed {
		return err
	}
	return t.createIndexes(ctx, o) // only now has the copy any new columns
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
	what := "TABLE " + t.Name.Sanitize()
	if o.Columns != nil {
		what += " (" + types.QuoteNames(o.Columns) + ")"
	}
	if o.Where != "" {
		what += " WHERE (" + o.Where + "\n)"
	}
	name, with := types.QuoteName(t.Subscription), "(publish = 'insert, update, delete, truncate', publish_via_partition_root"
	if t.version >= generatedVersion {
		with += ", publish_generated_columns = stored"
	}
	statements := []string{"CREATE PUBLICATION " + name + " FOR " + what + " WITH " + with + ")"}
	if t.published {
		// Setting the options has the sidecar copy the table again, even if they were the same.
		var intact bool
		err := t.postgres.QueryRow(ctx, `SELECT pubinsert AND pubupdate AND pubdelete AND pubtruncate AND pubviaroot AND to_jsonb(p) ->> 'pubgencols' IS DISTINCT FROM 'n'
			FROM pg_publication p WHERE pubname = $1`, t.Subscription).Scan(&intact)
		if err != nil {
			return err
		}
		if statements = []string{"ALTER PUBLICATION " + name + " SET " + what}; !intact {
			statements = append(statements, "ALTER PUBLICATION "+name+" SET "+with+")")
		}
	}
	return pgx.BeginFunc(ctx, t.postgres, func(pgx.Tx) error {
		for _, sql := range statements {
			if err := pgclient.Run(ctx, t.postgres, sql); err != nil {
				return fmt.Errorf("publish %s: %w", t.Name.Sanitize(), err)
			}
		}
		return t.checkIdentity(ctx)
	})
}

// ownConnection returns the connection string of this client. The sidecar reads no files, so
// it gets the root certificates themselves.
func (t *Table) ownConnection() (string, error) {
	ours := t.postgres.Config()
	values := map[string]string{
		"host": ours.Host, "port": strconv.Itoa(int(ours.Port)), "dbname": ours.Database,
		"user": ours.User, "password": ours.Password, "sslmode": conninfo.SSLMode(&ours.Config),
	}
	return withRoots(values, conninfo.RootCertificate(ours))
}

func withRoots(values map[string]string, path string) (string, error) {
	if delete(values, "sslrootcert"); path != "" && path != conninfo.SystemRoots {
		roots, err := os.ReadFile(path)
		if err != nil {
			return "", fmt.Errorf("read sslrootcert: %w", err)
		}
		values["sslrootcert"] = string(roots)
	}
	return conninfo.Format(values), nil
}

func (t *Table) connection(o Options) (string, error) {
	if o.Connection == "" {
		return t.ownConnection()
	}
	if values, _ := conninfo.Parse(o.Connection); values["sslrootcert"] != "" {
		if values["sslrootcert"] == conninfo.SystemRoots {
			values["sslmode"] = "verify-full" // as in libpq
		}
		return withRoots(values, values["sslrootcert"])
	}
	return o.Connection, nil
}

// parameters returns the list for WITH or SET. A standby cannot have a failover slot.
func (t *Table) parameters(ctx context.Context, o Options) (list []string, err error) {
	for _, name := range slices.Sorted(maps.Keys(o.Parameters)) {
		list = append(list, name+" = "+types.QuoteLiteral(o.Parameters[name]))
	}
	if t.version >= failoverVersion && !t.subscribed {
		var isPrimary bool
		err = t.postgres.QueryRow(ctx, "SELECT NOT pg_is_in_recovery()").Scan(&isPrimary)
		if isPrimary && o.Parameters["failover"] == "" {
			list = append(list, "failover = true")
		}
	}
	return list, err
}

// subscribe defines a new table's indexes first, so that the copy builds them.
func (t *Table) subscribe(ctx context.Context, o Options) error {
	connection, err := t.connection(o)
	if err != nil {
		return err
	}
	parameters, err := t.parameters(ctx, o)
	if err != nil {
		return err
	}
	name := types.QuoteName(t.Subscription)
	alter, connect := "ALTER SUBSCRIPTION "+name, " CONNECTION "+types.QuoteLiteral(connection)
	statements := []string{"CREATE SUBSCRIPTION " + name + connect + " PUBLICATION " + name + " WITH (" + strings.Join(append(parameters, "enabled = false"), ", ") + ")"}
	if t.subscribed {
		// A disabled subscription keeps the error that stopped it, which REFRESH acts on.
		if statements = []string{alter + " DISABLE", alter + connect}; parameters != nil {
			statements = append(statements, alter+" SET ("+strings.Join(parameters, ", ")+")")
		}
		statements = append(statements, alter+" REFRESH PUBLICATION")
	}
	for _, sql := range statements {
		if err := pgclient.Run(ctx, t.sidecar, sql); err != nil {
			return fmt.Errorf("subscribe: %w%s", err, adviceFor(err))
		}
	}
	if !t.subscribed {
		if err := t.createIndexes(ctx, o); err != nil {
			return err
		}
	}
	return pgclient.Run(ctx, t.sidecar, alter+" ENABLE")
}

func adviceFor(err error) string {
	if refusal, ok := errors.AsType[*pgconn.PgError](err); ok && refusal.Code == "08006" {
		return "\nThe sidecar itself connects to PostgreSQL: give --connection if it needs another address or password."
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
		FROM pg_class WHERE relkind = 'r' AND oid IN (`+tableAndParts+`)`, t.oid).Scan(&expected, &position)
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
			if refusal, ok := errors.AsType[*pgconn.PgError](err); !ok || refusal.Code != "55000" { // or else it has stopped, and will say why
				return err
			}
		case state == "stopped" || state == "disabled" || state == "connecting" && time.Since(advanced) > connectTimeout:
			return fmt.Errorf("subscription %s is %s: %s\nFix that and follow again, or unfollow: its slot keeps WAL until then", t.Subscription, state, failure)
		case expected > 0:
			progress(min(copied, expected-1), expected)
		default:
			progress(copied, -1)
		}
	}
}
