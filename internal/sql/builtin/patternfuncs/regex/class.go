package regex

import (
	"cmp"
	"math"
	"regexp/syntax"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"pgmosaic/internal/sqlerr"
)

var (
	errBrackets = invalid("brackets [] not balanced")
	errRange    = invalid("invalid character range")
	errEscape   = invalid(`invalid escape \ sequence`)
)

// class is a set of characters, as ranges in any order.
type class []runeRange

type runeRange struct{ lo, hi rune }

// ranges makes a class of the ends of its ranges, two by two.
func ranges(ends string) (c class) {
	for pair := range slices.Chunk([]rune(ends), 2) {
		c = append(c, runeRange{pair[0], pair[1]})
	}
	return c
}

// complement returns sorted ranges that do not touch.
func (c class) complement() class {
	c = slices.SortedFunc(slices.Values(c), func(a, b runeRange) int { return cmp.Compare(a.lo, b.lo) })
	rest, next := class{}, rune(0)
	for _, r := range append(c, runeRange{unicode.MaxRune + 1, 0}) {
		if r.lo > next {
			rest = append(rest, runeRange{next, r.lo - 1})
		}
		next = max(next, r.hi+1)
	}
	return rest
}

func (c class) leaf() *node {
	var ends []rune
	for _, r := range c.complement().complement() {
		ends = append(ends, r.lo, r.hi)
	}
	if len(ends) == 2 && ends[0] == ends[1] && utf8.ValidRune(ends[0]) {
		return newLeaf(syntax.OpLiteral, ends[0])
	}
	return newLeaf(syntax.OpCharClass, ends...)
}

func (p *parser) character(c rune) *node { return p.folded(c, c).leaf() }

func (p *parser) allBut(c class) *node {
	if p.newlineStops {
		c = append(c, ranges("\n\n")...)
	}
	return c.complement().leaf()
}

// bracket reads what follows the opening bracket.
func (p *parser) bracket() *node {
	negated := p.accept("^")
	var members class
	for first := true; p.err == nil && (first || !p.accept("]")); first = false {
		if !first && p.seesRange() {
			p.fail(errRange)
		}
		lo, set := p.bracketElement()
		if set == nil {
			hi := lo
			if p.seesRange() {
				p.next()
				if hi, set = p.bracketElement(); set != nil || hi < lo {
					p.fail(errRange)
				}
			}
			set = p.folded(lo, hi)
		}
		if members = append(members, set...); len(members) > maxSize {
			p.fail(errTooComplex)
		}
	}
	if negated {
		return p.allBut(members)
	}
	return members.leaf()
}

func (p *parser) seesRange() bool { return p.sees("-") && !strings.HasPrefix(p.rest, "-]") }

// bracketElement returns one character, or else a class.
func (p *parser) bracketElement() (rune, class) {
	switch {
	case p.rest == "":
		p.fail(errBrackets)
	case p.accept(`\`):
		return p.escape()
	case p.accept("[:"):
		set := p.named(p.until(":]"))
		if set == nil {
			p.fail(invalid("invalid character class"))
		}
		return 0, set
	case p.accept("[."):
		return p.collatingElement(".]"), nil
	case p.accept("[="):
		c := p.collatingElement("=]")
		return 0, p.folded(c, c)
	}
	return p.next(), nil
}

func (p *parser) until(end string) string {
	before, after, found := strings.Cut(p.rest, end)
	if p.rest = after; !found {
		p.fail(errBrackets)
	}
	return before
}

func (p *parser) collatingElement(end string) rune {
	name := p.until(end)
	c, size := utf8.DecodeRuneInString(name)
	if name == "" {
		p.fail(invalid("invalid collating element"))
	} else if size < len(name) {
		p.fail(sqlerr.Unsupported("a named collating element in a regular expression"))
	}
	return c
}

var (
	characterEscapes = map[rune]rune{'a': '\a', 'b': '\b', 'B': '\\', 'e': 0x1b, 'f': '\f', 'n': '\n', 'r': '\r', 't': '\t', 'v': '\v'}
	classEscapes     = map[rune]string{'d': "digit", 's': "space", 'w': "word"}
)

// escape reads what follows a backslash: one character, or else a class.
func (p *parser) escape() (rune, class) {
	const hexDigits, controlBits = digits + "abcdefABCDEF", 0x1f
	switch {
	case p.sees(digits):
		return p.numericEscape(), nil
	case p.rest != "" && !p.sees(letters):
		return p.next(), nil
	}
	switch c := p.next(); {
	case characterEscapes[c] != 0:
		return characterEscapes[c], nil
	case classEscapes[c] != "":
		return 0, p.named(classEscapes[c])
	case classEscapes[unicode.ToLower(c)] != "":
		return 0, p.named(classEscapes[unicode.ToLower(c)]).complement()
	case c == 'c' && p.rest != "":
		return p.next() & controlBits, nil
	case c == 'u':
		return p.codePoint(p.run(hexDigits, 4), 4, 16), nil
	case c == 'U':
		return p.codePoint(p.run(hexDigits, 8), 8, 16), nil
	case c == 'x':
		return p.codePoint(p.run(hexDigits, maxRepeat), 1, 16), nil
	}
	p.fail(errEscape)
	return 0, nil
}

func (p *parser) codePoint(number string, minDigits, base int) rune {
	n, err := strconv.ParseInt(number, base, 32)
	if err != nil || len(number) < minDigits || n == math.MaxInt32 {
		p.fail(errEscape)
	}
	if n > unicode.MaxRune {
		return 0xd800 // a surrogate, which no text holds either
	}
	return rune(n)
}

// numericEscape reads an octal character, unless the number is of one digit or
// that of a group.
func (p *parser) numericEscape() rune {
	start := p.rest
	number := p.run(digits, len(p.rest))
	switch n, err := strconv.Atoi(number); {
	case number[0] == '0':
	case err == nil && n <= p.groups:
		p.fail(sqlerr.Unsupported("a back reference in a regular expression"))
		return 0
	case len(number) == 1:
		p.fail(invalid("invalid backreference number"))
		return 0
	}
	octalDigits := 3
	if p.rest = start; start[0] > '3' {
		octalDigits = 2
	}
	return p.codePoint(p.run("01234567", octalDigits), 1, 8)
}
