package regex

import (
	"maps"
	"slices"
	"sync"
	"unicode"

	"pgmosaic/internal/types"
)

var asciiClasses = map[string]class{
	"alnum": ranges("09AZaz"), "alpha": ranges("AZaz"), "ascii": ranges("\x00\x7f"), "blank": ranges("\t\t  "),
	"cntrl": ranges("\x00\x1f\x7f\u009f"), "digit": ranges("09"), "graph": ranges("!~"), "lower": ranges("az"),
	"print": ranges(" ~"), "punct": ranges("!/:@[`{~"), "space": ranges("\t\r  "), "upper": ranges("AZ"),
	"word": ranges("09AZ__az"), "xdigit": ranges("09AFaf"),
}

// unicodeClasses are those of pg_c_utf8: the POSIX-compatible ones of Unicode
// Technical Standard 18, annex C.
var unicodeClasses = sync.OnceValue(func() map[string]class {
	alpha, space := classOf(types.Alphabetic...), classOf(unicode.White_Space)
	graph := classOf(unicode.L, unicode.M, unicode.N, unicode.P, unicode.S, unicode.Cf, unicode.Co)
	classes := maps.Clone(asciiClasses)
	for name, c := range map[string]class{
		"alpha": alpha, "alnum": slices.Concat(alpha, ranges("09")), "word": slices.Concat(alpha, ranges("09__")),
		"lower": classOf(unicode.Ll, unicode.Other_Lowercase), "upper": classOf(unicode.Lu, unicode.Other_Uppercase),
		"space": space, "graph": graph, "print": slices.Concat(graph, classOf(unicode.Zs)),
		"punct": slices.Concat(classOf(unicode.P, unicode.S).complement(), alpha).complement(),
	} {
		classes[name] = slices.Clip(c.complement().complement())
	}
	return classes
})

func classOf(tables ...*unicode.RangeTable) (c class) {
	add := func(lo, hi, stride rune) {
		if stride == 1 {
			c = append(c, runeRange{lo, hi})
			return
		}
		for r := lo; r <= hi; r += stride {
			c = append(c, runeRange{r, r})
		}
	}
	for _, table := range tables {
		for _, r := range table.R16 {
			add(rune(r.Lo), rune(r.Hi), rune(r.Stride))
		}
		for _, r := range table.R32 {
			add(rune(r.Lo), rune(r.Hi), rune(r.Stride))
		}
	}
	return c
}

// named returns a class such as alpha, or nil if there is none of that name.
func (p *parser) named(name string) class {
	if p.ignoreCase && (name == "lower" || name == "upper") {
		name = "alpha"
	}
	classes := asciiClasses
	if p.Collation != types.ASCIICollation {
		classes = unicodeClasses()
	}
	p.countRanges(len(classes[name]))
	return classes[name]
}

func (p *parser) countRanges(n int) {
	if p.ranges += n; p.ranges > maxRanges {
		p.fail(errTooComplex)
	}
}

// folded returns the characters from lo to hi and, if case is ignored, their other
// cases. As in PostgreSQL, a lone character in title case is not one of its own cases.
func (p *parser) folded(lo, hi rune) class {
	if !p.ignoreCase {
		return class{{lo, hi}}
	}
	if lower, upper := p.Collation.Cases(lo); lo == hi {
		return class{{lower, lower}, {upper, upper}}
	}
	c := class{{lo, hi}}
	for _, cased := range unicode.CaseRanges {
		for r := max(lo, rune(cased.Lo)); r <= min(hi, rune(cased.Hi)); r++ {
			lower, upper := p.Collation.Cases(r)
			c = append(c, runeRange{lower, lower}, runeRange{upper, upper})
		}
	}
	p.countRanges(len(c))
	return c
}
