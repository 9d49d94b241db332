package session

import (
	"context"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/server/roles"
	"pgmosaic/internal/sql/ddl"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sqlerr"
)

// role returns the user's role as it is now. One that was dropped may do nothing.
func (s *session) role() roles.Role {
	if s.user.OID == 0 { // trusted under a name that no role has
		return s.user
	}
	if role, _ := s.engine.Roles.Find(s.user.Name); role.OID == s.user.OID {
		return role
	}
	return roles.Role{Name: s.user.Name}
}

// CanRead implements pgcatalog.Session.
func (s *session) CanRead() bool { return s.role().CanRead() }

func (s *session) refuseIfReadOnly(command string) error {
	if s.values().ReadOnly {
		return sqlerr.New(sqlerr.ReadOnlyTransaction, "cannot execute %s in a read-only transaction", command)
	}
	return nil
}

// authorize checks that a query may be planned and, if runs is set, executed.
func (s *session) authorize(bound *logical.Statement, runs bool) error {
	role, writes := s.role(), bound.Write != nil || bound.Locks
	switch {
	case bound.Write != nil && !role.CanWrite():
		return errDenied(bound.Write.Table.Name)
	case len(bound.Relations) > 0 && (!role.CanRead() || writes && !role.CanWrite()):
		return errDenied(s.Catalog().TableByOID(bound.Relations[0]).Name)
	case bound.Write != nil && runs:
		return s.refuseIfReadOnly(bound.Command.String())
	case bound.Locks && runs:
		return s.refuseIfReadOnly("SELECT FOR UPDATE")
	}
	return nil
}

func errDenied(table string) error {
	return sqlerr.New(sqlerr.InsufficientPrivilege, "permission denied for table %s", table).WithHint(roles.GrantHint)
}

// authorizeDefinition checks that DDL may run. It needs an administrator, except
// that a writer may run what changes no definition.
func (s *session) authorizeDefinition(n *pg.Node) error {
	role, writes := s.role(), ddl.Writes(n)
	switch rowsOnly := !writes || n.GetTruncateStmt() != nil; {
	case !role.Superuser && (!rowsOnly || !role.CanWrite()):
		return sqlerr.New(sqlerr.InsufficientPrivilege, "permission denied to run %s", ddl.Command(n))
	case writes:
		return s.refuseIfReadOnly(ddl.Command(n))
	}
	return nil
}

func (s *session) manageRoles(ctx context.Context, p *portal) error {
	if err := s.refuseIfReadOnly(p.command); err != nil {
		return err
	}
	if err := s.refuseInBlock(p.command); err != nil {
		return err
	}
	return s.engine.Roles.Run(ctx, p.Node, s.role(), s.notice)
}
