package bolt

import (
	"context"
	"errors"
	"fmt"
	"time"

	"go.etcd.io/bbolt"
)

// A commit group closes at either limit, which bounds its first member's latency.
const (
	maxGroupSize = 256
	maxGroupTime = 10 * time.Millisecond
)

// maxKeptRecord is the size up to which a record's buffer is used again.
const maxKeptRecord = 1 << 20

// request is one call of Update, waiting for its answer.
type request struct {
	ctx    context.Context
	change func(*Tx) error
	err    error
	done   chan struct{}
}

// Update runs change on the committer and returns once its writes are synced.
// If change fails or panics, none of its writes are kept.
//
// The committer runs the updates that are waiting one after another, each on a fork of the
// overlay that the last has left. It writes all their operations to the log as one record, and
// syncs once (group commit). Only then does it publish the last overlay to new snapshots.
func (db *DB) Update(ctx context.Context, change func(*Tx) error) error {
	r := &request{ctx: ctx, change: change, done: make(chan struct{})}
	select {
	case db.requests <- r:
		<-r.done
		return r.err
	case <-ctx.Done():
		return context.Cause(ctx)
	case <-db.closing:
		return ErrClosed
	}
}

func (db *DB) runCommitter() {
	for record := make([]byte, recordHeaderSize); ; {
		select {
		case first := <-db.requests:
			g := group{db: db, members: []*request{first}, record: record[:recordHeaderSize]}
			if g.commit(); cap(g.record) <= maxKeptRecord {
				record = g.record
			}
		case <-db.closing:
			return
		}
	}
}

// group is the requests that share one record of the log, and its sync.
type group struct {
	db      *DB
	members []*request

	// What the members that have succeeded have done.
	overlay *overlay
	record  []byte
	adopted []*StagedBuild
	commits int64
}

func (g *group) commit() {
	db := g.db
	db.committing.Lock()
	g.overlay = db.published.Load()
	at, deadline := g.overlay.position+1, time.Now().Add(maxGroupTime)
	for i := 0; i < len(g.members) || g.admit(deadline); i++ {
		g.members[i].err = g.run(g.members[i], at)
	}
	err := g.publish()
	behind := db.backlog.exceeds(maxBacklog)
	db.committing.Unlock()
	for _, r := range g.members {
		if err != nil { // even a refusal may rest on what is now lost
			r.err = err
		}
		close(r.done)
	}
	if behind {
		db.checkpointing.Lock()
		defer db.checkpointing.Unlock()
	}
}

// admit adds a waiting request, if there is one and the group has room.
func (g *group) admit(deadline time.Time) bool {
	if len(g.members) >= maxGroupSize || time.Now().After(deadline) {
		return false
	}
	select {
	case r := <-g.db.requests:
		g.members = append(g.members, r)
		return true
	default:
		return false
	}
}

func (g *group) run(r *request, at position) error {
	if err := g.db.Halted(); err != nil {
		return fmt.Errorf("%w: %w", ErrWrite, err)
	}
	s, err := g.db.snapshotUnder(g.overlay) // a new one, which has any staged build that r adopts
	if err != nil {
		return err
	}
	defer s.Close()
	e := s.edit(at)
	e.operations = g.record
	tx := &Tx{db: g.db, editor: e, buckets: make(map[string]*bucketState)}
	if err := tx.run(r); err != nil || len(e.operations) == len(g.record) {
		return err
	}
	// While checkpoints fail, the log takes only what may remove the cause.
	if err := g.db.checkpointFailure(); err != nil && !e.backlog.frees {
		return err
	}
	g.overlay, g.record, g.adopted = e.overlay, e.operations, append(g.adopted, tx.adopted...)
	g.db.backlog.add(e.backlog)
	g.commits++
	return nil
}

// publish makes the group's changes durable, and then visible.
func (g *group) publish() error {
	db := g.db
	if g.commits == 0 {
		return nil
	}
	if err := db.startLog(); err != nil {
		return err
	}
	began := time.Now()
	if err := db.log.append(g.overlay.position, g.record); err != nil {
		if errors.Is(err, errUnknownOutcome) {
			err = db.halt(err)
		}
		return fmt.Errorf("%w: %w", ErrWrite, err)
	}
	db.published.Store(g.overlay)
	for _, sb := range g.adopted {
		sb.adopted = true
	}
	size := int64(wholeSectors(len(g.record)))
	db.counters.countRecord(g.commits, size, time.Since(began))
	if db.backlog.logged += size; db.backlog.exceeds(1) || db.backlog.frees || db.backlog.adopts {
		db.requestCheckpoint()
	}
	return nil
}

// startLog gives the store a log at its first commit, so that it can be read on a full disk.
func (db *DB) startLog() error {
	if db.log != nil {
		return nil
	}
	l := newLog()
	if err := l.open(db.file.Path()); err != nil {
		return fmt.Errorf("%w: %w", ErrWrite, err)
	}
	if err := db.write(func(root *bbolt.Bucket) error { return storePosition(root, l.epoch, db.checkpointed) }); err != nil {
		l.close()
		return err
	}
	db.log = l
	return nil
}
