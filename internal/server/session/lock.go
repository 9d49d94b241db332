package session

import (
	"context"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/ddl"
	"pgmosaic/internal/sql/exec"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/pgcatalog"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/lock"
	"pgmosaic/internal/types"
)

// Locks implements pgcatalog.Session.
func (s *session) Locks() (*lock.Owner, *lock.Session) { return s.tx.store.Locks(), &s.locks }

// lockTables takes the locks that a query needs. If that leaves its snapshot stale, it returns
// what rebind makes of the query in a new one.
func (s *session) lockTables(ctx context.Context, bound *logical.Statement, rebind func() (*logical.Statement, error)) (*logical.Statement, error) {
	for {
		stale, err := exec.LockTables(ctx, s.tx.store, bound)
		if !stale || err != nil {
			return bound, err
		}
		s.closeSnapshot()
		if bound, err = rebind(); err != nil {
			return nil, err
		}
	}
}

// lockFor is lockTables for pr's body.
func (s *session) lockFor(ctx context.Context, pr *prepared, bound *logical.Statement) (*logical.Statement, error) {
	return s.lockTables(ctx, bound, func() (*logical.Statement, error) { return s.bind(pr) })
}

// restarting runs a definition again, in a new snapshot, whenever a lock has left its own stale.
func (s *session) restarting(define func() error) error {
	for start := s.tx.store.Savepoint(); ; {
		if err := define(); !ddl.IsStale(err) {
			return err
		}
		s.closeSnapshot()
		s.tx.store.UndoWrites(start)
	}
}

// lock runs LOCK TABLE. It takes no first snapshot, so that a transaction can lock before it reads.
func (s *session) lock(ctx context.Context, n *pg.LockStmt) error {
	if !s.tx.isBlock() {
		return errNeedsBlock("LOCK TABLE")
	}
	for _, name := range n.Relations {
		for stale := true; stale; {
			if s.closeSnapshot(); s.tx.hasSnapshot {
				if _, err := s.openSnapshot(); err != nil {
					return err
				}
			}
			var err error
			if stale, err = s.lockNamed(ctx, n, name.GetRangeVar()); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *session) lockNamed(ctx context.Context, n *pg.LockStmt, name *pg.RangeVar) (stale bool, err error) {
	found, err := pgcatalog.Scope{Catalog: s.Catalog(), SearchPath: s.SearchPath()}.Find(name.Schemaname, name.Relname)
	switch {
	case err != nil:
		return false, err
	case found.Index != nil:
		return false, sqlerr.New(sqlerr.WrongObjectType, `cannot lock relation "%s"`, name.Relname).
			WithDetail("This operation is not supported for indexes.")
	case s.Role().Privileges(found.Table)&lockPrivileges(lock.ObjectMode(n.Mode)) == 0:
		return false, pgcatalog.ErrDenied(found.Table)
	}
	return s.lockWithSources(ctx, n, found.Table, strings.TrimPrefix(name.Schemaname+"."+name.Relname, "."), map[types.OID]bool{})
}

// lockPrivileges returns those of which LOCK TABLE needs one.
func lockPrivileges(mode lock.ObjectMode) catalog.Privileges {
	const anyMode = catalog.Update | catalog.Delete | catalog.Truncate | catalog.Maintain
	switch mode {
	case lock.AccessShare:
		return anyMode | catalog.Insert | catalog.Select
	case lock.RowShare, lock.RowExclusive:
		return anyMode | catalog.Insert
	default:
		return anyMode
	}
}

// lockWithSources locks a table, or a view and all that it reads.
func (s *session) lockWithSources(ctx context.Context, n *pg.LockStmt, t *catalog.Table, name string, done map[types.OID]bool) (stale bool, err error) {
	ok, definitions := true, s.Catalog()
	if done[t.OID] = true; n.Nowait {
		ok, stale, err = s.tx.store.TryLockTable(ctx, t.OID, lock.ObjectMode(n.Mode))
	} else {
		stale, err = s.tx.store.LockTable(ctx, t.OID, lock.ObjectMode(n.Mode))
	}
	if !ok && err == nil {
		err = sqlerr.New(sqlerr.LockNotAvailable, `could not obtain lock on relation "%s"`, name)
	}
	for i := 0; t.View != nil && i < len(t.View.DependsOn) && !stale && err == nil; i++ {
		if source := definitions.TableByOID(t.View.DependsOn[i]); source != nil && !done[source.OID] {
			stale, err = s.lockWithSources(ctx, n, source, source.Name, done)
		}
	}
	return stale, err
}

// Warn implements pgcatalog.Session.
func (s *session) Warn(e *sqlerr.Error) { s.warn(e) }
