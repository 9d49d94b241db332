package pgcatalog

import (
	"math"
	"slices"
	"strings"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

// holder is what a role may do with an object. Only an owner may grant a privilege.
type holder struct {
	has     func(privilege string) (held, known bool)
	isOwner bool
}

// securable is a kind of object that has privileges.
type securable struct {
	function string
	// find returns nil for an OID that names nothing.
	find      func(c call, role Role, byOID bool) (*holder, error)
	hasColumn bool
}

const columnPrivileges = catalog.Select | catalog.Insert | catalog.Update | catalog.References

var securables = []securable{
	{function: "has_table_privilege", find: relationHolder(catalog.TablePrivileges)},
	{function: "has_sequence_privilege", find: relationHolder(catalog.SequencePrivileges)},
	{function: "has_any_column_privilege", find: relationHolder(columnPrivileges)},
	{function: "has_column_privilege", find: relationHolder(columnPrivileges), hasColumn: true},
	{function: "has_schema_privilege", find: schemaHolder},
	{function: "has_database_privilege", find: databaseHolder},
}

func (r registrar) addPrivileges() {
	for _, kind := range securables {
		for _, object := range []*types.Type{types.Text, types.Oid} {
			for _, args := range choose(kind.hasColumn, []signature{{object, types.Text}, {object, types.Int2}}, []signature{{object}}) {
				r.addPrivilege(kind, append(args, types.Text))
			}
		}
	}
	r.add("pg_has_role", types.Bool, hasRole, signature{types.Name, types.Text})
	r.add("pg_has_role", types.Bool, func(c call) (types.Value, error) {
		current := c.session.Role()
		return types.NewBool(current.Superuser || current.OID == c.oid()), checkMembership(c.args[1].Text())
	}, signature{types.Oid, types.Text})
}

// addPrivilege adds the overloads for the session's role, and for one given by its name or its OID.
func (r registrar) addPrivilege(kind securable, args signature) {
	r.add(kind.function, types.Bool, func(c call) (types.Value, error) { return kind.check(c, c.session.Role(), args) }, args)
	r.add(kind.function, types.Bool, func(c call) (types.Value, error) {
		role, err := c.role(c.args[0].Text())
		if c.args = c.args[1:]; err != nil {
			return types.Null, err
		}
		return kind.check(c, role, args)
	}, append(signature{types.Name}, args...))
	r.add(kind.function, types.Bool, func(c call) (types.Value, error) {
		role, ok := findRole(c.session, func(r Role) bool { return r.OID == c.oid() })
		c.args = c.args[1:]
		return kind.check(c, choose(ok, role, anybody), args)
	}, append(signature{types.Oid}, args...))
}

// anybody is a role with only what is granted to PUBLIC.
var anybody = Role{OID: math.MaxUint32}

func (c call) role(name string) (Role, error) {
	switch role, ok := roleNamed(c.session, name); {
	case name == c.session.User():
		return c.session.Role(), nil
	case ok:
		return role, nil
	case name == "public":
		return anybody, nil
	default:
		return Role{}, NoSuchRole(name)
	}
}

// NoSuchRole returns the error for a role that does not exist.
func NoSuchRole(name string) *sqlerr.Error {
	return sqlerr.New(sqlerr.UndefinedObject, `role "%s" does not exist`, name)
}

// hasRole is true for a role itself and for a superuser, since only the predefined roles have members.
func hasRole(c call) (types.Value, error) {
	asked, current := c.args[0].Text(), c.session.Role()
	if err := checkMembership(c.args[1].Text()); err != nil {
		return types.Null, err
	}
	if strings.HasPrefix(asked, "pg_") {
		return types.NewBool(current.Superuser || asked == "pg_read_all_data" && current.ReadsAll || asked == "pg_write_all_data" && current.WritesAll), nil
	}
	role, err := c.role(asked)
	return types.NewBool(current.Superuser || role == current), err
}

func checkMembership(kind string) error {
	if !slices.Contains([]string{"USAGE", "MEMBER", "SET"}, strings.ToUpper(kind)) {
		return errNoSuchPrivilege(kind)
	}
	return nil
}

func errNoSuchPrivilege(name string) error {
	return sqlerr.New(sqlerr.InvalidParameterValue, `unrecognized privilege type: "%s"`, name)
}

func holderOf(held, possible catalog.Privileges, isOwner bool) *holder {
	return &holder{func(name string) (bool, bool) {
		privilege := catalog.PrivilegeNamed(name)
		return held&privilege != 0, possible&privilege != 0
	}, isOwner}
}

func (c call) relationArg(byOID bool) (o Object, err error) {
	if byOID {
		o, _ = c.object(c.oid())
		return o, nil
	}
	return c.named(c.args[0].Text())
}

func relationHolder(possible catalog.Privileges) func(call, Role, bool) (*holder, error) {
	return func(c call, role Role, byOID bool) (*holder, error) {
		switch o, err := c.relationArg(byOID); {
		case o.Table == nil:
			return nil, err
		case possible == catalog.SequencePrivileges && o.Table.Sequence == nil:
			return nil, sqlerr.New(sqlerr.WrongObjectType, `"%s" is not a sequence`, o.Name())
		default:
			return holderOf(choose(role.Superuser, possible, role.Privileges(o.Table)), possible, role.Owns(o.Table.Properties)), nil
		}
	}
}

func schemaHolder(c call, role Role, byOID bool) (*holder, error) {
	for _, s := range c.schemas() {
		if byOID && s.OID == c.oid() || !byOID && s.Name == c.args[0].Text() { // a schema's name comes without quotes
			return holderOf(role.SchemaPrivileges(s), catalog.SchemaPrivileges, role.Owns(s.Properties)), nil
		}
	}
	if byOID {
		return nil, nil
	}
	return nil, NoSuchSchema(c.args[0].Text())
}

func databaseHolder(_ call, role Role, _ bool) (*holder, error) {
	privileges := map[string]bool{"CONNECT": true, "CREATE": role.Superuser, "TEMPORARY": role.WritesAll, "TEMP": role.WritesAll}
	return &holder{func(name string) (held, known bool) {
		held, known = privileges[name]
		return held, known
	}, role.Superuser}, nil
}

// check takes an object, perhaps a column of it, and a list of privileges of which the role needs one.
func (k securable) check(c call, role Role, args signature) (types.Value, error) {
	h, err := k.find(c, role, args[0] == types.Oid)
	if h == nil {
		return types.Null, err
	}
	if k.hasColumn {
		if exists, err := c.hasColumn(args); !exists {
			return types.Null, err
		}
	}
	granted := false
	for written := range strings.SplitSeq(c.args[len(c.args)-1].Text(), ",") {
		privilege, toGrant := strings.CutSuffix(strings.ToUpper(strings.TrimSpace(written)), " WITH GRANT OPTION")
		held, known := h.has(privilege)
		if !known {
			return types.Null, errNoSuchPrivilege(strings.TrimSpace(written))
		}
		granted = granted || choose(toGrant, h.isOwner, held)
	}
	return types.NewBool(granted), nil
}

// hasColumn fails for a name that is not there, but not for a number.
func (c call) hasColumn(args signature) (bool, error) {
	o, err := c.relationArg(args[0] == types.Oid)
	if err != nil {
		return false, err
	}
	columns := o.Table.Columns
	if number := int(c.args[1].Int()); args[1] == types.Int2 {
		return number > 0 && number <= len(columns) && !columns[number-1].Dropped, nil
	}
	if !slices.ContainsFunc(columns, func(column catalog.Column) bool { return column.Name == c.args[1].Text() }) {
		return false, sqlerr.New(sqlerr.UndefinedColumn, `column "%s" of relation "%s" does not exist`, c.args[1].Text(), o.Name())
	}
	return true, nil
}
