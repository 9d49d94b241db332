package ddl

import (
	"fmt"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/bind"
	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sql/parse/sqltree"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

func (r *runner) addColumn(old *catalog.Table, n *pg.AlterTableCmd) error {
	def := n.Def.GetColumnDef()
	if columnPosition(old, def.Colname) >= 0 {
		return r.skipIf(n.MissingOk, errColumnExists(old, def.Colname))
	}
	t := old.Clone()
	constraints, err := r.defineColumn(t, def)
	if err != nil {
		return err
	}
	c := &t.Columns[len(t.Columns)-1]
	if c.Generated {
		if err := r.defineGenerated(t, len(t.Columns)-1, generatedAs(def)); err != nil {
			return unlocated(err)
		}
	}
	shared, err := r.setMissing(c)
	if err == nil && shared && c.NotNull && c.Missing.IsNull() {
		err = r.forbidRows(old, "true", errContainsNulls(t, c.Name))
	}
	if err != nil {
		return err
	}
	if err := r.replace(t); err != nil {
		return err
	}
	if !shared {
		if err := r.recompute(t, c.Name); err != nil {
			return err
		}
	}
	if len(constraints) == 0 {
		return nil
	}
	return r.addConstraints(t, constraints...)
}

// setMissing sets the value that a new column has in all existing rows. It reports
// false if each row needs a value of its own.
func (r *runner) setMissing(c *catalog.Column) (shared bool, err error) {
	if c.Default == "" || c.Generated {
		return c.Identity == catalog.NoIdentity && !c.Generated, nil
	}
	n, err := parse.ParseExpr(c.Default)
	if err != nil {
		return false, unlocated(err)
	}
	value, err := bind.Constant(n, c.Type, c.Mod, r.storedBinding())
	if err != nil || value.Output[0].IsVolatile() {
		return false, unlocated(err)
	}
	c.Missing, err = r.firstValue(value)
	return true, err
}

func (r *runner) dropColumn(old *catalog.Table, n *pg.AlterTableCmd) error {
	position := columnPosition(old, n.Name)
	if position < 0 {
		if slices.Contains(bind.SystemColumns, n.Name) {
			return sqlerr.New(sqlerr.FeatureNotSupported, `cannot drop system column "%s"`, n.Name)
		}
		return r.skipIf(n.MissingOk, errNoSuchColumn(old, n.Name))
	}
	d := r.newDropSet()
	d.name(r.describeColumn(old, position), nil)
	if err := d.addColumn(old, position); err != nil {
		return err
	}
	return d.finish(n.Behavior)
}

// removeColumn drops a column of t, and the indexes and checks that read it.
func removeColumn(t *catalog.Table, position int) error {
	old := t.Clone()
	name, kind := old.Columns[position].Name, old.Columns[position].Type
	if kind.IsUserDefined() {
		kind = types.JSON // the type may be dropped; this one has its layout, and implies no order
	}
	t.Columns[position] = catalog.Column{
		Name: fmt.Sprintf("........pg.dropped.%d........", position+1),
		Type: kind, Mod: types.NoMod, Dropped: true,
	}
	t.Indexes = slices.DeleteFunc(t.Indexes, func(ix *catalog.Index) bool { return slices.Contains(ix.Reads(), position) })
	t.Checks = nil
	for _, check := range old.Checks {
		condition, err := parse.ParseExpr(check.Expr)
		if err != nil {
			return unlocated(err)
		}
		if !slices.Contains(sqltree.ColumnNames(condition), name) {
			t.Checks = append(t.Checks, check)
		}
	}
	return nil
}

// alteredColumn returns a copy of a table, and where it has the named column.
func alteredColumn(old *catalog.Table, name string) (*catalog.Table, int, error) {
	switch position := columnPosition(old, name); {
	case position >= 0:
		return old.Clone(), position, nil
	case slices.Contains(bind.SystemColumns, name):
		return nil, 0, sqlerr.New(sqlerr.FeatureNotSupported, `cannot alter system column "%s"`, name)
	default:
		return nil, 0, errNoSuchColumn(old, name)
	}
}

func refuseIdentity(t *catalog.Table, c catalog.Column) error {
	if isIdentity(c) {
		return sqlerr.New(sqlerr.SyntaxError, `column "%s" of relation "%s" is an identity column`, c.Name, t.Name)
	}
	return nil
}

// setDefault also serves DROP DEFAULT.
func (r *runner) setDefault(old *catalog.Table, n *pg.AlterTableCmd) error {
	t, position, err := alteredColumn(old, n.Name)
	if err != nil {
		return err
	}
	c := &t.Columns[position]
	if err := refuseIdentity(t, *c); err != nil {
		return err
	}
	if c.Generated {
		return sqlerr.New(sqlerr.SyntaxError, `column "%s" of relation "%s" is a generated column`, c.Name, t.Name)
	}
	c.Identity, c.Sequence = catalog.NoIdentity, 0
	if c.Default, err = r.defaultText(n.Def, *c); err != nil {
		return unlocated(err)
	}
	return r.put(t)
}

func (r *runner) setNotNull(old *catalog.Table, n *pg.AlterTableCmd) error {
	t, position, err := alteredColumn(old, n.Name)
	if err != nil {
		return err
	}
	t.Columns[position].NotNull = true
	return r.tighten(old, t)
}

func (r *runner) dropNotNull(old *catalog.Table, n *pg.AlterTableCmd) error {
	t, position, err := alteredColumn(old, n.Name)
	if err != nil {
		return err
	}
	if err := refuseIdentity(t, t.Columns[position]); err != nil {
		return err
	}
	if slices.ContainsFunc(t.Indexes, func(ix *catalog.Index) bool { return ix.Primary && slices.Contains(ix.Columns, position) }) {
		return sqlerr.New(sqlerr.InvalidTableDefinition, `column "%s" is in a primary key`, n.Name)
	}
	t.Columns[position].NotNull = false
	return r.put(t)
}
