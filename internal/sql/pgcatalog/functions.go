package pgcatalog

import (
	"iter"
	"slices"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// Register adds the functions that read the catalog.
func Register(registry *funcs.Registry) {
	r := registrar{registry}
	r.addNames()
	r.addVisibility()
	r.addDefinitions()
	r.addSizes()
	r.addPrivileges()
	r.addSequences()
	r.addDescriptions()
	r.addBackends()
	r.addAbsent()
	r.addToolFunctions()
	r.addExpandArray()
}

type registrar struct{ *funcs.Registry }

// call is one call of a function that reads the catalog.
type call struct {
	resolver
	session Session
	args    []types.Value
}

// oid returns the first argument.
func (c call) oid() oid { return oid(c.args[0].Int()) }

type (
	signature = []*types.Type
	body      func(call) (types.Value, error)
)

func function(name string, args signature, result *types.Type, run body) funcs.Func {
	return funcs.Func{
		Name: name, Args: args, Result: result, Volatility: funcs.Stable, UsesSession: true,
		Scalar: func(c *funcs.Call, args []types.Value) (types.Value, error) {
			session := c.Session.(Session)
			return run(call{resolver{scopeOf(session), session.Registry(), c.Env}, session, args})
		},
	}
}

// add adds an overload for each signature.
func (r registrar) add(name string, result *types.Type, run body, signatures ...signature) {
	for _, args := range signatures {
		r.AddFunction(function(name, args, result, run))
	}
}

// ofObject adapts f to a function of a relation's OID, which gives NULL if there is
// no such relation.
func ofObject(f func(call, Object) (types.Value, error)) body {
	return func(c call) (types.Value, error) {
		if o, ok := c.object(c.oid()); ok {
			return f(c, o)
		}
		return types.Null, nil
	}
}

// textOrNull makes NULL of an empty string.
func textOrNull(text string) (types.Value, error) {
	return choose(text == "", types.Null, types.NewText(text)), nil
}

func (r registrar) addNames() {
	for _, alias := range []*types.Type{types.Regclass, types.Regtype, types.Regnamespace} {
		r.add("to_"+alias.Name, alias, func(c call) (types.Value, error) {
			id, err := c.LookupOID(alias, c.args[0].Text())
			if err != nil && sqlerr.Is(err, sqlerr.SyntaxError) {
				return types.Null, err
			}
			return choose(err == nil, types.NewInt(int64(id)), types.Null), nil
		}, signature{types.Text})
	}
	for _, from := range []*types.Type{types.Text, types.Varchar} {
		r.AddCast(funcs.Implicit, funcs.Func{
			Args: signature{from}, Result: types.Regclass, Volatility: funcs.Stable,
			Scalar: func(c *funcs.Call, args []types.Value) (types.Value, error) {
				return types.Regclass.Parse(args[0].Text(), c.Env)
			},
		})
	}
	formatType := function("format_type", signature{types.Oid, types.Int4}, types.Text, formatType)
	formatType.TakesNulls = true
	r.AddFunction(formatType)
	r.add("current_schema", types.Name, func(c call) (types.Value, error) {
		if path := c.ExplicitPath(); len(path) > 0 {
			return types.NewText(path[0]), nil
		}
		return types.Null, nil
	}, signature{})
	r.add("current_schemas", types.Name.Array, func(c call) (types.Value, error) {
		var schemas []types.Value
		for _, schema := range choose(c.args[0].Bool(), c.path(), c.ExplicitPath()) {
			schemas = append(schemas, types.NewText(schema))
		}
		return types.NewArray(types.Name, schemas), nil
	}, signature{types.Bool})
	r.add("pg_get_userbyid", types.Name, func(c call) (types.Value, error) {
		return types.NewText(string(roleName(c.session, c.oid()))), nil
	}, signature{types.Oid})
	r.add("pg_encoding_to_char", types.Name, func(c call) (types.Value, error) {
		return types.NewText(choose(c.args[0].Int() == encodingUTF8, "UTF8", "")), nil
	}, signature{types.Int4})
}

func formatType(c call) (types.Value, error) {
	switch t, mod := c.Catalog.TypeByOID(c.oid()), c.args[1]; {
	case c.args[0].IsNull():
		return types.Null, nil
	case t == nil:
		return types.NewText(choose(c.oid() == 0, "-", "???")), nil
	case mod.IsNull():
		return types.NewText(c.TypeName(t, types.NoMod)), nil
	case t.Schema == systemSchema: // a modifier of -1 tells bpchar from character
		return types.NewText(t.FormatMod(types.Mod(mod.Int()))), nil
	default:
		return types.NewText(c.TypeName(t, types.Mod(mod.Int()))), nil
	}
}

func (r registrar) addVisibility() {
	r.add("pg_table_is_visible", types.Bool, ofObject(func(c call, o Object) (types.Value, error) {
		return types.NewBool(c.isVisible(o)), nil
	}), signature{types.Oid})
	r.add("pg_type_is_visible", types.Bool, func(c call) (types.Value, error) {
		if t := c.Catalog.TypeByOID(c.oid()); t != nil {
			return types.NewBool(c.isTypeVisible(t)), nil
		}
		return types.Null, nil
	}, signature{types.Oid})
	isVisible := func(c call, f *funcs.Func) types.Value {
		return types.NewBool(slices.Contains(c.path(), f.SchemaName()))
	}
	r.add("pg_function_is_visible", types.Bool, ofRoutine(r.Functions, isVisible), signature{types.Oid})
	r.add("pg_operator_is_visible", types.Bool, ofRoutine(r.Operators, isVisible), signature{types.Oid})
}

// ofRoutine is ofObject for the functions or the operators.
func ofRoutine(all func() []*funcs.Func, f func(call, *funcs.Func) types.Value) body {
	return func(c call) (types.Value, error) {
		if found := routine(all(), c.oid()); found != nil {
			return f(c, found), nil
		}
		return types.Null, nil
	}
}

// addAbsent adds the functions about things that cannot exist here, such as
// partitions and triggers. They answer as PostgreSQL does for an unknown OID.
func (r registrar) addAbsent() {
	null := func(call) (types.Value, error) { return types.Null, nil }
	r.add("shobj_description", types.Text, null, signature{types.Oid, types.Name})
	r.add("pg_get_triggerdef", types.Text, null, signature{types.Oid}, signature{types.Oid, types.Bool})
	r.add("pg_get_partkeydef", types.Text, null, signature{types.Oid})
	r.add("pg_get_statisticsobjdef_columns", types.Text, null, signature{types.Oid})
	r.add("pg_get_function_sqlbody", types.Text, null, signature{types.Oid})
	r.add("pg_relation_is_publishable", types.Bool, ofObject(func(call, Object) (types.Value, error) {
		return types.NewBool(false), nil
	}), signature{types.Regclass})
	r.AddFunction(funcs.Func{
		Name: "pg_partition_ancestors", Args: signature{types.Regclass}, Result: types.Regclass, Volatility: funcs.Stable,
		ArgNames: []string{"partitionid"}, ResultName: "relid",
		Set: func(*funcs.Call, []types.Value) iter.Seq2[types.Value, error] {
			return func(func(types.Value, error) bool) {}
		},
	})
}
