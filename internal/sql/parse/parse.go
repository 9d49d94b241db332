package parse

import (
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sqlerr"
)

// Statement is one statement of a query string. Its tree must not be changed.
type Statement struct {
	Node *pg.Node
	Text string // as the client wrote it

	source *source
}

// Parse returns the statements in sql: none if it holds only comments and
// semicolons. The positions in its errors count characters.
func Parse(sql string) ([]Statement, error) {
	src, tree, err := parseTree(sql)
	if err != nil {
		return nil, err
	}
	return src.statements(tree), nil
}

func parseTree(sql string) (*source, *pg.ParseResult, error) {
	src, err := prepare(sql)
	if err != nil {
		return nil, nil, err
	}
	tree, err := pg.Parse(src.rewritten)
	if err != nil {
		e := syntaxError(err, src.rewritten)
		if p, ok := src.pieceAt(e.Position - 1); ok && !p.copied {
			e.Message = "syntax error" // the parser would quote words that the client never sent
		}
		return nil, nil, src.locate(e)
	}
	return src, tree, nil
}

func (s *source) statements(tree *pg.ParseResult) []Statement {
	statements := make([]Statement, len(tree.Stmts))
	for i, raw := range tree.Stmts {
		statements[i] = s.statement(raw, raw.Stmt)
	}
	return statements
}

// statement returns node with the text that raw spans.
func (s *source) statement(raw *pg.RawStmt, node *pg.Node) Statement {
	start, end := s.originalOffset(int(raw.StmtLocation)), len(s.original)
	if raw.StmtLen > 0 {
		end = s.originalOffset(int(raw.StmtLocation + raw.StmtLen))
	}
	return Statement{Node: node, Text: strings.TrimSpace(s.original[start:end]), source: s}
}

// prepare checks the limits and rewrites MOSAIC BY, on the token stream. Scanning
// costs as much as a small parse, so it is skipped where it can find nothing.
func prepare(sql string) (*source, error) {
	if strings.IndexByte(sql, 0) >= 0 {
		return nil, sqlerr.New(sqlerr.CharacterNotInRepertoire, `invalid byte sequence for encoding "UTF8": 0x00`)
	}
	src := &source{original: sql, rewritten: sql}
	if err := checkParams(sql); err != nil {
		return nil, src.locate(err)
	}
	if len(sql) <= maxDepth && !strings.Contains(strings.ToLower(sql), mosaicKeyword) {
		return src, nil
	}
	if err := checkLength(sql); err != nil {
		return nil, err
	}
	tokens, err := scan(sql)
	if err != nil {
		return nil, src.locate(syntaxError(err, sql))
	}
	if err := checkDepth(tokens); err != nil {
		return nil, err
	}
	edited, err := rewriteMosaics(sql, tokens)
	if err != nil {
		return nil, src.locate(err)
	}
	return edited, nil
}

// scan returns the tokens of sql, without its comments.
func scan(sql string) ([]*pg.ScanToken, error) {
	result, err := pg.Scan(sql)
	if err != nil {
		return nil, err
	}
	tokens := result.Tokens[:0]
	for _, t := range result.Tokens {
		if t.Token != pg.Token_SQL_COMMENT && t.Token != pg.Token_C_COMMENT {
			tokens = append(tokens, t)
		}
	}
	return tokens, nil
}

// ParseExpr reads back an expression that Deparse wrote.
func ParseExpr(sql string) (*pg.Node, error) {
	statements, err := Parse("SELECT " + sql)
	if err != nil {
		return nil, err
	}
	if len(statements) != 1 || len(statements[0].Node.GetSelectStmt().GetTargetList()) != 1 {
		return nil, sqlerr.New(sqlerr.DataCorrupted, "stored text %q is not one expression", sql)
	}
	return statements[0].Node.GetSelectStmt().TargetList[0].GetResTarget().Val, nil
}

// With returns s with its tree replaced by an inner statement, such as the query of
// a DECLARE.
func (s Statement) With(inner *pg.Node) Statement {
	s.Node = inner
	return s
}

// Locate converts the position of an error about s from a byte offset in its tree to
// a character position in the text that the client sent.
func (s Statement) Locate(err error) error {
	if s.source == nil {
		return err
	}
	return s.source.locate(err)
}

// Deparse returns SQL text for a SELECT or an expression.
func Deparse(n *pg.Node) (string, error) {
	if n.GetSelectStmt() != nil {
		return deparse(n)
	}
	text, err := deparse(&pg.Node{Node: &pg.Node_SelectStmt{SelectStmt: &pg.SelectStmt{
		TargetList: []*pg.Node{pg.MakeResTargetNodeWithVal(n, 0)},
		Op:         pg.SetOperation_SETOP_NONE,
	}}})
	return strings.TrimPrefix(text, "SELECT "), err
}

func deparse(statement *pg.Node) (string, error) {
	tree, err := pg.Parse("") // for its Version, which the deparser checks
	if err != nil {
		return "", err
	}
	tree.Stmts = []*pg.RawStmt{{Stmt: statement}}
	return pg.Deparse(tree)
}

// LastName returns a qualified name without its qualifiers.
func LastName(name []*pg.Node) string {
	if len(name) == 0 {
		return ""
	}
	return name[len(name)-1].GetString_().GetSval()
}

// Names returns the parts of a qualified name.
func Names(list []*pg.Node) []string {
	names := make([]string, len(list))
	for i, n := range list {
		names[i] = n.GetString_().GetSval()
	}
	return names
}
