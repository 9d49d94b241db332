package main

import (
	"fmt"
	"go/types"
	"slices"
	"strings"
)

// printer writes types without what callers cannot depend on: the names of
// parameters, aliases, and the folders of internal packages.
type printer struct {
	pkg        *types.Package // its names are not qualified
	releasedAs map[*types.TypeName]*types.TypeName
}

func (p printer) text(t types.Type) string {
	switch t := types.Unalias(t).(type) {
	case *types.Basic:
		return types.Typ[t.Kind()].Name() // byte is uint8
	case *types.Named:
		return p.name(t.Obj()) + list("[", "]", slices.Collect(t.TypeArgs().Types()), p.text)
	case *types.TypeParam:
		return fmt.Sprint("$", t.Index())
	case *types.Pointer:
		return "*" + p.text(t.Elem())
	case *types.Slice:
		return "[]" + p.text(t.Elem())
	case *types.Array:
		return fmt.Sprintf("[%d]%s", t.Len(), p.text(t.Elem()))
	case *types.Map:
		return fmt.Sprintf("map[%s]%s", p.text(t.Key()), p.text(t.Elem()))
	case *types.Chan:
		return [...]string{types.SendRecv: "chan ", types.SendOnly: "chan<- ", types.RecvOnly: "<-chan "}[t.Dir()] + p.text(t.Elem())
	case *types.Signature:
		return "func" + p.signature(t)
	case *types.Struct:
		return "struct" + list(" { ", " }", slices.Collect(t.Fields()), func(f *types.Var) string { return f.Name() + " " + p.text(f.Type()) })
	case *types.Interface:
		if !t.IsMethodSet() {
			return t.String() // a constraint
		}
		return "interface" + list(" { ", " }", slices.Collect(t.Methods()), func(m *types.Func) string {
			if !m.Exported() {
				return "unexported"
			}
			return m.Name() + p.signature(m.Signature())
		})
	default:
		return t.String()
	}
}

func (p printer) name(name *types.TypeName) string {
	if released, ok := p.releasedAs[name]; ok {
		name = released
	}
	switch pkg := name.Pkg(); {
	case pkg == nil || pkg == p.pkg:
		return name.Name()
	case isInternal(pkg.Path()):
		return "internal." + name.Name()
	default:
		return pkg.Path() + "." + name.Name()
	}
}

func (p printer) signature(s *types.Signature) string {
	typeOf := func(v *types.Var) string { return p.text(v.Type()) }
	params := slices.Collect(s.Params().Variables())
	return p.typeParams(s.TypeParams()) + "(" + list("", "", params, func(v *types.Var) string {
		if s.Variadic() && v == params[len(params)-1] {
			return "..." + strings.TrimPrefix(typeOf(v), "[]")
		}
		return typeOf(v)
	}) + ")" + list(" (", ")", slices.Collect(s.Results().Variables()), typeOf)
}

func (p printer) typeParams(params *types.TypeParamList) string {
	return list("[", "]", slices.Collect(params.TypeParams()), func(t *types.TypeParam) string {
		return p.text(t) + " " + p.text(t.Constraint())
	})
}

// list joins the items' texts between left and right. It is empty if there are none.
func list[T any](left, right string, items []T, text func(T) string) string {
	if len(items) == 0 {
		return ""
	}
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = text(item)
	}
	return left + strings.Join(texts, ", ") + right
}
