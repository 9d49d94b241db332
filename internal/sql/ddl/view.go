package ddl

import (
	"cmp"
	"maps"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

func (r *runner) createView(n *pg.ViewStmt) error {
	if err := cmp.Or(
		refuseIf(n.WithCheckOption != pg.ViewCheckOption_NO_CHECK_OPTION, "WITH CHECK OPTION"),
		refuseIf(firstSelect(n.Query.GetSelectStmt()).IntoClause != nil, "SELECT INTO in a view"),
	); err != nil {
		return err
	}
	q, err := r.traceQuery(n.Query, r.Bind.SearchPath, r.catalog())
	if err != nil {
		return err
	}
	if q.bound.Write != nil {
		return sqlerr.New(sqlerr.FeatureNotSupported, "views must not contain data-modifying statements in WITH")
	}
	if len(n.Aliases) > len(q.bound.Columns) {
		return sqlerr.New(sqlerr.SyntaxError, "CREATE VIEW specifies more column names than columns")
	}
	t, err := r.viewToDefine(r.temporaryIfNeeded(n.View, q.bound.Relations), n.Replace)
	if err != nil {
		return err
	}
	oldColumns := t.Columns
	t.Columns, t.View = nil, &catalog.View{SearchPath: slices.Clone(r.scope().ExplicitPath()), DependsOn: q.bound.Relations}
	if t.View.Options, err = viewOptions(nil, n.Options, false); err != nil {
		return err
	}
	if !slices.Contains(t.View.SearchPath, catalog.PublicSchema) {
		t.View.SearchPath = append(t.View.SearchPath, catalog.PublicSchema) // for the casts to cube and vector that are added
	}
	if err := cmp.Or(appendResultColumns(t, q.bound.Columns, parse.Names(n.Aliases)), checkExtends(oldColumns, t.Columns)); err != nil {
		return err
	}
	if r.reaches(t.View.DependsOn, t.OID, map[types.OID]bool{}) {
		return sqlerr.Unsupported(`a cycle of views through "%s"`, t.Name).WithHint("Use WITH RECURSIVE or CREATE RECURSIVE VIEW.")
	}
	if t.View.Query, err = r.viewText(q, t, r.catalog()); err != nil {
		return err
	}
	return r.replace(t)
}

// viewToDefine returns a copy of the view that is replaced, or a new relation.
func (r *runner) viewToDefine(name *pg.RangeVar, replace bool) (*catalog.Table, error) {
	schema, err := r.creationSchema(name)
	if err != nil {
		return nil, err
	}
	if !replace || !r.hasRelation(schema, name.Relname) {
		return r.newTable(name, false)
	}
	rel, err := r.find(&pg.RangeVar{Schemaname: schema, Relname: name.Relname})
	if err != nil {
		return nil, err
	}
	if kindOf(rel) != pg.ObjectType_OBJECT_VIEW {
		return nil, errNotA(pg.ObjectType_OBJECT_VIEW, rel)
	}
	return rel.Table.Clone(), nil
}

// viewOptions returns options after WITH or SET, or after RESET.
func viewOptions(old map[string]bool, list []*pg.Node, reset bool) (map[string]bool, error) {
	written, err := optionValues(list)
	options := map[string]bool{}
	maps.Copy(options, old)
	for _, name := range slices.Sorted(maps.Keys(written)) {
		switch on, invalid := types.Bool.Parse(written[name], nil); {
		case reset:
			delete(options, name)
		case name == "check_option":
			return nil, sqlerr.Unsupported("WITH CHECK OPTION")
		case name != catalog.SecurityBarrier && name != catalog.SecurityInvoker:
			return nil, sqlerr.New(sqlerr.InvalidParameterValue, `unrecognized parameter "%s"`, name)
		case invalid != nil:
			return nil, sqlerr.New(sqlerr.InvalidParameterValue, `invalid value for boolean option "%s": %s`, name, written[name])
		default:
			options[name] = on.Bool()
		}
	}
	return options, err
}

func (r *runner) setViewOptions(old *catalog.Table, n *pg.AlterTableCmd) (err error) {
	t := old.Clone()
	t.View = new(*old.View)
	if t.View.Options, err = viewOptions(old.View.Options, n.Def.GetList().Items, n.Subtype == pg.AlterTableType_AT_ResetRelOptions); err != nil {
		return err
	}
	return r.put(t)
}

// checkExtends lets a view that is replaced gain columns at its end, and no more.
func checkExtends(old, columns []catalog.Column) error {
	if len(columns) < len(old) {
		return sqlerr.New(sqlerr.InvalidTableDefinition, "cannot drop columns from view")
	}
	for i, was := range old {
		switch c := columns[i]; {
		case c.Name != was.Name:
			return sqlerr.New(sqlerr.InvalidTableDefinition, `cannot change name of view column "%s" to "%s"`, was.Name, c.Name).
				WithHint("Use ALTER VIEW ... RENAME COLUMN ... to change name of view column instead.")
		case c.Type != was.Type || c.Mod != was.Mod:
			return sqlerr.New(sqlerr.InvalidTableDefinition, `cannot change data type of view column "%s" from %s to %s`,
				c.Name, was.Type.FormatMod(was.Mod), c.Type.FormatMod(c.Mod))
		case c.Collation != was.Collation:
			return sqlerr.New(sqlerr.InvalidTableDefinition, `cannot change collation of view column "%s" from "%s" to "%s"`, c.Name, was.Collation, c.Collation)
		}
	}
	return nil
}

// reaches reports whether goal is among the relations, or among those they read.
func (r *runner) reaches(relations []types.OID, goal types.OID, seen map[types.OID]bool) bool {
	return slices.ContainsFunc(relations, func(oid types.OID) bool {
		if oid == goal || seen[oid] {
			return oid == goal
		}
		seen[oid] = true
		t := r.catalog().TableByOID(oid)
		return t != nil && t.View != nil && r.reaches(t.View.DependsOn, goal, seen)
	})
}

// replace stores a changed table or view, and rewrites the views on it to match.
func (r *runner) replace(t *catalog.Table) error {
	before := r.catalog()
	views := r.viewsOn(t)
	queries := make([]tracedQuery, len(views))
	for i, view := range views {
		var err error
		if queries[i], err = r.readView(view, before); err != nil {
			return err
		}
	}
	if err := r.put(t); err != nil {
		return err
	}
	for i, view := range views {
		text, err := r.viewText(queries[i], view, r.catalog())
		if err != nil {
			return sqlerr.Unsupported("altering %s so that %s cannot be rewritten", r.describe(relation{Table: t}), r.describe(relation{Table: view})).
				WithDetail("A column of a USING or NATURAL join, or of a whole row, would change its meaning.").
				WithHint("Drop the view, and create it again afterwards.")
		}
		rewritten := view.Clone()
		rewritten.View = new(*view.View)
		rewritten.View.Query = text
		if err := r.put(rewritten); err != nil {
			return err
		}
	}
	return nil
}
