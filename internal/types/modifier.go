package types

import "pgmosaic/internal/sqlerr"

// modOffset is what PostgreSQL adds to the modifiers of varchar, bpchar and
// numeric. Clients subtract it again.
const modOffset = 4

// IsArray tells real array types from int2vector and oidvector.
func (t *Type) IsArray() bool { return t.Elem != nil && t.Elem.Array == t }

// ParseMod turns the arguments of a type name, the 10 and 2 of numeric(10, 2),
// into a modifier. No arguments give NoMod.
func (t *Type) ParseMod(args []int32) (Mod, error) {
	switch {
	case len(args) == 0:
		return NoMod, nil
	case t.modifier != nil && t.modifier.parse != nil:
		return t.modifier.parse(args)
	}
	return NoMod, sqlerr.New(sqlerr.SyntaxError, `type modifier is not allowed for type "%s"`, t.Name)
}

// ParseModText is ParseMod for arguments as they are written, which may be words.
func (t *Type) ParseModText(args []string) (Mod, error) {
	if t.IsSpatial() && len(args) > 0 {
		return t.parseSpatialMod(args)
	}
	numbers := make([]int32, len(args))
	for i, text := range args {
		v, err := Int4.Parse(text, nil)
		if err != nil {
			return NoMod, err
		}
		numbers[i] = int32(v.Int())
	}
	return t.ParseMod(numbers)
}

// FormatMod names the type with its modifier, as format_type does.
func (t *Type) FormatMod(mod Mod) string {
	switch {
	case t.IsArray():
		return t.Elem.FormatMod(mod) + "[]"
	case t.modifier != nil && mod >= 0:
		return t.modifier.format(mod)
	case t == Bpchar:
		return t.Name // a bare "character" would mean character(1)
	case t == Bit:
		return `"bit"` // likewise
	}
	return t.SQLName
}

// ApplyMod makes v, which may be NULL, fit the modifier or reports that it
// cannot. An explicit cast truncates strings that an assignment refuses.
func (t *Type) ApplyMod(v Value, mod Mod, explicit bool) (Value, error) {
	if t.modifier == nil || mod < 0 || v.IsNull() {
		return v, nil
	}
	return t.modifier.apply(v, mod, explicit)
}

var errModifierCount = sqlerr.New(sqlerr.InvalidParameterValue, "invalid type modifier")
