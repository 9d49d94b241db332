package ddl

import (
	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/exec"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/lock"
	"pgmosaic/internal/types"
)

// errStale ends an attempt at a statement that has taken a table's lock, if others have
// committed since its snapshot.
var errStale = sqlerr.New(sqlerr.SerializationFailure, "the statement's snapshot is older than its locks")

// IsStale reports whether the caller of Run must undo the statement's writes, keep its locks, and
// run it again in a new snapshot.
func IsStale(err error) bool {
	return sqlerr.Is(err, errStale.Code) && sqlerr.From(err).Message == errStale.Message // it may be a copy, with a position
}

// lockMode returns how a statement locks the tables that it names.
func lockMode(node *pg.Node) lock.ObjectMode {
	switch n := node.Node.(type) {
	case *pg.Node_IndexStmt:
		if n.IndexStmt.Concurrent {
			return lock.ShareUpdateExclusive
		}
		return lock.Share
	case *pg.Node_ReindexStmt:
		if hasOption(n.ReindexStmt.Params, "concurrently") {
			return lock.ShareUpdateExclusive
		}
		return lock.Share
	case *pg.Node_CommentStmt, *pg.Node_GrantStmt:
		return lock.ShareUpdateExclusive
	case *pg.Node_DropStmt:
		if n.DropStmt.Concurrent {
			return lock.ShareUpdateExclusive
		}
	case *pg.Node_AlterTableStmt:
		mode := lock.ShareUpdateExclusive
		for _, command := range n.AlterTableStmt.Cmds {
			mode = max(mode, alterationLockMode(command.GetAlterTableCmd()))
		}
		return mode
	}
	return lock.Redefine
}

func alterationLockMode(n *pg.AlterTableCmd) lock.ObjectMode {
	switch {
	case n.Subtype == pg.AlterTableType_AT_ValidateConstraint:
		return lock.ShareUpdateExclusive
	case n.Def.GetConstraint().GetContype() == pg.ConstrType_CONSTR_FOREIGN && n.Subtype == pg.AlterTableType_AT_AddConstraint:
		return lock.ShareRowExclusive
	default:
		return lock.Redefine
	}
}

// lock locks tables that the statement changes.
func (r *runner) lock(tables ...types.OID) error { return r.lockIn(lockMode(r.stmt.Node), tables...) }

// lockIn passes over those that no other transaction can see.
func (r *runner) lockIn(mode lock.ObjectMode, tables ...types.OID) (outcome error) {
	for _, oid := range tables {
		if !r.Snapshot.IsCommitted(oid) {
			continue
		}
		if stale, err := r.Tx.LockTable(r.ctx, oid, mode); err != nil {
			return err
		} else if stale {
			outcome = errStale
		}
	}
	return outcome
}

// lockSources locks the tables that a query reads.
func (r *runner) lockSources(query *logical.Statement) error {
	stale, err := exec.LockTables(r.ctx, r.Tx, query)
	if stale && err == nil {
		return errStale
	}
	return err
}
