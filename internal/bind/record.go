package bind

import (
	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/expr"
	"pgmosaic/internal/funcs"
	"pgmosaic/internal/parse"
	"pgmosaic/internal/pgcatalog"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// selectField binds (record).name.
func selectField(record *expr.Expr, name string) (*expr.Expr, error) {
	for _, field := range record.Type.Fields() {
		if field.Name == name {
			f := &funcs.Func{
				Name: name, Args: []*types.Type{record.Type}, Result: field.Type,
				Scalar: func(_ *funcs.Call, args []types.Value) (types.Value, error) { return field.Of(args[0]), nil },
			}
			return expr.NewCall(expr.Call, f, field.Type, record), nil
		}
	}
	return nil, sqlerr.New(sqlerr.UndefinedColumn, "could not identify column \"%s\" in record data type", name).At(record.Start())
}

// catalogFunction returns the relation that a call in FROM stands for, or nil.
func catalogFunction(n *pg.Node) *pgcatalog.Relation {
	call := n.GetFuncCall()
	if call == nil || len(call.Args) > 0 || call.Over != nil || aggregateSyntax("", call) != "" {
		return nil
	}
	schema, name, _ := splitName(parse.Names(call.Funcname))
	if schema != "" && schema != systemSchema {
		return nil
	}
	return pgcatalog.LookupFunction(name)
}
