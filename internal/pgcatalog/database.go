package pgcatalog

import (
	"slices"

	"pgmosaic/internal/catalog"
)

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
		Datlocprovider: 'c', Datallowconn: true, Datconnlimit: -1, Dattablespace: defaultTablespace, Datcollate: "C", Datctype: "C",
	}}
}

type pgTablespace struct {
	OID        oid
	Spcname    name
	Spcowner   oid
	Spcacl     acl
	Spcoptions []string
}

// Extension is an extension of PostgreSQL whose types are built in, and the
// version of it that they follow.
type Extension struct{ Name, Version, comment string }

var extensions = []Extension{
	{"cube", "1.5", "multidimensional cubes (built in)"},
	{"vector", "0.8.0", "vectors and their distances (built in)"},
}

// FindExtension returns the extension of that name.
func FindExtension(name string) (Extension, bool) {
	if i := slices.IndexFunc(extensions, func(e Extension) bool { return e.Name == name }); i >= 0 {
		return extensions[i], true
	}
	return Extension{}, false
}

const firstExtensionOID oid = 9100

type pgExtension struct {
	OID                    oid
	Extname                name
	Extowner, Extnamespace oid
	Extrelocatable         bool
	Extversion             string
	Extconfig              []oid
	Extcondition           []string
}

func extensionRows(Context) (rows []pgExtension) {
	for i, e := range extensions {
		rows = append(rows, pgExtension{
			OID: firstExtensionOID + oid(i), Extname: name(e.Name), Extowner: OwnerOID, Extnamespace: catalog.PublicOID, Extversion: e.Version,
		})
	}
	return rows
}

type pgAvailableExtension struct {
	Name                                      name
	DefaultVersion, InstalledVersion, Comment string
}

func availableExtensionRows(Context) (rows []pgAvailableExtension) {
	for _, e := range extensions {
		rows = append(rows, pgAvailableExtension{name(e.Name), e.Version, e.Version, e.comment})
	}
	return rows
}
