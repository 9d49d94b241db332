package pgcatalog

import (
	"fmt"
	"slices"
	"time"

	"pgmosaic/internal/storage/catalog"
)

// hiddenPassword is what PostgreSQL shows whether a role has a password or not.
const hiddenPassword = "********"

type pgRoles struct {
	Rolname                                          name
	Rolsuper, Rolinherit, Rolcreaterole, Rolcreatedb bool
	Rolcanlogin, Rolreplication                      bool
	Rolconnlimit                                     int32
	Rolpassword                                      string
	Rolvaliduntil                                    time.Time
	Rolbypassrls                                     bool
	Rolconfig                                        []string
	OID                                              oid
}

func roleRows(c Context) (rows []pgRoles) {
	for _, role := range c.session().Roles() {
		rows = append(rows, pgRoles{
			OID: role.OID, Rolname: name(role.Name), Rolsuper: role.Superuser, Rolcreaterole: role.Superuser,
			Rolcanlogin: role.CanLogin, Rolinherit: true, Rolconnlimit: -1, Rolpassword: hiddenPassword,
		})
	}
	return rows
}

type pgUser struct {
	Usename                                      name
	Usesysid                                     oid
	Usecreatedb, Usesuper, Userepl, Usebypassrls bool
	Passwd                                       string
	Valuntil                                     time.Time
	Useconfig                                    []string
}

func userRows(c Context) (rows []pgUser) {
	for _, role := range c.session().Roles() {
		if role.CanLogin {
			rows = append(rows, pgUser{Usename: name(role.Name), Usesysid: role.OID, Usesuper: role.Superuser, Passwd: hiddenPassword})
		}
	}
	return rows
}

func findRole(s Session, match func(Role) bool) (Role, bool) {
	roles := s.Roles()
	if i := slices.IndexFunc(roles, match); i >= 0 {
		return roles[i], true
	}
	return Role{}, false
}

func roleNamed(s Session, name string) (Role, bool) {
	return findRole(s, func(r Role) bool { return r.Name == name })
}

func roleName(s Session, id oid) name {
	if role, ok := findRole(s, func(r Role) bool { return r.OID == id }); ok {
		return name(role.Name)
	}
	return name(fmt.Sprintf("unknown (OID=%d)", id))
}

func (c Context) ownerOf(p catalog.Properties) name { return roleName(c.session(), p.OwnerOID()) }
