package indexkey

import (
	"slices"
	"strings"

	"pgmosaic/indexes/families"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

// OpClass is an operator class of an index method, as pg_opclass lists it.
type OpClass struct {
	Method, Name string
	Type         *types.Type // that it takes
	Default      bool
}

// packedOpClasses and ginOpClasses are by type, like familyOpClasses. Each list starts with the default.
var (
	packedOpClasses = map[*types.Type][]string{
		types.Bit:       {"bit_hamming_ops", "bit_jaccard_ops"},
		types.Sparsevec: {"sparsevec_l2_ops", "sparsevec_ip_ops", "sparsevec_cosine_ops", "sparsevec_l1_ops"},
	}
	ginOpClasses = map[*types.Type][]string{types.JSONB: {"jsonb_ops", PathOps}, types.AnyArray: {"array_ops"}}
)

// classType returns the type under which t's operator classes are declared.
func classType(t *types.Type) *types.Type {
	switch {
	case t.IsArray():
		return types.AnyArray
	case t.Category == types.CategoryEnum:
		return types.AnyEnum
	case t == types.Varchar:
		return types.Text
	default:
		return t
	}
}

// OpClassesOf returns the names of the classes that a method has for a type, with the default first.
func OpClassesOf(method string, t *types.Type) []string {
	switch of := classType(t); {
	case method == catalog.GIN && (t.Ordered() || of == t):
		return ginOpClasses[of]
	case method == catalog.GIN:
		return nil
	case method == catalog.Packed:
		return packedOpClasses[t]
	case method != catalog.Btree && !isScalar(t):
		return familyOpClasses[t]
	case of == types.AnyArray, of == types.AnyEnum:
		return []string{strings.TrimPrefix(of.Name, "any") + "_ops"}
	case of == types.Text: // ordered by its bytes, which is what the pattern classes ask for
		return []string{"text_ops", "text_pattern_ops", "varchar_ops", "varchar_pattern_ops"}
	case of == types.Bpchar:
		return []string{"bpchar_ops", "bpchar_pattern_ops"}
	default:
		return []string{t.Name + "_ops"}
	}
}

// Methods returns the names of all index methods.
func Methods() []string {
	names := []string{catalog.Btree, catalog.GIN, catalog.Packed}
	for _, family := range families.All() {
		names = append(names, family.Name)
	}
	return names
}

// OpClasses lists the classes of every method.
func OpClasses() (all []OpClass) {
	for _, method := range Methods() {
		for _, t := range types.All() {
			polymorphic := t == types.AnyArray || t == types.AnyEnum
			if classType(t) != t || method == catalog.Btree && !t.Ordered() && !polymorphic || t.Category == types.CategoryUnknown {
				continue
			}
			for i, name := range OpClassesOf(method, t) {
				all = append(all, OpClass{method, name, t, i == 0})
			}
		}
	}
	return all
}

// OpClassOf returns the name of the class of an index's i-th key.
func OpClassOf(t *catalog.Table, ix *catalog.Index, i int) string {
	if classes := OpClassesOf(ix.Method, ix.Key(t, i).Type); ix.OpClass == "" && len(classes) > 0 {
		return classes[0]
	}
	return ix.OpClass
}

// ValidateOpClass refuses a class, if one is named, that a method does not have for a type.
func ValidateOpClass(method, class string, t *types.Type) error {
	// A release took these for every string.
	anyString := method == catalog.Btree && t.Category == types.CategoryString &&
		slices.Contains([]string{"text_ops", "text_pattern_ops", t.Name + "_pattern_ops"}, class)
	switch {
	case class == "" || anyString || slices.Contains(OpClassesOf(method, t), class):
		return nil
	case slices.ContainsFunc(OpClasses(), func(c OpClass) bool { return c.Method == method && c.Name == class }):
		return sqlerr.New(sqlerr.DatatypeMismatch, "operator class %q does not accept data type %s", class, t)
	default:
		return sqlerr.New(sqlerr.UndefinedObject, "operator class %q does not exist for access method %q", class, method)
	}
}
