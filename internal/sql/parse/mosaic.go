package parse

import (
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sqlerr"
)

// AxisFunction is the call that stands for one axis of MOSAIC BY in a GROUP BY:
//
//	MOSAIC BY x(3), y(1, 2, 5) WHERE c   becomes
//	WHERE c GROUP BY "mosaic by"(x, 3), "mosaic by"(y, 1, 2, 5)
const AxisFunction = "mosaic by"

const mosaicKeyword = "mosaic"

// mosaicRewriter copies a token stream to an editor, a range at a time.
type mosaicRewriter struct {
	editor
	tokens []*pg.ScanToken
}

func rewriteMosaics(sql string, tokens []*pg.ScanToken) (*source, error) {
	r := mosaicRewriter{editor{original: sql}, tokens}
	for i := range tokens {
		if r.startsMosaic(i) {
			r.copy(0, tokens[0].Start)
			err := r.rewrite(0, len(tokens))
			return r.source(), err
		}
	}
	return &source{original: sql, rewritten: sql}, nil
}

func (r *mosaicRewriter) token(i int) pg.Token {
	if i < 0 || i >= len(r.tokens) {
		return pg.Token_NUL
	}
	return r.tokens[i].Token
}

func (r *mosaicRewriter) offset(i int) int32 {
	if i >= len(r.tokens) {
		return int32(len(r.original))
	}
	return r.tokens[i].Start
}

func (r *mosaicRewriter) text(i int) string { return r.original[r.tokens[i].Start:r.tokens[i].End] }

// No standard statement has an identifier before BY.
func (r *mosaicRewriter) startsMosaic(i int) bool {
	return r.token(i) == pg.Token_IDENT && r.token(i+1) == pg.Token_BY && strings.EqualFold(r.text(i), mosaicKeyword)
}

// rewrite copies the tokens from first up to end, and the space after them.
func (r *mosaicRewriter) rewrite(first, end int) error {
	uncopied := first
	for i := first; i < end; {
		switch {
		case r.startsMosaic(i):
			r.copy(r.offset(uncopied), r.offset(i))
			next, err := r.rewriteClause(i, end)
			if err != nil {
				return err
			}
			i, uncopied = next, next
		case r.token(i) == pg.Token_END_P && r.token(i+1) == tokenOpen: // END is reserved
			r.copy(r.offset(uncopied), r.offset(i))
			r.insert(` "end"`, r.offset(i))
			i++
			uncopied = i
		default:
			i++
		}
	}
	r.copy(r.offset(uncopied), r.offset(end))
	return nil
}

// axis holds the token positions of "name(arguments)".
type axis struct{ name, open, close int }

// rewriteClause rewrites the MOSAIC BY at token at, and the WHERE that may
// follow it. It returns the first token that it left alone.
func (r *mosaicRewriter) rewriteClause(at, end int) (int, error) {
	axes, err := r.readAxes(at+2, end)
	if err != nil {
		return 0, err
	}
	next := axes[len(axes)-1].close + 1
	if r.token(next) == pg.Token_WHERE {
		whereEnd := r.skipClause(next+1, end)
		if err := r.rewrite(next, whereEnd); err != nil {
			return 0, err
		}
		next = whereEnd
	}
	r.insert("\nGROUP BY", r.offset(next)) // on a new line, since the previous one may end in a comment
	before := " "
	for _, a := range axes {
		r.insert(before+`"`+AxisFunction+`"(`, r.offset(a.name))
		r.copy(r.offset(a.name), r.offset(a.open))
		r.insert(",", r.offset(a.open))
		if err := r.rewrite(a.open+1, a.close+1); err != nil {
			return 0, err
		}
		before = ","
	}
	if r.token(next) == pg.Token_GROUP_P && r.token(next+1) == pg.Token_BY {
		r.insert(",", r.offset(next))
		return next + 2, nil
	}
	if !r.endsClause(next) || r.startsMosaic(next) {
		return 0, r.syntaxError(next)
	}
	return next, nil
}

func (r *mosaicRewriter) readAxes(i, end int) ([]axis, error) {
	var axes []axis
	for {
		a := axis{name: i}
		for r.token(i+1) == tokenDot {
			i += 2
		}
		if i >= end || r.token(i) != pg.Token_IDENT && r.tokens[i].KeywordKind == pg.KeywordKind_NO_KEYWORD {
			return nil, r.syntaxError(i)
		}
		if a.open = i + 1; r.token(a.open) != tokenOpen {
			return nil, r.syntaxError(a.open)
		}
		if a.close = r.skipClause(a.open+1, end); a.close == end || r.token(a.close) != tokenClose {
			return nil, r.syntaxError(a.close)
		}
		axes = append(axes, a)
		if r.token(a.close+1) != tokenComma {
			return axes, nil
		}
		i = a.close + 2
	}
}

// skipClause returns the first token from i on that ends the clause it is in.
func (r *mosaicRewriter) skipClause(i, end int) int {
	for depth := 0; i < end && (depth > 0 || !r.endsClause(i)); i++ {
		switch r.token(i) {
		case tokenOpen:
			depth++
		case tokenClose:
			depth--
		default:
		}
	}
	return i
}

func (r *mosaicRewriter) endsClause(i int) bool {
	if r.token(i-1) == tokenDot {
		return false
	}
	switch r.token(i) {
	case pg.Token_NUL, tokenClose, tokenSemicolon, pg.Token_HAVING, pg.Token_WINDOW, pg.Token_ORDER,
		pg.Token_LIMIT, pg.Token_OFFSET, pg.Token_FETCH, pg.Token_FOR, pg.Token_UNION, pg.Token_INTERSECT,
		pg.Token_EXCEPT, pg.Token_ON, pg.Token_RETURNING:
		return true
	case pg.Token_GROUP_P:
		return r.token(i+1) == pg.Token_BY
	case pg.Token_WITH:
		return r.token(i+1) != pg.Token_TIME
	default:
		return r.startsMosaic(i)
	}
}

func (r *mosaicRewriter) syntaxError(i int) error {
	place := "end of input"
	if i < len(r.tokens) {
		place = `or near "` + r.text(i) + `"`
	}
	return sqlerr.New(sqlerr.SyntaxError, "syntax error at %s", place).At(r.offset(i)).
		WithHint("Write MOSAIC BY column(cells) or column(edge, edge, ...), before or after WHERE.")
}
