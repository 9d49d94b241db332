package roles

import (
	"cmp"
	"context"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/pgcatalog"
	"pgmosaic/internal/sql/unsupported"
	"pgmosaic/internal/sqlerr"
)

// Command returns the tag of a statement that Run takes, or else "".
func Command(n *pg.Node) string {
	switch n := n.Node.(type) {
	case *pg.Node_CreateRoleStmt:
		return "CREATE ROLE"
	case *pg.Node_AlterRoleStmt:
		return "ALTER ROLE"
	case *pg.Node_DropRoleStmt:
		return "DROP ROLE"
	case *pg.Node_GrantRoleStmt:
		if n.GrantRoleStmt.IsGrant {
			return "GRANT ROLE"
		}
		return "REVOKE ROLE"
	}
	return ""
}

// Caller is the user who runs a statement.
type Caller struct {
	Role
	Notice  func(*sqlerr.Error)
	MayDrop func(Role) error // fails if objects depend on the role
}

// Run carries out a statement for a user.
func (d *Directory) Run(ctx context.Context, n *pg.Node, user Caller) error {
	return d.change(ctx, func(r *roleList) error {
		e := editor{r, user}
		if !user.Superuser && !e.changesOwnPassword(n.GetAlterRoleStmt()) {
			return sqlerr.New(sqlerr.InsufficientPrivilege, "permission denied to run %s", Command(n)).
				WithDetail("Only an administrator may manage roles. Others may change their own password.")
		}
		switch n := n.Node.(type) {
		case *pg.Node_CreateRoleStmt:
			return e.create(n.CreateRoleStmt)
		case *pg.Node_AlterRoleStmt:
			return e.alter(n.AlterRoleStmt)
		case *pg.Node_DropRoleStmt:
			return e.drop(n.DropRoleStmt)
		case *pg.Node_GrantRoleStmt:
			return e.grant(n.GrantRoleStmt)
		}
		return unsupported.Statement(n)
	})
}

type editor struct {
	*roleList
	user Caller
}

func (e editor) nameOf(spec *pg.RoleSpec) string {
	if spec.Roletype == pg.RoleSpecType_ROLESPEC_PUBLIC {
		return "public"
	}
	return cmp.Or(spec.Rolename, e.user.Name)
}

func (e editor) lookup(spec *pg.RoleSpec) (*Role, error) {
	if role := e.find(e.nameOf(spec)); role != nil {
		return role, nil
	}
	return nil, sqlerr.New(sqlerr.UndefinedObject, `role "%s" does not exist`, e.nameOf(spec))
}

func (e editor) changesOwnPassword(n *pg.AlterRoleStmt) bool {
	if len(n.GetOptions()) != 1 || n.Options[0].GetDefElem().Defname != "password" {
		return false
	}
	role := e.find(e.nameOf(n.Role))
	return role != nil && role.OID == e.user.OID
}

func (e editor) create(n *pg.CreateRoleStmt) error {
	if strings.HasPrefix(n.Role, "pg_") {
		return sqlerr.New(sqlerr.ReservedName, `role name "%s" is reserved`, n.Role).
			WithDetail(`Role names starting with "pg_" are reserved.`)
	}
	if e.find(n.Role) != nil {
		return sqlerr.New(sqlerr.DuplicateObject, `role "%s" already exists`, n.Role)
	}
	role := e.add(n.Role)
	role.Login = n.StmtType == pg.RoleStmtType_ROLESTMT_USER
	return role.setOptions(n.Options)
}

func (e editor) alter(n *pg.AlterRoleStmt) error {
	role, err := e.lookup(n.Role)
	if err != nil {
		return err
	}
	return role.setOptions(n.Options)
}

func (e editor) drop(n *pg.DropRoleStmt) error {
	for _, spec := range n.Roles {
		role, err := e.lookup(spec.GetRoleSpec())
		switch {
		case err != nil && n.MissingOk:
			e.user.Notice(sqlerr.New(sqlerr.SuccessfulCompletion, "%v, skipping", err))
		case err != nil:
			return err
		case role.OID == e.user.OID:
			return sqlerr.New(sqlerr.ObjectInUse, "current user cannot be dropped")
		case role.OID == pgcatalog.OwnerOID:
			return sqlerr.New(sqlerr.DependentObjectsStillExist, "cannot drop role %s because it is required by the database system", role.Name)
		default:
			if err := e.user.MayDrop(*role); err != nil {
				return err
			}
			dropped := role.OID
			e.Roles = slices.DeleteFunc(e.Roles, func(r Role) bool { return r.OID == dropped })
		}
	}
	return nil
}

func (e editor) grant(n *pg.GrantRoleStmt) error {
	if len(n.Opt) > 0 || n.Grantor != nil {
		return sqlerr.Unsupported("GRANTED BY or an ADMIN, INHERIT or SET option of a membership")
	}
	for _, spec := range n.GranteeRoles {
		role, err := e.lookup(spec.GetRoleSpec())
		if err != nil {
			return err
		}
		for _, granted := range n.GrantedRoles {
			if len(granted.GetAccessPriv().Cols) > 0 {
				return sqlerr.New(sqlerr.InvalidGrantOperation, "column names cannot be included in GRANT/REVOKE ROLE")
			}
			if err := role.setMembership(granted.GetAccessPriv().PrivName, n.IsGrant); err != nil {
				return err
			}
		}
	}
	return nil
}
