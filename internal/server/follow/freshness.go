package follow

import (
	"context"
	"regexp"
	"slices"
	"time"

	"github.com/jackc/pglogrepl"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

// freshness is how recent a state of the source the tables are known to show. It is part of the status.
type freshness struct {
	// checked is the last moment after which the catalogs agreed with all members.
	checked moment
	// unreached are such moments whose positions are not yet applied, in order.
	unreached []moment
	// currentAt is the time of the last one that is.
	currentAt time.Time
	// condemned is a table that has failed verification.
	condemned types.OID
}

// maxUnreached bounds their number. Leaving one out only makes the tables seem older.
const maxUnreached = 1024

func (s *status) noteChecked(m moment) {
	s.update(func() {
		if s.checked = m; len(s.unreached) < maxUnreached {
			s.unreached = append(s.unreached, m)
		}
		s.noteApplied(s.applied)
	})
}

// noteApplied needs the lock.
func (s *status) noteApplied(position lsn) {
	if position > s.applied {
		s.applied, s.appliedAt = position, time.Now()
	}
	for ; len(s.unreached) > 0 && s.unreached[0].position <= s.applied; s.unreached = s.unreached[1:] {
		if s.isWhole() {
			s.currentAt = s.unreached[0].time
		}
	}
}

// forgetUnstored drops the positions that may belong to another history. It needs the lock.
func (s *status) forgetUnstored() {
	s.applied, s.received, s.checked, s.unreached = s.sub.Position, 0, moment{}, nil
}

// isWhole reports whether every table is being kept right. It needs the lock.
func (s *status) isWhole() bool {
	return !slices.ContainsFunc(s.sub.Members, func(m member) bool { return !m.isFollowed() || m.Local == s.condemned })
}

func (s *status) isCondemned(m member) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.condemned == m.Local
}

// checkFresh fails a read of a followed table that may be older than its subscription's max_lag.
func (m *Manager) checkFresh(t *catalog.Table) error {
	f := m.byOID(t.Following.Subscription)
	if f == nil {
		return nil
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	age := time.Since(f.currentAt)
	if f.sub.MaxLag == 0 || age <= f.sub.MaxLag && f.condemned != t.OID {
		return nil
	}
	err := sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, `table "%s" may be more than %s behind its source`, t.Name, f.sub.MaxLag).
		WithHint(`See subscription "%s" in pg_stat_subscription.`, f.sub.Name)
	if f.currentAt.IsZero() {
		return err.WithDetail("It has not caught up since the server started.")
	}
	return err.WithDetail("It was last known to be current %s ago.", age.Round(time.Millisecond))
}

var lsnSyntax = regexp.MustCompile(`^[[:xdigit:]]{1,8}/[[:xdigit:]]{1,8}$`)

// Wait returns once the tables of a subscription have every transaction that was committed up to
// an LSN, and agree with the source's catalogs. It gives the LSN reached.
func (m *Manager) Wait(ctx context.Context, subscription, position string) (string, error) {
	wanted, err := pglogrepl.ParseLSN(position)
	if err != nil || !lsnSyntax.MatchString(position) {
		return "", sqlerr.New(sqlerr.InvalidTextRepresentation, `invalid input syntax for type pg_lsn: "%s"`, position)
	}
	f, err := m.find(subscription)
	if err != nil {
		return "", err
	}
	reached, err := f.wait(ctx, wanted)
	return reached.String(), err
}

func (f *follower) wait(ctx context.Context, wanted lsn) (lsn, error) {
	asked := moment{time.Now(), wanted}
	f.recheck.raise()
	for {
		reached, changed, err := f.reached(asked)
		if changed == nil {
			return reached, err
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return 0, context.Cause(ctx)
		}
	}
}

// reached returns the LSN reached or, if the wait goes on, a channel to wait on.
func (f *follower) reached(asked moment) (lsn, <-chan struct{}, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	applied, checked := f.applied >= asked.position && f.isWhole(), f.checked.position >= asked.position
	// Under max_lag a read that follows must not fail, so the check's own position must be applied too.
	recent := f.checked.time.After(asked.time) && (f.sub.MaxLag == 0 || f.currentAt.After(asked.time))
	switch {
	case applied && checked && (recent || f.state == disabled && asked.position != 0):
		return f.applied, nil, nil
	case f.state == disabled || f.state == stopped:
		return 0, nil, sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, `subscription "%s" is %s`, f.sub.Name, f.state).
			WithHint("See pg_stat_subscription.")
	case applied && !checked: // the position lay ahead of the source when it was asked for
		f.recheck.raise()
	}
	return 0, f.changes(), nil
}
