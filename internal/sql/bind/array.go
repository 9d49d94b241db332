package bind

import (
	"math"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// array binds ARRAY[...]. A cast around it, to castTo, applies to each element.
func (s *scope) array(n *pg.A_ArrayExpr, castTo *types.Type) (*expr.Expr, error) {
	elems, nested := make([]*expr.Expr, len(n.Elements)), false
	var err error
	for i, element := range n.Elements {
		if inner := element.GetAArrayExpr(); inner != nil {
			elems[i], err = s.array(inner, castTo)
		} else {
			elems[i], err = s.expr(element)
		}
		if err != nil {
			return nil, err
		}
		nested = nested || elems[i].Type.IsArray()
	}
	e := expr.New(expr.Array, castTo, elems...).At(n.Location)
	if castTo == nil {
		if len(elems) == 0 {
			return nil, sqlerr.New(sqlerr.IndeterminateDatatype, "cannot determine type of empty array").
				WithHint("Explicitly cast to the desired type, for example ARRAY[]::integer[].").At(n.Location)
		}
		if e.Type, e.Mod, err = s.unify("ARRAY", elems); err != nil {
			return nil, err
		}
		e.Type, err = arrayOf(e.Type)
		return e, at(err, n.Location)
	}
	elemType := castTo.Elem
	if nested {
		elemType = castTo
	}
	for i, elem := range elems {
		if elems[i], err = s.convert(elem, elemType, funcs.Explicit); err != nil {
			return nil, at(err, elem.Start())
		}
	}
	return e, nil
}

// indirection binds a value that is followed by subscripts and names of fields.
func (s *scope) indirection(arg *pg.Node, steps []*pg.Node) (*expr.Expr, error) {
	operand := *s
	operand.inFieldOf = arg.GetColumnRef() != nil
	e, err := operand.typedExpr(arg)
	for len(steps) > 0 && err == nil {
		taken := slices.IndexFunc(steps, func(n *pg.Node) bool { return n.GetAIndices() == nil })
		switch {
		case steps[0].GetAStar() != nil:
			return nil, sqlerr.New(sqlerr.FeatureNotSupported, `row expansion via "*" is not supported here`).At(e.Start())
		case taken == 0:
			e, err = s.field(e, steps[0].GetString_().Sval)
			steps = steps[1:]
			continue
		case taken < 0:
			taken = len(steps)
		}
		e, err = s.subscript(e, steps[:taken])
		steps = steps[taken:]
	}
	return e, err
}

// nameByte is a subscript of a name, which PostgreSQL keeps as 64 bytes that end in zeros.
var nameByte = typed.Total2("name_byte", typed.String[string](types.Name), typed.Int4, typed.Raw(types.Char), func(name string, i int) types.Value {
	switch {
	case i < 0 || i > types.MaxNameBytes:
		return types.Null
	case i >= len(name):
		return types.NewInt(0)
	default:
		return types.NewInt(int64(int8(name[i])))
	}
})

func (s *scope) subscript(container *expr.Expr, subscripts []*pg.Node) (*expr.Expr, error) {
	isSlice := slices.ContainsFunc(subscripts, func(i *pg.Node) bool { return i.GetAIndices().IsSlice })
	e := expr.New(expr.Subscript, container.Type.Elem, container)
	switch t := container.Type; {
	case t.Elem != nil && isSlice:
		e.Kind, e.Type, e.Mod = expr.Slice, t.Elem.Array, container.Mod
	case t.Elem != nil:
		e.Mod = container.Mod
	case t == types.Point && !isSlice:
		e.Type = types.Float8
	case t == types.Box && !isSlice:
		e.Type = types.Point
	case t == types.JSONB && !isSlice:
		return s.jsonSubscript(container, subscripts)
	case t == types.JSONB:
		return nil, sqlerr.New(sqlerr.DatatypeMismatch, "jsonb subscript does not support slices").At(container.Start())
	case t == types.Point, t == types.Box, t == types.Name && isSlice:
		return nil, sqlerr.Unsupported("a slice of type %s", t).At(container.Start())
	case t == types.Name && !isSlice && len(subscripts) == 1:
		index, err := s.index(subscripts[0].GetAIndices().Uidx, 0)
		return expr.NewCall(expr.Call, &nameByte, types.Char, container, index), err
	default:
		return nil, sqlerr.New(sqlerr.DatatypeMismatch,
			"cannot subscript type %s because it does not support subscripting", t).At(container.Start())
	}
	if len(subscripts) > types.MaxArrayDims {
		return nil, types.ErrArrayDepth(len(subscripts))
	}
	for _, item := range subscripts {
		indices, leftOut := item.GetAIndices(), int64(math.MinInt64)
		if !indices.IsSlice {
			leftOut = 1 // among slices, [n] means [1:n]
		}
		lower, err := s.index(indices.Lidx, leftOut)
		if err != nil {
			return nil, err
		}
		upper, err := s.index(indices.Uidx, math.MaxInt64)
		if err != nil {
			return nil, err
		}
		if isSlice {
			e.Args = append(e.Args, lower)
		}
		e.Args = append(e.Args, upper)
	}
	return e, nil
}

func (s *scope) index(n *pg.Node, leftOut int64) (*expr.Expr, error) {
	if n == nil {
		return expr.NewConst(types.Int8, types.NewInt(leftOut)), nil
	}
	e, err := s.expr(n)
	if err != nil {
		return nil, err
	}
	index, err := s.convert(e, types.Int4, funcs.Assignment)
	return index, orMismatch(err, sqlerr.New(sqlerr.DatatypeMismatch, "array subscript must have type integer").At(e.Start()))
}

// jsonSubscript binds document[key][index]..., which reads as a path does.
func (s *scope) jsonSubscript(document *expr.Expr, subscripts []*pg.Node) (*expr.Expr, error) {
	args := []*expr.Expr{document}
	for _, item := range subscripts {
		step, err := s.typedExpr(item.GetAIndices().Uidx)
		if err != nil {
			return nil, err
		}
		if step.Type != types.Int2 && step.Type != types.Int4 && step.Type.Category != types.CategoryString {
			return nil, sqlerr.New(sqlerr.DatatypeMismatch, "subscript type %s is not supported", step.Type).
				WithHint("jsonb subscript must be coercible to either integer or text.").At(step.Start())
		}
		if step, err = s.convert(step, types.Text, funcs.Explicit); err != nil {
			return nil, err
		}
		args = append(args, step)
	}
	return s.builtin("jsonb_extract_path", args...)
}
