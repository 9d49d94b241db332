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

const maxColumns = 1600

var serialTypes = map[string]*types.Type{
	"smallserial": types.Int2, "serial2": types.Int2,
	"serial": types.Int4, "serial4": types.Int4,
	"bigserial": types.Int8, "serial8": types.Int8,
}

func checkColumnName(t *catalog.Table, name string) error {
	if t.View == nil && slices.Contains(bind.SystemColumns, name) {
		return sqlerr.New(sqlerr.DuplicateColumn, `column name "%s" conflicts with a system column name`, name)
	}
	return nil
}

func appendColumn(t *catalog.Table, c catalog.Column) error {
	switch {
	case len(t.Columns) == maxColumns:
		return sqlerr.New(sqlerr.TooManyColumns, "tables can have at most %d columns", maxColumns)
	case columnPosition(t, c.Name) >= 0:
		return sqlerr.New(sqlerr.DuplicateColumn, `column "%s" specified more than once`, c.Name)
	case c.Type.Category == types.CategoryPseudo || c.Type == types.Unknown:
		return sqlerr.New(sqlerr.InvalidTableDefinition, `column "%s" has pseudo-type %s`, c.Name, c.Type)
	}
	t.Columns = append(t.Columns, c)
	return checkColumnName(t, c.Name)
}

// defineColumn appends a column to t, and returns those of its constraints that
// belong to the table.
func (r *runner) defineColumn(t *catalog.Table, def *pg.ColumnDef) ([]constraint, error) {
	if err := cmp.Or(
		refuseIf(def.Compression != "", "COMPRESSION"),
		refuseIf(def.StorageName != "", "STORAGE"),
		refuseIf(len(def.Fdwoptions) > 0, "OPTIONS on a column"),
	); err != nil {
		return nil, err
	}
	c, err := r.typedColumn(def)
	if err != nil {
		return nil, err
	}
	clauses := columnClauses{Column: c, table: t.Name}
	for _, n := range def.Constraints {
		if err := clauses.add(n.GetConstraint()); err != nil {
			return nil, at(err, n.GetConstraint().Location)
		}
	}
	c = clauses.Column
	if c.Identity != catalog.NoIdentity && c.Type != types.Int2 && c.Type != types.Int4 && c.Type != types.Int8 {
		return nil, sqlerr.New(sqlerr.InvalidParameterValue, "identity column type must be smallint, integer, or bigint")
	}
	if c.Default, err = r.defaultText(clauses.defaultValue, c); err != nil {
		return nil, err
	}
	return clauses.constraints, appendColumn(t, c)
}

func (r *runner) typedColumn(def *pg.ColumnDef) (c catalog.Column, err error) {
	c = catalog.Column{Name: def.Colname, Mod: types.NoMod}
	name := def.TypeName
	if c.Type = serialTypes[parse.Names(name.Names)[0]]; c.Type != nil && len(name.Names) == 1 {
		c.Identity, c.NotNull = catalog.Serial, true
		if len(name.ArrayBounds) > 0 {
			return c, sqlerr.New(sqlerr.FeatureNotSupported, "array of serial is not implemented").At(name.Location)
		}
		if len(name.Typmods) > 0 {
			return c, sqlerr.New(sqlerr.SyntaxError, `type modifier is not allowed for type "%s"`, c.Type).At(name.Location)
		}
	} else if c.Type, c.Mod, err = bind.TypeName(name, r.Bind); err != nil {
		return c, err
	}
	if def.CollClause != nil {
		c.Collation, err = types.LookupCollation(parse.LastName(def.CollClause.Collname), c.Type)
		err = at(err, def.CollClause.Location)
	}
	return c, err
}

// columnClauses gathers what follows the type in the definition of a column.
type columnClauses struct {
	catalog.Column
	table        string
	nullable     bool // NULL was written
	defaultValue *pg.Node
	constraints  []constraint
}

func (c *columnClauses) add(n *pg.Constraint) error {
	switch n.Contype {
	case pg.ConstrType_CONSTR_NULL:
		c.nullable = true
	case pg.ConstrType_CONSTR_NOTNULL:
		c.NotNull = true
	case pg.ConstrType_CONSTR_DEFAULT:
		if c.defaultValue != nil || c.Identity == catalog.Serial {
			return c.contradiction("multiple default values specified")
		}
		c.defaultValue = n.RawExpr
	case pg.ConstrType_CONSTR_IDENTITY:
		if c.Identity != catalog.NoIdentity {
			return c.contradiction("multiple identity specifications")
		}
		if len(n.Options) > 0 {
			return sqlerr.Unsupported("a sequence option on an identity column")
		}
		if c.Identity, c.NotNull = catalog.IdentityByDefault, true; n.GeneratedWhen == "a" {
			c.Identity = catalog.IdentityAlways
		}
	case pg.ConstrType_CONSTR_GENERATED:
		if c.Generated {
			return c.contradiction("multiple generation clauses specified")
		}
		c.Generated = true
	case pg.ConstrType_CONSTR_ATTR_DEFERRABLE, pg.ConstrType_CONSTR_ATTR_DEFERRED:
		return sqlerr.Unsupported("DEFERRABLE")
	case pg.ConstrType_CONSTR_ATTR_NOT_DEFERRABLE, pg.ConstrType_CONSTR_ATTR_IMMEDIATE: // as every constraint is
	default:
		c.constraints = append(c.constraints, constraint{n, []string{c.Name}})
	}
	if c.nullable && c.NotNull {
		return c.contradiction("conflicting NULL/NOT NULL declarations")
	}
	if c.Generated && (c.defaultValue != nil || c.Identity == catalog.Serial) {
		return c.contradiction("both default and generation expression specified")
	}
	if c.Generated && c.Identity != catalog.NoIdentity {
		return c.contradiction("both identity and generation expression specified")
	}
	if c.defaultValue != nil && c.Identity != catalog.NoIdentity {
		return c.contradiction("both default and identity specified")
	}
	return nil
}

func (c *columnClauses) contradiction(what string) error {
	return sqlerr.New(sqlerr.SyntaxError, `%s for column "%s" of table "%s"`, what, c.Name, c.table)
}

// defaultText returns the stored form of a default, which may be nil or NULL.
func (r *runner) defaultText(n *pg.Node, c catalog.Column) (string, error) {
	if n == nil || n.GetAConst().GetIsnull() {
		return "", nil
	}
	return r.exprText(n, func(binding bind.Context) error { return bind.CheckDefault(n, c, binding) })
}
