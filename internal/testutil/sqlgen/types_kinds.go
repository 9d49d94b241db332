package sqlgen

import (
	"slices"
	"strings"
)

// kind is a SQL type, with what can be made of it.
type kind struct {
	column, declared string
	literals         []string
	// forms never fail. In them {column} stands for any expression of that column's kind.
	forms []string
	// canonical gives equal values one spelling. It is empty for a type with no equality.
	canonical string
	extremes  bool // it has min and max
}

const same = "%s"

var kinds = []kind{
	{column: "b", declared: "boolean", literals: []string{"true", "false"}, canonical: same, forms: []string{
		"{b} AND {b}", "{b} OR {b}", "NOT {b}", "{b} IS NOT TRUE", "{t} LIKE '%a_'", "{t} ILIKE 'A%'", "{t} ~ '^[a-m]+'", "starts_with({t}, {t})",
		"{i} < {f}", "{s} = {l}", "{n} >= {i}", "{r} <= {f}", "{d} < {ts}", "{d} = {ts}", "{v} = {t}", "{i} = ANY ({ia})", "{t} <> ALL ({ta})",
		"{ia} @> {ia}", "{ta} && {ta}", "{j} ? {t}", "{j} @> {j}", "isfinite({d})",
		"{t} SIMILAR TO '(a|b)%'", "{j} ?| {ta}", "({i}, {t}) < ({i}, {t})", "{d} <= {tz}", "{ch} = {t}", "{ci} && {ci}", "{p} ~= {p}",
		"{p} <@ {bx}", "{bx} && {bx}", "{bx} @> {bx}", "{p} <@ circle({p}, 3)", "{c} <@ {c}", "{c} && {c}",
	}},
	{column: "s", declared: "smallint", literals: []string{"0", "1", "-3", "7", "100"}, canonical: same, extremes: true, forms: []string{"-{s}", "abs({s})", "{s} & {s}"}},
	{column: "i", declared: "integer", literals: []string{"0", "1", "2", "-1", "7", "12", "100", "-999"}, canonical: same, extremes: true, forms: []string{
		"{i} + {s}", "{i} - {i}", "{i} % 5", "{i} / 3", "{i} | {i}", "length({t})", "strpos({t}, {t})", "octet_length({y})", "{b}::int",
		"nullif({i}, {i})", "greatest({i}, {s})", "CASE {i} WHEN 1 THEN {s} WHEN {i} THEN 2 END", "ascii({t})", "gcd({i}, {i})", "array_position({ta}, {t})",
		"cardinality({ia})", "({ia})[2]", "cube_dim({c})", "width_bucket({i}::float8, 0, 16, 4)", "width_bucket({i}, ARRAY[0, 5, 50])",
	}},
	{column: "l", declared: "bigint", literals: []string{"0", "1", "-7", "4294967296", "9007199254740993"}, canonical: same, extremes: true, forms: []string{
		"{l} + {i}", "{l} / 7", "{l} % 1000", "{i}::bigint * {s}", "{l} >> 2",
	}},
	{column: "r", declared: "real", literals: []string{"0", "0.5", "-1.25", "0.1", "7", "NaN"}, canonical: "(%s + 0::real)", extremes: true, forms: []string{"{r} + {r}", "-{r}", "{i}::real"}},
	{column: "f", declared: "float8", literals: []string{"0", "1", "2.5", "-0.75", "0.1", "7", "1e10", "Infinity", "NaN"}, canonical: "(%s + 0)", extremes: true, forms: []string{
		"{f} + {r}", "{f} - {i}", "{f} * {f}", "{f} / 3", "floor({f})", "round({f})", "sqrt(abs({f}))", "{n}::float8", "{l}::float8",
		"atan({f})", "cbrt({f})", "least({f}, {r})", "({fa})[1]", "radius({ci})", "{p} <-> {p}", "{c} <-> {c}",
		"({p})[0]", "area({bx})", "{c} <#> {c}", "{c} <=> {c}", "cube_ll_coord({c}, 1)", "date_part('dow', {ts})",
	}},
	{column: "n", declared: "numeric", literals: []string{"0", "1", "2.50", "-0.125", "7", "123456789012345678901.5"}, canonical: "trim_scale(%s)", extremes: true, forms: []string{
		"{n} + {l}", "{n} * {n}", "{n} / 3", "round({n}, 1)", "ceil({n})", "{n} % 2", "sign({n})", "extract(epoch FROM {iv})",
		"trunc({n}, -1)", "extract(doy FROM {ts})", "{n} - {n}", "greatest({n}, {l})",
	}},
	{column: "t", declared: `text COLLATE "C"`, literals: []string{"", "a", "ab", "Abc", "b a ", "k", "it''s", "é", "7", `\`}, canonical: same, extremes: true, forms: []string{
		"{t} || {v}", "upper({t})", "substr({t}, 2)", "left({t}, {s})", "btrim({t})", "replace({t}, 'a', {t})", "md5({t})", "{i}::text", "{ch}::text",
		"{j} ->> 'k'", "({ta})[1]", "encode({y}, 'hex')", "split_part({t}, ' ', 1)", "regexp_replace({t}, '[aeiou]', '*', 'g')", "{u}::text",
		"lpad({t}, {s}, {t})", "initcap({t})", "reverse({t})", "translate({t}, 'ab', {t})", "concat_ws({t}, {i}, {n}, {b})", "format('%L %s', {t}, {f})",
		"array_to_string({ta}, ',', '*')", "substring({t} FROM '[a-z]+')", "to_char({ts}, 'YYYY-Mon-DD HH24')", "jsonb_typeof({j})", "{js} #>> '{0}'",
		"ROW({t}, {ia}, {f})::text", "{iv}::text", "{c}::text",
	}},
	{column: "v", declared: `varchar(5) COLLATE "C"`, literals: []string{"", "a", "ab ", "zzzzz"}, canonical: same, extremes: true, forms: []string{"{t}::varchar(2)"}},
	{column: "ch", declared: `char(3) COLLATE "C"`, literals: []string{"", "a", "ab", "xyz"}, canonical: "%s::char(3)", extremes: true, forms: []string{"{t}::char(3)"}},
	{column: "d", declared: "date", literals: []string{"2026-01-01", "2026-03-08", "2024-02-29", "1999-12-31", "infinity"}, canonical: same, extremes: true, forms: []string{"{d} + {s}::int", "{ts}::date", "{tz}::date", "least({d}, {d})"}},
	{column: "ts", declared: "timestamp", literals: []string{"2026-01-01", "2026-03-08 02:30", "2024-02-29 23:59:59.999999", "1969-07-20 20:17"}, canonical: same, extremes: true, forms: []string{
		"{ts} + {iv}", "date_trunc('month', {ts})", "date_bin('6 hours', {ts}, timestamp '2026-01-01')", "{tz} AT TIME ZONE 'Asia/Seoul'",
	}},
	{column: "tz", declared: "timestamptz", literals: []string{"2026-01-01 00:00Z", "2026-03-08 07:00Z", "2026-11-01 01:30-04", "1970-01-01 09:00+09"}, canonical: same, extremes: true, forms: []string{
		"{tz} - {iv}", "{ts}::timestamptz", "date_bin('15 minutes', {tz}, '2026-01-01Z')", "date_trunc('week', {tz}, 'Asia/Kolkata')", "{ts} AT TIME ZONE 'America/New_York'", "date_trunc('day', {tz})",
	}},
	{column: "tm", declared: "time", literals: []string{"00:00", "12:30:15.5", "23:59:59"}, canonical: same, extremes: true, forms: []string{"{tm} + {iv}", "{ts}::time", "{tm}::time(0)"}},
	{column: "iv", declared: "interval", literals: []string{"0", "1 day", "24 hours", "-1 mon 3 days", "01:30:00.25"}, canonical: "extract(hour FROM %s)", forms: []string{
		"{iv} + {iv}", "-{iv}", "{iv} * 2.5", "{tm} - {tm}", "justify_hours({iv})", "{ts} - {ts}", "age({ts}, {ts})", "{iv} / 7", "date_trunc('hour', {iv})",
	}},
	{column: "u", declared: "uuid", literals: []string{"00000000-0000-0000-0000-000000000000", "f0e1d2c3-b4a5-9687-7869-5a4b3c2d1e0f"}, canonical: same, forms: []string{"md5({t})::uuid"}},
	{column: "y", declared: "bytea", literals: []string{"", `\x00ff`, "abc"}, canonical: same, forms: []string{"{y} || {y}", "substr({y}, 2)", "sha256({y})", "convert_to({t}, 'UTF8')"}},
	{column: "j", declared: "jsonb", literals: []string{`{}`, `{"k": "a", "a": [1, 2]}`, `{"k": {"k": 1.5}}`, `["a", null]`, `"k"`, `null`}, canonical: same, forms: []string{
		"{j} -> 'k'", "{j} -> 0", "{j} || {j}", "{j} #> '{k,k}'", "{js}::jsonb", "to_jsonb({ta})", "jsonb_build_object('k', {t}, 'a', {i})", "jsonb_strip_nulls({j})",
	}},
	{column: "js", declared: "json", literals: []string{`{"k" : 1, "k": [2]}`, `[ "a" ]`, `7`}, forms: []string{"{js} -> 'k'", "to_json({ts})", "row_to_json(ROW({i}, {t}))"}},
	{column: "fa", declared: "float8[]", literals: []string{"{}", "{0.1,NaN}", "{7,NULL,-2.5}"}, forms: []string{"ARRAY[{f}]", "{fa} || {fa}", "{ia}::float8[]"}},
	{column: "ci", declared: "circle", literals: []string{"<(0,0),5>", "<(1,2),0>", "<(7,7),1.5>"}, forms: []string{"circle({p}, 2)", "{ci} + {p}"}},
	{column: "ia", declared: "integer[]", literals: []string{"{}", "{1}", "{7,2,1}", "{1,NULL}"}, canonical: same, extremes: true, forms: []string{"ARRAY[{i}, {i}]", "{ia} || {i}", "({ia})[2:3]", "array_remove({ia}, {i})"}},
	{column: "ta", declared: `text[] COLLATE "C"`, literals: []string{"{}", "{a}", `{"b a ",NULL,k}`}, canonical: same, forms: []string{"ARRAY[{t}]", "string_to_array({t}, ' ')"}},
	{column: "p", declared: "point", literals: []string{"(0,0)", "(1,2)", "(3,4)", "(-2.5,7)", "(7,7)"}, forms: []string{"point({s}, {i})", "center({bx})"}},
	{column: "bx", declared: "box", literals: []string{"(0,0),(3,4)", "(1,2),(1,2)", "(-5,-5),(8,8)", "(3,4),(9,9)"}, forms: []string{"box({p}, {p})"}},
	// The cube of three dimensions never ties with one of two, where the extension has no true order.
	{column: "c", declared: "cube", literals: []string{"(0,0)", "(1,2)", "(7,2)", "(0,0),(7,7)", "(-20.25,2,3)"}, canonical: same, forms: []string{"cube_union({c}, {c})", "cube_enlarge({c}, 1, 2)"}},
}

func kindOf(column string) *kind {
	return &kinds[slices.IndexFunc(kinds, func(k kind) bool { return k.column == column })]
}

func (k *kind) typeName() string { return strings.TrimSuffix(k.declared, ` COLLATE "C"`) }

// failures can each fail in one way.
var failures = []string{
	"{i} / {s}", "{n} / {i}", "{l} * {l}", "{l}::int", "{f}::smallint", "{t}::int", "sqrt({f})", "ln({n})", "{n}::numeric(3,1)",
	"substr({t}, 1, {s})", "{d} - {d}", "make_date(2026, {s}, 1)", "{t}::uuid", "{t}::jsonb", "chr({i})", "acos({f})", "power({f}, {f})", "{s} * {s} * 100::smallint", "jsonb_array_length({j})",
	"({j} -> 'k')::float8", "cube({ia}::float8[])", "factorial({s} + 0::bigint) / {s}",
}
