package explain

import (
	"strconv"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sqlerr"
)

// Options are those of EXPLAIN.
type Options struct{ Analyze, Verbose, Costs, Timing, Summary, JSON bool }

// ParseOptions reads the options of an EXPLAIN statement.
func ParseOptions(list []*pg.Node) (Options, error) {
	set := map[string]bool{}
	for _, item := range list {
		option := item.GetDefElem()
		name, text := option.Defname, strings.ToLower(option.Arg.GetString_().GetSval())
		if number := option.Arg.GetInteger(); number != nil {
			text = strconv.Itoa(int(number.Ival))
		}
		var err error
		switch name {
		case "format":
			set["json"], err = text == "json", checkFormat(text)
		case "analyze", "verbose", "costs", "timing", "summary":
			set[name], err = boolean(option, text)
		case "buffers", "wal", "settings", "generic_plan", "memory", "serialize":
			if on, _ := boolean(option, text); on || name == "serialize" && text != "none" && text != "off" {
				err = sqlerr.Unsupported("EXPLAIN option %s", strings.ToUpper(name))
			}
		default:
			err = sqlerr.New(sqlerr.SyntaxError, "unrecognized EXPLAIN option \"%s\"", name).At(option.Location)
		}
		if err != nil {
			return Options{}, err
		}
	}
	if set["timing"] && !set["analyze"] {
		return Options{}, sqlerr.New(sqlerr.InvalidParameterValue, "EXPLAIN option TIMING requires ANALYZE")
	}
	or := func(name string, otherwise bool) bool {
		on, given := set[name]
		return on || !given && otherwise
	}
	analyze := set["analyze"]
	return Options{analyze, set["verbose"], or("costs", true), or("timing", analyze), or("summary", analyze), set["json"]}, nil
}

func boolean(option *pg.DefElem, text string) (bool, error) {
	switch {
	case option.Arg == nil, text == "true", text == "on", text == "1":
		return true, nil
	case text == "false", text == "off", text == "0":
		return false, nil
	default:
		return false, sqlerr.New(sqlerr.SyntaxError, "%s requires a Boolean value", option.Defname)
	}
}

func checkFormat(format string) error {
	switch format {
	case "text", "json":
		return nil
	case "xml", "yaml":
		return sqlerr.Unsupported("EXPLAIN format %s", strings.ToUpper(format))
	default:
		return sqlerr.New(sqlerr.InvalidParameterValue, "unrecognized value for EXPLAIN option \"format\": \"%s\"", format)
	}
}
