package funcs_test

import (
	"slices"
	"strings"
	"testing"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// testdata/resolution.txt compares the rules of type conversion with PostgreSQL.
// These are the cases that no built-in overload shows.

func typeList(ts ...*types.Type) []*types.Type { return ts }

func TestSchemasAndVariadicLists(t *testing.T) {
	r := funcs.NewRegistry()
	r.AddCast(funcs.Implicit, funcs.Func{Args: typeList(types.Int2), Result: types.Int4})
	// The result type tells the overloads apart.
	r.AddFunction(funcs.Func{Name: "f", Args: typeList(types.Int4), Variadic: true, Result: types.Date})
	r.AddFunction(funcs.Func{Name: "f", Args: typeList(types.Int4), Result: types.Bool})
	r.AddFunction(funcs.Func{Name: "f", Args: typeList(types.Int4), Result: types.Text, Schema: "public"})

	for _, c := range []struct {
		path string
		args []*types.Type
		want *types.Type
	}{
		{"pg_catalog public", typeList(types.Int4), types.Bool},
		{"public pg_catalog", typeList(types.Int4), types.Text},
		{"pg_catalog public", typeList(types.Int2), types.Bool},
		{"public pg_catalog", typeList(types.Unknown), types.Text},
		{"public pg_catalog", typeList(types.Int4, types.Int2, types.Unknown), types.Date},
		{"public", typeList(types.Int4, types.Int4), nil},
		{"other", typeList(types.Int4), nil},
		{"pg_catalog", nil, nil},
	} {
		m, err := r.ResolveFunction(strings.Fields(c.path), "f", c.args)
		switch {
		case c.want == nil && !sqlerr.Is(err, sqlerr.UndefinedFunction):
			t.Errorf("f%v in %s: got %v, want 42883", c.args, c.path, err)
		case c.want != nil && (m.Result != c.want || !slices.Equal(m.Args, slices.Repeat(typeList(types.Int4), len(c.args)))):
			t.Errorf("f%v in %s: got %v of %v and %v, want %v of integers", c.args, c.path, m.Result, m.Args, err, c.want)
		}
	}
}

func TestMissingOverloadsSayHowToKeepTheCallLocal(t *testing.T) {
	path, args := []string{"pg_catalog"}, typeList(types.Bool, types.Date)
	_, functionErr := registry().ResolveFunction(path, "lower", args)
	_, operatorErr := registry().ResolveOperator(path, "+", args)
	for message, err := range map[string]error{
		"function lower(boolean, date) does not exist": functionErr,
		"operator does not exist: boolean + date":      operatorErr,
	} {
		if e := sqlerr.From(err); e.Code != sqlerr.UndefinedFunction || e.Message != message || !strings.Contains(e.Hint, "OFFSET 0") {
			t.Errorf("got %#v, want %q with the hint", e, message)
		}
	}
}

func TestDuplicatesPanic(t *testing.T) {
	f := funcs.Func{Name: "f", Args: typeList(types.Int4), Result: types.Int8}
	for kind, add := range map[string]func(*funcs.Registry){
		"function": func(r *funcs.Registry) { r.AddFunction(f) },
		"operator": func(r *funcs.Registry) { r.AddOperator(f) },
		"cast":     func(r *funcs.Registry) { r.AddCast(funcs.Implicit, f) },
	} {
		r := funcs.NewRegistry()
		add(r)
		func() {
			defer func() {
				if recover() == nil {
					t.Errorf("a %s was added twice", kind)
				}
			}()
			add(r)
		}()
	}
}
