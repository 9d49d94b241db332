package jsonfuncs

import (
	"slices"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/jsontext"
)

func (f jsonType) registerBuilders(r *funcs.Registry) {
	conversion := funcs.Func{
		Name: "to_" + f.Name, Args: []*types.Type{types.AnyElement}, Result: f.Type, Volatility: funcs.Stable,
		Scalar: func(c *funcs.Call, args []types.Value) (types.Value, error) {
			return f.finish(appendValue(nil, c.Args[0], args[0], c.Env), nil)
		},
	}
	r.AddFunction(conversion)
	if f.Type == types.JSON {
		addLined := func(name string, param *types.Type) {
			typed.AddWithDefaults(r, funcs.Func{Name: name, Args: []*types.Type{param, types.Bool}, Result: f.Type, Volatility: funcs.Stable, Scalar: toLines}, types.NewBool(false))
		}
		addLined("array_to_json", types.AnyArray)
		addLined("row_to_json", types.Record)
	}
	for _, params := range [][]*types.Type{nil, {types.Any}} {
		variadic := funcs.Func{Args: params, Variadic: params != nil, Result: f.Type, Volatility: funcs.Stable, TakesNulls: true}
		variadic.Name, variadic.Scalar = f.Name+"_build_array", f.buildArray
		r.AddFunction(variadic)
		variadic.Name, variadic.Scalar = f.Name+"_build_object", f.buildObject
		r.AddFunction(variadic)
	}
	r.AddFunction(typed.Func1(f.Name+"_object", textArray, f.built, f.objectOfPairs))
	r.AddFunction(typed.Func2(f.Name+"_object", textArray, textArray, f.built, f.objectOfLists))
}

// toLines converts an array or a record, and if told gives each of its parts a line.
func toLines(c *funcs.Call, args []types.Value) (types.Value, error) {
	v, err := json.finish(appendValue(nil, c.Args[0], args[0], c.Env), nil)
	if err != nil || !args[1].Bool() {
		return v, err
	}
	return types.NewBytes(open(jsontext.Node(v.Text())).joined(",\n ")), nil
}

// builder writes the inside of an array or an object, spaced as PostgreSQL does.
type builder struct {
	jsonType
	env  *types.Env
	text []byte
}

func (b *builder) separate() {
	if len(b.text) > 0 {
		b.text = append(b.text, ", "...)
	}
}

func (b *builder) value(t *types.Type, v types.Value) error {
	b.text = appendValue(b.text, t, v, b.env)
	return funcs.CheckSize(len(b.text))
}

func (b *builder) member(keyType, valueType *types.Type, key, value types.Value) error {
	switch {
	case key.IsNull() && b.Type == types.JSON:
		return sqlerr.New(sqlerr.NullValueNotAllowed, "null value not allowed for object key")
	case key.IsNull():
		return invalidArgument("object key must not be null")
	case keyType.Elem != nil || keyType.IsRecord() || keyType == types.JSON || keyType == types.JSONB:
		return invalidArgument("key value must be scalar, not array, composite, or json")
	}
	b.separate()
	b.text = append(jsontext.AppendQuoted(b.text, scalarText(keyType, key, b.env)), " : "...)
	return b.value(valueType, value)
}

func (b *builder) enclosed(before, after string) (types.Value, error) {
	return b.finish(slices.Concat([]byte(before), b.text, []byte(after)), nil)
}

func (f jsonType) buildArray(c *funcs.Call, args []types.Value) (types.Value, error) {
	b := builder{jsonType: f, env: c.Env}
	for i, v := range args {
		b.separate()
		if err := b.value(c.Args[i], v); err != nil {
			return types.Null, err
		}
	}
	return b.enclosed("[", "]")
}

func (f jsonType) buildObject(c *funcs.Call, args []types.Value) (types.Value, error) {
	if len(args)%2 != 0 {
		return types.Null, sqlerr.New(sqlerr.InvalidParameterValue, "argument list must have even number of elements").
			WithHint("The arguments of %s_build_object() must consist of alternating keys and values.", f.Name)
	}
	b := builder{jsonType: f, env: c.Env}
	for i := 0; i < len(args); i += 2 {
		if err := b.member(c.Args[i], c.Args[i+1], args[i], args[i+1]); err != nil {
			return types.Null, err
		}
	}
	return b.enclosed("{", "}")
}

func (f jsonType) objectOfPairs(a types.ArrayView) (types.Value, error) {
	switch {
	case a.NumDims() > 2:
		return types.Null, errSubscripts
	case a.NumDims() == 2 && a.Dim(1).Len != 2:
		return types.Null, sqlerr.New(sqlerr.ArraySubscriptError, "array must have two columns")
	case a.Len()%2 != 0:
		return types.Null, sqlerr.New(sqlerr.ArraySubscriptError, "array must have even number of elements")
	}
	return f.objectOfStrings(a.Len()/2, func(i int) (key, value types.Value) { return a.At(2 * i), a.At(2*i + 1) })
}

func (f jsonType) objectOfLists(keys, values types.ArrayView) (types.Value, error) {
	switch {
	case keys.NumDims() > 1 || keys.NumDims() != values.NumDims():
		return types.Null, errSubscripts
	case keys.Len() != values.Len():
		return types.Null, sqlerr.New(sqlerr.ArraySubscriptError, "mismatched array dimensions")
	}
	return f.objectOfStrings(keys.Len(), func(i int) (key, value types.Value) { return keys.At(i), values.At(i) })
}

func (f jsonType) objectOfStrings(n int, pair func(i int) (key, value types.Value)) (types.Value, error) {
	b := builder{jsonType: f}
	for i := range n {
		key, value := pair(i)
		if key.IsNull() {
			return types.Null, sqlerr.New(sqlerr.NullValueNotAllowed, "null value not allowed for object key")
		}
		if err := b.member(types.Text, types.Text, key, value); err != nil {
			return types.Null, err
		}
	}
	return b.enclosed("{", "}")
}
