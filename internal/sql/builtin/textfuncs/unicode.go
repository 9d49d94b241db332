package textfuncs

import (
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

func registerUnicode(r *funcs.Registry) {
	form := typed.Prepared(normalForm)
	nfc := types.NewText("NFC")
	typed.AddWithDefaults(r, typed.Total2("normalize", text, form, text, normalize), nfc)
	typed.AddWithDefaults(r, typed.Total2("is_normalized", text, form, typed.Bool, func(s string, f norm.Form) bool { return normalize(s, f) == s }), nfc)
	addCaseMapping(r, "casefold", foldCase)
	r.AddFunction(typed.Total1("unicode_assigned", text, typed.Bool, func(s string) bool {
		return !strings.ContainsFunc(s, func(c rune) bool { return unicode.Is(unicode.Cn, c) })
	}))
	r.AddFunction(typed.Direct("unicode_version", types.Text, func(*funcs.Call, []types.Value) (types.Value, error) {
		return types.NewText(strings.TrimSuffix(unicode.Version, ".0")), nil
	}))
	r.AddFunction(typed.Func1("unistr", text, text, unescapeUnicode))
}

func normalForm(name string) (norm.Form, error) {
	form, ok := map[string]norm.Form{"NFC": norm.NFC, "NFD": norm.NFD, "NFKC": norm.NFKC, "NFKD": norm.NFKD}[strings.ToUpper(name)]
	if !ok {
		return 0, sqlerr.New(sqlerr.InvalidParameterValue, "invalid normalization form: %s", name)
	}
	return form, nil
}

// normalize takes out the joiners that the library puts after each thirty marks in a row.
func normalize(s string, form norm.Form) string {
	parts := strings.Split(s, norm.GraphemeJoiner)
	for i, part := range parts {
		parts[i] = strings.ReplaceAll(form.String(part), norm.GraphemeJoiner, "")
	}
	return strings.Join(parts, norm.GraphemeJoiner)
}

// foldCase is Unicode's simple case folding, which maps each character to one.
func foldCase(collation types.Collation, s string) string {
	if collation.IsASCII() {
		return types.Lower(s)
	}
	return strings.Map(func(c rune) rune {
		switch upper := unicode.ToUpper(c); {
		case unicode.SimpleFold(c) == c: // such as the dotless i, which has an upper case but does not fold
			return c
		case unicode.Is(unicode.Cherokee, c):
			return upper
		default:
			return unicode.ToLower(upper)
		}
	}, s)
}

var unicodeEscape = regexp.MustCompile(`^(?:u?([[:xdigit:]]{4})|\+([[:xdigit:]]{6})|U([[:xdigit:]]{8}))`)

func unescapeUnicode(s string) (string, error) {
	errPair := sqlerr.New(sqlerr.SyntaxError, "invalid Unicode surrogate pair")
	var out []byte
	for {
		plain, rest, found := strings.Cut(s, `\`)
		if out = append(out, plain...); !found {
			return string(out), nil
		}
		c, rest, err := cutUnicodeEscape(rest)
		if err == nil && utf16.IsSurrogate(c) {
			if rest, found = strings.CutPrefix(rest, `\`); !found {
				return "", errPair
			}
			var low rune
			low, rest, err = cutUnicodeEscape(rest)
			if c = utf16.DecodeRune(c, low); err == nil && c == utf8.RuneError {
				return "", errPair
			}
		}
		if err != nil {
			return "", err
		}
		out, s = utf8.AppendRune(out, c), rest
	}
}

// cutUnicodeEscape reads what follows a backslash.
func cutUnicodeEscape(s string) (c rune, rest string, _ error) {
	if rest, ok := strings.CutPrefix(s, `\`); ok {
		return '\\', rest, nil
	}
	match := unicodeEscape.FindStringSubmatch(s)
	if match == nil {
		return 0, "", sqlerr.New(sqlerr.SyntaxError, "invalid Unicode escape").
			WithHint(`Unicode escapes must be \XXXX, \+XXXXXX, \uXXXX, or \UXXXXXXXX.`)
	}
	code, _ := strconv.ParseUint(match[1]+match[2]+match[3], 16, 32) // it has at most eight digits
	if code == 0 || code > unicode.MaxRune {
		return 0, "", sqlerr.New(sqlerr.InvalidParameterValue, "invalid Unicode code point: %04X", code)
	}
	return rune(code), s[len(match[0]):], nil
}
