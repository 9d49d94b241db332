package jsonfuncs

import (
	"pgmosaic/internal/sql/builtin/jsonfuncs/pathquery"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/jsontext"
)

// pathCall is a call of a function that takes a document, a path, variables, and
// whether to suppress the errors that are due to the document.
type pathCall struct {
	query  *pathquery.Query
	input  pathquery.Input
	silent bool
}

func readPathCall(c *funcs.Call, args []types.Value, usesZone bool) (pathCall, error) {
	query, err := typed.Memoized(c, args[1].Text(), pathquery.Prepare)
	input := pathquery.Input{Call: c, Document: jsontext.Node(args[0].Text()), Variables: jsontext.Node(args[2].Text()), UsesZone: usesZone}
	return pathCall{query, input, args[3].Bool()}, err
}

func registerPaths(r *funcs.Registry) {
	noVariables := types.NewText("{}")
	for _, suffix := range []string{"", "_tz"} {
		usesZone := suffix != ""
		declare := func(name string, result *types.Type) funcs.Func {
			f := typed.Direct("jsonb_path_"+name+suffix, result, nil, types.JSONB, types.JSONPath, types.JSONB, types.Bool)
			if usesZone {
				f.Volatility = funcs.Stable
			}
			return typed.WithArgNames(f, "target", "path", "vars", "silent")
		}
		add := func(name, operator string, result *types.Type, run func(pathCall) (types.Value, error)) {
			f := declare(name, result)
			f.Scalar = func(c *funcs.Call, args []types.Value) (types.Value, error) {
				call, err := readPathCall(c, args, usesZone)
				if err != nil {
					return types.Null, err
				}
				return run(call)
			}
			if typed.AddWithDefaults(r, f, noVariables, types.NewBool(false)); operator != "" && !usesZone {
				r.AddOperator(typed.Named(operator, typed.WithDefaults(f, noVariables, types.NewBool(true))))
			}
		}
		add("exists", "@?", types.Bool, pathCall.exists)
		add("match", "@@", types.Bool, pathCall.match)
		add("query_array", "", types.JSONB, pathCall.array)
		add("query_first", "", types.JSONB, pathCall.first)

		query := declare("query", types.JSONB)
		query.Set = typed.Producer(func(c *funcs.Call, args []types.Value, emit func(types.Value) bool) error {
			call, err := readPathCall(c, args, usesZone)
			if err != nil {
				return err
			}
			items, err := call.items()
			for i := 0; i < len(items) && err == nil && emit(nodeValue(items[i])); {
				i++
			}
			return err
		}).Rows
		typed.AddWithDefaults(r, query, noVariables, types.NewBool(false))
	}
}

func (c pathCall) unlessSilenced(err error) error {
	if c.silent && pathquery.IsSuppressible(err) {
		return nil
	}
	return err
}

func (c pathCall) items() ([]jsontext.Node, error) {
	items, err := c.query.All(c.input)
	return items, c.unlessSilenced(err)
}

func (c pathCall) exists() (types.Value, error) {
	found, err := c.query.Exists(c.input)
	if err != nil {
		return types.Null, c.unlessSilenced(err)
	}
	return types.NewBool(found), nil
}

func (c pathCall) match() (types.Value, error) {
	switch items, err := c.items(); {
	case err != nil:
		return types.Null, err
	case len(items) == 1 && items[0].Kind() == jsontext.Boolean:
		return types.NewBool(items[0] == "true"), nil
	case len(items) == 1 && items[0].Kind() == jsontext.Null, c.silent:
		return types.Null, nil
	default:
		return types.Null, sqlerr.New(sqlerr.SingletonJSONItemRequired, "single boolean result is expected")
	}
}

func (c pathCall) array() (types.Value, error) {
	items, err := c.items()
	var array container
	for _, item := range items {
		array.entries = append(array.entries, entry{value: item})
	}
	return jsonb.finish(array.text(), err)
}

func (c pathCall) first() (types.Value, error) {
	items, err := c.items()
	if len(items) == 0 {
		return types.Null, err
	}
	return nodeValue(items[0]), err
}
