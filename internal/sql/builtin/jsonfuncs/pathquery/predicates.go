package pathquery

import (
	"cmp"
	"strings"

	"pgmosaic/internal/sql/builtin/patternfuncs/regex"
	"pgmosaic/internal/types/jsonpath"
	"pgmosaic/internal/types/jsontext"
)

// truth is ordered so that AND is the lesser of two, and OR the greater.
type truth uint8

const (
	no truth = iota
	unknown
	yes
)

func truthOf(holds bool) truth {
	if holds {
		return yes
	}
	return no
}

// test evaluates a predicate. A suppressible error in its operands makes it unknown.
func (r *run) test(s *jsonpath.Step, it item) (result truth, err error) {
	switch s.Kind {
	case jsonpath.And, jsonpath.Or:
		return r.connect(s, it)
	case jsonpath.Not:
		result, err = r.test(s.Args[0], it)
		return yes - result, err
	case jsonpath.IsUnknown:
		result, err = r.test(s.Args[0], it)
		return truthOf(result == unknown), err
	case jsonpath.Exists:
		var found bool
		found, err = r.exists(s.Args[0], it)
		result = truthOf(found)
	default:
		result, err = r.testPairs(s, it)
	}
	if IsSuppressible(err) {
		return unknown, nil
	}
	return result, err
}

func (r *run) connect(s *jsonpath.Step, it item) (truth, error) {
	left, err := r.test(s.Args[0], it)
	if err != nil || left == truthOf(s.Kind == jsonpath.Or) {
		return left, err
	}
	right, err := r.test(s.Args[1], it)
	if s.Kind == jsonpath.Or {
		return max(left, right), err
	}
	return min(left, right), err
}

// testPairs is true if any pair of the operands' items passes. In strict mode, no pair may be unknown.
func (r *run) testPairs(s *jsonpath.Step, it item) (truth, error) {
	lefts, err := r.collect(s.Args[0], it, true)
	if err != nil {
		return unknown, err
	}
	rights, err := r.collect(s.Args[1], it, s.Kind == jsonpath.Comparison)
	if err != nil {
		return unknown, err
	}
	best, decisive := no, yes
	if r.path.Strict {
		decisive = unknown
	}
	for _, left := range lefts {
		for _, right := range rights {
			result, err := r.testPair(s, left, right)
			if err = cmp.Or(err, r.tick()); err != nil || result == decisive {
				return result, err
			}
			best = max(best, result)
		}
	}
	return best, nil
}

func (r *run) testPair(s *jsonpath.Step, a, b item) (truth, error) {
	switch {
	case s.Kind == jsonpath.Comparison:
		return r.compare(s.Text, a, b)
	case !a.is(jsontext.String) || !b.is(jsontext.String):
		return unknown, nil
	case s.Kind == jsonpath.StartsWith:
		return truthOf(strings.HasPrefix(a.node.Text(), b.node.Text())), nil
	default:
		matches, err := r.patterns[s].Matches(r.Call.Context, a.node.Text())
		return truthOf(matches), err
	}
}

func (r *run) compare(operator string, a, b item) (truth, error) {
	var order int
	switch kind := a.node.Kind(); {
	case a.is(jsontext.Null) != b.is(jsontext.Null):
		return truthOf(operator == "!="), nil
	case a.moment != nil && b.moment != nil && a.moment.HasDate == b.moment.HasDate:
		var err error
		if order, err = r.compareMoments(*a.moment, *b.moment); err != nil {
			return unknown, err
		}
	case !a.is(kind) || !b.is(kind) || !a.node.IsScalar():
		return unknown, nil
	default:
		order = jsontext.Compare(a.node, b.node)
	}
	if operator == "!=" {
		return truthOf(order != 0), nil
	}
	return truthOf(strings.IndexByte(operator, "<=>"[order+1]) >= 0), nil
}

// compileRegex translates the flags of XQuery, in which a dot stops at a line's end unless told otherwise.
func compileRegex(pattern, flags string) (*regex.Regexp, error) {
	has := func(flag rune) bool { return strings.ContainsRune(flags, flag) }
	var options regex.Options
	if has('i') {
		options.Set('i')
	}
	switch {
	case has('q'):
		options.Set('q')
	case has('s') && has('m'):
		options.Set('w')
	case has('m'):
		options.Set('n')
	case !has('s'):
		options.Set('p')
	}
	return regex.Compile(pattern, options)
}
