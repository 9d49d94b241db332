package session

import (
	"context"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/bind"
	"pgmosaic/internal/sql/ddl"
	"pgmosaic/internal/sql/foreignkey"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/pgcatalog"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

func (s *session) foreignKeyContext() foreignkey.Context {
	return foreignkey.Context{
		Tx: s.tx.store, Exec: s.execContext(nil), Bind: bind.Context{System: pgcatalog.System{}, Registry: s.engine.Registry, Env: s.env()},
	}
}

// enforcing runs a statement, and then enforces the foreign keys that concern its writes.
func (s *session) enforcing(ctx context.Context, bound *logical.Statement, run func(*logical.Statement) error) error {
	if bound.Write == nil || len(s.tx.store.Catalog().References()) == 0 {
		return run(bound)
	}
	start := s.tx.store.Savepoint()
	if err := run(bound); err != nil {
		return err
	}
	return s.withoutKeys(s.tx.constraints.Enforce(ctx, s.foreignKeyContext(), start))
}

// checkDeferred must precede a commit.
func (s *session) checkDeferred(ctx context.Context) error {
	if !s.tx.constraints.HasPending() {
		return nil
	}
	return s.withoutKeys(s.tx.constraints.Finish(ctx, s.foreignKeyContext()))
}

// withoutKeys removes the values from a constraint's error, unless the user may read every table that they can be from.
func (s *session) withoutKeys(err error) error {
	if err == nil || !strings.HasPrefix(string(sqlerr.From(err).Code), "23") {
		return err
	}
	e, user := sqlerr.From(err), s.Role()
	for _, r := range s.tx.store.Catalog().References() {
		if r.From.Schema == e.Schema && r.From.Name == e.Table && user.Privileges(r.From)&user.Privileges(r.To)&catalog.Select == 0 {
			return e.WithDetail("")
		}
	}
	return err
}

// refuseIfPending follows DDL. It fails if that has changed a table with deferred checks.
func (s *session) refuseIfPending(n *pg.Node, before *catalog.Catalog) error {
	alters := n.GetAlterTableStmt() != nil || n.GetIndexStmt() != nil
	t := s.tx.constraints.Disturbed(s.tx.store, before, func(t *catalog.Table) bool { return alters && !t.Equal(s.tx.store.Catalog().TableByOID(t.OID)) })
	if t == nil {
		return nil
	}
	command := strings.Replace(ddl.Command(n), "TRUNCATE TABLE", "TRUNCATE", 1)
	return sqlerr.New(sqlerr.ObjectInUse, `cannot %s "%s" because it has pending trigger events`, command, t.Name)
}

func (s *session) setConstraints(ctx context.Context, n *pg.ConstraintsSetStmt) error {
	if !s.tx.isBlock() {
		s.warn(errNeedsBlock("SET CONSTRAINTS"))
	}
	if len(n.Constraints) > 0 && s.tx.hasSnapshot {
		if _, err := s.openSnapshot(); err != nil {
			return err
		}
	}
	var keys []types.OID
	for _, name := range n.Constraints {
		named, err := pgcatalog.Scope{Catalog: s.Catalog(), SearchPath: s.SearchPath()}.
			DeferrableConstraints(name.GetRangeVar().Schemaname, name.GetRangeVar().Relname, n.Deferred)
		if err != nil {
			return err
		}
		keys = append(keys, named...)
	}
	return s.withoutKeys(s.tx.constraints.Set(ctx, s.foreignKeyContext(), keys, len(n.Constraints) == 0, n.Deferred))
}
