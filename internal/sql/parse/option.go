package parse

import (
	"strconv"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"
)

// OptionText returns the value of an option in a list such as WITH (a = 1, b).
func OptionText(option *pg.DefElem) string {
	switch v := option.Arg.GetNode().(type) {
	case nil:
		return "true"
	case *pg.Node_Boolean:
		return strconv.FormatBool(v.Boolean.Boolval)
	case *pg.Node_Integer:
		return strconv.Itoa(int(v.Integer.Ival))
	case *pg.Node_Float:
		return v.Float.Fval
	case *pg.Node_AStar:
		return "*"
	case *pg.Node_List:
		return strings.Join(Names(v.List.Items), ".")
	case *pg.Node_TypeName: // how the grammar reads a bare word
		return Names(v.TypeName.Names)[len(v.TypeName.Names)-1]
	default:
		return option.Arg.GetString_().GetSval()
	}
}
