package jsonfuncs

import (
	"context"
	"strings"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/jsontext"
)

func registerContainment(r *funcs.Registry) {
	// Drivers in which ? marks a parameter make their users call these by name.
	add := func(operator string, f funcs.Func) {
		r.AddFunction(f)
		r.AddOperator(typed.Named(operator, f))
	}
	containment := funcs.Func{
		Name: "jsonb_contains", Args: []*types.Type{types.JSONB, types.JSONB}, Result: types.Bool, Strategy: funcs.Contains,
		Scalar: func(c *funcs.Call, args []types.Value) (types.Value, error) {
			n, part := jsontext.Node(args[0].Text()), jsontext.Node(args[1].Text())
			// Only at the top does an array contain a bare scalar.
			found := part.IsScalar() && someElementContains(c.Context, n, part) || contains(c.Context, n, part)
			return types.NewBool(found), funcs.Interrupted(c.Context)
		},
	}
	add("@>", containment)
	add("<@", typed.Commuted("jsonb_contained", containment))
	add("?", typed.As(funcs.HasKey, typed.Total2("jsonb_exists", jsonb.node, typed.Text, typed.Bool, exists)))
	add("?|", typed.As(funcs.HasAnyKey, typed.Total2("jsonb_exists_any", jsonb.node, textArray, typed.Bool, func(n jsontext.Node, keys types.ArrayView) bool {
		wanted := keySet(keys)
		size := len(wanted)
		return len(withoutPresent(wanted, n)) < size
	})))
	add("?&", typed.As(funcs.HasAllKeys, typed.Total2("jsonb_exists_all", jsonb.node, textArray, typed.Bool, func(n jsontext.Node, keys types.ArrayView) bool {
		return len(withoutPresent(keySet(keys), n)) == 0
	})))
}

// contains gives up once ctx has ended, since two arrays take quadratic time.
func contains(ctx context.Context, n, part jsontext.Node) bool {
	switch {
	case n.Kind() != part.Kind():
		return false
	case n.Kind() == jsontext.Number:
		return withoutTrailingZeros(string(n)) == withoutTrailingZeros(string(part))
	case n.IsScalar():
		return n == part
	}
	for element := range part.Elements() {
		if ctx.Err() != nil || !someElementContains(ctx, n, element) {
			return false
		}
	}
	for key, wanted := range part.Members() {
		if value := n.Field(key.Text()); value == "" || ctx.Err() != nil || !contains(ctx, value, wanted) {
			return false
		}
	}
	return true
}

func someElementContains(ctx context.Context, n, part jsontext.Node) bool {
	for element := range n.Elements() {
		if contains(ctx, element, part) {
			return true
		}
	}
	return false
}

func withoutTrailingZeros(number string) string {
	if !strings.Contains(number, ".") {
		return number
	}
	return strings.TrimSuffix(strings.TrimRight(number, "0"), ".")
}

// exists reports whether key is n itself, one of its keys or one of its elements.
func exists(n jsontext.Node, key string) bool {
	for label := range n.Labels() {
		if label.Is(key) {
			return true
		}
	}
	return false
}

func keySet(keys types.ArrayView) map[string]bool {
	set := make(map[string]bool, keys.Len())
	for key := range keys.All() {
		if !key.IsNull() {
			set[key.Text()] = true
		}
	}
	return set
}

// withoutPresent removes the keys that exist in n.
func withoutPresent(keys map[string]bool, n jsontext.Node) map[string]bool {
	for label := range n.Labels() {
		if label.Kind() == jsontext.String {
			delete(keys, label.Text())
		}
	}
	return keys
}
