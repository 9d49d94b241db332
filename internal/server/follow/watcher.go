package follow

import (
	"context"
	"errors"
	"reflect"
	"slices"
	"time"

	"pgmosaic/internal/sqlerr"
)

// The source's catalogs are checked at the longest interval, or often enough for max_lag.
const (
	longestCheckInterval  = 2 * time.Second
	shortestCheckInterval = 25 * time.Millisecond
	checksPerMaxLag       = 4
)

// moment is a time on our clock, and a position that has all that the source had committed by then.
type moment struct {
	time     time.Time
	position lsn
}

// observation is the members' tables as they were at some time after a moment.
type observation struct {
	moment
	tables      []published
	synchronous bool // the source has synchronous standbys, of which we may be one
	err         error
}

// watch reads the source's catalogs periodically and on request, until ctx ends. It has a
// goroutine of its own so as to add nothing to the lag.
func (f *follower) watch(ctx context.Context, src *source, observations chan<- observation) {
	for {
		f.retryForeignTable(ctx)
		sub := f.stored()
		o := src.observe(ctx, sub)
		select {
		case observations <- o:
		case <-ctx.Done():
			return
		}
		interval := longestCheckInterval
		if sub.MaxLag > 0 {
			interval = min(interval, max(sub.MaxLag/checksPerMaxLag, shortestCheckInterval))
		}
		select {
		case <-time.After(interval):
		case <-f.recheck:
		case <-ctx.Done():
			return
		}
	}
}

func (s *source) observe(ctx context.Context, sub subscription) (o observation) {
	ctx, cancel := context.WithTimeout(ctx, receiveTimeout)
	defer cancel()
	o.time = time.Now()
	const query = "SELECT " + flushedEnd + ", current_setting('synchronous_standby_names') <> ''"
	if o.err = fromSource(s.QueryRow(ctx, query).Scan(&o.position, &o.synchronous)); o.err == nil {
		o.tables, o.err = s.describe(ctx, sub, sub.sources())
	}
	return o
}

// judge adopts what is harmless in an observation. Anything else ends the stream, for a review.
func (a *applier) judge(o observation) error {
	if o.err != nil {
		return o.err
	}
	a.stream.unhurried.Store(!o.synchronous)
	if a.now.problems(o.tables) != nil {
		return errStartOver
	}
	whole := true
	for i, m := range a.now.Members {
		switch {
		case !m.isFollowed():
			whole = false
			continue
		case a.isCondemned(m):
			return divergence{error: errors.New("it differs from its source"), local: m.Local}
		case !compare(m.Source, o.tables[i]).isHarmless():
			return errStartOver
		}
		if now := o.tables[i].succeeding(m.Source); !reflect.DeepEqual(now, m.Source) {
			a.logWarnings(m.Source, now)
			m.Source = now
			a.now = progress{a.now.withMember(i, m), true}
			a.whole = progress{a.whole.withMember(i, m), true}
		}
	}
	if whole {
		a.noteChecked(o.moment)
	}
	return nil
}

// logWarnings logs those that a table has gained.
func (f *follower) logWarnings(was, now published) {
	known := was.warnings()
	for _, warning := range now.warnings() {
		if !slices.ContainsFunc(known, func(w *sqlerr.Error) bool { return w.Message == warning.Message }) {
			f.log.Warn(warning.Message)
		}
	}
}
