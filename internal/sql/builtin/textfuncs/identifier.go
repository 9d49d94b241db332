package textfuncs

import (
	"regexp"
	"strings"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// identifier matches a quoted or a bare name, and the space around it.
var identifier = regexp.MustCompile(`^[\s\v]*(?:"((?:[^"]|"")+)"|([A-Za-z_[:^ascii:]][\w$[:^ascii:]]*))[\s\v]*`)

func registerIdentifiers(r *funcs.Registry) {
	f := typed.Func2("parse_ident", text, typed.Bool, typed.Raw(types.Text.Array), parseIdentifier)
	typed.AddWithDefaults(r, typed.WithArgNames(f, "str", "strict"), types.NewBool(true))
}

// parseIdentifier splits a qualified name. Unless it is strict, anything may follow that.
func parseIdentifier(s string, strict bool) (types.Value, error) {
	var names []types.Value
	rest := s
	for more := true; more; rest, more = strings.CutPrefix(rest, ".") {
		match := identifier.FindStringSubmatch(rest)
		if match == nil {
			return types.Null, errIdentifier(s)
		}
		names, rest = append(names, types.NewText(strings.ReplaceAll(match[1], `""`, `"`)+types.Lower(match[2]))), rest[len(match[0]):]
	}
	if strict && rest != "" {
		return types.Null, errIdentifier(s)
	}
	return types.NewArray(types.Text, names), nil
}

func errIdentifier(s string) error {
	return sqlerr.New(sqlerr.InvalidParameterValue, `string is not a valid identifier: "%s"`, s)
}
