package pgcatalog

import (
	"slices"

	"pgmosaic/internal/storage/catalog"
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

// collationRows lists the default collation under another name. IMPORT FOREIGN SCHEMA copies
// the name of a column's collation, and "default" would mean that of the importing database, which
// may sort otherwise. Only "C" exists in every PostgreSQL; a session may name a better one.
func collationRows(c Context) []pgCollation {
	rows := slices.Clone(collations)
	shown, _ := c.Session.Setting("pgmosaic.catalog_collation") // it always exists
	rows[0].Collname, rows[0].Collencoding = name(shown), encodingUTF8
	return rows
}

// columnCollation is zero unless the column is text.
func columnCollation(column catalog.Column) oid {
	return choose(column.Type.Collatable && column.Collation.IsASCII(), collationC, typeCollation(column.Type))
}
