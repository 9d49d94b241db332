package pgcatalog

import (
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

// addDefinitions adds the functions that give SQL text for an object.
func (r registrar) addDefinitions() {
	r.add("pg_get_expr", types.Text, getExpr,
		signature{types.Text, types.Oid}, signature{types.Text, types.Oid, types.Bool})
	r.add("pg_get_indexdef", types.Text, ofObject(getIndexdef), signature{types.Oid}, signature{types.Oid, types.Int4, types.Bool})
	r.add("pg_get_constraintdef", types.Text, getConstraintdef, signature{types.Oid}, signature{types.Oid, types.Bool})
	r.add("pg_get_viewdef", types.Text, ofObject(func(c call, o Object) (types.Value, error) { return textOrNull(c.shownView(o.Table)) }),
		signature{types.Oid}, signature{types.Oid, types.Bool}, signature{types.Oid, types.Int4})
	r.add("pg_get_viewdef", types.Text, func(c call) (types.Value, error) {
		o, err := c.named(c.args[0].Text())
		if err != nil {
			return types.Null, err
		}
		return textOrNull(c.shownView(o.Table))
	}, signature{types.Text}, signature{types.Text, types.Bool})

	r.add("pg_get_ruledef", types.Text, ofObject(getRuledef), signature{types.Oid}, signature{types.Oid, types.Bool})
	arguments := ofRoutine(r.Functions, func(c call, f *funcs.Func) types.Value { return types.NewText(c.argumentList(f)) })
	r.add("pg_get_function_arguments", types.Text, arguments, signature{types.Oid})
	r.add("pg_get_function_identity_arguments", types.Text, arguments, signature{types.Oid})
	r.add("pg_get_function_result", types.Text, ofRoutine(r.Functions, func(c call, f *funcs.Func) types.Value {
		return types.NewText(c.resultName(f))
	}), signature{types.Oid})
}

// named finds a relation by its name as regclass takes it.
func (s Scope) named(text string) (Object, error) {
	id, err := s.LookupOID(types.Regclass, text)
	o, _ := s.object(id)
	return o, err
}

func getRuledef(c call, o Object) (types.Value, error) {
	if o.Table.View == nil {
		return types.Null, nil
	}
	return types.NewText("CREATE RULE \"_RETURN\" AS\n    ON SELECT TO " + o.fullName() + " DO INSTEAD " + c.shownView(o.Table)), nil
}

func getExpr(c call) (types.Value, error) {
	return types.NewText(c.shownExpression(c.args[0].Text(), c.Catalog.TableByOID(oid(c.args[1].Int())))), nil
}

func getIndexdef(c call, o Object) (types.Value, error) {
	if o.Index == nil {
		return types.Null, nil
	}
	column, pretty := int64(0), false
	if len(c.args) > 1 {
		column, pretty = c.args[1].Int(), c.args[2].Bool()
	}
	switch {
	case column == 0:
		return types.NewText(c.indexDefinition(c.shownIndex(o), pretty)), nil
	case column < 0 || column > int64(len(o.Index.Columns)+len(o.Index.Include)):
		return types.NewText(""), nil
	default:
		return types.NewText(indexColumnText(o, int(column-1), pretty)), nil
	}
}

func getConstraintdef(c call) (types.Value, error) {
	for _, con := range c.constraints() {
		if con.OID == c.oid() {
			con.Expr = c.shownExpression(con.Expr, con.table)
			return types.NewText(con.definition(c.Scope, len(c.args) > 1 && c.args[1].Bool())), nil
		}
	}
	return types.Null, nil
}

// IndexDefinition returns the statement that creates one of t's indexes.
func (s Scope) IndexDefinition(t *catalog.Table, ix *catalog.Index) string {
	return s.indexDefinition(Object{Table: t, Index: ix}, false)
}
