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
const (
	briefLockTimeout = "SET LOCAL lock_timeout = '2s'"
	beginReading     = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; " + briefLockTimeout
)

const lockNotAvailable sqlerr.Code = "55P03"

// importSnapshot begins a transaction on src that sees exactly the commits before
// the position returned. The subscription's slot then has all that follow.
func (f *follower) importSnapshot(ctx context.Context, src *source) (position lsn, err error) {
	exporter, err := f.sub.connectReplication(ctx)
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
			sub.Position = start
			return nil
		})
		if err != nil {
			return 0, err
		}
	}
	exportCtx, cancel := context.WithCancel(ctx)
	exported := make(chan struct{})
	var snapshot string
	var exportErr error
	go func() {
		defer close(exported)
		snapshot, position, exportErr = exporter.exportSnapshot(exportCtx)
	}()
	err = f.applyUntil(ctx, src, exported)
	cancel()
	<-exported
	if err = cmp.Or(err, exportErr); err != nil {
		return 0, err
	}
	if f.sub.lastCommit.end > position { // changes that the snapshot lacks were passed over
		return 0, errStartOver
	}
	return position, src.useSnapshot(ctx, snapshot)
}

// exportSnapshot creates a slot that lasts until s is closed, with a snapshot that lasts until
// its next command. It waits for the transactions that are writing.
func (s *walSender) exportSnapshot(ctx context.Context) (name string, position lsn, err error) {
	slot, err := pglogrepl.CreateReplicationSlot(ctx, s.PgConn(), fmt.Sprint("pgmosaic_copy_", s.PgConn().PID()), outputPlugin,
		pglogrepl.CreateReplicationSlotOptions{Temporary: true, SnapshotAction: "EXPORT_SNAPSHOT"})
	if err != nil {
		return "", 0, fromSource(err)
	}
	position, err = pglogrepl.ParseLSN(slot.ConsistentPoint)
	return slot.SnapshotName, position, err
}

func (s *source) useSnapshot(ctx context.Context, name string) error {
	_, err := s.Exec(ctx, beginReading+"; SET TRANSACTION SNAPSHOT "+quoteText(name))
	return fromSource(err)
}

// applyDelay is how far the applier trails the stream while a snapshot is being exported.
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
