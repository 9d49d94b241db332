package patternfuncs

import (
	"strings"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// registerEscapes adds the functions by which the parser expresses ESCAPE and SIMILAR TO.
func registerEscapes(r *funcs.Registry) {
	r.AddFunction(typed.Func2("like_escape", typed.Text, typed.Text, typed.Text, func(pattern, escape string) (string, error) {
		return likeEscape(pattern, escape, characterSize)
	}))
	r.AddFunction(typed.Func2("like_escape", typed.Bytea, typed.Bytea, typed.Bytea, func(pattern, escape string) (string, error) {
		return likeEscape(pattern, escape, byteSize)
	}))
	typed.AddWithDefaults(r, typed.Func2("similar_to_escape", typed.Text, typed.Text, typed.Text, similarToRegexp), types.NewText(`\`))
}

var errEscapeString = sqlerr.New(sqlerr.InvalidEscapeSequence, "invalid escape string").
	WithHint("Escape string must be empty or one character.")

// likeEscape rewrites a pattern so that its escape character is the backslash.
func likeEscape(pattern, escape string, size unitSize) (string, error) {
	if size(escape) != len(escape) {
		return "", errEscapeString
	}
	var out strings.Builder
	for escaped := false; pattern != ""; {
		unit := pattern[:size(pattern)]
		pattern = pattern[len(unit):]
		switch {
		case escaped:
			escaped = false
		case unit == escape:
			unit, escaped = `\`, true
		case unit == `\`:
			unit = `\\`
		}
		out.WriteString(unit)
	}
	return out.String(), funcs.CheckSize(out.Len())
}

var similarOperators = map[string]string{"%": ".*", "_": ".", "(": "(?:", `\`: `\\`, ".": `\.`, "^": `\^`, "$": `\$`}

// similarToRegexp translates an SQL regular expression. Two escaped quotes mark
// the part that substring returns; what precedes it matches as little as it can.
func similarToRegexp(pattern, escape string) (string, error) {
	if characterSize(escape) != len(escape) {
		return "", errEscapeString
	}
	var out strings.Builder
	var brackets bracketState
	separators, escaped := []string{"){1,1}?(", "){1,1}(?:"}, false
	for c := range strings.SplitSeq(pattern, "") {
		switch {
		case !escaped && c == escape:
			escaped = true
			continue
		case escaped && c == `"` && brackets.depth == 0:
			if len(separators) == 0 {
				return "", sqlerr.New(sqlerr.InvalidUseOfEscapeCharacter,
					"SQL regular expression may not contain more than two escape-double-quote separators")
			}
			c, separators = separators[0], separators[1:]
		case escaped:
			c, brackets.hasMember = `\`+c, true
		case brackets.depth > 0 || c == "[":
			brackets.read(c)
			c = strings.ReplaceAll(c, `\`, `\\`)
		case similarOperators[c] != "":
			c = similarOperators[c]
		}
		out.WriteString(c)
		escaped = false
	}
	return "^(?:" + out.String() + ")$", funcs.CheckSize(out.Len())
}

// bracketState finds the end of a bracket expression, whose first member may be "]".
type bracketState struct {
	depth              int
	negated, hasMember bool
}

func (b *bracketState) read(c string) {
	switch {
	case b.depth == 0:
		*b = bracketState{depth: 1}
		return
	case c == "^" && !b.negated:
		b.negated = true
		return
	case c == "[":
		b.depth++
	case c == "]" && b.hasMember:
		b.depth--
	}
	b.hasMember = true
}
