package regex

import (
	"context"
	"iter"
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// Bounds on a pattern. Sizes are in instructions.
const (
	maxDepth     = 1000      // of parentheses
	maxSize      = 100_000   // of the whole, with its repetitions written out
	maxTotalSize = 1_000_000 // of the programs for all of its parts
	maxRanges    = 1_000_000 // of characters, in all of its classes

	manyRanges = 100 // from here on, compiling them takes longer than the rest

	// maxNativeWork bounds program size times text length for package regexp, which
	// cannot be interrupted.
	maxNativeWork = 10_000_000
)

func invalid(reason string) error {
	return sqlerr.New(sqlerr.InvalidRegularExpression, "invalid regular expression: %s", reason)
}

var errTooComplex = invalid("regular expression is too complex")

// Options are what the flags of a function, or those that open a pattern, set.
type Options struct {
	Collation types.Collation

	ignoreCase     bool
	newlineStops   bool // . and [^x] do not match a newline
	newlineAnchors bool // ^ and $ match beside a newline
	expanded       bool // space and comments are ignored
	literal        bool
	olderFlavour   bool
}

// Set applies a flag, and reports whether there is such a one.
func (o *Options) Set(flag rune) bool {
	switch flag {
	case 'i', 'c':
		o.ignoreCase = flag == 'i'
	case 'n', 'm', 'p', 'w', 's':
		o.newlineStops, o.newlineAnchors = flag != 'w' && flag != 's', flag != 'p' && flag != 's'
	case 'x', 't':
		o.expanded = flag == 'x'
	case 'q':
		o.literal = true
	case 'b', 'e':
		o.olderFlavour = true
	default:
		return false
	}
	return true
}

// Regexp is a compiled pattern. It is not safe for concurrent use.
type Regexp struct {
	root        *node
	groups      int
	lookarounds []lookaround
	totalSize   int
	collation   types.Collation

	// Package regexp's programs, made on first use. They are nil where it cannot match
	// the pattern. That for ASCII text is set only if it is more capable or far smaller.
	native, nativeASCII func() *regexp.Regexp
}

// Compile reads a pattern.
func Compile(pattern string, options Options) (*Regexp, error) {
	p := parser{Options: options, rest: pattern}
	root := p.pattern()
	if p.err != nil {
		return nil, p.err
	}
	re := &Regexp{root: root, groups: p.groups, lookarounds: p.lookarounds, collation: p.Collation}
	nativeUpTo := func(highest rune, able bool) func() *regexp.Regexp {
		return sync.OnceValue(func() (native *regexp.Regexp) {
			if able && len(re.lookarounds) == 0 {
				native, _ = regexp.Compile(string(root.appendSyntax(nil, highest))) // it has limits of its own
			}
			return native
		})
	}
	re.native = nativeUpTo(unicode.MaxRune, !p.hasBoundary) // its words are those of ASCII
	if p.hasBoundary || p.ranges > manyRanges {
		re.nativeASCII = nativeUpTo(unicode.MaxASCII, true)
	}
	return re, nil
}

// Groups returns the number of capturing parentheses.
func (re *Regexp) Groups() int { return re.groups }

// Matches reports whether the pattern matches anywhere in text.
func (re *Regexp) Matches(ctx context.Context, text string) (bool, error) {
	native := re.native
	if re.nativeASCII != nil && isASCII(text) {
		native = re.nativeASCII
	}
	if re.root.size*len(text) <= maxNativeWork && native() != nil {
		return native().MatchString(text), nil
	}
	s := search{Regexp: re, ctx: ctx, text: text}
	found := s.find(0).Matched()
	return found, s.err
}

func isASCII(text string) bool {
	return !strings.ContainsFunc(text, func(c rune) bool { return c >= utf8.RuneSelf })
}

// Span is a range of bytes.
type Span struct{ Start, End int }

// unmatched is the span of a group that took no part in a match.
var unmatched = Span{-1, -1}

// Matched reports whether the group took part in the match.
func (s Span) Matched() bool { return s != unmatched }

// All yields the matches that start at byte from or later: the span of the whole
// and, if withGroups is set, that of each group. Unlike in package regexp, an
// empty match may directly follow another match.
func (re *Regexp) All(ctx context.Context, text string, from int, withGroups bool) iter.Seq2[[]Span, error] {
	return func(yield func([]Span, error) bool) {
		s := search{Regexp: re, ctx: ctx, text: text}
		for at := from; at <= len(text); {
			whole := s.find(at)
			spans := []Span{whole}
			if withGroups && whole.Matched() {
				spans = append(spans, slices.Repeat([]Span{unmatched}, re.groups)...)
				s.divide(re.root, whole, spans)
			}
			if s.err != nil {
				yield(nil, s.err)
				return
			}
			if !whole.Matched() || !yield(spans, nil) {
				return
			}
			if at = whole.End; whole.Start == at {
				_, size := utf8.DecodeRuneInString(text[at:])
				at += max(size, 1)
			}
		}
	}
}
