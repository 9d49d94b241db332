package bind

import (
	"cmp"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sql/unsupported"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// TypeName resolves a type and its modifier.
func TypeName(n *pg.TypeName, c Context) (*types.Type, types.Mod, error) {
	t, mod, err := c.typeName(n)
	return t, mod, at(err, n.Location)
}

func (c *Context) typeName(n *pg.TypeName) (*types.Type, types.Mod, error) {
	if n.Setof || n.PctType {
		return nil, 0, sqlerr.Unsupported("SETOF or %%TYPE")
	}
	names := parse.Names(n.Names)
	schema, name, err := splitName(names)
	if err != nil {
		return nil, 0, err
	}
	t := c.visibleType(schema, name)
	if t == nil && name == "earth" { // earthdistance's domain
		t = c.visibleType(schema, types.Cube.Name)
	}
	if t == nil {
		return nil, 0, c.errNoType(schema, name, names)
	}
	mod, err := parse.TypeModifier(t, n.Typmods)
	if len(n.ArrayBounds) == 0 || err != nil {
		return t, mod, err
	}
	array, err := arrayOf(t)
	return array, mod, err
}

func (c *Context) errNoType(schema, name string, written []string) error {
	if t, _, _ := c.findRelation(&pg.RangeVar{Schemaname: schema, Relname: name}); t != nil {
		return unsupported.RowType(name)
	}
	return cmp.Or(unsupported.Type(c.schemas(schema), name),
		sqlerr.New(sqlerr.UndefinedObject, `type "%s" does not exist`, strings.Join(written, ".")))
}

func (c *Context) visibleType(schema, name string) *types.Type {
	return c.Catalog.Type(name, c.schemas(schema)...)
}

// arrayOf returns the type of arrays of t. Arrays of arrays are of their own type.
func arrayOf(t *types.Type) (*types.Type, error) {
	switch {
	case t.Array != nil:
		return t.Array, nil
	case t.Elem != nil:
		return t, nil
	default:
		return nil, sqlerr.New(sqlerr.UndefinedObject, "could not find array type for data type %s", t)
	}
}
