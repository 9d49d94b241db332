package ddl

import (
	"cmp"
	"reflect"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/pgcatalog"
	"pgmosaic/internal/sql/unsupported"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

// user returns the role that runs the statement. Without a session that is the server itself.
func (r *runner) user() pgcatalog.Role {
	if session, ok := r.Session.(pgcatalog.Session); ok {
		return session.Role()
	}
	return pgcatalog.Role{Superuser: true}
}

// owned returns the properties of an object that the user creates.
func (r *runner) owned() catalog.Properties { return catalog.Properties{Owner: r.user().OID} }

func (r *runner) requireOwner(p catalog.Properties, noun, name string) error {
	if !r.user().Owns(p) {
		return sqlerr.New(sqlerr.InsufficientPrivilege, "must be owner of %s %s", noun, name)
	}
	return nil
}

func (r *runner) requireAdministrator() error {
	if !r.user().Superuser {
		return sqlerr.New(sqlerr.InsufficientPrivilege, "permission denied to run %s", Command(r.stmt.Node))
	}
	return nil
}

// checkMayChange verifies that the user may run the statement on a relation that it names.
func (r *runner) checkMayChange(rel relation) error {
	if r.Session != nil {
		if err := pgcatalog.RefuseOthersTemporary(rel.Table, r.Session); err != nil {
			return err
		}
	}
	switch {
	case r.stmt.Node.GetTruncateStmt() == nil:
		return r.requireOwner(rel.Table.Properties, noun(kindOf(rel)), rel.Name())
	case rel.Table.Sequence == nil && r.user().Privileges(rel.Table)&catalog.Truncate == 0:
		return pgcatalog.ErrDenied(rel.Table)
	default:
		return nil
	}
}

// findSchema returns a schema that a statement is to change.
func (r *runner) findSchema(name string) (catalog.Schema, error) {
	switch schema, ok := r.catalog().Schema(name); {
	case pgcatalog.IsSystemSchema(name) || catalog.IsTemporary(name):
		return schema, sqlerr.Unsupported("changing schema %s", name)
	case !ok:
		return schema, pgcatalog.NoSuchSchema(name)
	default:
		return schema, r.requireOwner(schema.Properties, "schema", name)
	}
}

// role returns the OID of a role. The first stands for pg_database_owner, and for a user whom
// a server without passwords has let in under another name.
func (r *runner) role(spec *pg.RoleSpec) (types.OID, error) {
	switch {
	case spec.Roletype == pg.RoleSpecType_ROLESPEC_PUBLIC:
		return 0, pgcatalog.NoSuchRole("public")
	case spec.Roletype != pg.RoleSpecType_ROLESPEC_CSTRING || spec.Rolename == r.Session.User():
		return r.owned().OwnerOID(), nil
	case spec.Rolename == "pg_database_owner":
		return catalog.FirstRole, nil
	}
	for _, role := range r.Session.(pgcatalog.Session).Roles() {
		if role.Name == spec.Rolename {
			return role.OID, nil
		}
	}
	if strings.HasPrefix(spec.Rolename, "pg_") {
		return 0, sqlerr.Unsupported(`giving an object or a privilege to role "%s"`, spec.Rolename)
	}
	return 0, pgcatalog.NoSuchRole(spec.Rolename)
}

// newOwner is role for OWNER TO. No role is a member of another, so only an administrator can give an object away.
func (r *runner) newOwner(spec *pg.RoleSpec) (types.OID, error) {
	owner, err := r.role(spec)
	if user := r.user(); err == nil && !user.Superuser && owner != user.OID {
		return 0, sqlerr.New(sqlerr.InsufficientPrivilege, `must be able to SET ROLE "%s"`, spec.Rolename)
	}
	return owner, err
}

func (r *runner) changeOwner(old *catalog.Table, n *pg.AlterTableCmd) error {
	switch owner, err := r.newOwner(n.Newowner); {
	case err != nil || owner == old.OwnerOID():
		return err
	case old.Sequence != nil && old.Sequence.OwnedBy.Table != 0:
		return sqlerr.New(sqlerr.FeatureNotSupported, `cannot change owner of sequence "%s"`, old.Name).WithDetail("%s", r.linkDetail(old))
	default:
		for _, t := range append(r.catalog().SequencesOf(old.OID), old) {
			t = t.Clone()
			t.SetOwner(owner)
			if err := r.put(t); err != nil {
				return err
			}
		}
		return nil
	}
}

func (r *runner) alterOwner(n *pg.AlterOwnerStmt) error {
	if n.ObjectType != pg.ObjectType_OBJECT_SCHEMA && n.ObjectType != pg.ObjectType_OBJECT_TYPE {
		return unsupported.Statement(r.stmt.Node)
	}
	owner, err := r.newOwner(n.Newowner)
	if err != nil {
		return err
	}
	if n.ObjectType == pg.ObjectType_OBJECT_SCHEMA {
		schema, err := r.findSchema(n.Object.GetString_().Sval)
		if err != nil {
			return err
		}
		schema.SetOwner(owner)
		return r.Tx.PutSchema(schema)
	}
	old, err := r.findUserType(n.Object.GetList().Items)
	if err != nil {
		return err
	}
	u := *old
	u.SetOwner(owner)
	return r.Tx.PutUserType(&u)
}

// editAll offers the properties of each object to edit, and stores those that it changes.
func (r *runner) editAll(edit func(p *catalog.Properties)) (err error) {
	changed := func(p *catalog.Properties) bool {
		old := *p
		edit(p)
		return err == nil && !reflect.DeepEqual(old, *p)
	}
	before := r.catalog()
	for _, schema := range before.Schemas() {
		if changed(&schema.Properties) {
			err = r.Tx.PutSchema(schema)
		}
	}
	for _, old := range before.UserTypes() {
		if u := *old; changed(&u.Properties) {
			err = r.Tx.PutUserType(&u)
		}
	}
	for _, old := range before.Relations() {
		if t := old.Clone(); changed(&t.Properties) {
			err = r.put(t)
		}
	}
	return err
}

func (r *runner) roles(specs []*pg.Node) (roles []types.OID, err error) {
	for _, spec := range specs {
		role, err := r.role(spec.GetRoleSpec())
		if roles = append(roles, role); err != nil {
			return nil, err
		}
	}
	return roles, nil
}

func (r *runner) reassignOwned(n *pg.ReassignOwnedStmt) error {
	from, err := r.roles(n.Roles)
	to, toErr := r.role(n.Newrole)
	if err := cmp.Or(r.requireAdministrator(), err, toErr); err != nil {
		return err
	}
	return r.reassign(from, to)
}

func (r *runner) reassign(from []types.OID, to types.OID) error {
	return r.editAll(func(p *catalog.Properties) {
		if slices.Contains(from, p.OwnerOID()) {
			p.SetOwner(to)
		}
	})
}

func (r *runner) revokeAll(roles []types.OID) error {
	return r.editAll(func(p *catalog.Properties) {
		for i := 0; i < len(roles) && p.Grants != nil; i++ {
			p.Grants = p.Grants.With(roles[i], 0, ^catalog.Privileges(0))
		}
	})
}

func (r *runner) dropOwned(n *pg.DropOwnedStmt) error {
	roles, err := r.roles(n.Roles)
	if err := cmp.Or(r.requireAdministrator(), err); err != nil {
		return err
	}
	if slices.Contains(roles, catalog.FirstRole) {
		return sqlerr.New(sqlerr.DependentObjectsStillExist, "cannot drop objects owned by the first role because they are required by the database system")
	}
	owned := func(p catalog.Properties) bool { return slices.Contains(roles, p.OwnerOID()) }
	var doomed objects
	for _, t := range r.catalog().Relations() {
		if owned(t.Properties) {
			doomed.relations = append(doomed.relations, t)
		}
	}
	doomed.types = slices.DeleteFunc(slices.Clone(r.catalog().UserTypes()), func(u *catalog.UserType) bool { return !owned(u.Properties) })
	for _, schema := range r.catalog().Schemas() {
		if owned(schema.Properties) {
			doomed.schemas = append(doomed.schemas, schema.Name)
		}
	}
	if err := r.dropObjects(doomed, n.Behavior); err != nil {
		return err
	}
	return r.revokeAll(roles)
}

// RoleDependents describes what a role owns or has privileges on, as the error of DROP ROLE does.
func RoleDependents(s pgcatalog.Scope, role types.OID) (lines []string) {
	add := func(p catalog.Properties, description string) {
		if p.OwnerOID() == role {
			lines = append(lines, "owner of "+description)
		} else if slices.ContainsFunc(p.Grants, func(g catalog.Grant) bool { return g.Role == role }) {
			lines = append(lines, "privileges for "+description)
		}
	}
	for _, schema := range s.Catalog.Schemas() {
		if !catalog.IsTemporary(schema.Name) {
			add(schema.Properties, "schema "+schema.Name)
		}
	}
	for _, u := range s.Catalog.UserTypes() {
		add(u.Properties, "type "+s.TypeName(u.Type(), types.NoMod))
	}
	for _, t := range s.Catalog.Relations() {
		add(t.Properties, pgcatalog.Noun(t)+" "+s.QualifiedName(relation{Table: t}))
	}
	return lines[:min(len(lines), maxReported)]
}
