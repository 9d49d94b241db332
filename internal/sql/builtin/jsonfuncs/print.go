package jsonfuncs

import (
	"strings"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/jsontext"
)

// registerPrinting adds the functions that write a whole document anew.
func registerPrinting(r *funcs.Registry) {
	for _, f := range []jsonType{json, jsonb} {
		typed.AddWithDefaults(r, typed.Func2(f.Name+"_strip_nulls", f.decoded, typed.Bool, f.built, func(n jsontext.Node, inArrays bool) (types.Value, error) {
			return f.finish([]byte(stripNulls(n, inArrays)), nil)
		}), types.NewBool(false))
	}
	r.AddFunction(typed.Func1("jsonb_pretty", jsonb.node, typed.Raw(types.Text), func(n jsontext.Node) (types.Value, error) {
		text := appendPretty(nil, n, 0)
		return types.NewBytes(text), funcs.CheckSize(len(text))
	}))
}

// stripNulls drops the members that are null, and if told such elements too, and all
// spaces and needless escapes.
func stripNulls(n jsontext.Node, inArrays bool) jsontext.Node {
	switch {
	case n.Kind() == jsontext.String:
		return jsontext.Node(jsontext.AppendQuoted(nil, n.Text()))
	case n.IsScalar():
		return n
	}
	c := open(n)
	kept := c.entries[:0]
	for _, e := range c.entries {
		switch {
		case e.value.Kind() == jsontext.Null && (c.isObject || inArrays):
		case c.isObject:
			kept = append(kept, entry{stripNulls(e.key, inArrays), stripNulls(e.value, inArrays)})
		default:
			kept = append(kept, entry{value: stripNulls(e.value, inArrays)})
		}
	}
	c.entries = kept
	return jsontext.Node(c.text())
}

// appendPretty stops early once the text is too large.
func appendPretty(dst []byte, n jsontext.Node, depth int) []byte {
	const indent = "    "
	if n.IsScalar() {
		return append(dst, n...)
	}
	margin := "\n" + strings.Repeat(indent, depth)
	dst = append(dst, n[0])
	for i, e := range open(n).entries {
		if len(dst) > funcs.MaxValueSize {
			return dst
		}
		if i > 0 {
			dst = append(dst, ',')
		}
		if dst = append(append(dst, margin...), indent...); e.key != "" {
			dst = append(append(dst, e.key...), ": "...)
		}
		dst = appendPretty(dst, e.value, depth+1)
	}
	return append(append(dst, margin...), n[len(n)-1])
}
