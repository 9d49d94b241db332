package follow

import (
	"context"
	"regexp"
	"slices"
	"sync"
	"time"

	"github.com/jackc/pglogrepl"

	"pgmosaic/internal/sql/pgcatalog"
	"pgmosaic/internal/sqlerr"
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
	failure error // of the last attempt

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

func (s *status) enter(state string, failure error) {
	s.update(func() {
		if s.state == following {
			s.behindSince = time.Now()
		}
		s.state, s.failure = state, failure
	})
}

// noteStored takes note of a commit.
func (s *status) noteStored(sub subscription) {
	s.update(func() {
		if sub.Position > s.applied {
			s.applied, s.appliedAt = sub.Position, time.Now()
		} else if sub.Position == 0 {
			s.applied, s.received = 0, 0
		}
		s.sub, s.oldestUnapplied = sub, time.Time{}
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
		Slot: f.sub.Slot, Publications: f.sub.Publications,
		State: f.state, ReceivedLSN: lsnText(f.received), AppliedLSN: lsnText(f.applied),
		Sent: f.sentAt, Received: f.readAt, Applied: f.appliedAt,
		LagBytes: int64(max(f.received, f.applied) - f.applied), CopiedRows: f.copiedRows,
	}
	switch {
	case f.state != following:
		d.Lag = time.Since(f.behindSince)
	case !f.oldestUnapplied.IsZero():
		d.Lag = max(time.Since(f.oldestUnapplied), 0)
	}
	if f.state == following && !f.readable() {
		d.State = copying
	}
	if f.failure != nil {
		d.LastError = explain(f.failure)
	}
	return d
}

// readable reports whether every table has its copy. It needs the lock.
func (f *follower) readable() bool {
	tables := f.config.Store.Catalog()
	return !slices.ContainsFunc(f.sub.Members, func(m member) bool {
		t := tables.TableByOID(m.Local)
		return t != nil && t.Following.Copying
	})
}

var lsnSyntax = regexp.MustCompile(`^[[:xdigit:]]{1,8}/[[:xdigit:]]{1,8}$`)

// Wait returns once the tables of a subscription can be read, and have every
// transaction that was committed up to an LSN. It gives the LSN reached.
func (m *Manager) Wait(ctx context.Context, subscription, position string) (string, error) {
	wanted, err := pglogrepl.ParseLSN(position)
	if err != nil || !lsnSyntax.MatchString(position) {
		return "", sqlerr.New(sqlerr.InvalidTextRepresentation, `invalid input syntax for type pg_lsn: "%s"`, position)
	}
	f, err := m.find(subscription)
	if err != nil {
		return "", err
	}
	for {
		reached, changed, err := f.reached(wanted)
		if changed == nil {
			return reached.String(), err
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return "", context.Cause(ctx)
		}
	}
}

// reached returns the LSN reached or, if wanted is still ahead, a channel to wait on.
func (f *follower) reached(wanted lsn) (lsn, <-chan struct{}, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	switch {
	case f.applied >= wanted && f.readable():
		return f.applied, nil, nil
	case f.state == disabled || f.state == stopped:
		return 0, nil, sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, `subscription "%s" is %s`, f.sub.Name, f.state).
			WithHint("See pg_stat_subscription.")
	case f.changed == nil:
		f.changed = make(chan struct{})
	}
	return 0, f.changed, nil
}
