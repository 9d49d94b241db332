package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// parameterNames lists the parameters of the functions that are commonly called with
// named arguments.
var parameterNames = map[string][]string{
	"make_date":        {"year", "month", "day"},
	"make_time":        {"hour", "min", "sec"},
	"make_timestamp":   {"year", "month", "mday", "hour", "min", "sec"},
	"make_timestamptz": {"year", "month", "mday", "hour", "min", "sec", "timezone"},
	"make_interval":    {"years", "months", "weeks", "days", "hours", "mins", "secs"},
	"jsonb_set":        {"jsonb_in", "path", "replacement", "create_if_missing"},
	"jsonb_insert":     {"jsonb_in", "path", "replacement", "insert_after"},
}

// arguments binds a call's arguments, in the order of the function's parameters.
func (s *scope) arguments(name string, n *pg.FuncCall) ([]*expr.Expr, error) {
	nodes, err := positional(name, n.Args)
	if err != nil {
		return nil, err
	}
	args, err := s.exprs(slices.Concat(nodes, withinGroup(n)))
	// JDBC passes the result of a function among its arguments, as void.
	return slices.DeleteFunc(args, func(e *expr.Expr) bool { return e.Kind == expr.Param && e.Type == types.Void }), err
}

func positional(function string, args []*pg.Node) ([]*pg.Node, error) {
	first := slices.IndexFunc(args, func(n *pg.Node) bool { return n.GetNamedArgExpr() != nil })
	if first < 0 {
		return args, nil
	}
	names := parameterNames[function]
	if names == nil {
		return nil, sqlerr.Unsupported("calling %s with named arguments", function)
	}
	errNoMatch := sqlerr.New(sqlerr.UndefinedFunction, "function %s does not take arguments of these names", function)
	placed := slices.Clone(args[:first])
	for _, arg := range args[first:] {
		named := arg.GetNamedArgExpr()
		if named == nil {
			return nil, sqlerr.New(sqlerr.SyntaxError, "positional argument cannot follow named argument")
		}
		i := slices.Index(names, named.Name)
		if i < first {
			return nil, errNoMatch
		}
		if placed = append(placed, make([]*pg.Node, max(i+1-len(placed), 0))...); placed[i] != nil {
			return nil, sqlerr.New(sqlerr.SyntaxError, "argument name \"%s\" used more than once", named.Name).At(named.Location)
		}
		placed[i] = named.Arg
	}
	for i := slices.Index(placed, nil); i >= 0; i = slices.Index(placed, nil) {
		if function != "make_interval" { // the one with defaults before its last parameter
			return nil, errNoMatch
		}
		placed[i] = pg.MakeAConstIntNode(0, -1)
	}
	return placed, nil
}

// variadicCall binds f(..., VARIADIC array), which is how postgres_fdw writes every
// call of a variadic function such as jsonb_extract_path.
func (b *binder) variadicCall(schema, name string, args []*expr.Expr) (*expr.Expr, error) {
	last, spread := len(args)-1, typesOf(args)
	if spread[last] != types.Unknown {
		if spread[last] = spread[last].Elem; spread[last] == nil {
			return nil, sqlerr.New(sqlerr.DatatypeMismatch, "VARIADIC argument must be an array").At(args[last].Start())
		}
	}
	// The element type is given twice, so that only a variadic overload can match.
	match, err := b.resolveFunction(schema, name, append(spread, spread[last]))
	if err != nil {
		return nil, err
	}
	f, params := match.Func, slices.Clone(match.Args[:len(args)])
	if params[last] = params[last].Array; !f.Variadic || len(f.Args) != len(args) || params[last] == nil {
		return nil, sqlerr.New(sqlerr.UndefinedFunction, "function %s does not take a VARIADIC argument in this place", name)
	}
	if b.arrayForms[f] == nil { // equal calls must have the same Func
		if b.arrayForms == nil {
			b.arrayForms = map[*funcs.Func]*funcs.Func{}
		}
		b.arrayForms[f] = f.WithArrayArg()
	}
	args, err = b.coerceArgs(args, params)
	return expr.NewCall(expr.Call, b.arrayForms[f], match.Result, args...), err
}
