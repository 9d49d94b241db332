package session

import (
	"context"
	"slices"
	"strings"

	"pgmosaic/internal/server/roles"
	"pgmosaic/internal/sql/ddl"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/pgcatalog"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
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

// Role implements pgcatalog.Session.
func (s *session) Role() pgcatalog.Role { return s.role().Public() }

// RefuseIfReadOnly implements pgcatalog.Session.
func (s *session) RefuseIfReadOnly(command string) error {
	if s.values().ReadOnly {
		return sqlerr.New(sqlerr.ReadOnlyTransaction, "cannot execute %s in a read-only transaction", command)
	}
	return nil
}

// authorize checks that a query may be planned and, if runs is set, executed.
func (s *session) authorize(bound *logical.Statement, runs bool) error {
	user := s.Role()
	for _, need := range bound.Needs {
		if err := s.checkNeed(user, need); err != nil {
			return err
		}
	}
	isLasting := func(need logical.Need) bool {
		return need.Privileges != catalog.Select && !catalog.IsTemporary(need.Relation.Schema)
	}
	switch {
	case !runs || !s.values().ReadOnly || !slices.ContainsFunc(bound.Needs, isLasting):
		return nil
	case bound.Write != nil:
		return s.RefuseIfReadOnly(bound.Command.String())
	default:
		return s.RefuseIfReadOnly("SELECT FOR UPDATE")
	}
}

func (s *session) checkNeed(role pgcatalog.Role, need logical.Need) error {
	t := need.Relation
	if need.View != nil {
		role = s.engine.Roles.ByOID(need.View.OwnerOID()).Public()
	}
	if need.Named && !role.Superuser {
		if schema, _ := s.Catalog().Schema(t.Schema); role.SchemaPrivileges(schema)&catalog.Usage == 0 {
			return pgcatalog.ErrSchemaDenied(t.Schema)
		}
	}
	if role.Privileges(t)&need.Privileges != need.Privileges {
		return pgcatalog.ErrDenied(t)
	}
	return pgcatalog.RefuseOthersTemporary(t, s)
}

// hidesRows reports whether a query reads or writes a relation that the user may not read whole.
func (s *session) hidesRows(bound *logical.Statement) bool {
	user := s.Role()
	return slices.ContainsFunc(bound.Needs, func(need logical.Need) bool { return user.Privileges(need.Relation)&catalog.Select == 0 })
}

// discreetly removes from a constraint's error the values of a row that the user may not read.
func (s *session) discreetly(bound *logical.Statement, err error) error {
	if e := sqlerr.From(err); strings.HasPrefix(string(e.Code), "23") && s.hidesRows(bound) {
		return e.WithDetail("")
	}
	return err
}

func (s *session) manageRoles(ctx context.Context, p *portal) error {
	if err := s.RefuseIfReadOnly(p.command); err != nil {
		return err
	}
	if err := s.refuseInBlock(p.command); err != nil {
		return err
	}
	var dropped []types.OID
	err := s.engine.Roles.Run(ctx, p.Node, roles.Caller{Role: s.role(), Notice: s.notice, MayDrop: func(role roles.Role) error {
		dropped = append(dropped, role.OID)
		return s.checkDroppable(role)
	}})
	if err != nil || len(dropped) == 0 {
		return err
	}
	return s.engine.housekeeper().Inherit(context.WithoutCancel(ctx), dropped)
}

// checkDroppable lets an administrator go in any case. The first role then inherits its objects.
func (s *session) checkDroppable(role roles.Role) error {
	dependents := ddl.RoleDependents(pgcatalog.Scope{Catalog: s.engine.Store.Catalog(), SearchPath: s.SearchPath()}, role.OID)
	if role.Superuser || len(dependents) == 0 {
		return nil
	}
	return sqlerr.New(sqlerr.DependentObjectsStillExist, `role "%s" cannot be dropped because some objects depend on it`, role.Name).
		WithDetail("%s", strings.Join(dependents, "\n"))
}
