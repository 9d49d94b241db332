package parse

import (
	"reflect"
	"strconv"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"
	"google.golang.org/protobuf/proto"
)

// template makes the trees of the queries that have one shape, from the tree of
// one of them. Its holes are the literals that the parser was seen to put in the
// tree as they are. Any other, such as the 10 of float(10), may have steered the
// grammar, and must be the same in each query.
type template struct {
	raw      *pg.RawStmt
	literals []literal
	isHole   []bool
	root     *mould
}

// mould copies the part of a tree that leads to holes, and shares the rest.
type mould struct {
	original reflect.Value // a pointer to a node, or a slice of them
	parts    []part        // the fields or elements that are set

	hole *hole // if original is the constant that fills one
}

type part struct {
	index int
	value reflect.Value
	mould *mould // nil if value is shared
}

type hole struct {
	literal  int
	negated  bool // the grammar folds a minus sign into a number
	location int32
}

// newTemplate returns nil unless the tree is one query with a hole.
func newTemplate(sql string, literals []literal, tree *pg.ParseResult) *template {
	if len(tree.Stmts) != 1 || !isQuery(tree.Stmts[0].Stmt) {
		return nil
	}
	t := &template{raw: tree.Stmts[0], literals: literals, isHole: make([]bool, len(literals))}
	places := map[int32]hole{}
	for i, l := range literals {
		at := int32(l.start)
		places[at] = hole{i, false, at}
		if at > 0 && sql[at-1] == '-' && l.kind != stringLiteral {
			places[at-1] = hole{i, true, at - 1}
		}
	}
	if t.root = t.mouldOf(reflect.ValueOf(t.raw.Stmt), places); t.root == nil {
		return nil
	}
	return t
}

func isQuery(n *pg.Node) bool {
	switch n := n.Node.(type) {
	case *pg.Node_SelectStmt:
		return n.SelectStmt.IntoClause == nil
	case *pg.Node_InsertStmt, *pg.Node_UpdateStmt, *pg.Node_DeleteStmt, *pg.Node_DeclareCursorStmt, *pg.Node_ExecuteStmt:
		return true
	}
	return false
}

func (t *template) mouldOf(v reflect.Value, places map[int32]hole) *mould {
	if v.Kind() == reflect.Interface {
		v = v.Elem()
	}
	m := &mould{original: v}
	switch v.Kind() {
	case reflect.Slice:
		for i := range v.Len() {
			m.parts = append(m.parts, part{index: i, value: v.Index(i)})
		}
	case reflect.Pointer:
		if constant, ok := reflect.TypeAssert[*pg.A_Const](v); ok {
			h, ok := places[constant.Location]
			if !ok || !proto.Equal(constant, h.constant(t.literals)) {
				return nil
			}
			m.hole, t.isHole[h.literal] = &h, true
			return m
		}
		for i, node := 0, v.Elem(); !v.IsNil() && i < node.NumField(); i++ {
			if field := node.Field(i); field.CanInterface() && !field.IsZero() {
				m.parts = append(m.parts, part{index: i, value: field})
			}
		}
	}
	hasHole := false
	for i := range m.parts {
		m.parts[i].mould = t.mouldOf(m.parts[i].value, places)
		hasHole = hasHole || m.parts[i].mould != nil
	}
	if !hasHole {
		return nil
	}
	return m
}

func (h *hole) constant(literals []literal) *pg.A_Const {
	l, c := literals[h.literal], &pg.A_Const{Location: h.location}
	switch {
	case l.kind == stringLiteral:
		c.Val = &pg.A_Const_Sval{Sval: &pg.String{Sval: strings.ReplaceAll(l.text[1:len(l.text)-1], "''", "'")}}
	case l.kind == decimalLiteral && h.negated:
		c.Val = &pg.A_Const_Fval{Fval: &pg.Float{Fval: "-" + l.text}}
	case l.kind == decimalLiteral:
		c.Val = &pg.A_Const_Fval{Fval: &pg.Float{Fval: l.text}}
	default:
		n, _ := strconv.Atoi(l.text) // its kind says that it fits
		if h.negated {
			n = -n
		}
		c.Val = &pg.A_Const_Ival{Ival: &pg.Integer{Ival: int32(n)}}
	}
	return c
}

func (m *mould) cast(literals []literal) reflect.Value {
	if m.hole != nil {
		return reflect.ValueOf(m.hole.constant(literals))
	}
	var made reflect.Value
	var at func(int) reflect.Value
	if m.original.Kind() == reflect.Slice {
		made = reflect.MakeSlice(m.original.Type(), len(m.parts), len(m.parts))
		at = made.Index
	} else {
		made = reflect.New(m.original.Type().Elem())
		at = made.Elem().Field
	}
	for _, p := range m.parts {
		if p.mould != nil {
			p.value = p.mould.cast(literals)
		}
		at(p.index).Set(p.value)
	}
	return made
}

// fill returns the statement of a query of the template's shape, if it can. The
// offsets in its tree are the template's, and its source translates them.
func (t *template) fill(sql string, literals []literal) (Statement, bool) {
	src := &source{original: sql, pieces: make([]piece, 1, 1+2*len(literals))}
	src.pieces[0].copied = true
	for i, own := range t.literals {
		l := literals[i]
		if !t.isHole[i] && l.text != own.text {
			return Statement{}, false
		}
		src.pieces = append(src.pieces, piece{own.start, l.start, false}, piece{own.start + len(own.text), l.start + len(l.text), true})
	}
	node, _ := reflect.TypeAssert[*pg.Node](t.root.cast(literals))
	return src.statement(t.raw, node), true
}
