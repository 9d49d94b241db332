package followsetup

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"pgmosaic/internal/types"

	"github.com/jackc/pgx/v5"
)

// Table is a table of PostgreSQL, and how far one sidecar follows it.
type Table struct {
	Name         pgx.Identifier // with its schema, which is the same on both servers
	Subscription string         // also the name of the publication and the slot

	postgres, sidecar     *pgx.Conn
	oid                   uint32 // 0 if PostgreSQL has no such table
	published, subscribed bool
	version               int  // PostgreSQL's major
	hadTable              bool // the sidecar has a table of that name
	isCopy                bool // and the subscription fills it
}

const namePrefix = "pgmosaic_"

// tableAndParts selects the OIDs of table $1 and all below it.
const tableAndParts = `WITH RECURSIVE tree (oid) AS (SELECT $1::oid UNION SELECT inhrelid FROM tree JOIN pg_inherits ON inhparent = tree.oid) TABLE tree`

// Find looks a table up on both servers. It need not exist on either.
func Find(ctx context.Context, postgres, sidecar *pgx.Conn, name pgx.Identifier) (*Table, error) {
	t := &Table{postgres: postgres, sidecar: sidecar, Name: pgx.Identifier{"public", name[len(name)-1]}}
	if len(name) > 1 {
		t.Name[0] = name[0]
	}
	err := postgres.QueryRow(ctx, "SELECT c.oid, nspname FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace WHERE c.oid = to_regclass($1)",
		name.Sanitize()).Scan(&t.oid, &t.Name[0])
	if err != nil && !errors.Is(err, pgx.ErrNoRows) {
		return nil, err
	}
	if err := t.findSubscription(ctx); err != nil {
		return nil, err
	}
	return t, postgres.QueryRow(ctx, "SELECT count(*) > 0, current_setting('server_version_num')::int / 10000 FROM pg_publication WHERE pubname = $1",
		t.Subscription).Scan(&t.published, &t.version)
}

func (t *Table) findSubscription(ctx context.Context) error {
	host, port := t.sidecarAddress()
	sum := sha256.Sum256(fmt.Appendf(nil, "%q", []string{host, port, t.postgres.Config().Database, t.Name.Sanitize()}))
	t.Subscription = fmt.Sprintf("%s%.40s_%x", namePrefix, plainName(t.Name[1]), sum[:4])

	var ours bool
	err := t.sidecar.QueryRow(ctx, `
		SELECT s.subname, s.subpublications = ARRAY[s.subname::text] AND (SELECT count(*) FROM pg_subscription_rel WHERE srsubid = s.oid) <= 1
		FROM pg_subscription s
		WHERE s.subname = $1 OR s.oid IN (SELECT srsubid FROM pg_subscription_rel WHERE srrelid = to_regclass($2)::oid)`,
		t.Subscription, t.Name.Sanitize()).Scan(&t.Subscription, &ours)
	switch t.subscribed = err == nil; {
	case err != nil && !errors.Is(err, pgx.ErrNoRows):
		return err
	case t.subscribed && (!ours || !strings.HasPrefix(t.Subscription, namePrefix)):
		return fmt.Errorf("%s is followed by subscription %s, which pgmosaic follow did not make: use ALTER or DROP SUBSCRIPTION", t.Name.Sanitize(), types.QuoteName(t.Subscription))
	}
	return t.sidecar.QueryRow(ctx, "SELECT to_regclass($1::text) IS NOT NULL, count(*) > 0 FROM pg_subscription_rel WHERE srrelid = to_regclass($1::text)::oid",
		t.Name.Sanitize()).Scan(&t.hadTable, &t.isCopy)
}

func (t *Table) sidecarAddress() (host, port string) {
	config := t.sidecar.Config()
	return config.Host, strconv.Itoa(int(config.Port))
}

var notPlain = regexp.MustCompile(`[^a-z0-9]+`)

// plainName keeps the letters that the name of a slot may have.
func plainName(name string) string { return notPlain.ReplaceAllString(strings.ToLower(name), "_") }
