package session

import (
	"context"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/server/roles"
	"pgmosaic/internal/sql/ddl"
	"pgmosaic/internal/sql/exec"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/pgcatalog"
	"pgmosaic/internal/sql/plan"
	"pgmosaic/internal/sql/unsupported"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

// start runs p's statement as far as its first row.
func (s *session) start(ctx context.Context, p *portal) error {
	p.started = true
	err := s.dispatch(ctx, p)
	s.tx.used = s.tx.store != nil
	return err
}

func (s *session) dispatch(ctx context.Context, p *portal) (err error) {
	if p.isQuery {
		return s.query(ctx, p, p.prepared, p.args)
	}
	switch n := p.Node.Node.(type) {
	case *pg.Node_TransactionStmt:
		p.command, err = s.control(ctx, n.TransactionStmt)
	case *pg.Node_DeclareCursorStmt:
		p.command, err = "DECLARE CURSOR", s.declare(ctx, p, n.DeclareCursorStmt)
	case *pg.Node_FetchStmt:
		err = s.fetch(ctx, p, n.FetchStmt)
	case *pg.Node_ClosePortalStmt:
		err = s.closeCursor(p, n.ClosePortalStmt.Portalname)
	case *pg.Node_PrepareStmt:
		p.command, err = "PREPARE", s.prepareSQL(p.statement, n.PrepareStmt)
	case *pg.Node_ExecuteStmt:
		err = s.executeSQL(ctx, p, n.ExecuteStmt)
	case *pg.Node_DeallocateStmt:
		p.command, err = s.deallocate(n.DeallocateStmt)
	case *pg.Node_VariableSetStmt:
		p.command, err = s.setVariable(n.VariableSetStmt)
	case *pg.Node_VariableShowStmt:
		p.command = "SHOW"
		p.columns, p.rows.source, err = s.show(n.VariableShowStmt.Name)
	case *pg.Node_DiscardStmt:
		p.command, err = s.discard(ctx, p, n.DiscardStmt.Target)
	case *pg.Node_ConstraintsSetStmt:
		p.command, err = "SET CONSTRAINTS", s.setConstraints(ctx, n.ConstraintsSetStmt)
	case *pg.Node_LockStmt:
		p.command, err = "LOCK TABLE", s.lock(ctx, n.LockStmt)
	case *pg.Node_UnlistenStmt: // no session listens
		p.command = "UNLISTEN"
	case *pg.Node_ExplainStmt:
		err = s.explain(ctx, p, n.ExplainStmt)
	case *pg.Node_CopyStmt:
		err = s.copy(ctx, p, n.CopyStmt)
	case *pg.Node_CreateSubscriptionStmt:
		err = s.manageSubscriptions(ctx, p, "CREATE SUBSCRIPTION")
	case *pg.Node_AlterSubscriptionStmt:
		err = s.manageSubscriptions(ctx, p, "ALTER SUBSCRIPTION")
	case *pg.Node_DropSubscriptionStmt:
		err = s.manageSubscriptions(ctx, p, "DROP SUBSCRIPTION")
	default:
		switch p.command = roles.Command(p.Node); {
		case p.command != "":
			err = s.manageRoles(ctx, p)
		case ddl.Handles(p.Node):
			err = s.define(ctx, p)
		default:
			err = unsupported.Statement(p.Node)
		}
	}
	return err
}

// query makes a SELECT, INSERT, UPDATE or DELETE the result of p.
func (s *session) query(ctx context.Context, p *portal, pr *prepared, args []types.Value) error {
	return s.runBound(ctx, p, pr, func(bound *logical.Statement) error { return s.open(ctx, p, pr, bound, args) })
}

// runBound calls run with pr's query, once for each attempt at it.
func (s *session) runBound(ctx context.Context, p *portal, pr *prepared, run func(*logical.Statement) error) error {
	bound, err := s.bind(pr)
	if err != nil {
		return err
	}
	attempt := func() (err error) {
		if s.snapshot == nil {
			if bound, err = s.bind(pr); err != nil {
				return err
			}
		}
		if bound, err = s.lockFor(ctx, pr, bound); err != nil {
			return err
		}
		return s.enforcing(ctx, bound, run)
	}
	if bound.Write == nil {
		return attempt()
	}
	return s.write(ctx, p, attempt)
}

// open starts a query on the snapshot of this step, and hands both to p.
func (s *session) open(ctx context.Context, p *portal, pr *prepared, bound *logical.Statement, args []types.Value) error {
	columns, err := resultOf(pr, bound)
	if err != nil {
		return err
	}
	if err := s.authorize(bound, true); err != nil {
		return err
	}
	c := s.execContext(args)
	c.Cursor = p.declared
	rows, err := exec.Open(ctx, bound, c)
	if err != nil {
		return s.discreetly(bound, err)
	}
	p.rows = cursor{source: &queryRows{rows, s.snapshot, s}}
	if bound.Write == nil {
		p.rows.rewind = rows.Rewind
	}
	s.snapshot, s.reading = nil, s.snapshot
	p.columns, p.command, p.count, p.counted = columns, bound.Command.String(), rows.Affected(), true
	return nil
}

// execContext needs the snapshot of this step to be open.
func (s *session) execContext(args []types.Value) exec.Context {
	v := s.values()
	return exec.Context{
		Snapshot: s.snapshot, Registry: s.engine.Registry, Env: s.env(), Session: s, Params: args, SystemRows: pgcatalog.Rows,
		Settings: plan.Settings{NoSeqScan: !v.SeqScan, NoIndexScan: !v.IndexScan, NoBatch: !v.Batch}, MemoryLimit: v.MaxQueryMemory,
	}
}

func (s *session) define(ctx context.Context, p *portal) error {
	if command := ddl.Command(p.Node); command != "" && ddl.Writes(p.Node) {
		if err := s.RefuseIfReadOnly(command); err != nil {
			return err
		}
	}
	var notices []*sqlerr.Error // of the last attempt
	attempt := func() error {
		notices = nil
		names, err := s.bindContext(p.params, false)
		if err != nil {
			return err
		}
		c := s.execContext(p.args)
		p.command, err = ddl.Run(ctx, p.Statement, ddl.Context{
			Tx: s.tx.store, Snapshot: c.Snapshot, Bind: names, Session: s, InTransaction: s.tx.isBlock(),
			Params: c.Params, Settings: c.Settings, MemoryLimit: c.MemoryLimit,
			Notice:    func(e *sqlerr.Error) { notices = append(notices, e) },
			Authorize: func(query *logical.Statement) error { return s.authorize(query, false) },
		})
		s.hasTemporary = s.hasTemporary || s.tx.store.Catalog().HasSchema(catalog.TempSchema(s.BackendPID()))
		if err != nil {
			return err
		}
		return s.refuseIfPending(p.Node, names.Catalog)
	}
	err := s.write(ctx, p, func() error { return s.restarting(attempt) })
	for _, e := range notices {
		s.notice(e)
	}
	return err
}
