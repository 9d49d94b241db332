package types

import (
	"slices"
	"strings"
)

// QuoteIdent returns name as an identifier of SQL, in quotes only if it needs them.
func QuoteIdent(name string) string {
	const first, other = "_abcdefghijklmnopqrstuvwxyz", "0123456789"
	_, reserved := slices.BinarySearch(keywords, name)
	if !reserved && strings.IndexAny(name, first) == 0 && strings.Trim(name, first+other) == "" {
		return name
	}
	return `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
}

var nameEscaper = strings.NewReplacer(`"`, `""`, "\x00", "")

// QuoteName returns a qualified name for another server. It always quotes, as
// another version has other keywords.
func QuoteName(parts ...string) string { return quoteEach(parts, ".") }

// QuoteNames returns a list of names with commas, quoted as by QuoteName.
func QuoteNames(names []string) string { return quoteEach(names, ", ") }

func quoteEach(names []string, separator string) string {
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = `"` + nameEscaper.Replace(name) + `"`
	}
	return strings.Join(quoted, separator)
}

var literalEscaper = strings.NewReplacer(`'`, `''`, `\`, `\\`)

// QuoteLiteral returns text as a string of SQL, which reads the same under
// either value of standard_conforming_strings.
func QuoteLiteral(text string) string {
	quoted := "'" + literalEscaper.Replace(text) + "'"
	if strings.Contains(text, `\`) {
		return "E" + quoted
	}
	return quoted
}

// keywords are, in order, those that the parser does not take for a name everywhere.
var keywords = strings.Fields(`
	all analyse analyze and any array as asc asymmetric authorization between bigint binary bit boolean both
	case cast char character check coalesce collate collation column concurrently constraint create cross
	current_catalog current_date current_role current_schema current_time current_timestamp current_user
	dec decimal default deferrable desc distinct do else end except exists extract false fetch float for foreign
	freeze from full grant greatest group grouping having ilike in initially inner inout int integer intersect
	interval into is isnull join json json_array json_arrayagg json_exists json_object json_objectagg json_query
	json_scalar json_serialize json_table json_value lateral leading least left like limit localtime localtimestamp
	merge_action national natural nchar none normalize not notnull null nullif numeric offset on only or order out
	outer overlaps overlay placing position precision primary real references returning right row select
	session_user setof similar smallint some substring symmetric system_user table tablesample then time timestamp
	to trailing treat trim true union unique user using values varchar variadic verbose when where window with
	xmlattributes xmlconcat xmlelement xmlexists xmlforest xmlnamespaces xmlparse xmlpi xmlroot xmlserialize xmltable`)
