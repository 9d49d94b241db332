package pgcatalog

import (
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
	Attmissingval                        anyarray
}

func attributeRows(c Context) (rows []pgAttribute) {
	for _, t := range c.scope().relations() {
		for position, column := range t.Columns {
			rows = append(rows, c.attribute(t.OID, position+1, column))
		}
		if isStored(t) {
			rows = append(rows, c.attribute(t.OID, -1, catalog.Column{Name: "ctid", Type: types.Tid, Mod: types.NoMod, NotNull: true}))
		}
		for _, ix := range t.Indexes {
			names := IndexColumnNames(t, ix)
			for i, column := range indexColumns(t, ix) {
				rows = append(rows, c.attribute(ix.OID, i+1, catalog.Column{Name: names[i], Type: column.Type, Mod: column.Mod, Collation: column.Collation}))
			}
		}
	}
	// Before version 17 the default target was -1, and an older pg_dump takes NULL for 0.
	if version, _ := c.Session.Setting("server_version_num"); version < "170000" {
		for i := range rows {
			rows[i].Attstattarget = new(int16(-1))
		}
	}
	return rows
}

var identityCodes = map[catalog.Identity]char{catalog.IdentityAlways: 'a', catalog.IdentityByDefault: 'd'}

func (c Context) attribute(relation oid, number int, column catalog.Column) pgAttribute {
	var missing anyarray
	if !column.Missing.IsNull() {
		missing = anyarray{string(column.Type.AppendText(nil, column.Missing, c.Env))}
	}
	return pgAttribute{
		Attrelid: relation, Attname: name(column.Name), Attnum: int16(number),
		Atttypid: choose(column.Dropped, 0, column.Type.OID), Atttypmod: int32(column.Mod), Attndims: choose[int16](column.Type.IsArray(), 1, 0),
		Attlen: column.Type.Size, Attbyval: isByValue(column.Type), Attalign: alignment(column.Type), Attstorage: storage(column.Type),
		Attnotnull: column.NotNull, Atthasdef: hasDefault(column), Atthasmissing: !column.Missing.IsNull(), Attidentity: identityCodes[column.Identity],
		Attgenerated: choose[char](column.Generated, 's', 0), Attisdropped: column.Dropped, Attislocal: true, Attcollation: columnCollation(column), Attmissingval: missing,
	}
}

func hasDefault(c catalog.Column) bool { return c.Default != "" || c.Identity == catalog.Serial }

func (s Scope) defaultText(c catalog.Column) string {
	if c.Identity != catalog.Serial {
		return s.shown(c.Default)
	}
	return "nextval(" + types.QuoteLiteral(s.QualifiedName(Object{Table: s.Catalog.TableByOID(c.Sequence)})) + "::regclass)"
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
				rows = append(rows, pgAttrdef{catalog.FirstUserOID + oid(len(rows)), t.OID, int16(position + 1), new(s.defaultText(column))})
			}
		}
	}
	return rows
}
