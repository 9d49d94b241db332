package ddl

import (
	pg "github.com/pganalyze/pg_query_go/v6"
	"google.golang.org/protobuf/proto"

	"pgmosaic/internal/sql/bind"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sql/parse/sqltree"
	"pgmosaic/internal/sql/pgcatalog"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

// storedBinding is what the text in a table's definition is read against.
func (r *runner) storedBinding() bind.Context {
	c := r.binding()
	c.SearchPath, c.Params, c.InferParams = []string{catalog.PublicSchema}, nil, false
	return c
}

// exprText returns the stored form of a DEFAULT or CHECK, which check binds.
func (r *runner) exprText(n *pg.Node, check func(bind.Context) error) (string, error) {
	binding := r.binding()
	binding.Trace = bind.NewTrace()
	if err := check(binding); err != nil {
		return "", err
	}
	n = proto.CloneOf(n)
	for ref := range sqltree.All[*pg.ColumnRef](n) {
		ref.Fields = nameNodes(parse.LastName(ref.Fields)) // the table may be renamed
	}
	if err := r.freezeLiterals(n, binding.Trace); err != nil {
		return "", err
	}
	return sqltree.Deparse(n)
}

// freezeLiterals rewrites quoted literals as the values that they now have. 'today'
// and '2026-01-01 12:00' would mean something else to another session. It also
// qualifies the user's types.
func (r *runner) freezeLiterals(root *pg.Node, trace *bind.Trace) error {
	env := *r.envWith(pgcatalog.Scope{Catalog: r.catalog()}) // which qualifies every relation
	env.ExtraFloatDigits = 1                                 // enough to read back exactly
	for literal := range sqltree.All[*pg.A_Const](root) {
		if value := trace.Literals[literal.Location]; value != nil && literal.GetSval() != nil {
			literal.GetSval().Sval = string(value.Type.AppendText(nil, value.Value, &env))
		}
	}
	for cast := range sqltree.All[*pg.TypeCast](root) {
		if t := trace.Types[cast.TypeName.Location]; t != nil {
			if cast.TypeName.Names = nameNodes(t.Schema, t.Base().Name); t.Elem != nil {
				cast.TypeName.ArrayBounds = []*pg.Node{pg.MakeIntNode(-1)}
			}
		}
	}
	for node, value := range bareLiterals(root, trace) {
		cast, err := parse.ParseExpr("NULL::" + value.Type.FullName(types.NoMod))
		if err != nil {
			return unlocated(err)
		}
		cast.GetTypeCast().Arg = &pg.Node{Node: node.Node}
		node.Node = cast.Node
	}
	return nil
}

// bareLiterals returns the quoted literals that can take a cast and have none.
func bareLiterals(root *pg.Node, trace *bind.Trace) map[*pg.Node]*expr.Expr {
	bare := map[*pg.Node]*expr.Expr{}
	for node := range sqltree.All[*pg.Node](root) {
		if literal := node.GetAConst(); literal.GetSval() != nil && trace.Literals[literal.Location] != nil {
			bare[node] = trace.Literals[literal.Location]
		}
	}
	for cast := range sqltree.All[*pg.TypeCast](root) {
		delete(bare, cast.Arg)
	}
	for call := range sqltree.All[*pg.FuncCall](root) {
		if call.Funcformat == pg.CoercionForm_COERCE_SQL_SYNTAX {
			for _, arg := range call.Args { // such as the field of EXTRACT
				delete(bare, arg)
			}
		}
	}
	return bare
}

func nameNodes(names ...string) []*pg.Node {
	nodes := make([]*pg.Node, len(names))
	for i, name := range names {
		nodes[i] = pg.MakeStrNode(name)
	}
	return nodes
}
