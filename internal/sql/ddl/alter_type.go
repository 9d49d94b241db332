package ddl

import (
	"cmp"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/bind"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/indexkey"
	"pgmosaic/internal/types"
)

// alterColumnType runs ALTER COLUMN ... TYPE. Unless it only lets a string be longer, it writes every row again.
func (r *runner) alterColumnType(old *catalog.Table, n *pg.AlterTableCmd) error {
	t, position, err := alteredColumn(old, n.Name)
	if err != nil {
		return err
	}
	def, c := n.Def.GetColumnDef(), &t.Columns[position]
	if c.Type, c.Mod, c.Collation, err = r.columnType(def); err != nil {
		return err
	}
	if err := cmp.Or(checkColumnType(*c), r.checkRetypable(old, position, def.RawDefault)); err != nil {
		return err
	}
	source, err := bind.Conversion(old, position, *c, def.RawDefault, r.binding())
	if err != nil {
		return err
	}
	if err := r.retypeDependents(t, position); err != nil {
		return unlocated(err)
	}
	if def.RawDefault == nil && widensString(old.Columns[position], *c) {
		return r.put(t)
	}
	return r.rewrite(old, t, source)
}

func widensString(from, to catalog.Column) bool {
	isVarying := func(t *types.Type) bool { return t == types.Text || t == types.Varchar }
	return isVarying(from.Type) && isVarying(to.Type) && from.Collation == to.Collation && (to.Mod < 0 || from.Mod >= 0 && from.Mod <= to.Mod)
}

func (r *runner) checkRetypable(t *catalog.Table, position int, using *pg.Node) error {
	c := t.Columns[position]
	views, err := r.viewsOfColumn(t, position)
	generated, generatedErr := generatedFrom(t, position)
	switch {
	case err != nil || generatedErr != nil:
		return cmp.Or(err, generatedErr)
	case c.Generated && using != nil:
		return sqlerr.New(sqlerr.InvalidTableDefinition, "cannot specify USING when altering type of generated column").
			WithDetail(`Column "%s" is a generated column.`, c.Name)
	case len(generated) > 0:
		return sqlerr.New(sqlerr.FeatureNotSupported, "cannot alter type of a column used by a generated column").
			WithDetail(`Column "%s" is used by generated column "%s".`, c.Name, t.Columns[generated[0]].Name)
	case len(views) > 0:
		return sqlerr.New(sqlerr.FeatureNotSupported, "cannot alter type of a column used by a view or rule").
			WithDetail(`rule _RETURN on %s depends on column "%s"`, r.describe(relation{Table: views[0]}), c.Name)
	default:
		return nil
	}
}

// retypeDependents checks that a column's default, checks and indexes hold for its new type,
// and gives that to its identity sequence.
func (r *runner) retypeDependents(t *catalog.Table, position int) error {
	c := t.Columns[position]
	if err := bind.CheckDefinition(t, position, r.storedBinding()); err != nil {
		return err
	}
	for _, old := range t.Indexes {
		ix := *old
		if !ix.IsPlain() {
			if err := r.Tx.BindIndex(t, &ix); err != nil {
				return err
			}
		}
		if err := indexkey.Validate(t, &ix); err != nil {
			return err
		}
	}
	if !isIdentity(c) {
		return nil
	}
	if err := checkIdentityType(c.Type); err != nil {
		return err
	}
	return r.defineSequence(r.catalog().TableByOID(c.Sequence), nil, c.Type)
}

// rewrite replaces a table's definition by t, and its rows by those of a query.
func (r *runner) rewrite(old, t *catalog.Table, source *logical.Statement) error {
	before, err := r.Tx.Step()
	if err != nil {
		return err
	}
	defer before.Close()
	unconstrained := t.Clone()
	for i := range t.Columns {
		t.Columns[i].Missing, unconstrained.Columns[i].NotNull = types.Null, false
	}
	unconstrained.Checks = nil
	if err := r.Tx.Truncate(old, false); err != nil {
		return err
	}
	if err := r.put(t); err != nil {
		return err
	}
	if _, err := r.fill(t, source, before); err != nil {
		return err
	}
	return r.checkRows(unconstrained, t)
}
