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
	}
	t.Columns = append(t.Columns, c)
	return cmp.Or(checkColumnType(c), checkColumnName(t, c.Name))
}

func checkColumnType(c catalog.Column) error {
	if c.Type.Category == types.CategoryPseudo || c.Type == types.Unknown {
		return sqlerr.New(sqlerr.InvalidTableDefinition, `column "%s" has pseudo-type %s`, c.Name, c.Type)
	}
	return nil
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
	if c.Default, err = r.defaultText(clauses.defaultValue, c); err != nil {
		return nil, err
	}
	if err = appendColumn(t, c); err == nil && c.Identity != catalog.NoIdentity {
		err = r.addSequence(t, len(t.Columns)-1, clauses.sequenceOptions)
	}
	return clauses.constraints, err
}

func (r *runner) typedColumn(def *pg.ColumnDef) (c catalog.Column, err error) {
	c = catalog.Column{Name: def.Colname, Mod: types.NoMod}
	name := def.TypeName
	switch c.Type = serialTypes[parse.Names(name.Names)[0]]; {
	case c.Type == nil || len(name.Names) > 1:
		c.Type, c.Mod, c.Collation, err = r.columnType(def)
	case len(name.ArrayBounds) > 0:
		err = sqlerr.New(sqlerr.FeatureNotSupported, "array of serial is not implemented").At(name.Location)
	case len(name.Typmods) > 0:
		err = sqlerr.New(sqlerr.SyntaxError, `type modifier is not allowed for type "%s"`, c.Type).At(name.Location)
	default:
		c.Identity, c.NotNull = catalog.Serial, true
		c.Collation, err = collationOf(def, c.Type)
	}
	return c, err
}

func (r *runner) columnType(def *pg.ColumnDef) (t *types.Type, mod types.Mod, collation types.Collation, err error) {
	if t, mod, err = bind.TypeName(def.TypeName, r.binding()); err == nil {
		collation, err = collationOf(def, t)
	}
	return t, mod, collation, err
}

func collationOf(def *pg.ColumnDef, t *types.Type) (types.Collation, error) {
	if def.CollClause == nil {
		return types.DefaultCollation, nil
	}
	collation, err := types.LookupCollation(parse.LastName(def.CollClause.Collname), t)
	return collation, at(err, def.CollClause.Location)
}

// columnClauses gathers what follows the type in the definition of a column.
type columnClauses struct {
	catalog.Column
	table        string
	nullable     bool // NULL was written
	defaultValue *pg.Node
	constraints  []constraint
	deferral     deferral

	sequenceOptions []*pg.Node
}

func (c *columnClauses) add(n *pg.Constraint) error {
	if applied, err := c.addDeferral(n); applied {
		return err
	}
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
		c.Identity, c.NotNull, c.sequenceOptions = identityOf(n.GeneratedWhen[0]), true, n.Options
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
