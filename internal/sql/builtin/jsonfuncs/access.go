package jsonfuncs

import (
	"iter"
	"slices"
	"strconv"
	"strings"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/jsontext"
)

// registerAccess adds what takes a part out of a document, as JSON and as text.
func (f jsonType) registerAccess(r *funcs.Registry) {
	for _, form := range []struct {
		arrow, suffix string
		result        typed.Kind[jsontext.Node]
	}{{">", "", f.node}, {">>", "_text", asText}} {
		r.AddOperator(typed.Total2("-"+form.arrow, f.decoded, typed.Text, form.result, jsontext.Node.Field))
		r.AddOperator(typed.Total2("-"+form.arrow, f.decoded, typed.Int4, form.result, f.index))
		r.AddOperator(typed.Total2("#"+form.arrow, f.decoded, textArray, form.result,
			func(n jsontext.Node, path types.ArrayView) jsontext.Node { return descend(n, path.All()) }))
		r.AddFunction(funcs.Func{
			Name: f.Name + "_extract_path" + form.suffix, Args: []*types.Type{f.Type, types.Text}, Variadic: true,
			Result: form.result.Type,
			Scalar: func(c *funcs.Call, args []types.Value) (types.Value, error) {
				n, err := f.decoded.Read(c, args[0])
				return form.result.Make(descend(n, slices.Values(args[1:]))), err
			},
		})
		document := f.node
		if form.result.Type == types.Text {
			document = f.decoded
		}
		elements := children(f.Name+"_array_elements"+form.suffix, document, jsontext.Array, form.result)
		elements.ResultName = "value"
		r.AddFunction(typed.WithArgNames(elements, "from_json"))
		r.AddFunction(typed.WithArgNames(members(f.Name+"_each"+form.suffix, f.decoded, form.result), "from_json"))
	}
	r.AddFunction(children(f.Name+"_object_keys", f.decoded, jsontext.Object, asText))
}

func (f jsonType) registerInspection(r *funcs.Registry) {
	r.AddFunction(typed.Total1(f.Name+"_typeof", f.node, typed.Text, func(n jsontext.Node) string { return n.Kind().String() }))
	r.AddFunction(typed.Func1(f.Name+"_array_length", f.node, typed.Int4, func(n jsontext.Node) (int, error) {
		if n.Kind() != jsontext.Array {
			return 0, invalidArgument("cannot get array length of %s", describe(n))
		}
		return n.Len(), nil
	}))
}

// index treats a jsonb scalar as an array of one element, as PostgreSQL does.
func (f jsonType) index(n jsontext.Node, i int) jsontext.Node {
	if f.Type == types.JSONB && n.IsScalar() && (i == 0 || i == -1) {
		return n
	}
	return n.Index(i)
}

// parseIndex reads a step of a path that leads into an array.
func parseIndex(step string) (int, bool) {
	i, err := strconv.ParseInt(strings.TrimLeft(step, " \t\n\v\f\r"), 10, 32)
	return int(i), err == nil
}

func descend(n jsontext.Node, path iter.Seq[types.Value]) jsontext.Node {
	for step := range path {
		if n == "" || step.IsNull() {
			return ""
		}
		if n.Kind() != jsontext.Array {
			n = n.Field(step.Text())
		} else if i, ok := parseIndex(step.Text()); ok {
			n = n.Index(i)
		} else {
			return ""
		}
	}
	return n
}

// children defines a function that returns the elements of an array or the keys of an object.
func children(name string, document typed.Kind[jsontext.Node], kind jsontext.Kind, result typed.Kind[jsontext.Node]) funcs.Func {
	produce := func(c *funcs.Call, args []types.Value, emit func(types.Value) bool) error {
		n, err := document.Read(c, args[0])
		if err != nil {
			return err
		}
		if n.Kind() != kind {
			return invalidArgument("cannot call %s on %s", name, describe(n))
		}
		for child := range n.Labels() {
			if !emit(result.Make(child)) {
				break
			}
		}
		return nil
	}
	return funcs.Func{Name: name, Args: []*types.Type{document.Type}, Result: result.Type, Set: typed.Producer(produce).Rows}
}

// members defines a function that returns the keys and values of an object.
func members(name string, document, value typed.Kind[jsontext.Node]) funcs.Func {
	member := types.RecordOf(types.Field{Name: "key", Type: types.Text}, types.Field{Name: "value", Type: value.Type})
	produce := func(c *funcs.Call, args []types.Value, emit func(types.Value) bool) error {
		n, err := document.Read(c, args[0])
		if err != nil {
			return err
		}
		if n.Kind() != jsontext.Object {
			return invalidArgument("cannot call %s on a non-object", name)
		}
		for key, child := range n.Members() {
			if !emit(member.NewRecord(nodeText(key), value.Make(child))) {
				break
			}
		}
		return nil
	}
	return funcs.Func{Name: name, Args: []*types.Type{document.Type}, Result: member, Set: typed.Producer(produce).Rows}
}
