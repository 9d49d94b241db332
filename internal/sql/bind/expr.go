package bind

import (
	"math"
	"strconv"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/unsupported"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// maxParams is the most parameters that a Bind message can carry.
const maxParams = math.MaxUint16

// maxTerms bounds a statement once BETWEEN, IN and rows have repeated their
// operands, which can double it at each level of nesting.
const maxTerms = 2_000_000

func (b *binder) countTerms(n int) error {
	if b.terms += n; b.terms > maxTerms {
		return sqlerr.New(sqlerr.StatementTooComplex, "statement is too complex").
			WithDetail("A statement is limited to %d terms, with BETWEEN, IN and rows written out.", maxTerms)
	}
	return nil
}

// repeat counts the terms of exprs, before they are duplicated the given number of times.
func (b *binder) repeat(times int, exprs ...*expr.Expr) (err error) {
	for i := 0; i < len(exprs) && times > 0 && err == nil; i++ {
		exprs[i].Any(func(*expr.Expr) bool {
			err = b.countTerms(times)
			return err != nil
		})
	}
	return err
}

func (s *scope) expr(node *pg.Node) (*expr.Expr, error) {
	if err := s.countTerms(1); err != nil {
		return nil, err
	}
	switch n := node.Node.(type) {
	case *pg.Node_AConst:
		return literal(n.AConst)
	case *pg.Node_ColumnRef:
		c, err := s.columnRef(n.ColumnRef)
		return c.value, err
	case *pg.Node_ParamRef:
		return s.param(n.ParamRef)
	case *pg.Node_TypeCast:
		return s.typeCast(n.TypeCast)
	case *pg.Node_AExpr:
		return s.operation(n.AExpr)
	case *pg.Node_FuncCall:
		return s.funcCall(n.FuncCall)
	case *pg.Node_BoolExpr:
		return s.boolExpr(n.BoolExpr)
	case *pg.Node_NullTest:
		return s.nullTest(n.NullTest)
	case *pg.Node_BooleanTest:
		return s.booleanTest(n.BooleanTest)
	case *pg.Node_CaseExpr:
		return s.caseExpr(n.CaseExpr)
	case *pg.Node_CoalesceExpr:
		return s.withoutSets("COALESCE").choice(expr.Coalesce, "COALESCE", n.CoalesceExpr.Args, n.CoalesceExpr.Location)
	case *pg.Node_MinMaxExpr:
		return s.extreme(n.MinMaxExpr)
	case *pg.Node_AArrayExpr:
		return s.array(n.AArrayExpr, nil)
	case *pg.Node_AIndirection:
		return s.indirection(n.AIndirection.Arg, n.AIndirection.Indirection)
	case *pg.Node_SubLink:
		return s.subLink(n.SubLink)
	case *pg.Node_SqlvalueFunction:
		return s.valueFunction(n.SqlvalueFunction)
	case *pg.Node_CollateClause:
		return s.collate(n.CollateClause)
	case *pg.Node_SetToDefault:
		return nil, sqlerr.New(sqlerr.SyntaxError, "DEFAULT is not allowed in this context").At(n.SetToDefault.Location)
	case *pg.Node_GroupingFunc:
		return s.groupingFunc(n.GroupingFunc)
	case *pg.Node_RowExpr:
		return s.rowValue(n.RowExpr)
	default:
		return nil, unsupported.Expression(node)
	}
}

func (s *scope) exprs(nodes []*pg.Node) (exprs []*expr.Expr, err error) {
	exprs = make([]*expr.Expr, len(nodes))
	for i, n := range nodes {
		if exprs[i], err = s.expr(n); err != nil {
			return nil, err
		}
	}
	return exprs, nil
}

func literal(n *pg.A_Const) (*expr.Expr, error) {
	e := expr.NewConst(types.Unknown, types.Null)
	e.Location = n.Location
	var err error
	switch v := n.Val.(type) {
	case *pg.A_Const_Ival:
		e.Type, e.Value = types.Int4, types.NewInt(int64(v.Ival.Ival))
	case *pg.A_Const_Fval:
		e.Type, e.Value, err = number(v.Fval.Fval)
	case *pg.A_Const_Boolval:
		e.Type, e.Value = types.Bool, types.NewBool(v.Boolval.Boolval)
	case *pg.A_Const_Sval:
		e.Value = types.NewText(v.Sval.Sval)
	case *pg.A_Const_Bsval:
		e.Type = types.Bit
		e.Value, err = types.Bit.Parse(v.Bsval.Bsval, nil)
	}
	return e, at(err, n.Location)
}

// number reads a literal that the scanner could not hold in 32 bits.
func number(text string) (*types.Type, types.Value, error) {
	switch i, ok := wholeNumber(text); {
	case !ok:
		v, err := types.Numeric.Parse(text, nil)
		return types.Numeric, v, err
	case i == int64(int32(i)):
		return types.Int4, types.NewInt(i), nil
	default:
		return types.Int8, types.NewInt(i), nil
	}
}

func wholeNumber(text string) (int64, bool) {
	if strings.Contains(text, ".") {
		return 0, false
	}
	base := 10 // not 0, which would read a leading zero as octal
	if strings.ContainsAny(text, "xXoObB") {
		base = 0
	}
	i, err := strconv.ParseInt(strings.ReplaceAll(text, "_", ""), base, 64)
	return i, err == nil
}

func integer(i int) *expr.Expr { return expr.NewConst(types.Int4, types.NewInt(int64(i))) }

func boolean(b bool) *expr.Expr { return expr.NewConst(types.Bool, types.NewBool(b)) }

func (s *scope) param(n *pg.ParamRef) (*expr.Expr, error) {
	params, number := &s.statement.Params, int(n.Number)
	if number < 1 || number > maxParams || s.stored || number > len(*params) && !s.InferParams {
		return nil, sqlerr.New(sqlerr.UndefinedParameter, "there is no parameter $%d", number).At(n.Location)
	}
	for len(*params) < number {
		*params = append(*params, nil)
	}
	e := expr.New(expr.Param, (*params)[number-1])
	if e.Number, e.Location = number-1, n.Location; e.Type == nil {
		e.Type = types.Unknown
	} else if e.Type.IsOpaque() {
		return nil, errOpaqueInput(e.Type).At(n.Location)
	}
	return e, nil
}

// valueFunctions are the keywords that look like columns but call functions. Each
// maps to its function, and to the type that the result is cast to.
var valueFunctions = map[pg.SQLValueFunctionOp]struct{ keyword, function, castTo string }{
	pg.SQLValueFunctionOp_SVFOP_CURRENT_DATE:        {"current_date", "now", "date"},
	pg.SQLValueFunctionOp_SVFOP_CURRENT_TIMESTAMP:   {"current_timestamp", "now", "timestamptz"},
	pg.SQLValueFunctionOp_SVFOP_CURRENT_TIMESTAMP_N: {"current_timestamp", "now", "timestamptz"},
	pg.SQLValueFunctionOp_SVFOP_LOCALTIME:           {"localtime", "now", "time"},
	pg.SQLValueFunctionOp_SVFOP_LOCALTIME_N:         {"localtime", "now", "time"},
	pg.SQLValueFunctionOp_SVFOP_LOCALTIMESTAMP:      {"localtimestamp", "now", "timestamp"},
	pg.SQLValueFunctionOp_SVFOP_LOCALTIMESTAMP_N:    {"localtimestamp", "now", "timestamp"},
	pg.SQLValueFunctionOp_SVFOP_CURRENT_ROLE:        {"current_role", "current_user", "name"},
	pg.SQLValueFunctionOp_SVFOP_CURRENT_USER:        {"current_user", "current_user", "name"},
	pg.SQLValueFunctionOp_SVFOP_USER:                {"user", "current_user", "name"},
	pg.SQLValueFunctionOp_SVFOP_SESSION_USER:        {"session_user", "session_user", "name"},
	pg.SQLValueFunctionOp_SVFOP_CURRENT_CATALOG:     {"current_catalog", "current_database", "name"},
	pg.SQLValueFunctionOp_SVFOP_CURRENT_SCHEMA:      {"current_schema", "current_schema", "name"},
}

func (s *scope) valueFunction(n *pg.SQLValueFunction) (*expr.Expr, error) {
	meaning, ok := valueFunctions[n.Op]
	if !ok {
		return nil, sqlerr.Unsupported("CURRENT_TIME").At(n.Location)
	}
	e, err := s.builtin(meaning.function)
	if err != nil {
		return nil, err
	}
	t, mod := types.ByName(meaning.castTo), types.NoMod
	if n.Typmod >= 0 {
		if mod, err = t.ParseMod([]int32{n.Typmod}); err != nil {
			return nil, err
		}
	}
	return s.coerce(e.At(n.Location), t, mod, funcs.Explicit)
}
