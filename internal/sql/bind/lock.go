package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/lock"
)

var waitPolicies = map[pg.LockWaitPolicy]logical.WaitPolicy{
	pg.LockWaitPolicy_LockWaitSkip: logical.SkipLocked, pg.LockWaitPolicy_LockWaitError: logical.NoWait,
}

// lock binds FOR UPDATE and its weaker forms. KEY SHARE locks as SHARE does, and NO KEY
// UPDATE as UPDATE.
func (sel *selection) lock(n *pg.SelectStmt) error {
	if len(n.LockingClause) == 0 {
		return nil
	}
	if len(n.DistinctClause) > 0 || len(n.GroupClause) > 0 || n.HavingClause != nil || len(sel.aggregates.calls)+len(sel.windows.calls) > 0 {
		return sqlerr.New(sqlerr.FeatureNotSupported, "FOR UPDATE is not allowed with DISTINCT, grouping, aggregate or window functions")
	}
	locking := &logical.Lock{Input: sel.node}
	for _, item := range n.LockingClause {
		sources, err := sel.lockedSources(item.GetLockingClause())
		if err != nil {
			return err
		}
		for _, src := range sources {
			if src.isQuery {
				return sqlerr.Unsupported("FOR UPDATE of a subquery or view")
			}
			if src.scan != nil {
				sel.need(src.scan.Table, catalog.Update)
				sel.needLock(src.scan.Table, lock.RowShare)
				addLockTarget(locking, src.scan, item.GetLockingClause())
			}
		}
	}
	sel.node, sel.statement.Locks = locking, true
	return nil
}

// addLockTarget keeps the strongest of the clauses that name a table.
func addLockTarget(lock *logical.Lock, scan *logical.Scan, clause *pg.LockingClause) {
	i := slices.IndexFunc(lock.Targets, func(t logical.LockTarget) bool { return t.Scan == scan })
	if i < 0 {
		i, lock.Targets = len(lock.Targets), append(lock.Targets, logical.LockTarget{Scan: scan, Shared: true})
	}
	target := &lock.Targets[i]
	target.Shared = target.Shared && clause.Strength <= pg.LockClauseStrength_LCS_FORSHARE
	target.Wait = max(target.Wait, waitPolicies[clause.WaitPolicy])
}

func (sel *selection) lockedSources(clause *pg.LockingClause) ([]*source, error) {
	if len(clause.LockedRels) == 0 {
		return sel.sources, nil
	}
	var sources []*source
	for _, item := range clause.LockedRels {
		rel := item.GetRangeVar()
		i := slices.IndexFunc(sel.sources, func(src *source) bool { return src.name == rel.Relname })
		if i < 0 {
			return nil, sqlerr.New(sqlerr.UndefinedTable,
				"relation \"%s\" in FOR UPDATE clause not found in FROM clause", rel.Relname).At(rel.Location)
		}
		if src := sel.sources[i]; src.scan == nil && !src.isQuery {
			return nil, sqlerr.New(sqlerr.FeatureNotSupported, "FOR UPDATE cannot be applied to a join, a function, a WITH query or a catalog").At(rel.Location)
		}
		sources = append(sources, sel.sources[i])
	}
	return sources, nil
}

// needLock keeps the strongest of the modes in which the statement needs a table.
func (b *binder) needLock(t *catalog.Table, mode lock.ObjectMode) {
	locks := b.statement.TableLocks
	if i := slices.IndexFunc(locks, func(l logical.TableLock) bool { return l.Table == t.OID }); i >= 0 {
		locks[i].Mode = max(locks[i].Mode, mode)
	} else {
		b.statement.TableLocks = append(b.statement.TableLocks, logical.TableLock{Table: t.OID, Mode: mode})
	}
}
