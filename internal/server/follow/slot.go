package follow

import (
	"context"
	"errors"
	"regexp"
	"time"

	"github.com/jackc/pglogrepl"
	"github.com/jackc/pgx/v5"

	"pgmosaic/internal/sqlerr"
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

// dropSlot reports whether this database had such a slot.
func (s *source) dropSlot(ctx context.Context, name string) (bool, error) {
	for deadline := time.Now().Add(slotReleaseTimeout); ; time.Sleep(20 * time.Millisecond) {
		tag, err := s.Exec(ctx, "SELECT pg_drop_replication_slot(slot_name) FROM pg_replication_slots WHERE slot_name = $1 AND database = current_database()", name)
		if err = fromSource(err); !sqlerr.Is(err, sqlerr.ObjectInUse) || time.Now().After(deadline) {
			return tag.RowsAffected() > 0, err
		}
	}
}

// connectReplication also returns the identifier of the source's cluster.
func (s subscription) connectReplication(ctx context.Context) (*source, string, error) {
	conn, err := s.connectAs(ctx, "database")
	if err != nil {
		return nil, "", err
	}
	system, err := pglogrepl.IdentifySystem(ctx, conn.PgConn())
	if err = fromSource(err); err == nil && s.Position != 0 && s.System != system.SystemID {
		err = errSlotUseless("the source is not the cluster that was followed so far")
	}
	if err != nil {
		conn.Close(ctx)
		return nil, "", err
	}
	return conn, system.SystemID, nil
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

// checkSlot fails if the slot no longer has changes that the store still needs.
// PostgreSQL would silently start its stream after them.
func (s *source) checkSlot(ctx context.Context, sub subscription) error {
	switch found, err := s.readSlot(ctx, sub.Slot); {
	case err != nil:
		return err
	case !found.suitable:
		return errSlotUseless(`replication slot "%s" does not exist on the source`, sub.Slot)
	case found.lost:
		return errSlotUseless(`the source has removed WAL that replication slot "%s" needs`, sub.Slot)
	case found.confirmed > sub.Position:
		return errSlotUseless(`replication slot "%s" is at %s, past the %s of this store`, sub.Slot, found.confirmed, sub.Position)
	}
	return nil
}
