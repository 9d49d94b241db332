package table

import (
	"context"
	"errors"
	"sync/atomic"
	"time"
)

// A small commit can set off large work, such as repacking an index or sealing a group, and
// only applying it shows that. So the committer gives up on a commit that takes too long,
// which is then staged.
type patience struct {
	withQueue time.Duration // while commits to other tables are waiting
	alone     time.Duration
}

var defaultPatience = patience{withQueue: 15 * time.Millisecond, alone: 100 * time.Millisecond}

var errTooLong = errors.New("the commit is too long to be applied without staging")

// count adds delta to a counter of each of the commit's tables.
func (c *commit) count(delta int32, counter func(*relation) *atomic.Int32) {
	for i := range c.work {
		counter(c.store.relation(c.work[i].oid)).Add(delta)
	}
}

// enqueue counts the commit as waiting for the committer, or with -1 as done.
func (c *commit) enqueue(delta int32) {
	c.store.queued.Add(delta)
	c.count(delta, func(r *relation) *atomic.Int32 { return &r.queued })
}

func (c *commit) countOverrun(delta int32) {
	c.count(delta, func(r *relation) *atomic.Int32 { return &r.overruns })
}

// impatiently runs apply, and stops it with errTooLong if it takes too long.
func (c *commit) impatiently(ctx context.Context, apply func(context.Context) error) error {
	tables := make([]*relation, len(c.work))
	for i := range c.work {
		if tables[i] = c.store.relation(c.work[i].oid); tables[i].overruns.Load() > 0 {
			return errTooLong // it would set off the same work
		}
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	store, limit, began := c.store, c.store.patience, time.Now() // the timer may outlive the commit
	timer := time.AfterFunc(limit.withQueue, func() {
		for ctx.Err() == nil && time.Since(began) < limit.alone && !store.othersAreQueued(tables) {
			time.Sleep(time.Millisecond)
		}
		cancel(errTooLong)
	})
	defer timer.Stop()
	err := apply(ctx)
	if err == nil || !errors.Is(context.Cause(ctx), errTooLong) {
		return err
	}
	c.overran = true
	c.countOverrun(1)
	return errTooLong
}

// othersAreQueued leaves out commits to the same tables, which would wait for a staged one too.
func (s *Store) othersAreQueued(tables []*relation) bool {
	same := int32(1)
	for _, t := range tables {
		same = max(same, t.queued.Load())
	}
	return s.queued.Load() > same
}
