package jsonpath

import "math"

// Path is a parsed jsonpath.
type Path struct {
	Strict bool
	Start  *Step
}

// Kind says what a Step does.
type Kind uint8

// The kinds. Those up to Arithmetic begin a chain of steps, and so do the predicates.
const (
	Literal    Kind = iota // Text is its JSON
	Variable               // $Text
	Root                   // $
	Current                // @
	LastIndex              // last
	Sign                   // Text Args[0]
	Arithmetic             // Args[0] Text Args[1]

	Member      // .Text
	AnyMember   // .*
	AnyElement  // [*]
	Subscripts  // [Args], each of which may be a Range
	Range       // Args[0] to Args[1]
	Descendants // .**{Levels[0] to Levels[1]}
	Filter      // ? (Args[0])
	Method      // .Text(Args), whose arguments are literals

	Or         // Args[0] || Args[1]; from here on they are predicates
	And        // Args[0] && Args[1]
	Not        // ! (Args[0])
	IsUnknown  // (Args[0]) is unknown
	Exists     // exists (Args[0])
	Comparison // Args[0] Text Args[1]
	StartsWith // Args[0] starts with Args[1]
	LikeRegex  // Args[0] like_regex Args[1] flag Text
)

// LastLevel stands for "last" among the Levels.
const LastLevel = math.MaxInt

// Step turns one item into any number of items, each of which goes on to Next.
type Step struct {
	Kind   Kind
	Text   string
	Args   []*Step
	Levels [2]int
	Next   *Step
}

// isPredicate is false of one with an accessor after it, which makes a value of it.
func (s *Step) isPredicate() bool { return s.Kind >= Or && s.Next == nil }

// The precedences of operators, from the loosest.
const (
	orPrecedence = iota
	andPrecedence
	comparisonPrecedence
	sumPrecedence
	productPrecedence
	signPrecedence
	primaryPrecedence
)

type infix struct {
	kind       Kind
	precedence int
}

var infixes = map[string]infix{
	"||": {Or, orPrecedence}, "&&": {And, andPrecedence},
	"==": {Comparison, comparisonPrecedence}, "!=": {Comparison, comparisonPrecedence},
	"<": {Comparison, comparisonPrecedence}, "<=": {Comparison, comparisonPrecedence},
	">": {Comparison, comparisonPrecedence}, ">=": {Comparison, comparisonPrecedence},
	"starts with": {StartsWith, comparisonPrecedence}, "like_regex": {LikeRegex, comparisonPrecedence},
	"+": {Arithmetic, sumPrecedence}, "-": {Arithmetic, sumPrecedence},
	"*": {Arithmetic, productPrecedence}, "/": {Arithmetic, productPrecedence}, "%": {Arithmetic, productPrecedence},
}
