package follow

import (
	"fmt"
	"strings"
	"sync"
	"time"

	"pgmosaic/internal/sql/pgcatalog"
)

// The states of a subscription.
const (
	disabled   = "disabled"
	connecting = "connecting"
	copying    = "copying"
	following  = "following"
	stopped    = "stopped"
)

// States lists the values of pg_stat_subscription.state.
func States() []string { return []string{disabled, connecting, copying, following, stopped} }

// status is the state of a follower that other goroutines read. Its owner reads sub
// without the lock.
type status struct {
	mu      sync.Mutex
	changed chan struct{} // nil while nobody waits

	sub     subscription // as stored
	state   string
	failure error  // of the last attempt
	warning string // about the foreign table
	freshness

	// applied runs ahead of sub.Position over WAL that holds nothing published.
	applied, received         lsn
	appliedAt, sentAt, readAt time.Time
	oldestUnapplied           time.Time // its commit, by the source's clock
	behindSince               time.Time // when the state was last following
	copiedRows                int64
}

// update changes the status under its lock, and wakes those who wait.
func (s *status) update(change func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if change(); s.changed != nil {
		close(s.changed)
		s.changed = nil
	}
}

// changes returns a channel that the next update closes. It needs the lock.
func (s *status) changes() <-chan struct{} {
	if s.changed == nil {
		s.changed = make(chan struct{})
	}
	return s.changed
}

func (s *status) nextChange() (changed <-chan struct{}, isFollowing bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.changes(), s.state == following
}

// stored is for goroutines other than the owner.
func (s *status) stored() subscription {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.sub
}

func (s *status) enter(state string, failure error) {
	s.update(func() {
		if s.state == following && s.isWhole() {
			s.behindSince = time.Now()
		}
		s.state, s.failure = state, failure
	})
}

// noteStored takes note of a commit.
func (s *status) noteStored(sub subscription) {
	s.update(func() {
		if s.state == following && s.isWhole() {
			s.behindSince = time.Now()
		}
		if s.sub, s.oldestUnapplied = sub, (time.Time{}); sub.Position == 0 {
			s.forgetUnstored()
		}
		s.noteApplied(sub.Position)
	})
}

func (s *status) noteReceived(position lsn, sent, read time.Time) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.received, s.sentAt, s.readAt = max(s.received, position), sent, read
}

func (s *status) positions() (stored, applied lsn) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.sub.Position, s.applied
}

func lsnText(position lsn) string {
	if position == 0 {
		return ""
	}
	return position.String()
}

func (f *follower) describe() pgcatalog.Subscription {
	f.mu.Lock()
	defer f.mu.Unlock()
	d := pgcatalog.Subscription{
		OID: f.sub.OID, Name: f.sub.Name, Enabled: f.sub.Enabled, Connection: f.sub.Connection.String(),
		Slot: f.sub.Slot, Failover: f.sub.Failover != nil && *f.sub.Failover, Publications: f.sub.Publications,
		State: f.state, ReceivedLSN: lsnText(f.received), AppliedLSN: lsnText(f.applied),
		Sent: f.sentAt, Received: f.readAt, Applied: f.appliedAt,
		LagBytes: int64(max(f.received, f.applied) - f.applied), CopiedRows: f.copiedRows,
	}
	if f.state == following && !f.isWhole() {
		d.State = copying
	}
	switch {
	case d.State != following:
		d.Lag = time.Since(f.behindSince)
	case !f.oldestUnapplied.IsZero():
		d.Lag = max(time.Since(f.oldestUnapplied), 0)
	}
	var notes []string
	if f.failure != nil {
		notes = append(notes, explain(f.failure))
	}
	for _, m := range f.sub.Members {
		if !m.isFollowed() {
			d.Copying = append(d.Copying, m.Local)
		}
		if m.Outdated != "" {
			notes = append(notes, fmt.Sprintf("table %s needs a new copy: %s", m.Source, m.Outdated))
		}
	}
	d.LastError = strings.TrimSpace(strings.Join(append(notes, f.warning), "\n"))
	return d
}
