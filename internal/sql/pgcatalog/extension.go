package pgcatalog

import (
	"slices"

	"pgmosaic/internal/sql/builtin/postgisfuncs"
	"pgmosaic/internal/storage/catalog"
)

// Extension is an extension of PostgreSQL whose types are built in, and the
// version of it that they follow.
type Extension struct{ Name, Version, comment string }

var extensions = []Extension{
	{"cube", "1.5", "multidimensional cubes (built in)"},
	{"vector", "0.8.0", "vectors and their distances (built in)"},
	{"postgis", postgisfuncs.Version, "geometry and geography (built in)"},
	{"earthdistance", "1.1", "distances on the earth's surface (built in)"},
}

// FindExtension returns the extension of that name.
func FindExtension(name string) (Extension, bool) {
	if i := slices.IndexFunc(extensions, func(e Extension) bool { return e.Name == name }); i >= 0 {
		return extensions[i], true
	}
	return Extension{}, false
}

const (
	extensionCatalog  oid = 3079
	firstExtensionOID oid = 9100
)

type pgExtension struct {
	OID                    oid
	Extname                name
	Extowner, Extnamespace oid
	Extrelocatable         bool
	Extversion             string
	Extconfig              []oid
	Extcondition           []string
}

func extensionRows(c Context) (rows []pgExtension) {
	ids := c.resolver().extensionOIDs()
	for _, e := range extensions {
		rows = append(rows, pgExtension{
			OID: ids[e.Name], Extname: name(e.Name), Extowner: OwnerOID, Extnamespace: catalog.PublicOID, Extversion: e.Version,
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

type extensionFile struct {
	Name                    name
	DefaultVersion, Comment string
}

func extensionFileRows(Context) (rows []extensionFile) {
	for _, e := range extensions {
		rows = append(rows, extensionFile{name(e.Name), e.Version, e.comment})
	}
	return rows
}
