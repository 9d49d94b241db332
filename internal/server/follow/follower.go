package follow

import (
	"context"
	"errors"
	"log/slog"
	"runtime/debug"
	"slices"
	"time"

	"pgmosaic/internal/sqlerr"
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
	log  *slog.Logger
	stop func() // waits for the worker's end
}

func (m *Manager) newFollower(sub subscription) *follower {
	return &follower{
		Manager: m, log: m.config.Log.With("subscription", sub.Name), stop: func() {},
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
		if f.state == following {
			pause = shortestPause
		}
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
	if f.sub.Position != 0 {
		if err := src.checkSlot(ctx, f.sub); err != nil {
			return err
		}
	}
	if f.sub.Position == 0 || slices.ContainsFunc(f.sub.Members, member.needsCopy) {
		if err := f.copyTables(ctx, src); err != nil {
			return err
		}
	}
	a, err := f.newApplier(ctx, src)
	if err != nil {
		return err
	}
	defer a.close()
	src.Close(ctx)
	f.enter(following, nil)
	f.log.Info("following", "position", f.sub.Position.String())
	return a.run()
}
