package catalog

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"pgmosaic/internal/types"
)

// UserType is an enum or an opaque type. It is immutable once a Catalog has it.
type UserType struct {
	types.User
	Properties
}

// Equal reports whether two definitions, either of which may be nil, are alike.
func (u *UserType) Equal(v *UserType) bool { return reflect.DeepEqual(u, v) }

// UserTypes returns the definitions of types in order of OID.
func (c *Catalog) UserTypes() []*UserType { return c.userTypes }

// UserType returns the definition of the type with that OID, or nil.
func (c *Catalog) UserType(oid types.OID) *UserType {
	if i := slices.IndexFunc(c.userTypes, func(u *UserType) bool { return u.OID == oid }); i >= 0 {
		return c.userTypes[i]
	}
	return nil
}

// TypeByOID returns a built-in type or one of the store's, or nil. ALTER TYPE gives a
// type a new *types.Type, so keep its OID between transactions and not the pointer.
func (c *Catalog) TypeByOID(oid types.OID) *types.Type {
	return cmp.Or(types.ByOID(oid), c.typesByOID[oid])
}

// Type returns the type of that name in the first of schemas that has one, or nil.
func (c *Catalog) Type(name string, schemas ...string) *types.Type {
	builtIn := types.ByName(name)
	for _, schema := range schemas {
		if builtIn != nil && builtIn.Schema == schema {
			return builtIn
		}
		if t := c.typesByName[qualifiedName{schema, name}]; t != nil {
			return t
		}
	}
	return nil
}

// WithUserType returns a catalog in which an OID has the given definition, or none if that is nil.
func (c *Catalog) WithUserType(oid types.OID, u *UserType) *Catalog {
	userTypes := slices.DeleteFunc(slices.Clone(c.userTypes), func(old *UserType) bool { return old.OID == oid })
	if u != nil {
		userTypes = append(userTypes, u)
	}
	return New(slices.Clone(c.schemas), c.Relations(), userTypes...)
}

func (c *Catalog) addUserTypes(userTypes []*UserType) {
	c.userTypes = slices.SortedFunc(slices.Values(userTypes), func(a, b *UserType) int { return cmp.Compare(a.OID, b.OID) })
	c.typesByOID, c.typesByName = map[types.OID]*types.Type{}, map[qualifiedName]*types.Type{}
	for _, u := range userTypes {
		t := u.Type()
		c.typesByOID[t.OID], c.typesByOID[t.Array.OID], c.typesByName[qualifiedName{t.Schema, t.Array.Name}] = t, t.Array, t.Array
	}
	for _, u := range userTypes { // these come before an array type of the same name
		c.typesByName[qualifiedName{u.Schema, u.Name}] = c.typesByOID[u.OID]
	}
}

// withCurrentTypes returns t, or a copy whose columns have c's versions of their types.
func (c *Catalog) withCurrentTypes(t *Table) *Table {
	current := t
	for i, column := range t.Columns {
		if now := c.typesByOID[column.Type.OID]; now != nil && now != column.Type {
			if current == t {
				current = t.Clone()
			}
			current.Columns[i].Type = now
		}
	}
	return current
}

// checkTypes verifies that each column's type exists, and that each type has a name of its own.
func (c *Catalog) checkTypes() error {
	for _, t := range c.tables {
		for _, column := range t.Columns {
			if column.Type.OID >= FirstUserOID && c.typesByOID[column.Type.OID] == nil {
				return fmt.Errorf("column %q has the unknown type %d", column.Name, column.Type.OID)
			}
		}
	}
	for _, u := range c.userTypes {
		if c.typesByName[qualifiedName{u.Schema, u.Name}].OID != u.OID || !c.HasSchema(u.Schema) && u.Schema != SystemSchema {
			return fmt.Errorf("type %q is defined twice, or in no schema", u.Name)
		}
	}
	return nil
}

// HasColumnOf reports whether a column is of the type with that OID, or an array of it.
func (t *Table) HasColumnOf(oid types.OID) bool {
	return slices.ContainsFunc(t.Columns, func(c Column) bool { return c.Type.Base().OID == oid })
}

// MayUse reports whether t has a column of u, or SQL text in which u's name occurs.
func (t *Table) MayUse(u *UserType) bool {
	name := types.QuoteIdent(u.Name)
	names := func(text string) bool { return strings.Contains(text, name) }
	return t.HasColumnOf(u.OID) || t.View != nil && names(t.View.Query) ||
		slices.ContainsFunc(t.Columns, func(c Column) bool { return names(c.Default) }) ||
		slices.ContainsFunc(t.Checks, func(c Check) bool { return names(c.Expr) }) ||
		slices.ContainsFunc(t.Indexes, func(ix *Index) bool { return names(ix.Predicate) || slices.ContainsFunc(ix.Expressions, names) })
}
