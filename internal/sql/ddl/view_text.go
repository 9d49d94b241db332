package ddl

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"
	"google.golang.org/protobuf/proto"

	"pgmosaic/internal/sql/bind"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/parse/sqltree"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
)

// tracedQuery is the query of a view, and what its names meant when it was bound.
type tracedQuery struct {
	tree  *pg.Node
	bound *logical.Statement
	trace *bind.Trace
}

func (r *runner) traceQuery(tree *pg.Node, searchPath []string, c *catalog.Catalog) (tracedQuery, error) {
	binding := r.storedBinding()
	binding.Catalog, binding.SearchPath, binding.Trace = c, searchPath, bind.NewTrace()
	bound, err := bind.Statement(r.stmt.With(tree), binding)
	return tracedQuery{tree, bound, binding.Trace}, err
}

func (r *runner) readView(view *catalog.Table, c *catalog.Catalog) (tracedQuery, error) {
	tree, err := sqltree.ParseQuery(view.View.Query)
	if err != nil {
		return tracedQuery{}, unlocated(err)
	}
	q, err := r.traceQuery(tree, view.View.SearchPath, c)
	return q, unlocated(err)
}

// refStyle is a way to write a query's column references.
type refStyle struct{ expandStars, qualify bool }

// refStyles begins with the most readable. A star is kept only where its columns
// cannot be told apart by name.
var refStyles = []refStyle{{expandStars: true}, {expandStars: true, qualify: true}, {qualify: true}}

// viewText returns text that means in catalog c what q meant when it was bound. Each
// candidate text is bound again to prove that it does.
func (r *runner) viewText(q tracedQuery, view *catalog.Table, c *catalog.Catalog) (string, error) {
	for _, how := range refStyles {
		tree := proto.CloneOf(q.tree)
		w := nameRewriter{how, q.trace, c}
		names := w.nameResults(tree)
		w.rewriteRelations(tree)
		w.rewriteColumns(tree)
		if err := r.freezeLiterals(tree, q.trace); err != nil {
			return "", err
		}
		keepNames(names)
		text, err := sqltree.Deparse(tree)
		if err != nil {
			return "", err
		}
		trial := &catalog.Table{View: &catalog.View{Query: text, SearchPath: view.View.SearchPath}}
		if again, err := r.readView(trial, c); err == nil && q.sameMeaning(again) {
			return text, nil
		}
	}
	return "", sqlerr.Unsupported("a view whose query would not read back from its text with the same meaning")
}

func (q tracedQuery) sameMeaning(other tracedQuery) bool {
	sameField := func(a, b logical.Field) bool { return a.Type == b.Type && a.Mod == b.Mod }
	sameColumn := func(a, b bind.Reference) bool {
		return a.Source == b.Source && a.Table == b.Table && a.Position == b.Position && (a.Direct || a.Name == b.Name)
	}
	return slices.Equal(q.bound.Relations, other.bound.Relations) &&
		slices.EqualFunc(q.bound.Columns, other.bound.Columns, sameField) &&
		slices.EqualFunc(q.trace.Columns, other.trace.Columns, sameColumn)
}

// nameRewriter rewrites the names in a tree to those that a catalog now has.
type nameRewriter struct {
	refStyle
	trace   *bind.Trace
	catalog *catalog.Catalog
}

// nameResults expands stars, and returns the name of each result column that
// has no alias. Rewriting must not change it: outer queries refer to it.
func (w nameRewriter) nameResults(root *pg.Node) map[*pg.ResTarget]string {
	names := map[*pg.ResTarget]string{}
	for selection := range sqltree.All[*pg.SelectStmt](root) {
		var targets []*pg.Node
		for _, item := range selection.TargetList {
			target := item.GetResTarget()
			switch ref := target.Val.GetColumnRef(); {
			case !isStar(ref):
				if target.Name == "" {
					names[target] = bind.ColumnName(target.Val)
				}
			case w.expandStars:
				for _, column := range w.columnsAt(ref.Location) {
					expanded := pg.MakeResTargetNodeWithVal(pg.MakeColumnRefNode(w.fields(column, len(ref.Fields) > 1), -1), -1)
					names[expanded.GetResTarget()] = column.Name
					targets = append(targets, expanded)
				}
				continue
			}
			targets = append(targets, item)
		}
		selection.TargetList = targets
	}
	return names
}

func keepNames(names map[*pg.ResTarget]string) {
	for target, name := range names {
		if bind.ColumnName(target.Val) != name {
			target.Name = name
		}
	}
}

// rewriteRelations qualifies each relation. One that was renamed keeps its old
// name as an alias.
func (w nameRewriter) rewriteRelations(root *pg.Node) {
	for n := range sqltree.All[*pg.RangeVar](root) {
		t := w.trace.Relations[n.Location]
		if t == nil {
			continue // a common table expression
		}
		if now := w.catalog.TableByOID(t.OID); now != nil {
			t = now
		}
		if n.Alias == nil && n.Relname != t.Name {
			n.Alias = &pg.Alias{Aliasname: n.Relname}
		}
		n.Catalogname, n.Schemaname, n.Relname = "", t.Schema, t.Name
	}
}

func (w nameRewriter) rewriteColumns(root *pg.Node) {
	for ref := range sqltree.All[*pg.ColumnRef](root) {
		if ref.Location < 0 || isStar(ref) {
			continue
		}
		columns := w.columnsAt(ref.Location)
		if len(columns) == 0 {
			continue // the name of a result column, in ORDER BY or the like
		}
		fields := w.fields(columns[0], len(ref.Fields) > 1)
		if len(ref.Fields) > 2 && !w.qualify {
			fields = slices.Concat(ref.Fields[:len(ref.Fields)-2], fields)
		}
		ref.Fields = fields
	}
}

func (w nameRewriter) columnsAt(location int32) []bind.Reference {
	var columns []bind.Reference
	for _, column := range w.trace.Columns {
		if column.Location == location {
			columns = append(columns, column)
		}
	}
	return columns
}

// fields returns the parts of a reference to a column.
func (w nameRewriter) fields(column bind.Reference, wasQualified bool) []*pg.Node {
	name := column.Name
	if t := w.catalog.TableByOID(column.Table); t != nil && column.Direct && column.Position >= 0 {
		name = t.Columns[column.Position].Name
	}
	if column.Source != "" && (w.qualify || wasQualified) {
		return nameNodes(column.Source, name)
	}
	return nameNodes(name)
}

func isStar(n *pg.ColumnRef) bool { return n != nil && n.Fields[len(n.Fields)-1].GetAStar() != nil }
