package ddl

import (
	"cmp"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sql/pgcatalog"
	"pgmosaic/internal/sql/unsupported"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

// grant runs GRANT and REVOKE. Only owners grant, so CASCADE has no further grants to revoke.
func (r *runner) grant(n *pg.GrantStmt) error {
	if err := cmp.Or(
		refuseIf(n.GrantOption, "GRANT OPTION"),
		refuseIf(n.Grantor != nil, "GRANTED BY"),
		refuseIf(slices.ContainsFunc(n.Privileges, func(p *pg.Node) bool { return len(p.GetAccessPriv().Cols) > 0 }), "a privilege on a column"),
	); err != nil {
		return sqlerr.From(err).WithHint("Grant a privilege on a whole table, or on a view of it.")
	}
	change := aclChange{GrantStmt: n}
	for _, spec := range n.Grantees {
		role, err := catalog.Public, error(nil)
		if spec.GetRoleSpec().Roletype != pg.RoleSpecType_ROLESPEC_PUBLIC {
			role, err = r.role(spec.GetRoleSpec())
		}
		if change.roles = append(change.roles, role); err != nil {
			return err
		}
	}
	switch n.Objtype {
	case pg.ObjectType_OBJECT_TABLE, pg.ObjectType_OBJECT_SEQUENCE:
		return r.grantOnRelations(change)
	case pg.ObjectType_OBJECT_SCHEMA:
		return r.grantOnSchemas(change)
	case pg.ObjectType_OBJECT_DATABASE:
		if n.IsGrant && len(n.Privileges) == 1 && n.Privileges[0].GetAccessPriv().PrivName == "connect" {
			return r.requireAdministrator() // every role has it
		}
		return sqlerr.Unsupported("a change of privileges on a database").WithHint("Every role with LOGIN may connect.")
	default:
		return sqlerr.Unsupported("%s on %s", Command(r.stmt.Node), unsupported.ObjectKind(n.Objtype))
	}
}

type aclChange struct {
	*pg.GrantStmt
	roles []types.OID
}

// apply changes the grants on an object of a kind, which can have the possible privileges.
func (c aclChange) apply(acl catalog.ACL, possible catalog.Privileges, kind string) (catalog.ACL, error) {
	var privileges catalog.Privileges
	for _, item := range c.Privileges {
		name := item.GetAccessPriv().PrivName
		privilege := catalog.PrivilegeNamed(name)
		switch {
		case privilege == 0 && !slices.Contains([]string{"execute", "temporary", "temp", "connect", "set", "alter system"}, name):
			return nil, sqlerr.New(sqlerr.SyntaxError, `unrecognized privilege type "%s"`, name)
		case privilege&possible == 0:
			return nil, sqlerr.New(sqlerr.InvalidGrantOperation, "invalid privilege type %s for %s", strings.ToUpper(name), kind)
		}
		privileges |= privilege
	}
	gained, lost := cmp.Or(privileges, possible), catalog.Privileges(0)
	if !c.IsGrant {
		gained, lost = lost, gained
	}
	for _, role := range c.roles {
		acl = acl.With(role, gained, lost)
	}
	return acl, nil
}

func (r *runner) grantOnRelations(c aclChange) error {
	names, err := r.grantedRelations(c.GrantStmt)
	if err != nil {
		return err
	}
	for _, name := range names {
		rel, err := r.find(name)
		switch {
		case err != nil:
			return err
		case rel.Index != nil:
			return sqlerr.New(sqlerr.WrongObjectType, `"%s" is an index`, rel.Name())
		case c.Objtype == pg.ObjectType_OBJECT_SEQUENCE && rel.Table.Sequence == nil:
			return errNotA(c.Objtype, rel)
		}
		t := rel.Table.Clone()
		if t.Grants, err = c.apply(t.ACL(), t.AllPrivileges(), noun(c.Objtype)); err != nil {
			return err
		}
		if err := r.put(t); err != nil {
			return err
		}
	}
	return nil
}

// grantedRelations lists the relations that n names, or all of their kind in the schemas that it names.
func (r *runner) grantedRelations(n *pg.GrantStmt) (names []*pg.RangeVar, err error) {
	for _, object := range n.Objects {
		schema := object.GetString_().GetSval()
		switch {
		case n.Targtype == pg.GrantTargetType_ACL_TARGET_OBJECT:
			names = append(names, object.GetRangeVar())
			continue
		case !r.catalog().HasSchema(schema):
			return nil, pgcatalog.NoSuchSchema(schema)
		}
		for _, t := range r.catalog().Relations() {
			if t.Schema == schema && (t.Sequence != nil) == (n.Objtype == pg.ObjectType_OBJECT_SEQUENCE) {
				names = append(names, &pg.RangeVar{Schemaname: schema, Relname: t.Name})
			}
		}
	}
	return names, nil
}

func (r *runner) grantOnSchemas(c aclChange) error {
	for _, name := range parse.Names(c.Objects) {
		schema, err := r.findSchema(name)
		if err == nil {
			schema.Grants, err = c.apply(schema.ACL(), catalog.SchemaPrivileges, "schema")
		}
		if err == nil {
			err = r.Tx.PutSchema(schema)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
