package jsonfuncs

import (
	"slices"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/jsontext"
)

func registerEditing(r *funcs.Registry) {
	r.AddOperator(typed.Func2("||", jsonb.node, jsonb.node, jsonb.built, concatenate))
	r.AddOperator(typed.Func2("-", jsonb.node, typed.Text, jsonb.built, func(n jsontext.Node, key string) (types.Value, error) {
		return deleteKeys(n, map[string]bool{key: true})
	}))
	r.AddOperator(typed.Func2("-", jsonb.node, textArray, jsonb.built, func(n jsontext.Node, keys types.ArrayView) (types.Value, error) {
		if keys.NumDims() > 1 {
			return types.Null, errSubscripts
		}
		return deleteKeys(n, keySet(keys))
	}))
	r.AddOperator(typed.Func2("-", jsonb.node, typed.Int4, jsonb.built, deleteElement))
	r.AddOperator(typed.Func2("#-", jsonb.node, textArray, jsonb.built, func(n jsontext.Node, path types.ArrayView) (types.Value, error) {
		return edit{path: path}.run(n)
	}))

	withOption := func(name, option string, fallback bool, configure func(e *edit, option bool)) {
		typed.AddWithDefaults(r, funcs.Func{
			Name: name, Args: []*types.Type{types.JSONB, types.Text.Array, types.JSONB, types.Bool}, Result: types.JSONB,
			ArgNames: []string{"jsonb_in", "path", "replacement", option},
			Scalar: func(_ *funcs.Call, args []types.Value) (types.Value, error) {
				e := edit{path: args[1].Array(types.Text), value: jsontext.Node(args[2].Text())}
				configure(&e, args[3].Bool())
				return e.run(jsontext.Node(args[0].Text()))
			},
		}, types.NewBool(fallback))
	}
	withOption("jsonb_set", "create_if_missing", true, func(e *edit, creates bool) { e.creates = creates })
	withOption("jsonb_insert", "insert_after", false, func(e *edit, after bool) { e.creates, e.inserts, e.after = true, true, after })

	typed.AddWithDefaults(r, funcs.Func{
		Name: "jsonb_set_lax", Args: []*types.Type{types.JSONB, types.Text.Array, types.JSONB, types.Bool, types.Text}, Result: types.JSONB,
		ArgNames: []string{"jsonb_in", "path", "replacement", "create_if_missing", "null_value_treatment"}, TakesNulls: true, Scalar: setLax,
	}, types.NewBool(true), types.NewText("use_json_null"))
}

// setLax is jsonb_set, whose last argument says what a NULL as the new value means.
func setLax(_ *funcs.Call, args []types.Value) (types.Value, error) {
	if args[0].IsNull() || args[1].IsNull() || args[3].IsNull() {
		return types.Null, nil
	}
	e := edit{path: args[1].Array(types.Text), creates: args[3].Bool()}
	switch treatment := args[4]; {
	case !args[2].IsNull() && !treatment.IsNull():
		e.value = jsontext.Node(args[2].Text())
	case treatment.Text() == "use_json_null":
		e.value = "null"
	case treatment.Text() == "delete_key":
		e.creates = false
	case treatment.Text() == "return_target":
		return args[0], nil
	case treatment.Text() == "raise_exception":
		return types.Null, sqlerr.New(sqlerr.NullValueNotAllowed, "JSON value must not be null")
	default:
		return types.Null, invalidArgument(`null_value_treatment must be "delete_key", "return_target", "use_json_null", or "raise_exception"`)
	}
	return e.run(jsontext.Node(args[0].Text()))
}

// container is an array or an object, taken apart.
type container struct {
	isObject bool
	entries  []entry
}

type entry struct{ key, value jsontext.Node } // an element has no key

func open(n jsontext.Node) container {
	c := container{isObject: n.Kind() == jsontext.Object}
	for element := range n.Elements() {
		c.entries = append(c.entries, entry{value: element})
	}
	for key, value := range n.Members() {
		c.entries = append(c.entries, entry{key, value})
	}
	return c
}

// text is valid, but not normalized.
func (c container) text() []byte { return c.joined(",") }

func (c container) joined(separator string) []byte {
	brackets := "[]"
	if c.isObject {
		brackets = "{}"
	}
	text := []byte{brackets[0]}
	for i, e := range c.entries {
		if i > 0 {
			text = append(text, separator...)
		}
		if c.isObject {
			text = append(append(text, e.key...), ':')
		}
		text = append(text, e.value...)
	}
	return append(text, brackets[1])
}

// concatenate merges two objects. Otherwise it joins arrays, and treats any other
// value as an array of one element.
func concatenate(a, b jsontext.Node) (types.Value, error) {
	joined := container{isObject: a.Kind() == jsontext.Object && b.Kind() == jsontext.Object}
	for _, n := range [...]jsontext.Node{a, b} {
		if joined.isObject || n.Kind() == jsontext.Array {
			joined.entries = append(joined.entries, open(n).entries...)
		} else {
			joined.entries = append(joined.entries, entry{value: n})
		}
	}
	return jsonb.finish(joined.text(), nil)
}

// deleteKeys also deletes the strings of an array.
func deleteKeys(n jsontext.Node, keys map[string]bool) (types.Value, error) {
	if n.IsScalar() {
		return types.Null, invalidArgument("cannot delete from scalar")
	}
	c := open(n)
	c.entries = slices.DeleteFunc(c.entries, func(e entry) bool {
		if c.isObject {
			return keys[e.key.Text()]
		}
		return e.value.Kind() == jsontext.String && keys[e.value.Text()]
	})
	return jsonb.finish(c.text(), nil)
}

func deleteElement(n jsontext.Node, i int) (types.Value, error) {
	if n.Kind() != jsontext.Array {
		return types.Null, invalidArgument("cannot delete from %s using integer index", describe(n))
	}
	c := open(n)
	if i < 0 {
		i += len(c.entries)
	}
	if i >= 0 && i < len(c.entries) {
		c.entries = slices.Delete(c.entries, i, i+1)
	}
	return jsonb.finish(c.text(), nil)
}

// edit is a change at the end of a path.
type edit struct {
	path    types.ArrayView
	value   jsontext.Node // empty to delete
	creates bool          // adds the value if the last step leads to nothing
	inserts bool          // keeps the element that is there
	after   bool
}

func (e edit) run(n jsontext.Node) (types.Value, error) {
	switch {
	case e.path.NumDims() > 1:
		return types.Null, errSubscripts
	case n.IsScalar() && e.value == "":
		return types.Null, invalidArgument("cannot delete path in scalar")
	case n.IsScalar():
		return types.Null, invalidArgument("cannot set path in scalar")
	case e.path.Len() == 0, !e.creates && n.Len() == 0:
		return nodeValue(n), nil
	}
	return jsonb.finish(e.apply(n, 0))
}

func (e edit) apply(n jsontext.Node, level int) ([]byte, error) {
	if e.path.At(level).IsNull() {
		return nil, sqlerr.New(sqlerr.NullValueNotAllowed, "path element at position %d is null", level+1)
	}
	if n.IsScalar() {
		return []byte(n), nil
	}
	c, step := open(n), e.path.At(level).Text()
	i, ok := c.locate(step)
	if !ok {
		return nil, sqlerr.New(sqlerr.InvalidTextRepresentation, `path element at position %d is not an integer: "%s"`, level+1, step)
	}
	found, last := i >= 0 && i < len(c.entries), level == e.path.Len()-1
	switch {
	case found && !last:
		inner, err := e.apply(c.entries[i].value, level+1)
		if err != nil {
			return nil, err
		}
		c.entries[i].value = jsontext.Node(inner)
	case !last, !found && !e.creates:
	case found && e.value == "":
		c.entries = slices.Delete(c.entries, i, i+1)
	case found && !e.inserts:
		c.entries[i].value = e.value
	case found && c.isObject:
		return nil, sqlerr.New(sqlerr.InvalidParameterValue, "cannot replace existing key").
			WithHint("Try using the function jsonb_set to replace key value.")
	default:
		if e.after {
			i++
		}
		added := entry{jsontext.Node(jsontext.AppendQuoted(nil, step)), e.value}
		c.entries = slices.Insert(c.entries, min(max(i, 0), len(c.entries)), added)
	}
	return c.text(), nil
}

// locate returns the position that a step of a path names, which may be out of
// range. It fails if an array is not given an integer.
func (c container) locate(step string) (int, bool) {
	if c.isObject {
		return slices.IndexFunc(c.entries, func(e entry) bool { return e.key.Is(step) }), true
	}
	i, ok := parseIndex(step)
	if i < 0 {
		i += len(c.entries)
	}
	return i, ok
}
