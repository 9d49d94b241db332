package parse

import (
	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sqlerr"
)

// maxDepth bounds the height of a parse tree. The parser copies its tree out by
// recursion in C, where a stack overflow ends the process.
const maxDepth = 2000

const (
	tokenOpen         = pg.Token_ASCII_40
	tokenClose        = pg.Token_ASCII_41
	tokenComma        = pg.Token_ASCII_44
	tokenDot          = pg.Token_ASCII_46
	tokenSemicolon    = pg.Token_ASCII_59
	tokenOpenBracket  = pg.Token_ASCII_91
	tokenCloseBracket = pg.Token_ASCII_93
)

func errTooDeep() *sqlerr.Error {
	return sqlerr.New(sqlerr.StatementTooComplex, "statement is too complex").
		WithDetail("Nesting and chains of operators, joins and set operations are limited to a depth of %d.", maxDepth)
}

// nesting measures the tokens within one pair of brackets, or CASE and END. It
// overestimates the height of their tree: any keyword or operator may add a
// level, until a separator of a flat list (a comma, AND, OR, WHEN) is reached.
type nesting struct {
	isCase   bool
	clauses  int // joins and set operations, which chain across separators
	chain    int // levels since the last separator
	inner    int // the highest bracket since the last separator
	highest  int // of the items before the last separator
	betweens int // open BETWEENs, whose AND is not a separator
}

func (n *nesting) height() int { return n.clauses + max(n.highest, n.chain+n.inner) }

func (n *nesting) separate() {
	n.highest = max(n.highest, n.chain+n.inner)
	n.chain, n.inner = 0, 0
}

type nestingStack []nesting

func (s *nestingStack) top() *nesting { return &(*s)[len(*s)-1] }

func (s *nestingStack) pop() {
	if len(*s) == 1 {
		return // unbalanced: the parser will say so
	}
	height := s.top().height() + 1
	*s = (*s)[:len(*s)-1]
	s.top().inner = max(s.top().inner, height)
}

func checkDepth(tokens []*pg.ScanToken) error {
	stack := nestingStack{{}}
	for i, t := range tokens {
		if i == 0 || tokens[i-1].Token != tokenDot { // after a dot, any keyword is a name
			stack.add(t.Token)
		}
		if len(stack)+stack.top().height() > maxDepth {
			return errTooDeep()
		}
	}
	return nil
}

func (s *nestingStack) add(token pg.Token) {
	top := s.top()
	switch token {
	case pg.Token_IDENT, pg.Token_ICONST, pg.Token_FCONST, pg.Token_SCONST, pg.Token_PARAM:
	case tokenOpen, tokenOpenBracket, pg.Token_CASE:
		*s = append(*s, nesting{isCase: token == pg.Token_CASE})
	case tokenClose, tokenCloseBracket:
		for s.top().isCase { // CASE was a column label
			s.pop()
		}
		s.pop()
	case pg.Token_END_P:
		if top.isCase {
			s.pop()
		}
	case tokenSemicolon:
		if len(*s) == 1 {
			*top = nesting{}
		}
	case tokenComma, pg.Token_OR, pg.Token_WHEN:
		top.separate()
	case pg.Token_AND:
		if top.betweens > 0 {
			top.betweens--
		} else {
			top.separate()
		}
	case pg.Token_BETWEEN:
		top.betweens++
		top.chain++
	case pg.Token_UNION, pg.Token_INTERSECT, pg.Token_EXCEPT, pg.Token_JOIN:
		top.clauses++
		top.separate()
	default:
		top.chain++
	}
}
