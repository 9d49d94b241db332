package pgcatalog

import (
	"slices"

	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

type pgAttribute struct {
	Attrelid                             oid
	Attname                              name
	Atttypid                             oid
	Attlen, Attnum                       int16
	Atttypmod                            int32
	Attndims                             int16
	Attbyval                             bool
	Attalign, Attstorage, Attcompression char
	Attnotnull, Atthasdef, Atthasmissing bool
	Attidentity, Attgenerated            char
	Attisdropped, Attislocal             bool
	Attinhcount                          int16
	Attcollation                         oid
	Attstattarget                        *int16
	Attacl                               acl
	Attoptions, Attfdwoptions            []string
}

func attributeRows(c Context) (rows []pgAttribute) {
	for _, t := range c.scope().tables() {
		for position, column := range t.Columns {
			rows = append(rows, attribute(t.OID, position+1, column))
		}
		if isStored(t) {
			rows = append(rows, attribute(t.OID, -1, catalog.Column{Name: "ctid", Type: types.Tid, Mod: types.NoMod, NotNull: true}))
		}
		for _, ix := range t.Indexes {
			for i, position := range slices.Concat(ix.Columns, ix.Include) {
				column := t.Columns[position]
				rows = append(rows, attribute(ix.OID, i+1, catalog.Column{Name: column.Name, Type: column.Type, Mod: column.Mod}))
			}
		}
	}
	return rows
}

var identityCodes = map[catalog.Identity]char{catalog.IdentityAlways: 'a', catalog.IdentityByDefault: 'd'}

func attribute(relation oid, number int, c catalog.Column) pgAttribute {
	return pgAttribute{
		Attrelid: relation, Attname: name(c.Name), Attnum: int16(number),
		Atttypid: choose(c.Dropped, 0, c.Type.OID), Atttypmod: int32(c.Mod), Attndims: choose[int16](c.Type.IsArray(), 1, 0),
		Attlen: c.Type.Size, Attbyval: isByValue(c.Type), Attalign: alignment(c.Type), Attstorage: storage(c.Type),
		Attnotnull: c.NotNull, Atthasdef: hasDefault(c), Atthasmissing: !c.Missing.IsNull(), Attidentity: identityCodes[c.Identity],
		Attisdropped: c.Dropped, Attislocal: true, Attcollation: columnCollation(c.Type),
	}
}

// columnCollation is "C" for all text, so that a foreign table sorts as we do.
func columnCollation(t *types.Type) oid { return choose(t.Collatable, collationC, 0) }

func hasDefault(c catalog.Column) bool { return c.Default != "" || c.Identity == catalog.Serial }

// defaultText shows a serial's counter as a PostgreSQL sequence, which is how
// clients recognise a serial column.
func (s Scope) defaultText(t *catalog.Table, c catalog.Column) string {
	if c.Identity != catalog.Serial {
		return c.Default
	}
	sequence := types.QuoteIdent(GeneratedName(t.Name, c.Name, "seq"))
	if !slices.Contains(s.SearchPath, t.Schema) {
		sequence = types.QuoteIdent(t.Schema) + "." + sequence
	}
	return "nextval(" + types.QuoteLiteral(sequence) + "::regclass)"
}

type pgAttrdef struct {
	OID, Adrelid oid
	Adnum        int16
	Adbin        nodeTree
}

func attrdefRows(c Context) (rows []pgAttrdef) {
	s := c.scope()
	for _, t := range s.Catalog.Tables() {
		for position, column := range t.Columns {
			if hasDefault(column) {
				rows = append(rows, pgAttrdef{catalog.FirstUserOID + oid(len(rows)), t.OID, int16(position + 1), new(s.defaultText(t, column))})
			}
		}
	}
	return rows
}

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

// collations all order text by its bytes.
var collations = []pgCollation{
	collation(collationDefault, "default", 'd'), collation(collationC, "C", 'c'),
	collation(951, "POSIX", 'c'), collation(962, "ucs_basic", 'c'),
}

func collation(id oid, collname name, provider char) pgCollation {
	return pgCollation{
		OID: id, Collname: collname, Collnamespace: systemSchemaOID, Collowner: OwnerOID,
		Collprovider: provider, Collisdeterministic: true, Collencoding: -1, Collcollate: new("C"), Collctype: new("C"),
	}
}

// HasCollation reports whether a collation of that name exists.
func HasCollation(collname string) bool {
	return slices.ContainsFunc(collations, func(c pgCollation) bool { return c.Collname == name(collname) })
}
