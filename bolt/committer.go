package bolt

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"go.etcd.io/bbolt"
)

// A commit group closes at either limit, which bounds its first member's latency.
const (
	maxGroupSize = 256
	maxGroupTime = 10 * time.Millisecond
)

// request is one call of Update, waiting for its answer.
type request struct {
	ctx    context.Context
	change func(*Tx) error
	err    error
	done   chan struct{}
}

// errRollback makes DB.write roll a group's transaction back.
var errRollback = errors.New("group rolled back")

// Update runs change on the committer and returns once its writes are synced.
// If change fails or panics, none of its writes are kept.
//
// Waiting updates share one bbolt transaction (group commit), and each sees those
// before it. If one fails midway the others are run again, so any side effect of
// change outside tx must be safe to repeat.
func (db *DB) Update(ctx context.Context, change func(*Tx) error) error {
	r, err := db.submit(ctx, change)
	if err != nil {
		return err
	}
	<-r.done
	return r.err
}

// submit returns once the committer has accepted the change.
func (db *DB) submit(ctx context.Context, change func(*Tx) error) (*request, error) {
	r := &request{ctx: ctx, change: change, done: make(chan struct{})}
	select {
	case db.requests <- r:
		return r, nil
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	case <-db.closing:
		return nil, ErrClosed
	}
}

func (db *DB) runCommitter() {
	defer close(db.stopped)
	for {
		select {
		case first := <-db.requests:
			g := group{db: db, members: []*request{first}, deadline: time.Now().Add(maxGroupTime)}
			g.commit()
		case <-db.closing:
			return
		}
	}
}

// group is the requests that share one bbolt transaction and its sync.
type group struct {
	db       *DB
	members  []*request
	deadline time.Time
}

func (g *group) commit() {
	err := g.attempt()
	for errors.Is(err, errRollback) && len(g.members) > 0 {
		err = g.attempt()
	}
	if err != nil && len(g.members) > 1 && g.db.Halted() == nil {
		// One member may be the cause, through a corrupt bucket or its size, so commit
		// each alone.
		for _, r := range g.members {
			alone := group{db: g.db, members: []*request{r}}
			alone.commit()
		}
		return
	}
	for _, r := range g.members {
		if err != nil {
			r.err = fmt.Errorf("%w: %w", ErrWrite, err)
		}
		close(r.done)
	}
}

// attempt runs every member and commits. A member that fails after modifying the
// bbolt transaction gets its error and is removed, and attempt returns errRollback.
func (g *group) attempt() error {
	return g.db.write(func(file *bbolt.Tx) error {
		succeeded := false
		for i := 0; i < len(g.members) || g.admit(); i++ {
			r, tx := g.members[i], &Tx{file: g.db.file, root: rootOf(file)}
			r.err = tx.run(r)
			if r.err != nil && tx.touchedBolt {
				g.members = slices.Delete(g.members, i, i+1)
				close(r.done)
				return errRollback
			}
			succeeded = succeeded || r.err == nil
		}
		if succeeded {
			return nil
		}
		for _, r := range g.members {
			close(r.done)
		}
		g.members = nil
		return errRollback
	})
}

// admit adds a waiting request, if there is one and the group has room.
func (g *group) admit() bool {
	if len(g.members) >= maxGroupSize || time.Now().After(g.deadline) {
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
