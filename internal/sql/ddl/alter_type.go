package ddl

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/bind"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/indexkey"
	"pgmosaic/internal/types"
)

// alterColumnType runs all of a statement's ALTER COLUMN ... TYPE when it is given the first, so
// that each USING sees the old row. Unless they only let strings be longer, it writes every row again.
func (r *runner) alterColumnType(old *catalog.Table, first *pg.AlterTableCmd) error {
	t, rewrites := old.Clone(), false
	var changes []bind.Retyping
	for _, item := range r.stmt.Node.GetAlterTableStmt().Cmds {
		n := item.GetAlterTableCmd()
		if n.Subtype != first.Subtype {
			continue
		}
		if len(changes) == 0 && n != first {
			return nil
		}
		change, err := r.retyping(old, n)
		if err != nil {
			return err
		}
		if slices.ContainsFunc(changes, func(c bind.Retyping) bool { return c.Position == change.Position }) {
			return sqlerr.New(sqlerr.FeatureNotSupported, `cannot alter type of column "%s" twice`, n.Name)
		}
		changes, t.Columns[change.Position] = append(changes, change), change.To
		rewrites = rewrites || change.Using != nil || !widensString(old.Columns[change.Position], change.To)
	}
	source, err := bind.Conversion(old, changes, r.binding())
	for i := 0; i < len(changes) && err == nil; i++ {
		err = unlocated(r.retypeDependents(old, t, changes[i].Position))
	}
	switch {
	case err != nil:
		return err
	case rewrites:
		return r.rewrite(old, t, source)
	default:
		return r.put(t)
	}
}

func (r *runner) retyping(t *catalog.Table, n *pg.AlterTableCmd) (change bind.Retyping, err error) {
	if _, change.Position, err = alteredColumn(t, n.Name); err != nil {
		return change, err
	}
	def, c := n.Def.GetColumnDef(), t.Columns[change.Position]
	if c.Type, c.Mod, c.Collation, err = r.columnType(def); err != nil {
		return change, err
	}
	change.To, change.Using = c, def.RawDefault
	return change, cmp.Or(checkColumnType(c), r.checkRetypable(t, change.Position, change.Using))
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
func (r *runner) retypeDependents(old, t *catalog.Table, position int) error {
	c := t.Columns[position]
	if err := bind.CheckDefinition(t, position, r.storedBinding()); err != nil {
		return err
	}
	for i, shared := range t.Indexes {
		ix := *shared
		if ix.Columns[0] == position && ix.OpClass == old.Columns[position].Type.Name+"_ops" {
			ix.OpClass, t.Indexes[i] = "", &ix // the old type's default gives way to the new one's
		}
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
	if err := r.Tx.Truncate(old); err != nil {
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
