package regex

import (
	"regexp/syntax"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

const (
	digits  = "0123456789"
	letters = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"

	maxRepeat = 255
)

var (
	errParentheses = invalid("parentheses () not balanced")
	errOperand     = invalid("quantifier operand invalid")
	errCount       = invalid("invalid repetition count(s)")
)

// parser remembers its first failure, after which it sees the end of the pattern.
type parser struct {
	Options
	rest string
	err  error

	atoms, depth, groups int
	ranges               int  // in its classes
	hasBoundary          bool // of a word
	inLookaround         bool
	lookarounds          []lookaround
}

func (p *parser) fail(err error) {
	if p.rest = ""; p.err == nil {
		p.err = err
	}
}

func (p *parser) accept(prefix string) (found bool) {
	p.rest, found = strings.CutPrefix(p.rest, prefix)
	return found
}

// sees reports whether one of the bytes of set comes next.
func (p *parser) sees(set string) bool { return p.rest != "" && strings.IndexByte(set, p.rest[0]) >= 0 }

func (p *parser) seesSpace() bool {
	c, _ := utf8.DecodeRuneInString(p.rest)
	return unicode.IsSpace(c) && (c < utf8.RuneSelf || p.Collation != types.ASCIICollation)
}

// run reads at most limit bytes of set.
func (p *parser) run(set string, limit int) string {
	start := p.rest
	for ; limit > 0 && p.sees(set); limit-- {
		p.rest = p.rest[1:]
	}
	return start[:len(start)-len(p.rest)]
}

func (p *parser) next() rune {
	c, size := utf8.DecodeRuneInString(p.rest)
	p.rest = p.rest[size:]
	return c
}

// skip passes over comments and insignificant space.
func (p *parser) skip() {
	for {
		switch {
		case p.accept("(?#"):
			_, p.rest, _ = strings.Cut(p.rest, ")")
		case p.expanded && p.accept("#"):
			_, p.rest, _ = strings.Cut(p.rest, "\n")
		case p.expanded && p.seesSpace():
			p.next()
		default:
			return
		}
	}
}

// count keeps a huge pattern from being read to its end.
func (p *parser) count(n *node) *node {
	if p.atoms++; p.atoms > maxSize || n.size > maxSize {
		p.fail(errTooComplex)
		return newLeaf(syntax.OpNoMatch)
	}
	return n
}

func (p *parser) pattern() *node {
	if p.literal && (p.expanded || p.newlineStops || p.newlineAnchors) {
		p.fail(invalid("invalid argument to regex function"))
	}
	if !p.literal {
		p.prefixes()
	}
	if p.olderFlavour {
		p.fail(sqlerr.Unsupported("a basic or extended regular expression").WithHint(`Leave out the flags "b" and "e".`))
	}
	if p.literal {
		var characters []*node
		for p.rest != "" {
			characters = append(characters, p.count(p.character(p.next())))
		}
		return newBranch(characters)
	}
	root := p.alternatives()
	if p.rest != "" {
		p.fail(errParentheses)
	}
	return root
}

// prefixes reads a director, ***= or ***:, and embedded options such as (?i).
func (p *parser) prefixes() {
	if p.literal = p.accept("***="); p.literal {
		return
	}
	p.accept("***:")
	if start := p.rest; !p.accept("(?") || !p.sees(letters) {
		p.rest = start
		return
	}
	for !p.accept(")") {
		if !p.Set(p.next()) {
			p.fail(invalid("invalid embedded option"))
			return
		}
	}
}

func (p *parser) alternatives() *node {
	branches := []*node{p.branch()}
	for p.accept("|") {
		branches = append(branches, p.branch())
	}
	if len(branches) == 1 {
		return branches[0]
	}
	return p.count(newNode(choice, traits{prefers: longest}, branches...))
}

func (p *parser) branch() *node {
	var pieces []*node
	for p.skip(); p.rest != "" && !p.sees("|)"); p.skip() {
		piece := p.constraint()
		if piece == nil {
			piece = p.quantified(p.atom())
		}
		pieces = append(pieces, p.count(piece))
	}
	return p.count(newBranch(pieces))
}

// constraint reads what matches between characters, or returns nil.
func (p *parser) constraint() *node {
	switch {
	case p.newlineAnchors && p.accept("^"):
		return newLeaf(syntax.OpBeginLine)
	case p.newlineAnchors && p.accept("$"):
		return newLeaf(syntax.OpEndLine)
	case p.accept("^"), p.accept(`\A`):
		return newLeaf(syntax.OpBeginText)
	case p.accept("$"), p.accept(`\Z`):
		return newLeaf(syntax.OpEndText)
	case p.accept(`\y`):
		p.hasBoundary = true
		return newLeaf(syntax.OpWordBoundary)
	case p.accept(`\Y`):
		p.hasBoundary = true
		return newLeaf(syntax.OpNoWordBoundary)
	case p.accept(`\m`), p.accept("[[:<:]]"):
		return p.wordEdge(forward)
	case p.accept(`\M`), p.accept("[[:>:]]"):
		return p.wordEdge(backward)
	}
	for _, opening := range [...]string{"(?=", "(?!", "(?<=", "(?<!"} {
		if !p.accept(opening) {
			continue
		}
		l := lookaround{negated: strings.HasSuffix(opening, "!")}
		if strings.Contains(opening, "<") {
			l.direction = backward
		}
		outer := p.inLookaround
		p.inLookaround = true
		l.body = p.parenthesized()
		p.inLookaround = outer
		return p.look(l)
	}
	return nil
}

func (p *parser) look(l lookaround) *node {
	n := newLeaf(syntax.OpCapture)
	n.atom.Cap, n.atom.Sub = len(p.lookarounds), []*syntax.Regexp{{Op: syntax.OpEmptyMatch}}
	p.lookarounds = append(p.lookarounds, l)
	return n
}

// wordEdge matches at a boundary that has its word in direction d.
func (p *parser) wordEdge(d direction) *node {
	word := p.look(lookaround{body: p.named("word").leaf(), direction: d})
	return newNode(sequence, traits{}, newLeaf(syntax.OpWordBoundary), word)
}

// parenthesized reads up to and including the closing parenthesis.
func (p *parser) parenthesized() *node {
	if p.depth++; p.depth > maxDepth {
		p.fail(errTooComplex)
	}
	n := p.alternatives()
	if p.depth--; !p.accept(")") {
		p.fail(errParentheses)
	}
	return n
}

func (p *parser) atom() *node {
	if _, _, _, found := p.quantifier(); found {
		p.fail(errOperand)
	}
	switch {
	case p.accept("(?:"), p.inLookaround && p.accept("("):
		return p.parenthesized()
	case p.accept("("):
		p.groups++
		group := p.groups
		n := newNode(capture, traits{captures: true}, p.parenthesized())
		n.group = group
		return n
	case p.accept("."):
		return p.allBut(nil)
	case p.accept("["):
		return p.bracket()
	case p.accept(`\`):
		c, set := p.escape()
		if set != nil {
			return set.leaf()
		}
		return p.character(c)
	}
	return p.character(p.next())
}

func (p *parser) quantified(atom *node) *node {
	p.skip()
	least, most, prefers, found := p.quantifier()
	switch {
	case !found:
		return atom
	case most == 0:
		return newLeaf(syntax.OpEmptyMatch)
	}
	return newRepetition(atom, least, most, prefers)
}

func (p *parser) quantifier() (least, most int, prefers preference, found bool) {
	start, isRange := p.rest, true
	switch {
	case p.accept("*"):
		least, most = 0, unbounded
	case p.accept("+"):
		least, most = 1, unbounded
	case p.accept("?"):
		least, most = 0, 1
	case p.accept("{"):
		if p.skip(); !p.sees(digits) {
			p.rest = start
			return 0, 0, indifferent, false
		}
		least, most, isRange = p.bounds()
	default:
		return 0, 0, indifferent, false
	}
	if prefers = longest; p.accept("?") {
		prefers = shortest
	}
	if !isRange {
		prefers = indifferent
	}
	return least, most, prefers, true
}

// bounds reads m}, m,} or m,n}.
func (p *parser) bounds() (least, most int, isRange bool) {
	number := func() int {
		n, err := strconv.Atoi(p.run(digits, len(p.rest)))
		if p.skip(); err != nil || n > maxRepeat {
			p.fail(errCount)
			return 0
		}
		return n
	}
	least = number()
	most, isRange = least, p.accept(",")
	if p.skip(); isRange && p.sees(digits) {
		most = number()
	} else if isRange {
		most = unbounded
	}
	if !p.accept("}") || most != unbounded && most < least {
		p.fail(errCount)
	}
	return least, most, isRange
}
