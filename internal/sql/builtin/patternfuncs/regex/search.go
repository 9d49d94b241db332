package regex

import (
	"context"
	"iter"
	"regexp/syntax"
	"strings"
	"unicode/utf8"

	"pgmosaic/internal/sql/funcs"
)

// search is the use of a pattern on one text. It remembers its first failure,
// after which nothing matches.
type search struct {
	*Regexp
	ctx  context.Context
	text string
	err  error
}

// machine follows all the paths through a program at once (Thompson, "Regular
// Expression Search Algorithm").
type machine struct {
	program   *syntax.Prog
	direction direction
	prefix    string // of every match
	anchored  bool   // at the start of the text

	threads, spare []thread // in the order of their origins
	arrived        int      // the origin of the first path that ends here, or nowhere
	visited        []int    // for each instruction, the last round that reached it
	round          int
}

// thread is a path that waits for a character.
type thread struct {
	instruction *syntax.Inst
	origin      int
}

const nowhere = -1

// start returns n's machine with no paths in it, or nil if the search has failed.
func (s *search) start(n *node, d direction) *machine {
	if n.machines[d] == nil && s.err == nil {
		if s.totalSize += n.size; s.totalSize > maxTotalSize {
			s.err = errTooComplex
			return nil
		}
		m := &machine{direction: d}
		if m.program, s.err = syntax.Compile(n.translate(d).Simplify()); s.err == nil {
			m.prefix, _ = m.program.Prefix()
			m.anchored = m.program.StartCond()&syntax.EmptyBeginText != 0
			m.visited = make([]int, len(m.program.Inst))
			n.machines[d] = m
		}
	}
	if s.err != nil {
		return nil
	}
	n.machines[d].clear()
	return n.machines[d]
}

func (m *machine) clear() {
	m.threads, m.arrived = m.threads[:0], nowhere
	m.round++
}

// follow takes a path as far as it goes without reading a character.
func (s *search) follow(m *machine, pc uint32, origin, at int) {
	for m.visited[pc] != m.round {
		m.visited[pc] = m.round
		in := &m.program.Inst[pc]
		switch in.Op {
		case syntax.InstAlt, syntax.InstAltMatch:
			s.follow(m, in.Arg, origin, at)
		case syntax.InstEmptyWidth:
			if !in.MatchEmptyWidth(s.standIn(s.beside(at, backward)), s.standIn(s.beside(at, forward))) {
				return
			}
		case syntax.InstCapture:
			if opens := in.Arg%2 == 0; opens && !s.holds(s.lookarounds[in.Arg/2], at) {
				return
			}
		case syntax.InstNop:
		case syntax.InstFail:
			return
		case syntax.InstMatch:
			m.arrived = origin
			return
		default:
			m.threads = append(m.threads, thread{in, origin})
			return
		}
		pc = in.Out
	}
}

// beside returns the character on one side of a position, or -1 at an end of the text.
func (s *search) beside(at int, d direction) rune {
	c := rune(-1)
	if d == forward && at < len(s.text) {
		c, _ = utf8.DecodeRuneInString(s.text[at:])
	} else if d == backward && at > 0 {
		c, _ = utf8.DecodeLastRuneInString(s.text[:at])
	}
	return c
}

// standIn replaces a letter by one that package syntax takes for part of a word.
func (s *search) standIn(c rune) rune {
	if c >= utf8.RuneSelf && s.collation.IsAlphanumeric(c) {
		return 'a'
	}
	return c
}

// step moves over one character, and returns the position beyond it.
func (s *search) step(m *machine, at int) int {
	c := s.beside(at, m.direction)
	if m.direction == forward {
		at += utf8.RuneLen(c)
	} else {
		at -= utf8.RuneLen(c)
	}
	waiting := m.threads
	m.threads, m.spare = m.spare, waiting
	m.clear()
	if s.err == nil {
		s.err = funcs.Interrupted(s.ctx)
	}
	for _, t := range waiting {
		if s.err == nil && t.instruction.MatchRune(c) {
			s.follow(m, t.instruction.Out, t.origin, at)
		}
	}
	return at
}

// reach yields the positions within a span, nearest first, to which n matches
// from the span's start or, going backward, from its end.
func (s *search) reach(n *node, d direction, within Span) iter.Seq[int] {
	return func(yield func(int) bool) {
		m, at, limit := s.start(n, d), within.Start, within.End
		if m == nil {
			return
		}
		if d == backward {
			at, limit = limit, at
		}
		s.follow(m, uint32(m.program.Start), at, at)
		for (m.arrived == nowhere || yield(at)) && at != limit && len(m.threads) > 0 {
			at = s.step(m, at)
		}
	}
}

func (s *search) holds(l lookaround, at int) bool {
	within := Span{at, len(s.text)}
	if l.direction == backward {
		within = Span{0, at}
	}
	for range s.reach(l.body, l.direction, within) {
		return !l.negated
	}
	return l.negated
}

// find returns the match that starts first, from a position on, and ends where
// the pattern prefers.
func (s *search) find(at int) Span {
	m, best := s.start(s.root, forward), unmatched
	for ; s.err == nil; at = s.step(m, at) {
		if len(m.threads) == 0 && m.arrived == nowhere {
			skipped := strings.Index(s.text[at:], m.prefix)
			if best.Matched() || skipped < 0 || m.anchored && at > 0 {
				break
			}
			at += skipped
			m.clear()
		}
		if !best.Matched() {
			s.follow(m, uint32(m.program.Start), at, at)
		}
		if m.arrived != nowhere {
			best = Span{m.arrived, at}
			m.dropAfter(best.Start, s.root.prefers == shortest)
		}
		if at == len(s.text) || best.Matched() && len(m.threads) == 0 {
			break
		}
	}
	return best
}

// dropAfter ends the paths that began after origin and, if told, those that began at it.
func (m *machine) dropAfter(origin int, inclusive bool) {
	if inclusive {
		origin--
	}
	for len(m.threads) > 0 && m.threads[len(m.threads)-1].origin > origin {
		m.threads = m.threads[:len(m.threads)-1]
	}
}
