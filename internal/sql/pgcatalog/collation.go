package pgcatalog

import (
	"slices"

	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

const (
	collationDefault oid = 100
	collationC       oid = 950
)

type pgCollation struct {
	OID                      oid
	Collname                 name
	Collnamespace, Collowner oid
	Collprovider             char
	Collisdeterministic      bool
	Collencoding             int32
	Collcollate, Collctype   *string
	Colllocale, Collicurules *string
	Collversion              *string
}

// collations all order text by its bytes. PostgreSQL's numbers for the last two vary.
var collations = []pgCollation{
	collation(collationDefault, "default", 'd', "C.UTF-8"), collation(collationC, "C", 'c', "C"),
	collation(951, "POSIX", 'c', "C"), collation(962, "ucs_basic", 'c', "C"),
	collation(811, "pg_c_utf8", 'b', "C.UTF-8"), collation(12900, "C.utf8", 'c', "C.UTF-8"), collation(12901, "C.UTF-8", 'c', "C.UTF-8"),
}

func collation(id oid, collname name, provider char, ctype string) pgCollation {
	return pgCollation{
		OID: id, Collname: collname, Collnamespace: systemSchemaOID, Collowner: OwnerOID,
		Collprovider: provider, Collisdeterministic: true, Collencoding: -1, Collcollate: new("C"), Collctype: &ctype,
	}
}

// shownCollation returns the collation that the catalogs show for a column, which has
// no number unless the column is text. IMPORT FOREIGN SCHEMA copies it, so it must exist
// in the importing PostgreSQL, and only "C" exists in all. A session may name a better one.
func (c Context) shownCollation(column catalog.Column) pgCollation {
	if !column.Type.Collatable {
		return pgCollation{}
	}
	shown, err := c.Session.Setting("pgmosaic.catalog_collation")
	if err != nil || column.Collation == types.ASCIICollation || column.Type == types.Name {
		shown = "C"
	}
	return collations[slices.IndexFunc(collations, func(c pgCollation) bool { return c.Collname == name(shown) })]
}
