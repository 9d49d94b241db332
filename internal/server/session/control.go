package session

import (
	"context"
	"strconv"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/server/settings"
	"pgmosaic/internal/sqlerr"
)

const maxSavepoints = 100_000

func errNeedsBlock(command string) *sqlerr.Error {
	return sqlerr.New(sqlerr.NoActiveTransaction, "%s can only be used in transaction blocks", command)
}

// refuseInBlock guards a statement whose effect no rollback would undo.
func (s *session) refuseInBlock(command string) error {
	if s.tx.isBlock() {
		return sqlerr.New(sqlerr.ActiveTransaction, "%s cannot run inside a transaction block", command)
	}
	return nil
}

func (s *session) control(ctx context.Context, n *pg.TransactionStmt) (tag string, err error) {
	switch n.Kind {
	case pg.TransactionStmtKind_TRANS_STMT_BEGIN:
		return "BEGIN", s.beginBlock(n.Options)
	case pg.TransactionStmtKind_TRANS_STMT_START:
		return "START TRANSACTION", s.beginBlock(n.Options)
	case pg.TransactionStmtKind_TRANS_STMT_COMMIT:
		return s.endBlock(ctx, !s.tx.failed, n.Chain)
	case pg.TransactionStmtKind_TRANS_STMT_ROLLBACK:
		return s.endBlock(ctx, false, n.Chain)
	case pg.TransactionStmtKind_TRANS_STMT_SAVEPOINT:
		return "SAVEPOINT", s.savepoint(n.SavepointName)
	case pg.TransactionStmtKind_TRANS_STMT_RELEASE:
		return "RELEASE", s.release(n.SavepointName)
	case pg.TransactionStmtKind_TRANS_STMT_ROLLBACK_TO:
		return "ROLLBACK", s.rollbackTo(n.SavepointName)
	default:
		return "", sqlerr.Unsupported("two-phase commit")
	}
}

func (s *session) beginBlock(modes []*pg.Node) error {
	if s.tx.explicit {
		s.warn(sqlerr.New(sqlerr.ActiveTransaction, "there is already a transaction in progress"))
	}
	if err := s.setModes("", modes, true); err != nil {
		return err
	}
	s.tx.explicit = true
	return nil
}

// setModes sets the parameters that ISOLATION LEVEL and its like stand for, or
// those that have the same names after a prefix.
func (s *session) setModes(prefix string, modes []*pg.Node, local bool) error {
	for _, n := range modes {
		mode := n.GetDefElem()
		if err := s.set(prefix+mode.Defname, constantText(mode.Arg.GetAConst()), local); err != nil {
			return err
		}
	}
	return nil
}

// checkModes refuses a change that comes too late in the transaction.
func (s *session) checkModes(before, after *settings.Values) error {
	if !s.tx.hasSnapshot && len(s.tx.savepoints) <= 1 {
		return nil
	}
	var what string
	switch {
	case after.Isolation != before.Isolation:
		what = "SET TRANSACTION ISOLATION LEVEL"
	case after.Deferrable != before.Deferrable:
		what = "SET TRANSACTION [NOT] DEFERRABLE"
	case before.ReadOnly && !after.ReadOnly:
		what = "SET TRANSACTION READ WRITE"
	default:
		return nil
	}
	if !s.tx.hasSnapshot {
		return sqlerr.New(sqlerr.ActiveTransaction, "%s must not be called in a subtransaction", what)
	}
	return sqlerr.New(sqlerr.ActiveTransaction, "%s must be called before any query", what)
}

func (s *session) endBlock(ctx context.Context, keep, chain bool) (tag string, err error) {
	if tag = "ROLLBACK"; keep {
		tag = "COMMIT"
	}
	if !s.tx.explicit {
		if chain {
			return "", errNeedsBlock(tag + " AND CHAIN")
		}
		s.warn(sqlerr.New(sqlerr.NoActiveTransaction, "there is no transaction in progress"))
	}
	modes := s.values()
	if keep {
		err = s.commit(ctx)
	} else {
		s.rollback()
	}
	if err != nil || !chain {
		return tag, err
	}
	s.begin()
	s.tx.explicit = true
	return tag, s.settings.CopyModes(modes)
}

func (s *session) savepoint(name string) error {
	switch {
	case !s.tx.explicit:
		return errNeedsBlock("SAVEPOINT")
	case len(s.tx.savepoints) > maxSavepoints:
		return sqlerr.New(sqlerr.ProgramLimitExceeded, "a transaction can have at most %d savepoints at once", maxSavepoints)
	}
	s.save(name)
	return nil
}

func (s *session) findSavepoint(command, name string) (int, error) {
	if !s.tx.explicit {
		return 0, errNeedsBlock(command)
	}
	for i := len(s.tx.savepoints) - 1; i > 0; i-- {
		if s.tx.savepoints[i].name == name {
			return i, nil
		}
	}
	return 0, sqlerr.New(sqlerr.InvalidSavepoint, `savepoint "%s" does not exist`, name)
}

func (s *session) release(name string) error {
	i, err := s.findSavepoint("RELEASE SAVEPOINT", name)
	if err != nil {
		return err
	}
	before := s.tx.savepoints[i].settings.Values()
	s.tx.savepoints = s.tx.savepoints[:i]
	return s.settings.CopyModes(before) // READ ONLY ends with the subtransaction that set it
}

func (s *session) rollbackTo(name string) error {
	i, err := s.findSavepoint("ROLLBACK TO SAVEPOINT", name)
	if err == nil {
		s.returnTo(i)
		s.tx.failed = false
	}
	return err
}

// constantText returns a literal as the value of a parameter.
func constantText(c *pg.A_Const) string {
	if integer := c.GetIval(); integer != nil {
		return strconv.Itoa(int(integer.Ival))
	}
	return c.GetSval().GetSval() + c.GetFval().GetFval()
}
