package pgcatalog

import (
	"slices"
	"strings"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// addToolFunctions adds the small functions by which pg_dump and schema tools read the catalogs.
func (r registrar) addToolFunctions() {
	r.add("pg_is_in_recovery", types.Bool, func(call) (types.Value, error) { return types.NewBool(false), nil }, signature{})
	r.add("pg_collation_is_visible", types.Bool, func(c call) (types.Value, error) {
		exists := slices.ContainsFunc(collations, func(row pgCollation) bool { return row.OID == c.oid() })
		return choose(exists, types.NewBool(true), types.Null), nil
	}, signature{types.Oid})
	for _, name := range []string{"pg_opclass_is_visible", "pg_opfamily_is_visible"} {
		r.add(name, types.Bool, func(c call) (types.Value, error) {
			if i := int(c.oid()) - int(firstOpClassOID); i >= 0 && i < len(opClasses()) {
				return types.NewBool(slices.Contains(c.path(), opClasses()[i].Type.Schema)), nil
			}
			return types.Null, nil
		}, signature{types.Oid})
	}
	r.add("acldefault", types.Text.Array, defaultACL, signature{types.Char, types.Oid})
	r.AddFunction(funcs.Func{
		Name: "pg_options_to_table", Args: signature{types.Text.Array}, Result: optionRecord, Volatility: funcs.Stable,
		Set: typed.Producer(splitOptions).Rows,
	})
}

// defaultPrivileges has, for each kind of object, the letters of what everybody and what its owner may do.
var defaultPrivileges = map[byte]struct{ public, owner string }{
	'c': {}, 'r': {"", "arwdDxtm"}, 's': {"", "rwU"}, 'd': {"Tc", "CTc"}, 'f': {"X", "X"}, 'l': {"U", "U"}, 'L': {"", "rw"},
	'n': {"", "UC"}, 'p': {"", "sA"}, 't': {"", "C"}, 'F': {"", "U"}, 'S': {"", "U"}, 'T': {"U", "U"},
}

func defaultACL(c call) (types.Value, error) {
	kind := byte(c.args[0].Int())
	privileges, ok := defaultPrivileges[kind]
	if !ok {
		return types.Null, sqlerr.New(sqlerr.InvalidParameterValue, "unrecognized object type abbreviation: %c", kind)
	}
	owner := aclName(c.session, oid(c.args[1].Int()))
	var items []types.Value
	if privileges.public != "" {
		items = append(items, types.NewText("="+privileges.public+"/"+owner))
	}
	if privileges.owner != "" {
		items = append(items, types.NewText(owner+"="+privileges.owner+"/"+owner))
	}
	return types.NewArray(types.Text, items), nil
}

var optionRecord = types.RecordOf(types.Field{Name: "option_name", Type: types.Text}, types.Field{Name: "option_value", Type: types.Text})

func splitOptions(_ *funcs.Call, args []types.Value, emit func(types.Value) bool) error {
	for option := range args[0].Array(types.Text).All() {
		name, value, hasValue := strings.Cut(option.Text(), "=")
		if !emit(optionRecord.NewRecord(types.NewText(name), choose(hasValue, types.NewText(value), types.Null))) {
			break
		}
	}
	return nil
}
