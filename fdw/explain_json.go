package fdw

import (
	"encoding/json"
	"fmt"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/jsontext"
)

// An operator that takes text ships only in a column's collation, and a jsonb column has none.
// So no operator that takes a key ships, though those that take a document do.
var keyOperators = []string{"->", "->>", "#>", "#>>", "?", "?|", "?&"}

const keyCause = "Operator %s takes text that comes from no column, and postgres_fdw ships text only in a column's collation."

func keyOperatorCause(name string) cause {
	return cause{
		why: fmt.Sprintf(keyCause, name),
		fix: "Test a jsonb with @>, which ships, or keep the field in a column of its own. " + viewFix,
	}
}

// asContainment returns the cause for doc ->> 'key' = 'value', with the @> that can take its
// place. It returns nil for any other expression.
func asContainment(n *pg.Node) *cause {
	equality := n.GetAExpr()
	if equality.GetKind() != pg.A_Expr_Kind_AEXPR_OP || parse.LastName(equality.Name) != "=" {
		return nil
	}
	document, other := equality.Lexpr, equality.Rexpr
	if document.GetAExpr() == nil {
		document, other = other, document
	}
	value, ok := textConstant(other)
	if !ok || parse.LastName(document.GetAExpr().GetName()) != "->>" {
		return nil
	}
	text := quoteJSON(value)
	for operator := "->>"; parse.LastName(document.GetAExpr().GetName()) == operator; operator = "->" {
		key, ok := textConstant(document.GetAExpr().Rexpr)
		if !ok {
			return nil
		}
		text, document = "{"+quoteJSON(key)+": "+text+"}", document.GetAExpr().Lexpr
	}
	fix := fmt.Sprintf("If the document is jsonb, write %s @> %s in its place, which ships, and which a gin index serves.", deparseNode(document), types.QuoteLiteral(text))
	if json.Valid([]byte(value)) {
		fix += " Leave out the value's double quotes unless it is a JSON string."
	}
	return &cause{why: fmt.Sprintf(keyCause, "->>"), fix: fix}
}

// textConstant reads a constant as a plan prints it.
func textConstant(n *pg.Node) (text string, ok bool) {
	literal := n.GetTypeCast().GetArg().GetAConst().GetSval()
	return literal.GetSval(), literal != nil && parse.LastName(n.GetTypeCast().TypeName.Names) == "text"
}

func quoteJSON(text string) string { return string(jsontext.AppendQuoted(nil, text)) }
