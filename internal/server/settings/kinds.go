package settings

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/datetime"
)

// kind is the values that a parameter takes. The functions that make one are
// given the field of Values to store in, or nil if there is none.
type kind struct {
	name  string // as in pg_settings.vartype
	units units
	// assign checks text, stores its meaning in v and returns it as SHOW gives it.
	assign func(v *Values, name, text string) (string, error)
	// element formats one argument of SET, for a parameter that takes a list.
	element func(string) string
}

func errInvalid(name, text string) *sqlerr.Error {
	return sqlerr.New(sqlerr.InvalidParameterValue, `invalid value for parameter "%s": "%s"`, name, text)
}

func errOnly(name, text, supported string) error {
	return sqlerr.Unsupported(`setting parameter "%s" to "%s"`, name, text).WithHint(`The supported value is "%s".`, supported)
}

var anyText = kind{name: "string", assign: func(_ *Values, _, text string) (string, error) { return text, nil }}

func only(supported string) kind {
	return kind{name: "string", assign: func(_ *Values, name, text string) (string, error) {
		if !strings.EqualFold(text, supported) {
			return "", errOnly(name, text, supported)
		}
		return supported, nil
	}}
}

func onOff(on bool) string {
	if on {
		return "on"
	}
	return "off"
}

func parseBool(text string) (on, ok bool) {
	v, err := types.Bool.Parse(text, nil)
	return v.Bool(), err == nil
}

func boolean(field func(*Values) *bool) kind {
	return kind{name: "bool", assign: func(v *Values, name, text string) (string, error) {
		on, ok := parseBool(text)
		if !ok {
			return "", sqlerr.New(sqlerr.InvalidParameterValue, `parameter "%s" requires a Boolean value`, name)
		}
		if field != nil {
			*field(v) = on
		}
		return onOff(on), nil
	}}
}

func onlyBoolean(supported bool) kind {
	return kind{name: "bool", assign: func(_ *Values, name, text string) (string, error) {
		if on, ok := parseBool(text); !ok || on != supported {
			return "", errOnly(name, text, onOff(supported))
		}
		return onOff(supported), nil
	}}
}

func oneOf(store func(*Values, string), allowed ...string) kind {
	return kind{name: "enum", assign: func(v *Values, name, text string) (string, error) {
		i := slices.IndexFunc(allowed, func(choice string) bool { return strings.EqualFold(choice, text) })
		if i < 0 {
			return "", errInvalid(name, text).WithHint("Available values: %s.", strings.Join(allowed, ", "))
		}
		if store != nil {
			store(v, allowed[i])
		}
		return allowed[i], nil
	}}
}

// booleanOr takes a boolean in any spelling, or one of some further words.
func booleanOr(words ...string) kind {
	listed := oneOf(nil, append(words, "on", "off")...)
	return kind{name: listed.name, assign: func(v *Values, name, text string) (string, error) {
		if on, ok := parseBool(text); ok {
			text = onOff(on)
		}
		return listed.assign(v, name, text)
	}}
}

func isolation(store func(*Values, string)) kind {
	return oneOf(store, string(Serializable), string(RepeatableRead), string(ReadCommitted), string(ReadUncommitted))
}

var messageLevel = oneOf(func(v *Values, level string) {
	v.ShowWarnings = level != "error"
	v.ShowNotices = v.ShowWarnings && level != "warning"
}, "debug5", "debug4", "debug3", "debug2", "debug1", "log", "notice", "warning", "error")

// applicationName keeps to printable ASCII, as it goes into logs.
var applicationName = kind{name: "string", assign: func(v *Values, _, text string) (string, error) {
	var clean []byte
	for _, c := range types.NewName(text).Bytes() {
		if c < ' ' || c > '~' {
			clean = fmt.Appendf(clean, `\x%02x`, c)
		} else {
			clean = append(clean, c)
		}
	}
	v.ApplicationName = string(clean)
	return v.ApplicationName, nil
}}

// encoding takes the character sets that need no conversion, and those that pgwire converts.
var encoding = kind{name: "string", assign: func(_ *Values, name, text string) (string, error) {
	if known := types.EncodingName(text); known != "" {
		return known, nil
	}
	return "", errOnly(name, text, "UTF8")
}}

var dateStyle = kind{
	name:    "string",
	element: func(word string) string { return word },
	assign: func(_ *Values, name, text string) (string, error) {
		const style = "ISO, MDY"
		for word := range strings.SplitSeq(strings.ToLower(text), ",") {
			switch strings.TrimSpace(word) {
			case "iso", "mdy", "us", "noneuro", "noneuropean", "default":
			case "sql", "postgres", "german", "ymd", "dmy", "euro", "european":
				return "", errOnly(name, text, style)
			default:
				return "", errInvalid(name, text)
			}
		}
		return style, nil
	},
}

var zone = kind{name: "string", assign: func(v *Values, name, text string) (string, error) {
	loaded, ok := datetime.LoadZone(text)
	if !ok {
		return "", errInvalid(name, text)
	}
	v.Zone = loaded
	return loaded.String(), nil
}}

// listedName matches the first name of a list: quoted, or bare.
var listedName = regexp.MustCompile(`^\s*(?:"((?:[^"]|"")*)"|([^\s,"][^\s,]*))\s*(,|$)`)

var searchPath = kind{name: "string", element: types.QuoteIdent, assign: func(v *Values, name, text string) (string, error) {
	v.SearchPath = nil
	for rest, more := text, strings.TrimSpace(text) != ""; more; {
		match := listedName.FindStringSubmatch(rest)
		if match == nil {
			return "", errInvalid(name, text).WithDetail("List syntax is invalid.")
		}
		schema := strings.ReplaceAll(match[1], `""`, `"`) + types.Lower(match[2])
		v.SearchPath = append(v.SearchPath, types.NewName(schema).Text())
		rest, more = rest[len(match[0]):], match[3] != ""
	}
	return text, nil
}}
