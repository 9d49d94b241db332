package ddl

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/bind"
	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

// findUserType returns the definition of a type that a statement is to change.
func (r *runner) findUserType(names []*pg.Node) (*catalog.UserType, error) {
	return r.userType(&pg.TypeName{Names: names, Location: -1})
}

func (r *runner) userType(n *pg.TypeName) (*catalog.UserType, error) {
	t, _, err := bind.TypeName(n, r.binding())
	switch {
	case err != nil:
		return nil, unlocated(err)
	case !t.IsUserDefined():
		return nil, sqlerr.New(sqlerr.WrongObjectType, "%s is not an enum", t)
	case t.Elem != nil:
		return nil, sqlerr.New(sqlerr.WrongObjectType, "cannot alter array type %s", t).
			WithHint("You can alter type %s, which will alter the array type as well.", t.Elem)
	}
	u := r.catalog().UserType(t.OID)
	return u, r.requireOwner(u.Properties, "type", t.SQLName)
}

// checkTypeNameFree counts a table or view as a type, since PostgreSQL gives each a row type.
func (r *runner) checkTypeNameFree(schema, name string) error {
	if t := r.catalog().Type(name, schema); t != nil && t.Elem == nil || r.catalog().Table(schema, name) != nil {
		return sqlerr.New(sqlerr.DuplicateObject, `type "%s" already exists`, name)
	}
	return nil
}

// checkRowTypeFree refuses a relation with the name of a user's type.
func (r *runner) checkRowTypeFree(schema, name string) error {
	if t := r.catalog().Type(name, schema); t != nil && t.Elem == nil && t.IsUserDefined() {
		return sqlerr.New(sqlerr.DuplicateObject, `type "%s" already exists`, name).
			WithHint("A relation has an associated type of the same name, so you must use a name that doesn't conflict with any existing type.")
	}
	return nil
}

// moveType gives a type another schema or name. An empty one stays as it is.
func (r *runner) moveType(object *pg.Node, schema, name string) error {
	old, err := r.findUserType(object.GetList().Items)
	if err != nil || schema == old.Schema {
		return err
	}
	u := *old
	if u.Name = cmp.Or(name, u.Name); schema != "" {
		if u.Schema, err = r.destinationSchema(old.Schema, schema, u.Name); err != nil {
			return err
		}
	}
	if err := r.checkTypeNameFree(u.Schema, u.Name); err != nil {
		return err
	}
	return r.replaceType(old, &u)
}

// namesType reports whether n, from stored text, is the name of u or of its array.
func namesType(n *pg.TypeName, u *catalog.UserType) bool {
	return slices.Equal(parse.Names(n.Names), []string{u.Schema, u.Name})
}

// replaceType stores a type whose name or labels have changed, and rewrites the SQL text that has them.
func (r *runner) replaceType(old, u *catalog.UserType) error {
	if err := r.Tx.PutUserType(u); err != nil {
		return err
	}
	return r.rewriteCasts(old.Type().SQLName, func(cast *pg.TypeCast) (bool, error) {
		if !namesType(cast.TypeName, old) {
			return false, nil
		}
		cast.TypeName.Names = nameNodes(u.Schema, u.Name)
		literal, from, to := cast.Arg.GetAConst().GetSval(), old.Type(), u.Type()
		if literal == nil {
			return true, nil
		}
		if len(cast.TypeName.ArrayBounds) > 0 {
			from, to = from.Array, to.Array
		}
		v, err := from.Parse(literal.Sval, r.Bind.Env)
		if err == nil {
			literal.Sval = string(to.AppendText(nil, v, r.Bind.Env))
		}
		return true, err
	})
}

func (r *runner) dropTypes(n *pg.DropStmt) error {
	var doomed objects
	for _, object := range n.Objects {
		t, _, err := bind.TypeName(object.GetTypeName(), r.binding())
		switch {
		case sqlerr.Is(err, sqlerr.UndefinedObject):
			err = r.skipIf(n.MissingOk, sqlerr.From(unlocated(err)))
		case err != nil:
		case !t.IsUserDefined():
			err = sqlerr.New(sqlerr.DependentObjectsStillExist, "cannot drop type %s because it is required by the database system", t)
		case t.Elem != nil:
			err = sqlerr.New(sqlerr.DependentObjectsStillExist, "cannot drop type %s because type %s requires it", t, t.Elem).
				WithHint("You can drop type %s instead.", t.Elem)
		case !slices.Contains(doomed.types, r.catalog().UserType(t.OID)):
			u := r.catalog().UserType(t.OID)
			doomed.types, err = append(doomed.types, u), r.requireOwner(u.Properties, "type", t.SQLName)
		}
		if err != nil {
			return unlocated(err)
		}
	}
	return r.dropObjects(doomed, n.Behavior)
}

func (r *runner) describeType(t *types.Type) string {
	return "type " + r.scope().TypeName(t, types.NoMod)
}

// addUsersOf adds the columns of a type, and the SQL text that names it.
func (d *dropSet) addUsersOf(u *catalog.UserType) error {
	for _, used := range []*types.Type{u.Type().Array, u.Type()} {
		for _, t := range d.catalog().Tables() {
			for position, c := range t.Columns {
				if c.Type != used || t.View != nil {
					continue
				}
				if err := d.addDependentColumn(t, position, d.describeType(used)); err != nil {
					return err
				}
			}
		}
	}
	for _, t := range d.catalog().Tables() {
		if t.View != nil && t.HasColumnOf(u.OID) {
			d.addDependent(t, d.describeType(u.Type()))
		}
	}
	return d.addDependentTexts(d.describeType(u.Type()), u.Type().SQLName, func(cast *pg.TypeCast) bool { return namesType(cast.TypeName, u) })
}
