package pgcatalog

import (
	"slices"
	"strings"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// securable is a kind of object that has privileges. A read-only role has those
// for reading on every object, and any other role has them all.
type securable struct {
	function         string
	alias            *types.Type // that looks up a name; nil if any name will do
	reading, writing []string
}

var securables = []securable{
	{"has_table_privilege", types.Regclass, []string{"SELECT"}, []string{"INSERT", "UPDATE", "DELETE", "TRUNCATE", "REFERENCES", "TRIGGER", "MAINTAIN"}},
	{"has_any_column_privilege", types.Regclass, []string{"SELECT"}, []string{"INSERT", "UPDATE", "REFERENCES"}},
	{"has_schema_privilege", types.Regnamespace, []string{"USAGE"}, []string{"CREATE"}},
	{"has_database_privilege", nil, []string{"CONNECT"}, []string{"CREATE", "TEMPORARY", "TEMP"}},
}

func (r registrar) addPrivileges() {
	for _, kind := range securables {
		for _, object := range []*types.Type{types.Text, types.Oid} {
			check := func(c call, role Role) (types.Value, error) { return kind.check(c, role, object) }
			r.add(kind.function, types.Bool, func(c call) (types.Value, error) { return check(c, currentRole(c.session)) },
				signature{object, types.Text})
			r.add(kind.function, types.Bool, func(c call) (types.Value, error) {
				role, err := c.role(c.args[0].Text())
				if err != nil {
					return types.Null, err
				}
				c.args = c.args[1:]
				return check(c, role)
			}, signature{types.Name, object, types.Text})
		}
	}
	r.add("pg_has_role", types.Bool, hasRole, signature{types.Name, types.Text})
}

func (c call) role(name string) (Role, error) {
	if name == c.session.User() {
		return currentRole(c.session), nil
	}
	if role, ok := roleNamed(c.session, name); ok {
		return role, nil
	}
	return Role{}, sqlerr.New(sqlerr.UndefinedObject, `role "%s" does not exist`, name)
}

// hasRole is true for a role itself and for a superuser, since no role has members.
// That includes PostgreSQL's predefined roles, about which psql asks.
func hasRole(c call) (types.Value, error) {
	asked, current := c.args[0].Text(), currentRole(c.session)
	if !slices.Contains([]string{"USAGE", "MEMBER", "SET"}, strings.ToUpper(c.args[1].Text())) {
		return types.Null, errNoSuchPrivilege(c.args[1].Text())
	}
	if strings.HasPrefix(asked, "pg_") {
		return types.NewBool(current.Superuser), nil
	}
	role, err := c.role(asked)
	return types.NewBool(current.Superuser || role == current), err
}

func errNoSuchPrivilege(name string) error {
	return sqlerr.New(sqlerr.InvalidParameterValue, `unrecognized privilege type: "%s"`, name)
}

// check takes an object, given as objectType, and a list of privileges of which
// the role needs one.
func (k securable) check(c call, role Role, objectType *types.Type) (types.Value, error) {
	switch {
	case k.alias == nil:
	case objectType == types.Oid:
		if _, exists := (names{c.session}).NameOf(k.alias, c.oid()); !exists {
			return types.Null, nil
		}
	case k.alias == types.Regnamespace: // a schema's name comes without quotes
		if !c.HasSchema(c.args[0].Text()) {
			return types.Null, NoSuchSchema(c.args[0].Text())
		}
	default:
		if _, err := c.named(c.args[0].Text()); err != nil {
			return types.Null, err
		}
	}
	granted := false
	for written := range strings.SplitSeq(c.args[1].Text(), ",") {
		privilege, toGrant := strings.CutSuffix(strings.ToUpper(strings.TrimSpace(written)), " WITH GRANT OPTION")
		reads := slices.Contains(k.reading, privilege)
		if !reads && !slices.Contains(k.writing, privilege) {
			return types.Null, errNoSuchPrivilege(strings.TrimSpace(written))
		}
		granted = granted || role.Superuser || !toGrant && (reads || !role.ReadOnly)
	}
	return types.NewBool(granted), nil
}
