package pgcatalog

const (
	databaseOID       oid = 5
	defaultTablespace oid = 1663
	encodingUTF8          = 6
)

type pgDatabase struct {
	OID                         oid
	Datname                     name
	Datdba                      oid
	Encoding                    int32
	Datlocprovider              char
	Datistemplate, Datallowconn bool
	Datconnlimit                int32
	Datfrozenxid, Datminmxid    xid
	Dattablespace               oid
	Datcollate, Datctype        string
	Datlocale, Daticurules      *string
	Daticulocale                *string // datlocale, as clients older than 17 call it
	Datcollversion              *string
	Datacl                      acl
}

// databaseRows shows the one database under the name that the session used.
func databaseRows(c Context) []pgDatabase {
	return []pgDatabase{{
		OID: databaseOID, Datname: name(c.Session.Database()), Datdba: OwnerOID, Encoding: encodingUTF8,
		Datlocprovider: 'c', Datallowconn: true, Datconnlimit: -1, Dattablespace: defaultTablespace, Datcollate: "C", Datctype: "C.UTF-8",
	}}
}

type pgTablespace struct {
	OID        oid
	Spcname    name
	Spcowner   oid
	Spcacl     acl
	Spcoptions []string
}
