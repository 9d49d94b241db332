package table

import (
	"slices"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
)

// GuardFollowed has queries call check before they read a followed table.
func (s *Store) GuardFollowed(check func(*catalog.Table) error) { s.followedGuard.Store(&check) }

// QueryReader is Reader for a query. It refuses a followed table whose initial copy
// is unfinished, or that fails its guard.
func (s *Snapshot) QueryReader(t *catalog.Table) (*Reader, error) {
	if s.tx.mayChange(t) {
		return s.Reader(t)
	}
	if t.Following.Copying {
		return nil, sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, `table "%s" is still being copied from its source`, t.Name).
			WithHint("pg_stat_subscription shows the progress, and pgmosaic_wait_for_lsn waits for the end.")
	}
	if check := s.Store().followedGuard.Load(); check != nil {
		if err := (*check)(t); err != nil {
			return nil, err
		}
	}
	return s.Reader(t)
}

func (tx *Tx) mayChange(t *catalog.Table) bool {
	return tx.follows || t == nil || t.Following.Subscription == 0
}

func (tx *Tx) checkWritable(t *catalog.Table) error {
	if tx.mayChange(t) {
		return nil
	}
	return sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, `cannot change the rows of followed table "%s"`, t.Name).
		WithHint("Change the table that it follows, or drop its subscription.")
}

// checkRedefinable allows a followed table only to be renamed, and to gain or lose
// non-unique indexes. A nil t means DROP.
func (tx *Tx) checkRedefinable(old, t *catalog.Table) error {
	switch {
	case tx.mayChange(old):
		return nil
	case t == nil:
		return sqlerr.New(sqlerr.DependentObjectsStillExist, `cannot drop table "%s" because a subscription fills it`, old.Name).
			WithHint("Drop the subscription first.")
	case !t.SameRows(old) || !keepsKeys(t, old) || !keepsKeys(old, t):
		return sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, `cannot change the columns or constraints of followed table "%s"`, old.Name).
			WithHint("Change the table that it follows, or drop its subscription.")
	}
	return nil
}

// keepsKeys reports whether t has every unique index of u.
func keepsKeys(t, u *catalog.Table) bool {
	return !slices.ContainsFunc(u.Indexes, func(ix *catalog.Index) bool { return ix.Unique && !t.SharesIndex(u, ix) })
}
