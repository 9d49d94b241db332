package jsonfuncs

import (
	"cmp"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/jsontext"
)

// Register adds the package's functions to r.
func Register(r *funcs.Registry) {
	for _, f := range []jsonType{json, jsonb} {
		f.registerAccess(r)
		f.registerInspection(r)
		f.registerBuilders(r)
		f.registerAggregates(r)
		f.registerRecords(r)
	}
	registerContainment(r)
	registerEditing(r)
	registerPrinting(r)
	registerPaths(r)
	registerCasts(r)
}

// jsonType is json or jsonb.
type jsonType struct {
	*types.Type
	node    typed.Kind[jsontext.Node] // an empty Node is NULL
	decoded typed.Kind[jsontext.Node] // fails on a document with a string that text cannot hold
	built   typed.Kind[types.Value]
}

var json, jsonb = newJSONType(types.JSON), newJSONType(types.JSONB)

func newJSONType(t *types.Type) jsonType {
	root := func(v types.Value) jsontext.Node { return jsontext.Root(v.Text()) }
	f := jsonType{Type: t, node: typed.Plain(t, root, nodeValue), built: typed.Raw(t)}
	f.decoded = f.node
	if t == types.JSON {
		f.decoded.Read = func(_ *funcs.Call, v types.Value) (jsontext.Node, error) { return root(v), root(v).CheckStrings() }
	}
	return f
}

func nodeValue(n jsontext.Node) types.Value {
	if n == "" {
		return types.Null
	}
	return types.NewText(string(n))
}

// nodeText gives a string without its quotes, and NULL for null.
func nodeText(n jsontext.Node) types.Value {
	switch {
	case n == "" || n.Kind() == jsontext.Null:
		return types.Null
	case n.Kind() == jsontext.String:
		return types.NewText(n.Text())
	}
	return nodeValue(n)
}

var (
	asText    = typed.Kind[jsontext.Node]{Type: types.Text, Make: nodeText}
	textArray = typed.Plain(types.Text.Array, func(v types.Value) types.ArrayView { return v.Array(types.Text) }, nil)
)

// finish makes a value of the text that a function has built, unless that failed.
func (f jsonType) finish(text []byte, err error) (types.Value, error) {
	if err = cmp.Or(err, funcs.CheckSize(len(text))); err != nil {
		return types.Null, err
	}
	return f.Parse(types.NewBytes(text).Text(), nil)
}

func invalidArgument(format string, args ...any) error {
	return sqlerr.New(sqlerr.InvalidParameterValue, format, args...)
}

var errSubscripts = sqlerr.New(sqlerr.ArraySubscriptError, "wrong number of array subscripts")

// describe names the kind of n for a message.
func describe(n jsontext.Node) string {
	if n.IsScalar() {
		return "a scalar"
	}
	return "an " + n.Kind().String()
}
