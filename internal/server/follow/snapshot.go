package follow

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/jackc/pglogrepl"

	"pgmosaic/internal/sqlerr"
)

// beginReading sets a lock timeout, since under synchronous replication a lock's
// holder may itself be waiting for us.
const beginReading = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; SET LOCAL lock_timeout = '5s'"

const lockNotAvailable sqlerr.Code = "55P03"

// importSnapshot begins a transaction on src that sees exactly the commits before
// the position returned. The subscription's slot then has all that follow.
func (f *follower) importSnapshot(ctx context.Context, src *source) (lsn, error) {
	exporter, system, err := f.sub.connectReplication(ctx)
	if err != nil {
		return 0, err
	}
	defer exporter.Close(ctx)
	if f.sub.Position == 0 {
		start, err := src.ensureSlot(ctx, f.sub.Slot)
		if err != nil {
			return 0, err
		}
		err = f.amend(ctx, func(_ *change, sub *subscription) error {
			sub.System, sub.Position = system, start
			return nil
		})
		if err != nil {
			return 0, err
		}
	}
	slot, err := f.exportSnapshot(ctx, src, exporter)
	if err != nil {
		return 0, err
	}
	position, err := pglogrepl.ParseLSN(slot.ConsistentPoint)
	if err != nil {
		return 0, err
	}
	if f.applied > position { // changes that the snapshot lacks were passed over
		return 0, errStartOver
	}
	_, err = src.Exec(ctx, beginReading+"; SET TRANSACTION SNAPSHOT "+quoteText(slot.SnapshotName))
	return position, fromSource(err)
}

// exportSnapshot creates a slot that lasts until the exporter leaves, with a
// snapshot that lasts until its next command.
func (f *follower) exportSnapshot(ctx context.Context, src, exporter *source) (pglogrepl.CreateReplicationSlotResult, error) {
	var slot pglogrepl.CreateReplicationSlotResult
	exportCtx, cancel := context.WithCancel(ctx)
	exported := make(chan struct{})
	var exportErr error
	go func() {
		defer close(exported)
		conn := exporter.PgConn()
		slot, exportErr = pglogrepl.CreateReplicationSlot(exportCtx, conn, fmt.Sprint("pgmosaic_copy_", conn.PID()), outputPlugin,
			pglogrepl.CreateReplicationSlotOptions{Temporary: true, SnapshotAction: "EXPORT_SNAPSHOT"})
	}()
	err := f.applyUntil(ctx, src, exported)
	cancel()
	<-exported
	return slot, cmp.Or(err, fromSource(exportErr))
}

// applyDelay is how far applyUntil trails the stream.
const applyDelay = 200 * time.Millisecond

// applyUntil keeps following the tables that need no copy while a slot is being
// created, since creating it waits for open transactions, and a synchronous one
// waits for us. It trails the stream so that it nearly always stops before the new
// slot's position.
func (f *follower) applyUntil(ctx context.Context, src *source, done <-chan struct{}) error {
	goesOn := func() bool {
		select {
		case <-done:
			return false
		case <-time.After(applyDelay):
			return true
		}
	}
	if !goesOn() {
		return nil
	}
	a, err := f.newApplier(ctx, src)
	if err != nil {
		return err
	}
	defer a.close()
	for next := (batch{}); err == nil; {
		if next, err = a.stream.take(next); !goesOn() {
			return nil
		}
		if err := a.applyBatch(next, false); err != nil {
			return err
		}
	}
	return err
}
