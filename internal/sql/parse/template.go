package parse

import (
	"reflect"
	"strconv"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"
	"google.golang.org/protobuf/proto"
)

// template builds the tree of any query with a given fingerprint from the tree of
// one such query. Its placeholders are the literals that the parser copied into the
// tree unchanged. Any other, such as the 10 of float(10), may have affected the
// parse, and must be the same in each query.
type template struct {
	raw           *pg.RawStmt
	literals      []literal
	isPlaceholder []bool
	root          *templateNode
}

// templateNode is a tree node with a placeholder below it. Such nodes are copied for
// each query, and all others are shared.
type templateNode struct {
	original reflect.Value // a pointer to a node, or a slice of them
	parts    []part        // the fields or elements that are set

	placeholder *placeholder // set if original is the constant to replace
}

type part struct {
	index int
	value reflect.Value
	child *templateNode // nil if value is shared
}

type placeholder struct {
	literal  int
	negated  bool // the grammar folds a minus sign into a number
	location int32
}

// newTemplate returns nil unless the tree is one query with a placeholder.
func newTemplate(sql string, literals []literal, tree *pg.ParseResult) *template {
	if len(tree.Stmts) != 1 || !isQuery(tree.Stmts[0].Stmt) {
		return nil
	}
	t := &template{raw: tree.Stmts[0], literals: literals, isPlaceholder: make([]bool, len(literals))}
	candidates := map[int32]placeholder{}
	for i, l := range literals {
		at := int32(l.start)
		candidates[at] = placeholder{i, false, at}
		if at > 0 && sql[at-1] == '-' && l.kind != stringLiteral {
			candidates[at-1] = placeholder{i, true, at - 1}
		}
	}
	if t.root = t.nodeOf(reflect.ValueOf(t.raw.Stmt), candidates); t.root == nil {
		return nil
	}
	return t
}

func isQuery(n *pg.Node) bool {
	switch n := n.Node.(type) {
	case *pg.Node_SelectStmt:
		return n.SelectStmt.IntoClause == nil
	case *pg.Node_ExplainStmt: // postgres_fdw asks for estimates before each query
		return isQuery(n.ExplainStmt.Query)
	case *pg.Node_InsertStmt, *pg.Node_UpdateStmt, *pg.Node_DeleteStmt, *pg.Node_DeclareCursorStmt, *pg.Node_ExecuteStmt:
		return true
	}
	return false
}

func (t *template) nodeOf(v reflect.Value, candidates map[int32]placeholder) *templateNode {
	if v.Kind() == reflect.Interface {
		v = v.Elem()
	}
	n := &templateNode{original: v}
	switch v.Kind() {
	case reflect.Slice:
		for i := range v.Len() {
			n.parts = append(n.parts, part{index: i, value: v.Index(i)})
		}
	case reflect.Pointer:
		if constant, ok := reflect.TypeAssert[*pg.A_Const](v); ok {
			ph, ok := candidates[constant.Location]
			if !ok || !proto.Equal(constant, ph.constant(t.literals)) {
				return nil
			}
			n.placeholder, t.isPlaceholder[ph.literal] = &ph, true
			return n
		}
		for i, node := 0, v.Elem(); !v.IsNil() && i < node.NumField(); i++ {
			if field := node.Field(i); field.CanInterface() && !field.IsZero() {
				n.parts = append(n.parts, part{index: i, value: field})
			}
		}
	}
	hasPlaceholder := false
	for i := range n.parts {
		n.parts[i].child = t.nodeOf(n.parts[i].value, candidates)
		hasPlaceholder = hasPlaceholder || n.parts[i].child != nil
	}
	if !hasPlaceholder {
		return nil
	}
	return n
}

func (ph *placeholder) constant(literals []literal) *pg.A_Const {
	l, c := literals[ph.literal], &pg.A_Const{Location: ph.location}
	switch {
	case l.kind == stringLiteral:
		c.Val = &pg.A_Const_Sval{Sval: &pg.String{Sval: strings.ReplaceAll(l.text[1:len(l.text)-1], "''", "'")}}
	case l.kind == decimalLiteral && ph.negated:
		c.Val = &pg.A_Const_Fval{Fval: &pg.Float{Fval: "-" + l.text}}
	case l.kind == decimalLiteral:
		c.Val = &pg.A_Const_Fval{Fval: &pg.Float{Fval: l.text}}
	default:
		n, _ := strconv.Atoi(l.text) // its kind says that it fits
		if ph.negated {
			n = -n
		}
		c.Val = &pg.A_Const_Ival{Ival: &pg.Integer{Ival: int32(n)}}
	}
	return c
}

func (n *templateNode) instantiate(literals []literal) reflect.Value {
	if n.placeholder != nil {
		return reflect.ValueOf(n.placeholder.constant(literals))
	}
	var made reflect.Value
	var at func(int) reflect.Value
	if n.original.Kind() == reflect.Slice {
		made = reflect.MakeSlice(n.original.Type(), len(n.parts), len(n.parts))
		at = made.Index
	} else {
		made = reflect.New(n.original.Type().Elem())
		at = made.Elem().Field
	}
	for _, p := range n.parts {
		if p.child != nil {
			p.value = p.child.instantiate(literals)
		}
		at(p.index).Set(p.value)
	}
	return made
}

// fill builds the statement for a query with the template's fingerprint, if it can.
// The offsets in its tree are the template's, and its source translates them.
func (t *template) fill(sql string, literals []literal) (Statement, bool) {
	src := &source{original: sql, pieces: make([]piece, 1, 1+2*len(literals))}
	src.pieces[0].copied = true
	for i, own := range t.literals {
		l := literals[i]
		if !t.isPlaceholder[i] && l.text != own.text {
			return Statement{}, false
		}
		src.pieces = append(src.pieces, piece{own.start, l.start, false}, piece{own.start + len(own.text), l.start + len(l.text), true})
	}
	node, _ := reflect.TypeAssert[*pg.Node](t.root.instantiate(literals))
	return src.statement(t.raw, node), true
}
