package regex

import (
	"fmt"
	"regexp/syntax"
	"slices"
)

type operation uint8

const (
	leaf operation = iota
	sequence
	choice
	repetition
	capture
)

// preference says whether a part would rather match much or little.
type preference uint8

const (
	indifferent preference = iota
	longest
	shortest
)

// traits are what a part of a pattern hands up to the parts around it.
type traits struct {
	prefers  preference // the first preference in it
	mixed    bool       // it holds both preferences
	captures bool
}

// then returns the traits of t followed by u.
func (t traits) then(u traits) traits {
	if t.prefers == indifferent {
		t.prefers = u.prefers
	}
	t.mixed = t.mixed || u.mixed || u.prefers != indifferent && u.prefers != t.prefers
	t.captures = t.captures || u.captures
	return t
}

// uniform reports whether a match of the part never has to be divided further.
func (t traits) uniform() bool { return !t.mixed && !t.captures }

const unbounded = -1

// node is a part of a pattern.
type node struct {
	traits
	op       operation
	atom     *syntax.Regexp // of a leaf
	children []*node
	min, max int // of a repetition
	group    int // of a capture
	size     int // roughly, of its program

	// Made on first use.
	machines [2]*machine // by direction
	fewer    *node       // the repetition, less one iteration
}

func newLeaf(op syntax.Op, runes ...rune) *node {
	return &node{atom: &syntax.Regexp{Op: op, Rune: runes}, size: 1}
}

func newNode(op operation, own traits, children ...*node) *node {
	n := &node{op: op, traits: own, children: children, size: 1}
	for _, child := range children {
		n.traits, n.size = n.then(child.traits), n.size+child.size
	}
	return n
}

func newRepetition(child *node, least, most int, prefers preference) *node {
	n := newNode(repetition, traits{prefers: prefers}, child)
	n.min, n.max, n.size = least, most, n.size*max(least, most, 1)
	return n
}

// newBranch joins pieces into nested pairs, at each of which a match is divided.
// A run of uniform pieces that agree in their preference counts as one.
func newBranch(pieces []*node) *node {
	var parts []*node
	for len(pieces) > 0 {
		n, run := 0, traits{}
		for ; n < len(pieces) && run.then(pieces[n].traits).uniform(); n++ {
			run = run.then(pieces[n].traits)
		}
		if n > 0 {
			parts = append(parts, newNode(sequence, traits{}, pieces[:n]...))
		}
		if n < len(pieces) {
			parts, n = append(parts, pieces[n]), n+1
		}
		pieces = pieces[n:]
	}
	if len(parts) == 0 {
		return newLeaf(syntax.OpEmptyMatch)
	}
	branch := parts[len(parts)-1]
	for _, part := range slices.Backward(parts[:len(parts)-1]) {
		branch = newNode(sequence, traits{}, part, branch)
	}
	return branch
}

// oneFewer returns what is left of a repetition after one iteration.
func (n *node) oneFewer() *node {
	if n.min == 0 && n.max == unbounded {
		return n
	}
	if n.fewer == nil {
		n.fewer = newRepetition(n.children[0], max(n.min-1, 0), max(n.max-1, unbounded), n.prefers)
	}
	return n.fewer
}

type direction uint8

const (
	forward direction = iota
	backward
)

// translate returns n in Go's syntax, without its groups and preferences.
func (n *node) translate(d direction) *syntax.Regexp {
	switch n.op {
	case leaf:
		return n.atom
	case capture:
		return n.children[0].translate(d)
	}
	ops := [...]syntax.Op{sequence: syntax.OpConcat, choice: syntax.OpAlternate, repetition: syntax.OpRepeat}
	re := &syntax.Regexp{Op: ops[n.op], Min: n.min, Max: n.max}
	for _, child := range n.children {
		re.Sub = append(re.Sub, child.translate(d))
	}
	if d == backward {
		slices.Reverse(re.Sub)
	}
	return re
}

// appendSyntax appends the text of what translate returns. syntax.Regexp.String
// would take a millisecond for a wide class, in which it looks for cases to fold.
// A class leaves out its ranges above highest, but for its first.
func (n *node) appendSyntax(dst []byte, highest rune) []byte {
	switch {
	case n.op == leaf && n.atom.Op == syntax.OpCharClass && len(n.atom.Rune) > 0:
		dst = append(dst, '[')
		for ends := range slices.Chunk(n.atom.Rune, 2) {
			if ends[0] > highest && ends[0] != n.atom.Rune[0] {
				break
			}
			dst = fmt.Appendf(dst, `\x{%x}-\x{%x}`, ends[0], ends[1])
		}
		return append(dst, ']')
	case n.op == leaf:
		return append(dst, n.atom.String()...)
	}
	dst = append(dst, "(?:"...)
	for i, child := range n.children {
		if i > 0 && n.op == choice {
			dst = append(dst, '|')
		}
		dst = child.appendSyntax(dst, highest)
	}
	switch dst = append(dst, ')'); {
	case n.op != repetition:
		return dst
	case n.max == unbounded:
		return fmt.Appendf(dst, "{%d,}", n.min)
	}
	return fmt.Appendf(dst, "{%d,%d}", n.min, n.max)
}

// lookaround is a constraint that Go's syntax lacks. It is translated to an
// empty group, whose number is its index in Regexp.lookarounds.
type lookaround struct {
	body      *node
	direction direction
	negated   bool
}
