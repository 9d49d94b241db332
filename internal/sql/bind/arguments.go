package bind

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/unsupported"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// arguments binds a call's arguments. names has those of the last, if they are named.
func (s *scope) arguments(n *pg.FuncCall) (args []*expr.Expr, names []string, err error) {
	nodes := slices.Clone(n.Args)
	for i, node := range nodes {
		switch named := node.GetNamedArgExpr(); {
		case named == nil && names != nil:
			return nil, nil, sqlerr.New(sqlerr.SyntaxError, "positional argument cannot follow named argument")
		case named == nil:
		case slices.Contains(names, named.Name):
			return nil, nil, sqlerr.New(sqlerr.SyntaxError, `argument name "%s" used more than once`, named.Name).At(named.Location)
		default:
			nodes[i], names = named.Arg, append(names, named.Name)
		}
	}
	if args, err = s.exprs(append(nodes, withinGroup(n)...)); names != nil {
		return args, names, err
	}
	// JDBC passes the result of a function among its arguments, as void.
	return slices.DeleteFunc(args, func(e *expr.Expr) bool { return e.Kind == expr.Param && e.Type == types.Void }), nil, err
}

// namedCall binds a call whose last arguments have names.
func (s *scope) namedCall(schema, name string, args []*expr.Expr, names []string, n *pg.FuncCall) (*expr.Expr, error) {
	if n.FuncVariadic || n.AggWithinGroup {
		return nil, sqlerr.Unsupported("a named argument together with VARIADIC or WITHIN GROUP")
	}
	if err := refuseOpaqueCall(name, typesOf(args)); err != nil {
		return nil, err
	}
	match, positions, err := s.Registry.ResolveNamed(s.schemas(schema), name, typesOf(args), names)
	if sqlerr.Is(err, sqlerr.UndefinedFunction) {
		err = cmp.Or(unsupported.NamedCall(s.Registry, s.schemas(schema), name, len(args)), sqlerr.From(err))
	}
	if err != nil {
		return nil, err
	}
	if args, err = s.coerceArgs(args, match.Args); err != nil {
		return nil, err
	}
	f := match.Func
	placed := make([]*expr.Expr, len(f.Args)-len(f.Defaults), len(f.Args))
	for _, value := range f.Defaults {
		placed = append(placed, expr.NewConst(f.Args[len(placed)], value))
	}
	for i, arg := range args {
		placed[positions[i]] = arg
	}
	return s.finishCall(expr.NewCall(expr.Call, f, match.Result, placed...), placed, n)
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
