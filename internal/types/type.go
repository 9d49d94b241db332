package types

import "pgmosaic/internal/sqlerr"

// OID identifies a type, a relation or a function in pg_catalog.
type OID uint32

// Mod is a type modifier as in pg_attribute.atttypmod: the 3 of vector(3).
type Mod int32

// NoMod is the modifier of an unconstrained type.
const NoMod Mod = -1

// Category is pg_type.typcategory, which guides overload resolution.
type Category byte

// The categories in use.
const (
	CategoryArray     Category = 'A'
	CategoryBoolean   Category = 'B'
	CategoryDateTime  Category = 'D'
	CategoryEnum      Category = 'E'
	CategoryGeometric Category = 'G'
	CategoryNumeric   Category = 'N'
	CategoryPseudo    Category = 'P'
	CategoryString    Category = 'S'
	CategoryTimespan  Category = 'T'
	CategoryUser      Category = 'U'
	CategoryBitString Category = 'V'
	CategoryUnknown   Category = 'X'
	CategoryInternal  Category = 'Z'
)

// Layout says what a Value of a type holds, and so how a row stores it.
type Layout uint8

// The layouts. The bytes of LayoutBytes are part of the on-disk format.
const (
	LayoutBytes   Layout = iota
	LayoutInt8           // NewInt or NewBool, within int8
	LayoutInt16          // NewInt, within int16
	LayoutInt32          // NewInt, within int32
	LayoutInt64          // NewInt
	LayoutFloat32        // NewFloat, exact in float32
	LayoutFloat64        // NewFloat
)

// Type is a SQL type. There is one *Type for each, so pointers compare.
type Type struct {
	OID        OID
	Schema     string // pg_catalog, or public for cube and vector
	Name       string // as in pg_type: int8
	SQLName    string // as in messages: bigint
	Size       int16  // pg_type.typlen
	Layout     Layout
	Category   Category
	Preferred  bool // within its category
	Collatable bool
	Elem       *Type // of an array type
	Array      *Type // the type of arrays of this one, if there is one

	parse        func(text string, env *Env) (Value, error)
	appendText   func(dst []byte, v Value, env *Env) []byte
	decodeBinary func(src []byte) (Value, error)
	appendBinary func(dst []byte, v Value) []byte
	compare      func(a, b Value) int
	appendKey    func(dst []byte, v Value) []byte
	modifier     *modifier

	fields  []Field
	nesting int
	user    *User
}

// modifier is the behaviour of a type that takes arguments.
type modifier struct {
	parse  func(args []int32) (Mod, error)
	format func(mod Mod) string // the whole name: timestamp(3) with time zone
	apply  func(v Value, mod Mod, explicit bool) (Value, error)
}

func (t *Type) String() string { return t.SQLName }

// Parse reads the text form. The result may share text's bytes.
func (t *Type) Parse(text string, env *Env) (Value, error) { return t.parse(text, env) }

// AppendText appends the text form of v, which is not NULL.
func (t *Type) AppendText(dst []byte, v Value, env *Env) []byte { return t.appendText(dst, v, env) }

// DecodeBinary reads the wire protocol's binary form. The result may share src.
func (t *Type) DecodeBinary(src []byte) (Value, error) { return t.decodeBinary(src) }

// AppendBinary appends the binary form of v, which is not NULL.
func (t *Type) AppendBinary(dst []byte, v Value) []byte { return t.appendBinary(dst, v) }

// Ordered reports whether the type has an order and an equality, and so can be
// sorted, grouped and made a key. Compare and AppendKey need it.
func (t *Type) Ordered() bool { return t.compare != nil }

// IsInteger reports whether t is smallint, integer or bigint.
func (t *Type) IsInteger() bool { return t == Int2 || t == Int4 || t == Int8 }

// IsFloat reports whether t is real or double precision.
func (t *Type) IsFloat() bool { return t == Float4 || t == Float8 }

// RequireOrder returns the error of a function that must compare values of t,
// if they cannot be.
func (t *Type) RequireOrder() error {
	switch {
	case t.Ordered():
		return nil
	case t.Elem != nil:
		t = t.Elem
	}
	return sqlerr.New(sqlerr.UndefinedFunction, "could not identify a comparison function for type %s", t)
}

// Compare orders two values that are not NULL, as PostgreSQL's B-tree does.
func (t *Type) Compare(a, b Value) int { return t.compare(a, b) }

// AppendKey appends bytes that sort as Compare does and are equal exactly when
// it gives zero. No key is a prefix of another, so keys may be concatenated.
// They are part of the on-disk format.
func (t *Type) AppendKey(dst []byte, v Value) []byte { return t.appendKey(dst, v) }
