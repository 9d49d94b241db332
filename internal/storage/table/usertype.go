package table

import (
	"cmp"
	"reflect"
	"slices"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

// typeWrite is one change to the definition of a type.
type typeWrite struct {
	oid        types.OID
	definedOn  *catalog.Catalog  // the committed catalog at that time
	definition *catalog.UserType // nil if it is dropped
}

// PutUserType creates or alters a type, and takes ownership of u. The columns that have
// the type follow it. Only a subscriber may change the labels of a followed table's enum.
func (tx *Tx) PutUserType(u *catalog.UserType) error {
	if old := tx.Catalog().UserType(u.OID); old != nil && !reflect.DeepEqual(old.Labels, u.Labels) {
		for _, t := range tx.Catalog().Tables() {
			if !tx.mayChange(t) && t.HasColumnOf(u.OID) {
				return sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, `cannot change type "%s" of followed table "%s"`, old.Name, t.Name).
					WithHint("Change the type on the source, or drop the subscription.")
			}
		}
	}
	return tx.writeType(u.OID, u)
}

// DropUserType removes a type that no column will have by the commit.
func (tx *Tx) DropUserType(oid types.OID) error { return tx.writeType(oid, nil) }

// OpaqueType returns the opaque type of that name, and creates it if need be. The schema
// must exist, or be pg_catalog. composite says that the source's typtype is 'c'.
//
// Give a column the type, or its Array, by PutTable or by its
// FullName in SQL. Its Parse keeps the source's text as it is. A btree may have such a
// column, for the subscriber's own look-ups.
func (tx *Tx) OpaqueType(schema, name string, composite bool) (*types.Type, error) {
	for _, u := range tx.Catalog().UserTypes() {
		switch {
		case u.Schema != schema || u.Name != name:
		case u.Opaque:
			return u.Type(), nil
		default:
			return nil, sqlerr.New(sqlerr.DuplicateObject, `type "%s" already exists, as an enum`, name)
		}
	}
	u, err := tx.NewUserType(schema, name)
	if err != nil {
		return nil, err
	}
	u.Opaque, u.Composite = true, composite
	return u.Type(), tx.PutUserType(u)
}

// NewUserType returns the definition of an enum without labels, for PutUserType.
func (tx *Tx) NewUserType(schema, name string) (*catalog.UserType, error) {
	oid, err := tx.NewOID()
	arrayOID, arrayErr := tx.NewOID()
	return &catalog.UserType{User: types.User{OID: oid, ArrayOID: arrayOID, Schema: schema, Name: name}}, cmp.Or(err, arrayErr)
}

func (tx *Tx) writeType(oid types.OID, u *catalog.UserType) error {
	if tx.state.Snapshot == nil {
		return errEnded
	}
	tx.userTypes, tx.overlaid = append(tx.userTypes, typeWrite{oid, tx.state.catalog, u}), nil
	return nil
}

// typesStillFit reports whether nobody else has changed a type that the set changes or
// uses, nor come to use one that it changes.
func (s *writeSet) typesStillFit(stored *catalog.Catalog) bool {
	for _, w := range s.userTypes {
		old := w.definedOn.UserType(w.oid)
		isNewUse := func(t *catalog.Table) bool { return t.MayUse(old) && !t.Equal(w.definedOn.TableByOID(t.OID)) }
		if !old.Equal(stored.UserType(w.oid)) || old != nil && slices.ContainsFunc(stored.Tables(), isNewUse) {
			return false
		}
	}
	for _, w := range s.tables {
		changed := func(u *catalog.UserType) bool { return w.definition.MayUse(u) && !u.Equal(stored.UserType(u.OID)) }
		if w.definition != nil && slices.ContainsFunc(w.definedOn.UserTypes(), changed) {
			return false
		}
	}
	return true
}

// checkOpaqueKeys refuses a user's new index on an opaque column, which would go by its text.
func (tx *Tx) checkOpaqueKeys(old, t *catalog.Table) error {
	for _, ix := range t.Indexes {
		for i := range ix.Columns {
			if key := ix.Key(t, i).Type; !tx.follows && key.IsOpaque() && !old.SharesIndex(t, ix) {
				return sqlerr.Unsupported("an index on type %s", key)
			}
		}
	}
	return nil
}

// sameTypes reports whether no type of a table's columns has been altered between two of its definitions.
func sameTypes(t, u *catalog.Table) bool {
	return t == u || slices.EqualFunc(t.Columns, u.Columns, func(a, b catalog.Column) bool { return a.Type == b.Type })
}
