package ddl

import (
	"cmp"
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
		refuseIf(len(n.Options) > 0, "an option on a view"),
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
	t, err := r.viewToDefine(n)
	if err != nil {
		return err
	}
	oldColumns := t.Columns
	t.Columns, t.View = nil, &catalog.View{SearchPath: slices.Clone(r.Bind.SearchPath), DependsOn: q.bound.Relations}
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
func (r *runner) viewToDefine(n *pg.ViewStmt) (*catalog.Table, error) {
	schema, err := r.creationSchema(n.View)
	if err != nil {
		return nil, err
	}
	if !n.Replace || !r.hasRelation(schema, n.View.Relname) {
		return r.newTable(n.View, false)
	}
	rel, err := r.scope().Find(schema, n.View.Relname)
	if err != nil {
		return nil, err
	}
	if kindOf(rel) != pg.ObjectType_OBJECT_VIEW {
		return nil, errNotA(pg.ObjectType_OBJECT_VIEW, rel)
	}
	return rel.Table.Clone(), nil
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
		rewritten.View = &catalog.View{Query: text, SearchPath: view.View.SearchPath, DependsOn: view.View.DependsOn}
		if err := r.put(rewritten); err != nil {
			return err
		}
	}
	return nil
}
