package follow

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// fixedOptions are those of PostgreSQL's parameters that can have only one value here.
var fixedOptions = map[string]string{
	"connect": "true", "copy_data": "true", "binary": "false", "streaming": "false", "two_phase": "false",
	"disable_on_error": "false", "origin": "any", "synchronous_commit": "true",
	"password_required": "false", "run_as_owner": "false",
}

// options is the parameters of a statement. It remembers its first error.
type options struct {
	values map[string]string
	err    error
}

// readOptions accepts the given names, and those of fixedOptions.
func readOptions(list []*pg.Node, names ...string) *options {
	o := &options{values: map[string]string{}}
	for _, item := range list {
		option := item.GetDefElem()
		name, value := option.Defname, parse.OptionText(option)
		only, fixed := fixedOptions[name]
		if _, repeated := o.values[name]; repeated {
			o.fail(sqlerr.New(sqlerr.SyntaxError, "conflicting or redundant options").At(option.Location))
		}
		switch o.values[name] = value; {
		case fixed && asBoolean(value) != only:
			o.fail(sqlerr.Unsupported("a subscription with %s = %s", name, value))
		case !fixed && !slices.Contains(names, name):
			o.fail(sqlerr.New(sqlerr.SyntaxError, `unrecognized subscription parameter: "%s"`, name))
		}
	}
	return o
}

// asBoolean normalises a boolean to true or false, and leaves other text alone.
func asBoolean(text string) string {
	if v, err := types.Bool.Parse(text, nil); err == nil {
		return strconv.FormatBool(v.Bool())
	}
	return text
}

func (o *options) fail(err error) { o.err = cmp.Or(o.err, err) }

// isOn returns a boolean parameter, which defaults to true.
func (o *options) isOn(name string) bool {
	text, given := o.values[name]
	if text = asBoolean(text); given && text != "true" && text != "false" {
		o.fail(sqlerr.New(sqlerr.SyntaxError, "%s requires a Boolean value", name))
	}
	return text != "false"
}

// parameterNames are those that parameters reads.
var parameterNames = []string{"slot_name", "failover", "max_lag", "include_children", "enums_as_text", "foreign_table"}

// parameters returns p with the values that are given.
func (o *options) parameters(p parameters) parameters {
	p.Slot = o.slot(p.Slot)
	for name, text := range o.values {
		switch name {
		case "failover":
			p.Failover = new(o.isOn(name))
		case "include_children":
			p.IncludeChildren = o.isOn(name)
		case "enums_as_text":
			p.EnumsAsText = o.isOn(name)
		case "foreign_table":
			p.ForeignTable = text
		case "max_lag":
			var err error
			if p.MaxLag, err = time.ParseDuration(strings.NewReplacer(" ", "", "min", "m").Replace(text)); err != nil || p.MaxLag < 0 {
				o.fail(sqlerr.New(sqlerr.InvalidParameterValue, `invalid value for parameter "max_lag": "%s"`, text).
					WithHint("Give a time such as '500ms', '30s' or '5min', or 0 for no limit."))
			}
		}
	}
	return p
}

// checkFailover refuses what the source cannot do.
func (p parameters) checkFailover(src *source) error {
	if p.Failover != nil && *p.Failover && src.version() < failoverVersion {
		return sqlerr.Unsupported("a failover slot before PostgreSQL %d", failoverVersion)
	}
	return nil
}

// slot returns slot_name, which is empty for NONE.
func (o *options) slot(otherwise string) string {
	name, given := o.values["slot_name"]
	if !given {
		name = otherwise
	}
	if given && name == "none" || !given && name == "" {
		return ""
	}
	o.fail(checkSlotName(name))
	return name
}
