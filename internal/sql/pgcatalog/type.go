package pgcatalog

import "pgmosaic/internal/types"

type pgType struct {
	OID                                           oid
	Typname                                       name
	Typnamespace, Typowner                        oid
	Typlen                                        int16
	Typbyval                                      bool
	Typtype, Typcategory                          char
	Typispreferred, Typisdefined                  bool
	Typdelim                                      char
	Typrelid, Typelem, Typarray                   oid
	Typinput, Typoutput, Typreceive, Typsend      regproc
	Typmodin, Typmodout, Typanalyze, Typsubscript regproc
	Typalign, Typstorage                          char
	Typnotnull                                    bool
	Typbasetype                                   oid
	Typtypmod, Typndims                           int32
	Typcollation                                  oid
	Typdefaultbin                                 nodeTree
	Typdefault                                    *string
	Typacl                                        acl
}

func typeRows(c Context) (rows []pgType) {
	s := c.scope()
	for _, t := range s.types() {
		row := pgType{
			OID: t.OID, Typname: name(t.Name), Typnamespace: s.schemaOID(t.Schema), Typowner: OwnerOID,
			Typtype: 'b', Typcategory: char(t.Category), Typispreferred: t.Preferred, Typisdefined: true,
			Typlen: t.Size, Typbyval: isByValue(t), Typalign: alignment(t), Typstorage: storage(t),
			Typdelim: char(t.Delimiter()), Typelem: typeOID(t.Elem), Typarray: typeOID(t.Array), Typtypmod: -1,
			Typcollation: typeCollation(t),
		}
		if t.Category == types.CategoryPseudo || t == types.Unknown {
			row.Typtype = 'p'
		}
		if t.IsUserDefined() {
			row.Typowner = s.Catalog.UserType(t.Base().OID).OwnerOID()
		}
		if t.Category == types.CategoryEnum {
			row.Typtype = 'e'
		}
		if t.IsArray() {
			row.Typinput, row.Typdelim = arrayInput, char(t.Elem.Delimiter())
		}
		rows = append(rows, row)
	}
	return rows
}

// typeOID is zero for nil.
func typeOID(t *types.Type) oid {
	if t == nil {
		return 0
	}
	return t.OID
}

func typeCollation(t *types.Type) oid {
	if t == types.Name || t == types.Name.Array {
		return collationC
	}
	return choose(t.Collatable, collationDefault, 0)
}

// The rest describes how PostgreSQL would store a type, since clients show it.

func isByValue(t *types.Type) bool { return t.Size == 1 || t.Size == 2 || t.Size == 4 || t.Size == 8 }

func alignment(t *types.Type) char {
	switch {
	case t.IsArray():
		return choose[char](alignment(t.Elem) == 'd', 'd', 'i')
	case t.Size == 1 || t == types.Name || t == types.UUID || t == types.Unknown:
		return 'c'
	case t.Size == 2 || t == types.Tid:
		return 's'
	case t.Size >= 8 || t == types.Cube:
		return 'd'
	default:
		return 'i'
	}
}

func storage(t *types.Type) char {
	switch {
	case t == types.Numeric:
		return 'm'
	case t.IsVector():
		return 'e'
	case t.Size != -1 || t == types.Cube || t.Elem != nil && !t.IsArray():
		return 'p'
	default:
		return 'x'
	}
}
