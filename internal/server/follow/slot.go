package follow

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"time"

	"github.com/jackc/pglogrepl"
	"github.com/jackc/pgx/v5"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

const outputPlugin = "pgoutput"

var slotName = regexp.MustCompile(`^[a-z0-9_]{1,63}$`)

func checkSlotName(name string) error {
	if !slotName.MatchString(name) {
		return sqlerr.New(sqlerr.InvalidName, `"%s" is not a valid name for a replication slot`, name).
			WithHint("Give a slot_name of up to 63 lower case letters, numbers and underscores.")
	}
	return nil
}

// slot is a row of pg_replication_slots.
type slot struct {
	exists    bool
	suitable  bool // of this database and plugin
	lost      bool // its WAL is gone
	confirmed lsn  // 0 while it is being created
}

func (s *source) readSlot(ctx context.Context, name string) (found slot, err error) {
	err = s.QueryRow(ctx, `SELECT true, (database, plugin) IS NOT DISTINCT FROM (current_database(), $2),
		wal_status IS NOT DISTINCT FROM 'lost', coalesce(confirmed_flush_lsn, '0/0')::text FROM pg_replication_slots WHERE slot_name = $1`,
		name, outputPlugin).Scan(&found.exists, &found.suitable, &found.lost, &found.confirmed)
	if errors.Is(err, pgx.ErrNoRows) {
		return found, nil
	}
	return found, fromSource(err)
}

func errSlotTaken(name string) error {
	return sqlerr.New(sqlerr.DuplicateObject, `replication slot "%s" already exists on the source`, name).
		WithHint("Each subscription needs its own: give another name or slot_name.")
}

// createSlot waits for the transactions that are writing on the source.
func (s *source) createSlot(ctx context.Context, name string) (start lsn, err error) {
	err = s.QueryRow(ctx, "SELECT lsn::text FROM pg_create_logical_replication_slot($1, $2)", name, outputPlugin).Scan(&start)
	return start, fromSource(err)
}

// slotReleaseTimeout is how long a walsender gets to notice that its client has left.
const slotReleaseTimeout = 10 * time.Second

// whileSlotInUse tries again until the slot has been released.
func whileSlotInUse(try func() error) error {
	for deadline := time.Now().Add(slotReleaseTimeout); ; time.Sleep(20 * time.Millisecond) {
		if err := try(); !sqlerr.Is(err, sqlerr.ObjectInUse) || time.Now().After(deadline) {
			return err
		}
	}
}

// dropSlot reports whether this database had such a slot.
func (s *source) dropSlot(ctx context.Context, name string) (dropped bool, err error) {
	err = whileSlotInUse(func() error {
		tag, err := s.Exec(ctx, "SELECT pg_drop_replication_slot(slot_name) FROM pg_replication_slots WHERE (slot_name, database, plugin) = ($1, current_database(), $2)",
			name, outputPlugin)
		dropped = tag.RowsAffected() > 0
		return fromSource(err)
	})
	return dropped, err
}

// walSender is a replication connection, and what its server said of itself.
type walSender struct {
	*source
	pglogrepl.IdentifySystemResult
}

func (s subscription) connectReplication(ctx context.Context) (*walSender, error) {
	conn, err := s.connectAs(ctx, "database")
	if err != nil {
		return nil, err
	}
	system, err := pglogrepl.IdentifySystem(ctx, conn.PgConn())
	if err = fromSource(err); err == nil && s.System != "" && s.System != system.SystemID {
		err = errForeignSlot("the source is not the cluster that was followed so far")
	}
	if err != nil {
		conn.Close(ctx)
		return nil, err
	}
	return &walSender{conn, system}, nil
}

// failoverVersion is the first whose standbys can keep a copy of a slot.
const failoverVersion = 17

// setFailover makes the slot as the subscription wants it, if that has said.
func (s *walSender) setFailover(ctx context.Context, sub subscription) error {
	if sub.Failover == nil || s.version() < failoverVersion {
		return nil
	}
	return fromSource(s.PgConn().Exec(ctx, fmt.Sprintf("ALTER_REPLICATION_SLOT %s (FAILOVER %t)", types.QuoteName(sub.Slot), *sub.Failover)).Close())
}

// ensureSlot finds or creates a slot that keeps all changes from now on, and returns
// its position.
func (s *source) ensureSlot(ctx context.Context, name string) (lsn, error) {
	found, err := s.readSlot(ctx, name)
	switch {
	case err != nil:
		return 0, err
	case found.exists && !found.suitable:
		return 0, errSlotTaken(name)
	case found.lost:
		if _, err := s.dropSlot(ctx, name); err != nil {
			return 0, err
		}
	case found.exists && found.confirmed == 0:
		return 0, sourceError{sqlerr.New(sqlerr.ObjectInUse, `replication slot "%s" is still being created`, name)}
	case found.exists:
		return found.confirmed, nil
	}
	return s.createSlot(ctx, name)
}

// check returns why the slot no longer has the changes that sub needs, or "". PostgreSQL
// would silently start its stream after them.
func (s slot) check(sub subscription) (lost string, err error) {
	switch {
	case !s.exists:
		return fmt.Sprintf(`replication slot "%s" was gone`, sub.Slot), nil
	case !s.suitable:
		return "", errSlotTaken(sub.Slot)
	case s.lost:
		return fmt.Sprintf(`the source has invalidated replication slot "%s"`, sub.Slot), nil
	case s.confirmed > sub.Position: // this store is a restored backup, whose original may still run
		return "", errForeignSlot(`replication slot "%s" is at %s, past the %s of this store`, sub.Slot, s.confirmed, sub.Position)
	}
	return "", nil
}
