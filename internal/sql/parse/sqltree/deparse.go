package sqltree

import (
	"crypto/rand"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sqlerr"
)

// Deparse returns SQL for a query or an expression. parse.Deparse leaves out some
// parentheses that matter, as in (NOT a) IS NULL, so the text is parsed again; if
// the tree differs, every operation is put in parentheses.
func Deparse(n *pg.Node) (string, error) {
	for _, write := range []func(*pg.Node) (string, error){parse.Deparse, parenthesized} {
		text, err := write(n)
		if err == nil {
			text, err = restoreSyntax(text)
		}
		if err == nil && readsBack(text, n) {
			return text, nil
		}
	}
	return "", sqlerr.Unsupported("a view, default or check that would not read back from its text with the same meaning")
}

// parenthesized deparses n with each operation wrapped in a call, and then removes
// the function's name, which leaves the parentheses.
func parenthesized(n *pg.Node) (string, error) {
	n = proto.CloneOf(n)
	marker := "f" + strings.ToLower(rand.Text()) // no literal holds it
	for _, node := range slices.Collect(All[*pg.Node](n)) {
		switch node.Node.(type) {
		case *pg.Node_AExpr, *pg.Node_BoolExpr, *pg.Node_NullTest, *pg.Node_BooleanTest, *pg.Node_CaseExpr, *pg.Node_CollateClause:
			node.Node = pg.MakeFuncCallNode([]*pg.Node{pg.MakeStrNode(marker)}, []*pg.Node{{Node: node.Node}}, -1).Node
		}
	}
	text, err := parse.Deparse(n)
	return strings.ReplaceAll(text, marker, ""), err
}

// ParseQuery reads back a query that Deparse wrote.
func ParseQuery(text string) (*pg.Node, error) {
	statements, err := parse.Parse(text)
	if err != nil {
		return nil, err
	}
	if len(statements) != 1 {
		return nil, sqlerr.New(sqlerr.DataCorrupted, "stored text %q is not one query", text)
	}
	return statements[0].Node, nil
}

func readsBack(text string, n *pg.Node) bool {
	read := parse.ParseExpr
	if n.GetSelectStmt() != nil {
		read = ParseQuery
	}
	again, err := read(text)
	return err == nil && slices.Equal(appendNesting(nil, n.ProtoReflect()), appendNesting(nil, again.ProtoReflect()))
}

// appendNesting flattens the structure of a tree for comparison: for each operation
// its kind, its operands, and an empty name that closes it.
func appendNesting(dst []protoreflect.Name, m protoreflect.Message) []protoreflect.Name {
	counts := isOperation(m.Interface())
	if counts {
		dst = append(dst, m.Descriptor().Name())
	}
	for _, child := range children(m) {
		dst = appendNesting(dst, child)
	}
	if counts {
		dst = append(dst, "")
	}
	return dst
}

func isOperation(m proto.Message) bool {
	switch n := m.(type) {
	case *pg.TypeCast:
		return n.Arg.GetAConst() == nil // 't'::boolean is written as true
	case *pg.TypeName:
		return len(n.Typmods) > 0 // bpchar written as char would gain a length
	case *pg.A_Expr, *pg.BoolExpr, *pg.NullTest, *pg.BooleanTest, *pg.CollateClause, *pg.A_Indirection,
		*pg.FuncCall, *pg.SubLink, *pg.SelectStmt, *pg.JoinExpr, *pg.ColumnRef:
		return true
	default:
		return false
	}
}
