package bind

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sql/unsupported"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

var errVariadicAggregate = sqlerr.Unsupported("VARIADIC in a call of an aggregate or window function")

func (s *scope) funcCall(n *pg.FuncCall) (*expr.Expr, error) {
	e, err := s.resolveCall(n)
	if err != nil {
		return nil, at(err, n.Location)
	}
	return e, nil
}

func (s *scope) resolveCall(n *pg.FuncCall) (*expr.Expr, error) {
	schema, name, err := splitName(parse.Names(n.Funcname))
	switch {
	case err != nil:
		return nil, err
	case n.Over != nil:
		return s.windowCall(n)
	case n.AggWithinGroup && slices.Contains(hypotheticalSets, name) && slices.Contains(s.schemas(schema), systemSchema):
		return s.hypotheticalSet(name, n)
	case s.aggregates != nil && s.aggregates.isCellEdge(name, n):
		return s.cellEdge(name, n.Args[0])
	}
	if _, ok := findWindowFunction(schema, name, len(n.Args)); ok && !n.AggWithinGroup {
		return nil, sqlerr.New(sqlerr.WrongObjectType, "window function %s requires an OVER clause", name)
	}
	args, names, err := s.arguments(n)
	if err != nil {
		return nil, err
	}
	if names != nil {
		return s.namedCall(schema, name, args, names, n)
	}
	if n.FuncVariadic && len(args) > 0 && aggregateSyntax(name, n) == "" {
		return s.variadicCall(schema, name, args)
	}
	return s.plainCall(schema, name, args, n)
}

func (s *scope) plainCall(schema, name string, args []*expr.Expr, n *pg.FuncCall) (*expr.Expr, error) {
	if n.FuncVariadic {
		return nil, errVariadicAggregate
	}
	match, err := s.resolveFunction(schema, name, typesOf(args))
	if cast := s.functionalCast(schema, name, args, match); cast != nil && aggregateSyntax(name, n) == "" {
		return s.convert(args[0], cast, funcs.Explicit)
	}
	if err != nil {
		if field := callAsField(args, n); field != nil && sqlerr.Is(err, sqlerr.UndefinedFunction) {
			return field, nil
		}
		return nil, err
	}
	converted, err := s.coerceArgs(args, match.Args)
	if err != nil {
		return nil, err
	}
	return s.finishCall(expr.NewCall(expr.Call, match.Func, match.Result, converted...), args, n)
}

// finishCall binds what remains of n once its function and arguments are known.
// written is the arguments before they were cast.
func (s *scope) finishCall(call *expr.Expr, written []*expr.Expr, n *pg.FuncCall) (*expr.Expr, error) {
	name := call.Func.Name
	call.Location = n.Location
	s.traceRoutine(call.Func, n.Location)
	var err error
	if call.Func, err = s.collated(call.Func, call.Args); err != nil {
		return nil, err
	}
	if call.Func.Aggregate != nil {
		if call, err = s.aggregate(call, written, n); err != nil {
			return nil, err
		}
		return s.ofPoints(call)
	}
	if syntax := aggregateSyntax(name, n); syntax != "" {
		return nil, sqlerr.New(sqlerr.WrongObjectType, "%s specified, but %s is not an aggregate function", syntax, name)
	}
	if call.Func.FillsRecord && call.Type != types.Record {
		call.Func = call.Func.WithFieldMods(modsOf(s.sourceColumns(call.Args[0])))
	}
	if call.Func.Set != nil {
		return s.setCall(call)
	}
	return s.ofPoints(call)
}

// resolveFunction tells a function that only PostgreSQL has from one that does not exist.
func (b *binder) resolveFunction(schema, name string, args []*types.Type) (funcs.Match, error) {
	schemas := b.schemas(schema)
	if err := refuseOpaqueCall(name, args); err != nil {
		return funcs.Match{}, err
	}
	match, err := b.Registry.ResolveFunction(schemas, name, args)
	if sqlerr.Is(err, sqlerr.UndefinedFunction) {
		err = cmp.Or(unsupported.Function(b.Registry, schemas, name, args), sqlerr.From(err))
	}
	return match, err
}

// functionalCast returns the type that name(x) casts to, or nil. A function of
// that name that takes exactly x's type comes first.
func (b *binder) functionalCast(schema, name string, args []*expr.Expr, match funcs.Match) *types.Type {
	if len(args) != 1 || match.Func != nil && match.Args[0] == args[0].Type {
		return nil
	}
	t := b.visibleType(schema, name)
	if t == nil || t.Category == types.CategoryPseudo || t.IsUserDefined() && b.tracing() { // stored text names those only in casts
		return nil
	}
	if args[0].Type == types.Unknown || args[0].Type == t {
		return t
	}
	if args[0].Type.IsRecord() {
		return nil // PostgreSQL keeps text(r) from being taken for a cast of a row
	}
	if _, ok := b.Registry.FindCast(args[0].Type, t, funcs.Explicit); ok {
		return t
	}
	return nil
}

// withinGroup returns the sorted arguments of an ordered-set aggregate.
func withinGroup(n *pg.FuncCall) []*pg.Node {
	if !n.AggWithinGroup {
		return nil
	}
	nodes := make([]*pg.Node, len(n.AggOrder))
	for i, key := range n.AggOrder {
		nodes[i] = key.GetSortBy().Node
	}
	return nodes
}

// aggregateSyntax names the first part of a call that only an aggregate may have.
func aggregateSyntax(name string, n *pg.FuncCall) string {
	switch {
	case n.AggStar:
		return name + "(*)"
	case n.AggDistinct:
		return "DISTINCT"
	case n.AggWithinGroup:
		return "WITHIN GROUP"
	case len(n.AggOrder) > 0:
		return "ORDER BY"
	case n.AggFilter != nil:
		return "FILTER"
	default:
		return ""
	}
}

// builtin calls a function of pg_catalog on behalf of a piece of syntax.
func (b *binder) builtin(name string, args ...*expr.Expr) (*expr.Expr, error) {
	match, err := b.Registry.ResolveFunction([]string{systemSchema}, name, typesOf(args))
	if err != nil {
		return nil, err
	}
	args, err = b.coerceArgs(args, match.Args)
	return expr.NewCall(expr.Call, match.Func, match.Result, args...), err
}
