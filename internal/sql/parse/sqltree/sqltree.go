package sqltree

import (
	"iter"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// All yields the parts of type T in a tree, each before those within it. The
// caller may change the part that it is given.
func All[T proto.Message](root *pg.Node) iter.Seq[T] {
	return func(yield func(T) bool) {
		walk(root.ProtoReflect(), func(m proto.Message) bool {
			part, ok := m.(T)
			return !ok || yield(part)
		})
	}
}

func walk(m protoreflect.Message, visit func(proto.Message) bool) bool {
	if !visit(m.Interface()) {
		return false
	}
	for _, child := range children(m) {
		if !walk(child, visit) {
			return false
		}
	}
	return true
}

// children returns the parts directly within m, in the order of their fields.
func children(m protoreflect.Message) (parts []protoreflect.Message) {
	if node, ok := m.Interface().(*pg.Node); ok { // avoids checking hundreds of unset fields
		if node.GetNode() != nil {
			parts = append(parts, m.Get(m.WhichOneof(m.Descriptor().Oneofs().Get(0))).Message())
		}
		return parts
	}
	fields := m.Descriptor().Fields()
	for i := range fields.Len() {
		switch field := fields.Get(i); {
		case field.Message() == nil || !m.Has(field):
		case field.IsList():
			list := m.Get(field).List()
			for j := range list.Len() {
				parts = append(parts, list.Get(j).Message())
			}
		default:
			parts = append(parts, m.Get(field).Message())
		}
	}
	return parts
}

// Equal reports whether two trees are the same but for their places in the text.
func Equal(a, b proto.Message) bool { return equal(a.ProtoReflect(), b.ProtoReflect()) }

func equal(a, b protoreflect.Message) bool {
	if a.Descriptor() != b.Descriptor() {
		return false
	}
	if _, isNode := a.Interface().(*pg.Node); !isNode {
		for fields, i := a.Descriptor().Fields(), 0; i < fields.Len(); i++ {
			if !sameOutline(a, b, fields.Get(i)) {
				return false
			}
		}
	}
	return slices.EqualFunc(children(a), children(b), equal)
}

// sameOutline compares a field without looking into the parts that it holds.
func sameOutline(a, b protoreflect.Message, field protoreflect.FieldDescriptor) bool {
	switch {
	case field.Name() == "location":
		return true
	case field.Message() == nil:
		return a.Get(field).Equal(b.Get(field))
	case field.IsList():
		return a.Get(field).List().Len() == b.Get(field).List().Len()
	default:
		return a.Has(field) == b.Has(field)
	}
}

// ColumnNames returns the names of the columns that a tree refers to, once each.
func ColumnNames(root *pg.Node) (names []string) {
	for ref := range All[*pg.ColumnRef](root) {
		if name := ref.Fields[len(ref.Fields)-1].GetString_().GetSval(); !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}
