package pgcatalog

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"
	"google.golang.org/protobuf/proto"

	"pgmosaic/internal/sql/bind"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sql/parse/sqltree"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

// Views, defaults, checks and the expressions of indexes are stored as text. What such
// a text refers to is found by binding it again.

// resolver binds stored texts.
type resolver struct {
	Scope
	registry *funcs.Registry
	env      *types.Env
}

func (c Context) resolver() resolver { return resolver{c.scope(), c.Registry, c.Env} }

// resolved is a query, and what its names and literals mean.
type resolved struct {
	tree *pg.Node
	*bind.Trace
}

// query binds as much of a query as it can: one that fails refers to what was found before.
func (r resolver) query(text string, searchPath []string) (q resolved, ok bool) {
	statements, err := parse.Parse(text)
	if err != nil || len(statements) != 1 {
		return resolved{Trace: bind.NewTrace()}, false
	}
	q = resolved{proto.CloneOf(statements[0].Node), bind.NewTrace()}
	_, err = bind.Statement(statements[0], bind.Context{
		Catalog: r.Catalog, System: System{}, Registry: r.registry, SearchPath: searchPath, Env: r.env, Trace: q.Trace,
	})
	return q, err == nil
}

// expression binds an expression over the columns of t.
func (r resolver) expression(text string, t *catalog.Table) (resolved, bool) {
	return r.query("SELECT "+text+" FROM "+Object{Table: t}.fullName(), append(slices.Clip(r.SearchPath), catalog.PublicSchema))
}

// extensionNames yields the names of an extension's types, functions and operators in q, each with its extension.
func (q resolved) extensionNames(yield func(name *[]*pg.Node, extension string) bool) {
	ofType := func(name []*pg.Node) string {
		if len(name) > 1 && parse.Names(name)[len(name)-2] != catalog.PublicSchema {
			return ""
		}
		return typeExtension(types.ByName(parse.LastName(name)))
	}
	report := func(name *[]*pg.Node, extension string) bool { return extension == "" || yield(name, extension) }
	for n := range sqltree.All[*pg.TypeName](q.tree) {
		if !report(&n.Names, ofType(n.Names)) {
			return
		}
	}
	for n := range sqltree.All[*pg.FuncCall](q.tree) { // one that calls nothing is a cast
		if f := q.Routines[n.Location]; !report(&n.Funcname, choose(f == nil, ofType(n.Funcname), routineExtension(f))) {
			return
		}
	}
	for n := range sqltree.All[*pg.A_Expr](q.tree) {
		isWritten := n.Kind == pg.A_Expr_Kind_AEXPR_OP || n.Kind == pg.A_Expr_Kind_AEXPR_OP_ANY || n.Kind == pg.A_Expr_Kind_AEXPR_OP_ALL
		if isWritten && !report(&n.Name, routineExtension(q.Routines[n.Location])) {
			return
		}
	}
}

// qualify puts the schema before the names that extensions bring, and reports whether there were any.
func (q resolved) qualify() (found bool) {
	for name := range q.extensionNames {
		*name, found = []*pg.Node{pg.MakeStrNode(catalog.PublicSchema), (*name)[len(*name)-1]}, true
	}
	return found
}

// seesExtensions is false under the empty search path with which pg_dump reads definitions, and restores them.
func (r resolver) seesExtensions() bool { return slices.Contains(r.SearchPath, catalog.PublicSchema) }

// shownView returns the definition of a view, which means the same under the search path.
func (r resolver) shownView(t *catalog.Table) string {
	if t.View != nil && !r.seesExtensions() {
		if q, ok := r.query(t.View.Query, t.View.SearchPath); ok && q.qualify() {
			if text, err := sqltree.Deparse(q.tree); err == nil {
				return " " + text + ";"
			}
		}
	}
	return viewDefinition(t)
}

// shownExpression is shownView for an expression over the columns of t.
func (r resolver) shownExpression(text string, t *catalog.Table) string {
	if text == "" || t == nil || r.seesExtensions() {
		return text
	}
	if q, ok := r.expression(text, t); ok && len(q.tree.GetSelectStmt().TargetList) == 1 && q.qualify() {
		if qualified, err := sqltree.Deparse(q.tree.GetSelectStmt().TargetList[0].GetResTarget().Val); err == nil {
			return qualified
		}
	}
	return text
}

// shownIndex returns a copy of an index whose expressions print as shownExpression gives them.
func (r resolver) shownIndex(o Object) Object {
	if o.Index == nil || o.Index.Bound == nil {
		return o
	}
	ix, bound := *o.Index, *o.Index.Bound
	ix.Bound, bound.Deparse = &bound, func(text string) string { return r.shownExpression(o.Index.Bound.Deparse(text), o.Table) }
	return Object{o.Table, &ix}
}

// definitions binds all the texts of a relation.
func (r resolver) definitions(t *catalog.Table) (all []resolved) {
	if t.View != nil {
		q, _ := r.query(t.View.Query, t.View.SearchPath)
		return []resolved{q}
	}
	var texts []string
	for _, c := range t.Columns {
		texts = append(texts, c.Default)
	}
	for _, check := range t.Checks {
		texts = append(texts, check.Expr)
	}
	for _, ix := range t.Indexes {
		texts = append(append(texts, ix.Expressions...), ix.Predicate)
	}
	for _, text := range texts {
		if text != "" {
			q, _ := r.expression(text, t)
			all = append(all, q)
		}
	}
	return all
}

// namedRelations returns those that q has as constants, as in nextval('s').
func (q resolved) namedRelations() (ids []oid) {
	for _, literal := range q.Literals {
		if literal != nil && literal.Type == types.Regclass && !literal.Value.IsNull() {
			ids = append(ids, oid(literal.Value.Int()))
		}
	}
	slices.Sort(ids)
	return slices.Compact(ids)
}
