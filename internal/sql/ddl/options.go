package ddl

import (
	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sqlerr"
)

// optionValues reads a list such as WITH (a = 1, b). It is nil if that is empty.
func optionValues(list []*pg.Node) (map[string]string, error) {
	if len(list) == 0 {
		return nil, nil
	}
	values := make(map[string]string, len(list))
	for _, item := range list {
		option := item.GetDefElem()
		if option.Defnamespace != "" {
			return nil, sqlerr.New(sqlerr.InvalidParameterValue, `unrecognized parameter namespace "%s"`, option.Defnamespace)
		}
		if _, repeated := values[option.Defname]; repeated {
			return nil, sqlerr.New(sqlerr.InvalidParameterValue, `parameter "%s" specified more than once`, option.Defname)
		}
		values[option.Defname] = parse.OptionText(option)
	}
	return values, nil
}
