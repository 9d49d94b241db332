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
		for i, label := range u.Labels {
			rows = append(rows, pgEnum{label.OID, u.OID, float32(i + 1), name(label.Name)})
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

// shown returns stored SQL text without the schemas of the types that the search path finds.
func (s Scope) shown(text string) string {
	if len(s.Catalog.UserTypes()) == 0 || !strings.Contains(text, "::") {
		return text
	}
	scanned, _ := pg.Scan(text) // it has been parsed, so it scans
	tokens := scanned.GetTokens()
	for i := len(tokens) - 4; i >= 0; i-- {
		cast, schema, dot, last := tokens[i], tokens[i+1], tokens[i+2], tokens[i+3]
		if cast.Token != pg.Token_TYPECAST || dot.Token != pg.Token_ASCII_46 {
			continue
		}
		if parts, ok := splitQualified(text[schema.Start:last.End]); ok {
			if t := s.Catalog.Type(parts[1], parts[0]); t != nil && t.IsUserDefined() && s.isTypeVisible(t) {
				text = text[:schema.Start] + text[last.Start:]
			}
		}
	}
	return text
}
