package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sqlerr"
)

// lock binds FOR UPDATE and its weaker forms, which all lock alike. No lock ever
// waits, so NOWAIT needs no handling.
func (sel *selection) lock(n *pg.SelectStmt) error {
	if len(n.LockingClause) == 0 {
		return nil
	}
	if len(n.DistinctClause) > 0 || len(n.GroupClause) > 0 || n.HavingClause != nil || len(sel.aggregates.calls)+len(sel.windows.calls) > 0 {
		return sqlerr.New(sqlerr.FeatureNotSupported, "FOR UPDATE is not allowed with DISTINCT, grouping, aggregate or window functions")
	}
	lock := &logical.Lock{Input: sel.node}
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
				lock.Scans = append(lock.Scans, src.scan)
			}
		}
	}
	sel.node, sel.statement.Locks = lock, true
	return nil
}

func (sel *selection) lockedSources(clause *pg.LockingClause) ([]*source, error) {
	if clause.WaitPolicy == pg.LockWaitPolicy_LockWaitSkip {
		return nil, sqlerr.Unsupported("SKIP LOCKED")
	}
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
