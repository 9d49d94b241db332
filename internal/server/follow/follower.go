package follow

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"runtime/debug"
	"slices"
	"sync"
	"time"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// The pause before another attempt doubles between these.
const (
	shortestPause = 50 * time.Millisecond
	longestPause  = 5 * time.Second
)

// follower is a running subscription. Its worker owns it while that runs, and
// otherwise the holder of Manager.lock does.
type follower struct {
	*Manager
	status
	oid  types.OID
	log  *slog.Logger
	stop func() // waits for the worker's end

	recheck signal    // asks the watcher for an observation
	pins    chan *pin // to the applier

	foreign foreignBacklog

	undecodable bool // the stream has failed for lack of a publication
	doubted     lsn  // the last doubtful divergence,
	doubts      int  // and how often it has been met
}

func (m *Manager) newFollower(sub subscription) *follower {
	return &follower{
		Manager: m, oid: sub.OID, log: m.config.Log.With("subscription", sub.Name), stop: func() {}, recheck: newSignal(), pins: make(chan *pin),
		status: status{sub: sub, state: disabled, applied: sub.Position, behindSince: time.Now()},
	}
}

// start runs a worker, if the subscription is enabled.
func (f *follower) start() {
	if !f.sub.Enabled {
		f.enter(disabled, f.failure)
		return
	}
	f.enter(connecting, nil)
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan struct{})
	f.stop = func() {
		cancel()
		<-done
	}
	go func() {
		defer close(done)
		f.work(ctx)
	}()
}

// save commits c together with the subscription's new definition.
func (f *follower) save(c *change, sub subscription) error {
	record, err := sub.record()
	if err == nil {
		err = c.commit(record)
	}
	if err == nil {
		f.noteStored(sub)
	}
	return err
}

// amend lets edit change tables and a copy of the definition, and commits both. It
// runs edit again if that conflicts with concurrent DDL.
func (f *follower) amend(ctx context.Context, edit func(*change, *subscription) error) error {
	attempt := func() error {
		c, err := f.begin(ctx)
		if err != nil {
			return err
		}
		defer c.end()
		sub := f.sub
		if err := edit(c, &sub); err != nil {
			return err
		}
		return f.save(c, sub)
	}
	for {
		if err := attempt(); !sqlerr.Is(err, sqlerr.SerializationFailure) {
			return err
		}
	}
}

func (f *follower) work(ctx context.Context) {
	for pause := shortestPause; ; pause = min(2*pause, longestPause) {
		err := f.attempt(ctx)
		if d, ok := errors.AsType[divergence](err); ok {
			err = f.heal(ctx, d)
			pause = shortestPause << f.doubts
		} else if f.state == following {
			pause = shortestPause
		}
		if isUndecodable(err) {
			f.undecodable, err = true, errStartOver
		}
		_, obstructed := errors.AsType[obstacle](err)
		switch {
		case ctx.Err() != nil:
			return
		case errors.Is(err, errStartOver), errors.Is(err, errApplyAlone), sqlerr.Is(err, sqlerr.SerializationFailure):
			f.enter(connecting, nil)
		case isTransient(err):
			if f.failure == nil || f.failure.Error() != err.Error() {
				f.log.Warn("subscription will try again", "error", err.Error())
			}
			f.enter(connecting, err)
		case obstructed:
			if f.state != stopped {
				f.log.Error("subscription has stopped", "reason", explain(err))
			}
			f.enter(stopped, err)
		default:
			// The message could quote users' data.
			f.log.Error("subscription has stopped: see pg_stat_subscription", "sqlstate", string(sqlerr.From(err).Code))
			f.enter(stopped, err)
			return
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return
		}
	}
}

// maxDoubts is how many reviews a doubtful divergence gets. The stream can have a transaction
// a moment before the source's catalogs show it.
const maxDoubts = 4

// heal arranges for a new copy of a table, unless the next review may do without.
func (f *follower) heal(ctx context.Context, d divergence) error {
	if d.doubtful != f.doubted {
		f.doubted, f.doubts = d.doubtful, 0
	}
	if d.doubtful != 0 && f.doubts < maxDoubts {
		f.doubts++
		return errStartOver
	}
	f.doubts = 0
	f.log.Warn("a table is copied again: see pg_stat_subscription") // the reason could quote users' data
	return cmp.Or(f.outdate(ctx, explain(d.error), func(m member) bool { return m.Local == d.local }), errStartOver)
}

// attempt follows the source from the stored position until something fails.
func (f *follower) attempt(ctx context.Context) (err error) {
	debug.SetPanicOnFault(true)
	defer func() {
		if r := recover(); r != nil {
			f.log.Error("subscription panicked", "panic", r, "stack", string(debug.Stack()))
			err = sqlerr.New(sqlerr.InternalError, "internal error: %v", r)
		}
	}()
	src, err := f.sub.connect(ctx)
	if err != nil {
		return err
	}
	defer src.Close(ctx)
	if err := f.prepare(ctx, src); err != nil {
		return err
	}
	a, err := f.newApplier(ctx, src)
	if err != nil {
		return err
	}
	defer a.close()
	f.enter(following, nil)
	f.log.Info("following", "position", f.sub.Position.String())

	ctx, cancel := context.WithCancel(ctx)
	var watcher sync.WaitGroup
	defer watcher.Wait()
	defer cancel()
	observations := make(chan observation)
	watcher.Go(func() { f.watch(ctx, src, observations) })
	return a.run(observations)
}

// prepare leaves every table with a copy that the stream continues.
func (f *follower) prepare(ctx context.Context, src *source) error {
	sender, err := f.sub.connectReplication(ctx)
	if err != nil {
		return err
	}
	defer sender.Close(ctx)
	if err := f.review(ctx, src); err != nil {
		return err
	}
	if f.state == stopped {
		f.enter(connecting, nil)
	}
	if err := f.checkHistory(ctx, src, sender); err != nil {
		return err
	}
	sender.Close(ctx)
	if f.sub.Position == 0 || slices.ContainsFunc(f.sub.Members, func(m member) bool { return m.copyPosition() == 0 }) {
		if err := f.copyTables(ctx, src); err != nil {
			return err
		}
	}
	return f.swapIn(ctx, f.sub.Position)
}
