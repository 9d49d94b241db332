package unsupported

import (
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sqlerr"
)

// Expression refuses an expression or an item of FROM by its keywords.
func Expression(node *pg.Node) *sqlerr.Error {
	name := expressions[nodeKind(node)]
	switch n := node.Node.(type) {
	case *pg.Node_XmlExpr:
		if name = strings.TrimPrefix(n.XmlExpr.Op.String(), "IS_"); n.XmlExpr.Op == pg.XmlExprOp_IS_DOCUMENT {
			name = "IS DOCUMENT"
		}
	case *pg.Node_JsonFuncExpr:
		name = strings.TrimSuffix(n.JsonFuncExpr.Op.String(), "_OP")
	}
	return sqlerr.Unsupported("%s", name)
}

var expressions = map[string]string{
	"CurrentOfExpr":             "WHERE CURRENT OF",
	"JsonArrayAgg":              "JSON_ARRAYAGG",
	"JsonArrayConstructor":      "JSON_ARRAY",
	"JsonArrayQueryConstructor": "JSON_ARRAY",
	"JsonIsPredicate":           "IS JSON",
	"JsonObjectAgg":             "JSON_OBJECTAGG",
	"JsonObjectConstructor":     "JSON_OBJECT(key : value)",
	"JsonParseExpr":             "the constructor JSON()",
	"JsonScalarExpr":            "JSON_SCALAR",
	"JsonSerializeExpr":         "JSON_SERIALIZE",
	"JsonTable":                 "JSON_TABLE",
	"MergeSupportFunc":          "MERGE_ACTION",
	"NamedArgExpr":              "a named argument of a window function",
	"RangeTableFunc":            "XMLTABLE",
	"XmlSerialize":              "XMLSERIALIZE",
}
