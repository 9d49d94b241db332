package pgcatalog

import (
	"slices"
	"strings"
	"unicode"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

// Privileges returns what r may do with a relation.
func (r Role) Privileges(t *catalog.Table) (held catalog.Privileges) {
	switch {
	case r.Superuser:
		return t.AllPrivileges()
	case r.OID == 0: // it has been dropped
		return 0
	case IsSystemSchema(t.Schema):
		return catalog.Select
	case r.WritesAll:
		held = ^(catalog.References | catalog.Trigger)
	case r.ReadsAll:
		held = catalog.Select
	}
	return held&t.AllPrivileges() | t.ACL().Of(r.OID)
}

// SchemaPrivileges returns what r may do in a schema.
func (r Role) SchemaPrivileges(s catalog.Schema) catalog.Privileges {
	if r.Superuser {
		return catalog.SchemaPrivileges
	}
	return s.ACL().Of(r.OID) | choose(r.ReadsAll || IsSystemSchema(s.Name), catalog.Usage, 0)
}

// Owns reports whether r may alter and drop an object.
func (r Role) Owns(p catalog.Properties) bool { return r.Superuser || r.OID == p.OwnerOID() }

// Noun returns what messages call a relation's kind.
func Noun(t *catalog.Table) string {
	return choose(t.Sequence != nil, "sequence", choose(t.View != nil, "view", "table"))
}

// ErrDenied is the error for lack of a privilege on a relation.
func ErrDenied(t *catalog.Table) *sqlerr.Error {
	return sqlerr.New(sqlerr.InsufficientPrivilege, "permission denied for %s %s", Noun(t), t.Name)
}

// ErrSchemaDenied is ErrDenied for a schema.
func ErrSchemaDenied(schema string) *sqlerr.Error {
	return sqlerr.New(sqlerr.InsufficientPrivilege, "permission denied for schema %s", schema)
}

// RefuseOthersTemporary fails for a temporary relation of another session.
func RefuseOthersTemporary(t *catalog.Table, session funcs.Session) error {
	if catalog.IsTemporary(t.Schema) && t.Schema != catalog.TempSchema(session.BackendPID()) {
		return sqlerr.New(sqlerr.FeatureNotSupported, "cannot access temporary tables of other sessions")
	}
	return nil
}

// aclItems writes grants as aclitems. All are the owner's, since there is no grant option.
func (c Context) aclItems(grants catalog.ACL, owner oid) acl {
	if grants == nil {
		return nil
	}
	items := acl{}
	for _, g := range grants {
		item := []byte(choose(g.Role == catalog.Public, "", aclName(c.session(), g.Role)) + "=")
		for _, letter := range g.Privileges.All() {
			item = append(item, letter)
		}
		items = append(items, string(item)+"/"+aclName(c.session(), owner))
	}
	return items
}

// aclName returns a role's name as an aclitem has it.
func aclName(session Session, role oid) string {
	text := string(roleName(session, role))
	plain := !strings.ContainsFunc(text, func(r rune) bool {
		return r > unicode.MaxASCII || r != '_' && !unicode.IsLetter(r) && !unicode.IsDigit(r)
	})
	return choose(plain, text, types.QuoteName(text))
}

type infoTablePrivilege struct {
	Grantor, Grantee                     name
	TableCatalog, TableSchema, TableName name
	PrivilegeType                        varchar
	IsGrantable, WithHierarchy           yesOrNo
}

// infoTablePrivilegeRows lists the grants by or to the session's role, and with public those to everybody.
func infoTablePrivilegeRows(public bool) func(Context) []infoTablePrivilege {
	return func(c Context) (rows []infoTablePrivilege) {
		role := c.session().Role()
		for _, t := range c.Snapshot.Catalog().Tables() {
			for _, g := range t.ACL() {
				if !role.Owns(t.Properties) && g.Role != role.OID && (g.Role != catalog.Public || !public) {
					continue
				}
				grantee := choose(g.Role == catalog.Public, "PUBLIC", roleName(c.session(), g.Role))
				for privilege := range (g.Privileges &^ catalog.Maintain).All() { // which the standard lacks
					rows = append(rows, infoTablePrivilege{
						c.ownerOf(t.Properties), grantee, c.database(), name(t.Schema), name(t.Name),
						varchar(privilege), g.Role == t.OwnerOID(), privilege == "SELECT",
					})
				}
			}
		}
		return rows
	}
}

// accessible returns the tables and views on which the session's role has some privilege,
// which are those that information_schema shows.
func (c Context) accessible() []*catalog.Table {
	role := c.session().Role()
	return slices.DeleteFunc(c.scope().tables(), func(t *catalog.Table) bool {
		return role.Privileges(t) == 0 && !role.Owns(t.Properties) || RefuseOthersTemporary(t, c.Session) != nil
	})
}
