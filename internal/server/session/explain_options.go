package session

import (
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/explain"
	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sqlerr"
)

// explainOptions reads the options of an EXPLAIN statement.
func explainOptions(list []*pg.Node) (explain.Options, error) {
	set := map[string]bool{}
	for _, item := range list {
		option := item.GetDefElem()
		name, text := option.Defname, strings.ToLower(parse.OptionText(option))
		var err error
		switch name {
		case "format":
			set["json"], err = text == "json", checkExplainFormat(text)
		case "analyze", "verbose", "costs", "timing", "summary":
			set[name], err = booleanOption(option, text)
		case "buffers", "wal", "settings", "generic_plan", "memory":
			if set[name], err = booleanOption(option, text); set[name] {
				err = errExplainLacks(name)
			}
		case "serialize":
			if text != "none" && text != "off" {
				err = errExplainLacks(name)
			}
		default:
			err = sqlerr.New(sqlerr.SyntaxError, "unrecognized EXPLAIN option \"%s\"", name).At(option.Location)
		}
		if err != nil {
			return explain.Options{}, err
		}
	}
	if set["timing"] && !set["analyze"] {
		return explain.Options{}, sqlerr.New(sqlerr.InvalidParameterValue, "EXPLAIN option TIMING requires ANALYZE")
	}
	or := func(name string, otherwise bool) bool {
		on, given := set[name]
		return on || !given && otherwise
	}
	analyze := set["analyze"]
	return explain.Options{
		Analyze: analyze, Verbose: set["verbose"], JSON: set["json"],
		Costs: or("costs", true), Timing: or("timing", analyze), Summary: or("summary", analyze),
	}, nil
}

func errExplainLacks(option string) error {
	return sqlerr.Unsupported("EXPLAIN option %s", strings.ToUpper(option))
}

func booleanOption(option *pg.DefElem, text string) (bool, error) {
	switch text {
	case "true", "on", "1":
		return true, nil
	case "false", "off", "0":
		return false, nil
	default:
		return false, sqlerr.New(sqlerr.SyntaxError, "%s requires a Boolean value", option.Defname)
	}
}

func checkExplainFormat(format string) error {
	switch format {
	case "text", "json":
		return nil
	case "xml", "yaml":
		return sqlerr.Unsupported("EXPLAIN format %s", strings.ToUpper(format))
	default:
		return sqlerr.New(sqlerr.InvalidParameterValue, "unrecognized value for EXPLAIN option \"format\": \"%s\"", format)
	}
}
