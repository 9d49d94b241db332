package parse

import (
	"strconv"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// TypeModifier returns the modifier that a list such as (10, 2) gives type t.
func TypeModifier(t *types.Type, list []*pg.Node) (types.Mod, error) {
	if len(list) == 0 {
		return types.NoMod, nil
	}
	args := make([]string, len(list))
	for i, n := range list {
		args[i] = n.GetAConst().GetSval().GetSval() + n.GetAConst().GetFval().GetFval()
		if integer := n.GetAConst().GetIval(); integer != nil {
			args[i] = strconv.Itoa(int(integer.Ival))
		} else if ref := n.GetColumnRef(); ref != nil {
			args[i] = strings.Join(Names(ref.Fields), ".")
		} else if n.GetAConst() == nil {
			return 0, sqlerr.New(sqlerr.SyntaxError, "type modifiers must be simple constants or identifiers")
		}
	}
	return t.ParseModText(args)
}
