package regex

// divide assigns the parts of a span that n matches to the groups within n.
func (s *search) divide(n *node, span Span, groups []Span) {
	if !n.captures || s.err != nil {
		return
	}
	first := n.children[0]
	switch {
	case n.op == capture:
		groups[n.group] = span
		s.divide(first, span, groups)
	case n.op == choice:
		for _, branch := range n.children {
			if s.fills(branch, span) {
				s.divide(branch, span, groups)
				break
			}
		}
	case n.op == sequence:
		second := n.children[1]
		middle := s.cut(first, first.prefers, span, s.starts(second, span))
		s.divide(first, Span{span.Start, middle}, groups)
		s.divide(second, Span{middle, span.End}, groups)
	case n.min > 0: // the last iteration gets what the others leave
		span.Start = s.cut(n.oneFewer(), n.prefers, span, s.starts(first, span))
		s.divide(first, span, groups)
	case span.Start < span.End:
		s.divide(first, s.lastIteration(n, span), groups)
	case first.prefers != shortest && s.fills(first, span):
		s.divide(first, span, groups)
	}
}

// fills reports whether n matches just that span.
func (s *search) fills(n *node, span Span) bool {
	for end := range s.reach(n, forward, span) {
		if end == span.End {
			return true
		}
	}
	return false
}

// starts returns a test for the positions from which n matches the rest of span.
func (s *search) starts(n *node, span Span) func(at int) bool {
	possible := make([]bool, span.End-span.Start+1)
	for at := range s.reach(n, backward, span) {
		possible[at-span.Start] = true
	}
	return func(at int) bool { return possible[at-span.Start] }
}

// cut returns the preferred one of the allowed ends of a match of n that starts span.
func (s *search) cut(n *node, prefers preference, span Span, allowed func(at int) bool) int {
	best := span.End // there is one, unless the search has failed
	for end := range s.reach(n, forward, span) {
		if allowed(end) {
			if best = end; prefers == shortest {
				break
			}
		}
	}
	return best
}

// lastIteration returns the span of an optional repetition's last iteration. Each
// iteration takes at least a character, and as much or as little as its operand
// prefers.
func (s *search) lastIteration(n *node, span Span) Span {
	operand := n.children[0]
	var restStarts func(int) bool
	for {
		if rest := n.oneFewer(); rest != n || restStarts == nil {
			n, restStarts = rest, s.starts(rest, span)
		}
		end := s.cut(operand, operand.prefers, span, func(at int) bool { return at > span.Start && restStarts(at) })
		if end == span.End {
			return span
		}
		span.Start = end
	}
}
