package pgcatalog

import (
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/types"
)

type pgEnum struct {
	OID, Enumtypid oid
	Enumsortorder  float32
	Enumlabel      name
}

func enumRows(c Context) (rows []pgEnum) {
	for _, u := range c.Snapshot.Catalog().UserTypes() {
		for _, label := range u.Labels {
			rows = append(rows, pgEnum{label.OID, u.OID, label.Order, name(label.Name)})
		}
	}
	return rows
}

// types returns the built-in types, and then the user's.
func (s Scope) types() []*types.Type {
	all := types.All()
	for _, u := range s.Catalog.UserTypes() {
		all = append(all, s.Catalog.TypeByOID(u.OID), s.Catalog.TypeByOID(u.ArrayOID))
	}
	return all
}

func (s Scope) isTypeVisible(t *types.Type) bool {
	return s.Catalog.Type(t.Base().Name, s.path()...) == t.Base()
}

// shown returns stored SQL text without the schemas of the types and sequences that the search path finds.
func (s Scope) shown(text string) string {
	if !strings.Contains(text, "::") {
		return text
	}
	scanned, _ := pg.Scan(text) // it has been parsed, so it scans
	tokens := scanned.GetTokens()
	for i := len(tokens) - 2; i > 0; i-- {
		switch operand, first := tokens[i-1], tokens[i+1]; {
		case tokens[i].Token != pg.Token_TYPECAST:
		case operand.Token == pg.Token_SCONST && text[first.Start:first.End] == types.Regclass.Name:
			if o, err := s.named(strings.ReplaceAll(text[operand.Start+1:operand.End-1], "''", "'")); err == nil && o.Table != nil {
				text = text[:operand.Start] + types.QuoteLiteral(s.QualifiedName(o)) + text[operand.End:]
			}
		case i+3 < len(tokens) && tokens[i+2].Token == pg.Token_ASCII_46:
			parts, _ := splitQualified(text[first.Start:tokens[i+3].End])
			if len(parts) == 2 && s.isUserTypeVisible(parts[0], parts[1]) {
				text = text[:first.Start] + text[tokens[i+3].Start:]
			}
		}
	}
	return text
}

func (s Scope) isUserTypeVisible(schema, name string) bool {
	t := s.Catalog.Type(name, schema)
	return t != nil && t.IsUserDefined() && s.isTypeVisible(t)
}
