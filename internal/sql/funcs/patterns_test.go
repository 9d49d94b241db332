package funcs_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
)

// generator makes patterns and texts over an alphabet so small that they often match.
type generator struct{ *rand.Rand }

func (g generator) pick(choices ...string) string { return choices[g.IntN(len(choices))] }

func (g generator) several(most int, choices ...string) string {
	var s strings.Builder
	for range g.IntN(most + 1) {
		s.WriteString(g.pick(choices...))
	}
	return s.String()
}

func (g generator) text() string {
	return g.several(9, "a", "a", "a", "b", "b", "b", "é", "A", " ", "\n")
}

func (g generator) regexp(depth int) string {
	var s strings.Builder
	for range 1 + g.IntN(3) {
		switch kind := g.IntN(12); {
		case kind == 0:
			s.WriteString(g.pick("^", "$", "|", "|", "|", `\y`, `\Y`, `\m`, `\M`))
			continue
		case kind == 1 && depth > 0:
			s.WriteString(g.pick("(?=", "(?!", "(?<=", "(?<!") + g.regexp(0) + ")")
			continue
		case kind < 7 && depth > 0:
			s.WriteString(g.pick("(", "(", "(?:") + g.regexp(depth-1) + g.pick("", "", "|"+g.regexp(depth-1)) + ")")
		default:
			s.WriteString(g.pick("a", "a", "b", "b", ".", "é", "[ab]", "[^a]", `\w`, `\S`))
		}
		if g.IntN(2) == 0 {
			s.WriteString(g.pick("*", "*", "+", "+", "?", "{2}", "{0,2}", "{1,2}", "{1,1}", "{0}") + g.pick("", "", "?"))
		}
	}
	return s.String()
}

func TestRandomPatterns(t *testing.T) {
	g := generator{rand.New(rand.NewPCG(2, 2))}
	for _, kind := range []struct {
		name       string
		expression func() string
	}{
		{"groups", func() string {
			return fmt.Sprintf(`regexp_replace('%s', '%s', '<\&|\1|\2|\3>', 'g%s')`, g.text(), g.regexp(2), g.pick("", "", "i", "n"))
		}},
		{"unmatched groups", func() string { return fmt.Sprintf(`regexp_match('%s', '%s')`, g.text(), g.regexp(2)) }},
		{"whether", func() string { return fmt.Sprintf(`'%s' %s '%s'`, g.text(), g.pick("~", "~*"), g.regexp(1)) }},
		{"syntax", func() string {
			pattern := g.several(6, "a", "b", "(", ")", "(?:", "[", "[^", "]", "-", "{", "}", "2", ",", "*", "?", "|", "^", `\`, `\d`, " ", "#", "[:alpha:]")
			return fmt.Sprintf(`regexp_replace('ab-2]{,} #a', '%s', '<\&>', 'g%s')`, strings.ReplaceAll(pattern, `\2`, "2"), g.pick("", "x"))
		}},
		{"like", func() string {
			return fmt.Sprintf(`'%s' %s '%s'`, g.text(), g.pick("LIKE", "ILIKE"), g.several(5, "%", "%", "%", "_", "a", "b", "é", `\a`, `\%`))
		}},
		{"similar", func() string {
			pattern := g.several(7, "%", "_", "a", "[", "]", "^", "(", ")", "|", "*", ".", `\`, "#", `#"`)
			return fmt.Sprintf(`similar_to_escape('%s', '%s')`, pattern, g.pick("#", `\`, ""))
		}},
	} {
		expressions := make([]string, *samples*10)
		for i := range expressions {
			expressions[i] = kind.expression()
		}
		t.Run(kind.name, func(t *testing.T) { newOracle(t).same(t, expressions) })
	}
}
