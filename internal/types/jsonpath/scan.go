package jsonpath

import (
	"math/big"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types/decimal"
)

type tokenKind uint8

const (
	endToken tokenKind = iota
	symbolToken
	wordToken
	stringToken
	variableToken
	integerToken
	fractionToken
)

// token has its text without quotes and escapes, and a number's as numeric prints it.
type token struct {
	kind tokenKind
	text string
}

const (
	blanks     = " \t\n\r\f"
	delimiters = `?%$.[]{}()|&!=<>@#,*:-+/"` + blanks
	digits     = `\d(?:_?\d)*`
	whole      = `(?:0|[1-9](?:_?\d)*)`
)

var (
	symbolSyntax = regexp.MustCompile(`^(?:&&|\|\||\*\*|[<>=!]=|<>|.)`)
	numberSyntax = regexp.MustCompile(`^(?:0[xX][[:xdigit:]](?:_?[[:xdigit:]])*|0[oO][0-7](?:_?[0-7])*|0[bB][01](?:_?[01])*|` +
		`(?:` + whole + `(?:\.(?:` + digits + `)?)?|\.` + digits + `)(?:[eE][-+]?` + digits + `)?)`)
	codeSyntax = regexp.MustCompile(`^\\(?:x([[:xdigit:]]{2})|u([[:xdigit:]]{4})|u\{([[:xdigit:]]{1,6})\})`)
)

func errSyntax(problem, rest string) error {
	if rest == "" {
		return sqlerr.New(sqlerr.SyntaxError, "%s at end of jsonpath input", problem)
	}
	return sqlerr.New(sqlerr.SyntaxError, `%s at or near "%.20s" of jsonpath input`, problem, rest)
}

func scan(text string) (tokens []token, err error) {
	for {
		if text = strings.TrimLeft(text, blanks); text == "" {
			return append(tokens, token{}), nil
		}
		if comment, ok := strings.CutPrefix(text, "/*"); ok {
			if _, text, ok = strings.Cut(comment, "*/"); !ok {
				return nil, errSyntax("unexpected end of comment", "")
			}
			continue
		}
		var t token
		if t, text, err = cutToken(text); err != nil {
			return nil, err
		}
		if tokens = append(tokens, t); len(tokens) > maxTokens {
			return nil, sqlerr.New(sqlerr.StatementTooComplex, "jsonpath has more than %d tokens", maxTokens)
		}
	}
}

func startsWord(text string) bool { return text != "" && strings.IndexByte(delimiters, text[0]) < 0 }

func cutToken(text string) (t token, rest string, err error) {
	if number := numberSyntax.FindString(text); number != "" {
		if rest = text[len(number):]; startsWord(rest) {
			return t, "", errSyntax("trailing junk after numeric literal", text)
		}
		t, err = numberToken(strings.ReplaceAll(number, "_", ""))
		return t, rest, err
	}
	t.kind = wordToken
	if text[0] == '"' {
		t.kind = stringToken
	} else if name, ok := strings.CutPrefix(text, "$"); ok && (startsWord(name) || strings.HasPrefix(name, `"`)) {
		t.kind, text = variableToken, name
	} else if !startsWord(text) {
		symbol := symbolSyntax.FindString(text)
		return token{symbolToken, strings.Replace(symbol, "<>", "!=", 1)}, text[len(symbol):], nil
	}
	t.text, rest, err = cutName(text)
	return t, rest, err
}

func numberToken(number string) (token, error) {
	if n, ok := new(big.Int).SetString(number, 0); ok {
		number = n.String()
	}
	kind := integerToken
	if strings.ContainsAny(number, ".eE") {
		kind = fractionToken
	}
	d, err := decimal.Parse(number)
	return token{kind, string(d.AppendText(nil))}, err
}

// cutName cuts off a string in quotes, or a bare word. Both may have escapes.
func cutName(text string) (name, rest string, err error) {
	rest, quoted := strings.CutPrefix(text, `"`)
	var read []byte
	for {
		switch {
		case quoted && rest == "":
			return "", "", errSyntax("unterminated quoted string", "")
		case quoted && rest[0] == '"':
			return string(read), rest[1:], nil
		case !quoted && !startsWord(rest):
			return string(read), rest, nil
		case rest[0] != '\\':
			read, rest = append(read, rest[0]), rest[1:]
		default:
			var c rune
			if c, rest, err = cutEscape(rest); err != nil {
				return "", "", err
			}
			read = utf8.AppendRune(read, c)
		}
	}
}

func cutEscape(text string) (c rune, rest string, err error) {
	c, rest, isCode := cutCode(text)
	if !isCode {
		c, size := utf8.DecodeRuneInString(text[1:])
		if size == 0 || c == 'x' || c == 'u' {
			return 0, "", errSyntax("invalid escape sequence", text)
		}
		if i := strings.IndexRune("bfnrtv", c); i >= 0 {
			c = rune("\b\f\n\r\t\v"[i])
		}
		return c, text[1+size:], nil
	}
	switch {
	case c == 0:
		return 0, "", sqlerr.New(sqlerr.UntranslatableCharacter, "unsupported Unicode escape sequence").
			WithDetail(`\u0000 cannot be converted to text.`)
	case c > unicode.MaxRune:
		return 0, "", sqlerr.New(sqlerr.SyntaxError, "invalid Unicode code point")
	case utf16.IsSurrogate(c):
		var low rune
		low, rest, _ = cutCode(rest)
		if c = utf16.DecodeRune(c, low); c == utf8.RuneError {
			return 0, "", sqlerr.New(sqlerr.InvalidTextRepresentation, "invalid input syntax for type jsonpath").
				WithDetail("Unicode surrogates must come in pairs, high then low.")
		}
	}
	return c, rest, nil
}

// cutCode cuts off an escape that gives a character by its number.
func cutCode(text string) (c rune, rest string, found bool) {
	match := codeSyntax.FindStringSubmatch(text)
	if match == nil {
		return 0, text, false
	}
	code, _ := strconv.ParseInt(match[1]+match[2]+match[3], 16, 32) // it has at most six digits
	return rune(code), text[len(match[0]):], true
}
