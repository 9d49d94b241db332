package copyio

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

type format uint8

const (
	textFormat format = iota
	csvFormat
	binaryFormat
)

type header uint8

const (
	noHeader header = iota
	anyHeader
	matchedHeader
)

// Layout is the format and the options of one COPY.
type Layout struct {
	columns                  []column
	format                   format
	header                   header
	delimiter, quote, escape byte
	null                     string
}

type column struct {
	logical.Field
	forceQuote, forceNotNull, forceNull bool
}

// Binary reports whether the format is the binary one.
func (l *Layout) Binary() bool { return l.format == binaryFormat }

// NewLayout checks the options of a COPY that moves the given fields.
func NewLayout(stmt *pg.CopyStmt, fields []logical.Field) (*Layout, error) {
	given := map[string]*pg.DefElem{}
	for _, n := range stmt.Options {
		option := n.GetDefElem()
		if given[option.Defname] != nil {
			return nil, sqlerr.New(sqlerr.SyntaxError, "conflicting or redundant options").At(option.Location)
		}
		given[option.Defname] = option
	}
	l := &Layout{delimiter: '\t', null: `\N`}
	for _, f := range fields {
		l.columns = append(l.columns, column{Field: f})
	}
	if err := l.setFormat(given["format"]); err != nil {
		return nil, err
	}
	for _, n := range stmt.Options {
		if err := l.set(n.GetDefElem(), stmt.IsFrom); err != nil {
			return nil, err
		}
	}
	if given["escape"] == nil {
		l.escape = l.quote
	}
	return l, l.checkCharacters()
}

func (l *Layout) setFormat(option *pg.DefElem) error {
	if option == nil {
		return nil
	}
	name, err := text(option)
	switch {
	case err != nil, name == "text":
	case name == "csv":
		l.format, l.delimiter, l.quote, l.null = csvFormat, ',', '"', ""
	case name == "binary":
		l.format = binaryFormat
	default:
		err = sqlerr.New(sqlerr.InvalidParameterValue, `COPY format "%s" not recognized`, name).At(option.Location)
	}
	return err
}

func (l *Layout) set(option *pg.DefElem, from bool) (err error) {
	name := strings.ToUpper(option.Defname)
	switch option.Defname {
	case "delimiter", "null":
		if l.Binary() {
			return sqlerr.New(sqlerr.SyntaxError, "cannot specify %s in BINARY mode", name)
		}
	case "quote", "escape", "force_quote", "force_not_null", "force_null":
		if l.format != csvFormat {
			return sqlerr.New(sqlerr.FeatureNotSupported, "COPY %s requires CSV mode", name)
		}
	}
	switch option.Defname {
	case "format":
	case "delimiter":
		l.delimiter, err = character(option)
	case "quote":
		l.quote, err = character(option)
	case "escape":
		l.escape, err = character(option)
	case "null":
		l.null, err = text(option)
	case "header":
		err = l.setHeader(option, from)
	case "force_quote":
		err = l.force(option, !from, func(c *column) { c.forceQuote = true })
	case "force_not_null":
		err = l.force(option, from, func(c *column) { c.forceNotNull = true })
	case "force_null":
		err = l.force(option, from, func(c *column) { c.forceNull = true })
	case "encoding", "freeze", "on_error", "log_verbosity", "default", "reject_limit":
		err = checkDefault(option)
	default:
		err = sqlerr.New(sqlerr.SyntaxError, `option "%s" not recognized`, option.Defname).At(option.Location)
	}
	return err
}

// checkDefault refuses an option unless it asks for what would be done without it.
func checkDefault(option *pg.DefElem) error {
	value, name := strings.ToLower(parse.OptionText(option)), option.Defname
	if name == "encoding" && types.EncodingName(value) == "UTF8" || name == "freeze" && slices.Contains(falseWords, value) ||
		name == "on_error" && value == "stop" || name == "log_verbosity" && value == "default" {
		return nil
	}
	return sqlerr.Unsupported(`COPY option %s set to "%s"`, strings.ToUpper(name), parse.OptionText(option)).At(option.Location)
}

var (
	trueWords  = []string{"true", "on", "1"}
	falseWords = []string{"false", "off", "0"}
)

func (l *Layout) setHeader(option *pg.DefElem, from bool) error {
	switch value := strings.ToLower(parse.OptionText(option)); {
	case slices.Contains(falseWords, value):
		return nil
	case slices.Contains(trueWords, value):
		l.header = anyHeader
	case value != "match":
		return sqlerr.New(sqlerr.SyntaxError, `header requires a Boolean value or "match"`)
	case !from:
		return sqlerr.New(sqlerr.FeatureNotSupported, `cannot use "match" with HEADER in COPY TO`)
	default:
		l.header = matchedHeader
	}
	if l.Binary() {
		return sqlerr.New(sqlerr.FeatureNotSupported, "cannot specify HEADER in BINARY mode")
	}
	return nil
}

// force marks the columns that an option lists.
func (l *Layout) force(option *pg.DefElem, rightDirection bool, mark func(*column)) error {
	name, list := strings.ToUpper(option.Defname), option.Arg.GetList()
	switch {
	case !rightDirection:
		return sqlerr.New(sqlerr.FeatureNotSupported, "COPY %s cannot be used in this direction", name)
	case option.Arg.GetAStar() != nil:
		for i := range l.columns {
			mark(&l.columns[i])
		}
	case list == nil:
		return sqlerr.New(sqlerr.InvalidParameterValue, `argument to option "%s" must be a list of column names`, option.Defname).At(option.Location)
	}
	for _, listed := range parse.Names(list.GetItems()) {
		i := slices.IndexFunc(l.columns, func(c column) bool { return c.Name == listed })
		if i < 0 {
			return sqlerr.New(sqlerr.InvalidColumnReference, `%s column "%s" not referenced by COPY`, name, listed)
		}
		mark(&l.columns[i])
	}
	return nil
}

// checkCharacters refuses the choices that would make the data ambiguous.
func (l *Layout) checkCharacters() error {
	csv := l.format == csvFormat
	var problem string
	switch {
	case l.delimiter == '\r' || l.delimiter == '\n':
		problem = "COPY delimiter cannot be newline or carriage return"
	case strings.ContainsAny(l.null, "\r\n"):
		problem = "COPY null representation cannot use newline or carriage return"
	case !csv && strings.IndexByte(`\.abcdefghijklmnopqrstuvwxyz0123456789`, l.delimiter) >= 0:
		problem = `COPY delimiter cannot be "` + string(l.delimiter) + `"`
	case csv && l.delimiter == l.quote:
		problem = "COPY delimiter and quote must be different"
	case strings.IndexByte(l.null, l.delimiter) >= 0:
		problem = "COPY delimiter character must not appear in the NULL specification"
	case csv && strings.IndexByte(l.null, l.quote) >= 0:
		problem = "CSV quote character must not appear in the NULL specification"
	default:
		return nil
	}
	return sqlerr.New(sqlerr.InvalidParameterValue, "%s", problem)
}

func text(option *pg.DefElem) (string, error) {
	if option.Arg == nil {
		return "", sqlerr.New(sqlerr.SyntaxError, "%s requires a parameter", option.Defname)
	}
	return parse.OptionText(option), nil
}

func character(option *pg.DefElem) (byte, error) {
	value, err := text(option)
	if err != nil {
		return 0, err
	}
	if len(value) != 1 {
		return 0, sqlerr.New(sqlerr.FeatureNotSupported, "COPY %s must be a single one-byte character", option.Defname)
	}
	return value[0], nil
}
