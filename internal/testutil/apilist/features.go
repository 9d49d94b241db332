package main

import (
	"fmt"
	"go/types"
	"regexp"
	"slices"
)

// missing returns the released features that packages no longer have.
func missing(released []string, packages []*types.Package) []string {
	current := features(packages, released)
	return slices.DeleteFunc(slices.Clone(released), func(feature string) bool {
		_, found := slices.BinarySearch(current, feature)
		return found
	})
}

// features lists what packages export, sorted. A type that was renamed, leaving
// an alias behind, goes by the name that it has in released.
func features(packages []*types.Package, released []string) []string {
	l := lister{printer: printer{releasedAs: releasedNames(packages, released)}}
	for _, l.pkg = range packages {
		l.lines = append(l.lines, "pkg "+l.pkg.Path())
		for _, name := range l.pkg.Scope().Names() {
			if object := l.pkg.Scope().Lookup(name); object.Exported() {
				l.object(object)
			}
		}
	}
	slices.Sort(l.lines)
	return slices.Compact(l.lines)
}

var definedType = regexp.MustCompile(`^pkg (\S+), type (\w+)(\[| [^=])`)

// releasedNames maps each type to the released name that denotes it today.
func releasedNames(packages []*types.Package, released []string) map[*types.TypeName]*types.TypeName {
	names := map[*types.TypeName]*types.TypeName{}
	for _, feature := range released {
		match := definedType.FindStringSubmatch(feature)
		if match == nil {
			continue
		}
		i := slices.IndexFunc(packages, func(p *types.Package) bool { return p.Path() == match[1] })
		if i < 0 {
			continue
		}
		if name, ok := packages[i].Scope().Lookup(match[2]).(*types.TypeName); ok {
			if named, ok := types.Unalias(name.Type()).(*types.Named); ok {
				names[named.Obj()] = name
			}
		}
	}
	return names
}

type lister struct {
	printer
	lines []string
}

func (l *lister) add(format string, args ...any) {
	l.lines = append(l.lines, "pkg "+l.pkg.Path()+", "+fmt.Sprintf(format, args...))
}

func (l *lister) object(object types.Object) {
	switch object := object.(type) {
	case *types.Const:
		l.add("const %s %s = %s", object.Name(), l.text(object.Type()), object.Val().ExactString())
	case *types.Var:
		l.add("var %s %s", object.Name(), l.text(object.Type()))
	case *types.Func:
		l.add("func %s%s", object.Name(), l.signature(object.Signature()))
	case *types.TypeName:
		l.typeName(object)
	}
}

func (l *lister) typeName(object *types.TypeName) {
	name, t := object.Name(), types.Unalias(object.Type())
	named, isNamed := t.(*types.Named)
	// An alias is listed by its target, unless it is the only name that users have for it.
	if object.IsAlias() && (!isNamed || l.releasedAs[named.Obj()] != object && isNameable(named.Obj())) {
		l.add("type %s = %s", name, l.text(t))
		return
	}
	head := "type " + name + l.typeParams(named.Origin().TypeParams())
	switch underlying := t.Underlying().(type) {
	case *types.Struct:
		l.add("%s struct", head)
		for _, field := range selectableFields(t) {
			l.add("%s struct, %s %s", head, field.Name(), l.text(field.Type()))
		}
	case *types.Interface:
		// The methods share one line, so that adding one, which breaks implementers, changes it.
		l.add("%s %s", head, l.text(underlying))
		return
	default:
		l.add("%s %s", head, l.text(underlying))
	}
	for receiver, t := range map[string]types.Type{name: t, "*" + name: types.NewPointer(t)} {
		for method := range types.NewMethodSet(t).Methods() {
			if method.Obj().Exported() {
				l.add("method (%s) %s%s", receiver, method.Obj().Name(), l.signature(method.Type().(*types.Signature)))
			}
		}
	}
}

// isNameable reports whether another module can write a type's own name.
func isNameable(name *types.TypeName) bool {
	return name.Pkg() == nil || name.Exported() && !isInternal(name.Pkg().Path())
}

// selectableFields returns a struct's exported fields, including promoted ones.
func selectableFields(root types.Type) []*types.Var {
	var fields []*types.Var
	seen := map[*types.Struct]bool{}
	var visit func(types.Type)
	visit = func(t types.Type) {
		if pointer, ok := t.Underlying().(*types.Pointer); ok {
			t = pointer.Elem()
		}
		s, ok := t.Underlying().(*types.Struct)
		if !ok || seen[s] {
			return
		}
		seen[s] = true
		for field := range s.Fields() {
			if selected, _, _ := types.LookupFieldOrMethod(root, true, nil, field.Name()); field.Exported() && selected == field {
				fields = append(fields, field)
			}
			if field.Embedded() {
				visit(field.Type())
			}
		}
	}
	visit(root)
	return fields
}
