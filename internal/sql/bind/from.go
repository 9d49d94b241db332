package bind

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sql/unsupported"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// fromItem is a bound part of FROM: its rows, and the names that it brings.
type fromItem struct {
	node    logical.Node
	sources []*source
}

// fromList joins the items of a FROM list onto first, which may be empty.
func (s *scope) fromList(first fromItem, list []*pg.Node) (fromItem, error) {
	all := fromItem{node: first.node}
	for _, n := range list {
		item, err := s.fromItem(n, all.sources)
		if err != nil {
			return all, err
		}
		if err := checkNames(slices.Concat(first.sources, all.sources), item.sources); err != nil {
			return all, err
		}
		if all.node != nil {
			item.node = &logical.Join{Kind: logical.InnerJoin, Left: all.node, Right: item.node}
		}
		all = fromItem{item.node, slices.Concat(all.sources, item.sources)}
	}
	if all.sources = slices.Concat(first.sources, all.sources); all.node == nil {
		all.node = oneRow()
	}
	return all, nil
}

// checkNames refuses two items of one name, except tables of different schemas.
func checkNames(earlier, added []*source) error {
	for _, b := range added {
		if b.name != "" && slices.ContainsFunc(earlier, func(a *source) bool {
			return a.name == b.name && (a.schema == b.schema || a.schema == "" || b.schema == "")
		}) {
			return sqlerr.New(sqlerr.DuplicateAlias, "table name \"%s\" specified more than once", b.name)
		}
	}
	return nil
}

// fromItem binds one item. left is the sources that a LATERAL item can see.
func (s *scope) fromItem(node *pg.Node, left []*source) (fromItem, error) {
	switch n := node.Node.(type) {
	case *pg.Node_RangeVar:
		return s.namedItem(n.RangeVar)
	case *pg.Node_JoinExpr:
		return s.join(n.JoinExpr, left)
	case *pg.Node_RangeFunction:
		return s.child(left...).functionItem(n.RangeFunction)
	case *pg.Node_RangeTableSample:
		return s.sampledItem(n.RangeTableSample, left)
	case *pg.Node_RangeSubselect:
		if n.RangeSubselect.Lateral {
			s = s.child(left...).in("FROM clause of their own query level")
		}
		rel, err := s.typedQuery(n.RangeSubselect.Subquery.GetSelectStmt())
		if err != nil {
			return fromItem{}, err
		}
		return s.aliased(rel.node, &source{columns: rel.columns, isQuery: true}, n.RangeSubselect.Alias)
	default:
		return fromItem{}, unsupported.Expression(node)
	}
}

// aliased makes an item of one source, renamed as its alias, if any, says.
func (b *binder) aliased(node logical.Node, src *source, alias *pg.Alias) (fromItem, error) {
	isRelation := src.schema != ""
	if isRelation && len(alias.GetColnames()) > 0 {
		for _, c := range visibleColumns([]*source{src}) {
			src.rowNames = append(src.rowNames, c.name)
		}
	}
	if alias != nil {
		src.schema, src.name = "", alias.Aliasname
		if err := renameColumns(src.columns, alias.Colnames, "table", src.name); err != nil {
			return fromItem{}, err
		}
	}
	for i, c := range src.columns {
		src.columns[i].source, src.columns[i].direct = src.name, isRelation && i >= len(alias.GetColnames())
		if c.value.Kind == expr.Column {
			info := &b.statement.Slots[c.value.Slot]
			info.Relation, info.Name = src.name, c.name
		}
	}
	return fromItem{node, []*source{src}}, nil
}

func renameColumns(columns []column, names []*pg.Node, kind, owner string) error {
	if available := len(visibleColumns([]*source{{columns: columns}})); len(names) > available {
		return sqlerr.New(sqlerr.InvalidColumnReference,
			"%s \"%s\" has %d columns available but %d columns specified", kind, owner, available, len(names))
	}
	for i, name := range names {
		columns[i].name = name.GetString_().Sval
	}
	return nil
}

func (s *scope) functionItem(n *pg.RangeFunction) (fromItem, error) {
	calls, err := functionCalls(n)
	if err != nil {
		return fromItem{}, err
	}
	if virtual := s.catalogFunction(calls[0].node); virtual != nil && len(calls) == 1 && !n.Ordinality && calls[0].definitions == nil {
		return s.virtualItem(virtual, n.Alias)
	}
	node, src := &logical.Functions{}, &source{name: ColumnName(calls[0].node)}
	var fields []logical.Assignment // of the calls that return records
	for _, call := range calls {
		value, err := s.tableFunction(call.node)
		var defined []column
		if err == nil {
			value, defined, err = s.defineColumns(value, call.definitions)
		}
		if err != nil {
			return fromItem{}, err
		}
		c := column{name: ColumnName(call.node), value: s.newSlot(s.slotFor(value.Type, "", value), value.Mod)}
		node.Calls = append(node.Calls, logical.Assignment{Slot: c.value.Slot, Value: value})
		for i, field := range recordColumns(c.value) {
			if defined != nil {
				field.value = field.value.WithCollation(s.derive(defined[i].value).collation)
				field.value.Mod = defined[i].value.Mod
			}
			assignment, read := s.compute(field.value)
			fields, src.columns = append(fields, assignment), append(src.columns, column{name: field.name, value: read})
		}
		if value.Type.IsRecord() {
			continue
		}
		if src.isScalar = len(calls) == 1 && !n.Ordinality; n.Alias != nil && len(calls) == 1 {
			c.name = n.Alias.Aliasname
		}
		if value.Kind == expr.Call {
			c.name = cmp.Or(value.Func.ResultName, c.name)
		}
		src.columns = append(src.columns, c)
	}
	if n.Ordinality {
		number := s.newSlot(logical.SlotInfo{Type: types.Int8}, types.NoMod)
		node.Ordinality, src.columns = []expr.Slot{number.Slot}, append(src.columns, column{name: "ordinality", value: number})
	}
	if len(fields) > 0 {
		return s.aliased(&logical.Project{Input: node, Columns: fields}, src, n.Alias)
	}
	return s.aliased(node, src, n.Alias)
}

func (s *scope) tableFunction(call *pg.Node) (*expr.Expr, error) {
	s = s.in("functions in FROM")
	s.sets = &setCalls{}
	value, err := s.typedExpr(call)
	switch sets := s.sets.calls; {
	case err != nil || len(sets) == 0:
		return value, err
	case len(sets) == 1 && value.Kind == expr.Column:
		return sets[0].Value, nil
	default:
		return nil, sqlerr.New(sqlerr.FeatureNotSupported, "set-returning functions must appear at top level of FROM").At(sets[0].Value.Location)
	}
}

// fromCall is a call in FROM, and its column definition list if it has one.
type fromCall struct {
	node        *pg.Node
	definitions []*pg.Node
}

// functionCalls lists an item's calls. unnest(a, b) is short for two of them: that is
// syntax, as in PostgreSQL, and so takes no schema.
func functionCalls(n *pg.RangeFunction) (calls []fromCall, _ error) {
	for _, item := range n.Functions {
		pair := item.GetList().Items
		call, definitions := pair[0].GetFuncCall(), pair[1].GetList().GetItems()
		if len(call.GetArgs()) < 2 || !slices.Equal(parse.Names(call.Funcname), []string{"unnest"}) || call.FuncVariadic || aggregateSyntax("", call) != "" || definitions != nil {
			calls = append(calls, fromCall{pair[0], definitions})
			continue
		}
		for _, arg := range call.Args {
			calls = append(calls, fromCall{node: pg.MakeFuncCallNode(call.Funcname, []*pg.Node{arg}, call.Location)})
		}
	}
	if len(n.Coldeflist) > 0 {
		if len(calls) > 1 || n.Ordinality || calls[0].definitions != nil {
			return nil, sqlerr.New(sqlerr.SyntaxError, "a column definition list cannot follow several functions, WITH ORDINALITY or another such list").
				WithHint("Put a column definition list after each function inside ROWS FROM().")
		}
		calls[0].definitions = n.Coldeflist
	}
	return calls, nil
}

func (s *scope) sampledItem(n *pg.RangeTableSample, left []*source) (fromItem, error) {
	item, err := s.namedItem(n.Relation.GetRangeVar())
	if err != nil {
		return item, err
	}
	scan, method := item.sources[0].scan, parse.LastName(n.Method)
	switch {
	case scan == nil:
		return item, sqlerr.New(sqlerr.FeatureNotSupported,
			"TABLESAMPLE clause can only be applied to tables and materialized views").At(n.Relation.GetRangeVar().Location)
	case method != "bernoulli" && method != "system":
		return item, sqlerr.New(sqlerr.UndefinedObject, "tablesample method %s does not exist", method).At(n.Location)
	case len(n.Args) != 1:
		return item, sqlerr.New(sqlerr.InvalidTablesampleArgument,
			"tablesample method %s requires 1 argument, not %d", method, len(n.Args)).At(n.Location)
	}
	s = s.child(left...).in("TABLESAMPLE")
	scan.Sample = &logical.Sample{ByBlock: method == "system"}
	if scan.Sample.Percent, err = s.argument(n.Args[0], types.Float4, "TABLESAMPLE"); err == nil && n.Repeatable != nil {
		scan.Sample.Seed, err = s.argument(n.Repeatable, types.Float8, "REPEATABLE")
	}
	return item, err
}
