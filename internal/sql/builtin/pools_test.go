package builtin

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"pgmosaic/internal/types"
)

// list splits at "|", so that the values can hold any other sign.
func list(values string) []string { return strings.Split(values, "|") }

// pools holds the text of edge values for each type.
var pools = map[*types.Type][]string{
	types.Bool: list("t|f"),
	types.Int2: list("0|1|-1|2|7|-7|181|32767|-32768"),
	types.Int4: list("0|1|-1|2|3|-7|33|100|-129|46341|2147483647|-2147483648"),
	types.Int8: list("0|1|-1|2|-7|65|3037000500|4294967295|4294967296|9007199791611905|9223372036854775807|-9223372036854775808"),
	types.Float4: list("0|-0|1|-1|0.1|2.5|-3.5|32767.5|16777216|2147483648|1234567.9|3.4028235e38|1e-45|-1e-30|" +
		"Infinity|-Infinity|NaN"),
	types.Float8: list("0|-0|1|-1|0.5|-0.3|0.7|2.5|-3.5|30|45|90|-200|300|710|-746|2147483647.5|9223372036854775808|" +
		"0.30000000000000004|1e39|1.7976931348623157e308|-1e200|5e-324|1e-200|Infinity|-Infinity|NaN"),
	types.Numeric: list("0|0.00|1|1.000|-1|2|3|-3|0.5|-2.5|10|100|0.9|1.05|1.0000000000000000000001|0.000012345|9999.99995|-10000|" +
		"32767.5|123456789.987654321|9223372036854775807.5|1e40|1e-50|1e309|Infinity|-Infinity|NaN"),
	types.Oid:          list("0|1|23|2147483648|4294967295"),
	types.Regproc:      list("0|4000000000"),
	types.Regclass:     list("0|4000000000"),
	types.Regtype:      list("0|4000000000"),
	types.Regnamespace: list("0|4000000000"),
	types.Tid:          list("(0,0)|(0,1)|(1,0)|(4294967295,65535)"),
	types.Int2Vector:   list("1|1 2|-3 2 1"),
	types.OidVector:    list("1|1 2|3 2 1"),

	types.Point: list("(0,0)|(-0,1)|(1,1)|(1.0000005,1)|(1.000002,0.9999995)|(3,4)|(-2.5,0.3)|(0.1,7)|(1e300,-1e308)|" +
		"(1e-300,1e-200)|(Infinity,1)|(NaN,1)"),
	types.Box: list("(0,0),(1,1)|(1,1),(1,1)|(1.0000005,0),(2,1)|(1.000002,1.000002),(3,4)|(0.0000005,0),(1,1.0000005)|" +
		"(-3,0.1),(0.7,5)|(-1e308,-1e308),(1e308,1e308)|(0,0),(Infinity,1)|(0,0),(NaN,1)"),
	types.Circle: list("<(0,0),0>|<(0,0),1>|<(0,0),5>|<(0,0),4.9999995>|<(2.0000005,0),1>|<(0.1,-0.7),2.3>|<(1e308,0),1e308>|" +
		"<(0,0),Infinity>|<(NaN,0),1>|<(0,0),NaN>"),
	types.Cube: list("()|(0)|(1)|(0.1, 0.2)|(-0.7, 1e-3)|(1, 2, 0)|(1, 2, 3)|(0, 0),(1, 2)|(3, -1),(0.3, 2)|(0, 0, -1),(5, 5, 1)|" +
		"(1e308, -1e308)|(Infinity, 1)|(-Infinity, 0),(Infinity, 1)|(NaN, 1)|(NaN, 0),(1, NaN)"),
	// Sums of these are exact or overflow, in whatever order a build of pgvector adds.
	types.Vector:    list("[0]|[0,0]|[1,2]|[-0,0.5]|[-3,4]|[3e38,0]|[1e-30,0]|[1,2,2]|[1,2,3,4,5,6,7,8,9]"),
	types.Halfvec:   list("[0]|[0,0]|[1,2]|[-0,0.5]|[-3,4]|[65504,0]|[6e-8,0]|[1,2,2]|[1,2,3,4,5,6,7,8,9]"),
	types.Sparsevec: list("{}/1|{}/2|{1:1,2:2}/2|{2:0.5}/2|{1:-3}/2|{1:3e38}/2|{1:1e-30}/2|{3:-1}/3|{1:1,9:2}/9|{7:1}/1000000000"),
	types.Bit:       bitStrings,
	types.Varbit:    bitStrings,

	types.Text:    texts,
	types.Varchar: texts,
	types.Bpchar:  list("|a|a |ab|B|é  | x"),
	types.Name:    list("|a|a |abc|B|é"),
	types.Char:    list(`|a|B|\377`),
	types.Bytea:   list(`\x|\x00|\x61|\x616263|\x00ff5c27|\xc3a9`),
	types.UUID:    list("00000000-0000-0000-0000-000000000000|a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11|ffffffff-ffff-ffff-ffff-ffffffffffff"),
	types.JSON:    documents,
	types.JSONB:   documents,

	types.JSONPath: list(`$|$.a|strict $.a|$[*]|strict $[0 to 1]|$.**|$.* ? (@ > 1)|$.a[last].b|-$|$ * 2 / 3|$ == $a|$.type()|$.size()|` +
		`$.a == 1|exists($.abc)|$.double().floor()|$.keyvalue().key|$ like_regex "^A" flag "i"|strict $.**.a|$ starts with "é"`),

	types.Date: list("2000-01-01|1999-12-31|2024-02-29|2026-03-08|0001-01-01|0044-03-15 BC|5874897-12-31|infinity|-infinity"),
	types.Time: list("00:00|00:00:00.000001|02:30|13:14:15.5|23:59:59.999999|24:00"),
	types.Timestamp: list("2000-01-01 00:00|1999-12-31 23:59:59.999999|2024-02-29 13:14:15.5|2026-03-08 02:30|2026-11-01 01:30|" +
		"0044-03-15 12:00 BC|20000-06-30 12:00|infinity|-infinity"),
	types.Timestamptz: list("2000-01-01 00:00+00|1999-12-31 23:59:59.999999-05|2024-02-29 13:14:15.5+05:30|2026-03-08 07:00+00|" +
		"2026-11-01 05:30+00|2026-11-01 06:15+00|1800-01-01 00:00+00|infinity|-infinity"),
	types.Interval: list("0|1 day|24:00|1 mon|30 days|-1 year 2 mons -3 days 04:05:06.7|00:15|-00:00:00.000001|100000 years|1000:00"),

	types.Int4.Array:   list("{}|{1}|{2}|{2,3}|{1,2,2,100}|{3,NULL,1}|[0:1]={1,2}|{{1,2},{3,4}}|[2:2][0:1]={{1,NULL}}|{{{1}}}|{-1}|" + longArray),
	types.Float8.Array: list("{}|{0.5}|{0,1}|{0.25,0.9}|{-1,0.5,30,Infinity,NaN}|{0.3,NULL}|{{0.1,1},{0,0.75}}|{1e39}"),
	types.Text.Array:   list(`{}|{a}|{0}|{a,b}|{a,0,b}|{"",NULL,"a b"}|{-1,x}|{{a,b},{c,d}}|[0:1]={abc,é}`),
}

var (
	texts     = list(`|a|b|abc|ABC|a,b,,c| a b |é|aéb€|%b_|a\|'"|12|-1.5|t|xxabcxx`)
	documents = list(`null|1|1.50|-2.5e3|true|"a"|"é\n\"x"|[]|{}|[1, "a", null]|[[1], {"a": 2}]|{"a": 1}|` +
		`{"b": null, "a": [{"b": 1}, null], "abc": {"a": "x"}}`)
	bitStrings = list("|0|1|10|000|101|110|10110011|101100111|xF0F0F0F1|xF0F0F0F0F0F0F0F1|x0123456789abcdef01|xfedcba9876543210ff")
	longArray  = "{" + strings.Repeat("7,3,100,", 6) + "1}"

	// smallIntegers are for the functions whose work grows with an argument.
	smallIntegers = list("0|1|-1|2|3|-3|7|12|65|255")

	units    = list("microseconds|milliseconds|second|minute|hour|day|week|month|quarter|year|decade|century|millennium|HOURS|x")
	fields   = append(list("epoch|dow|isodow|doy|isoyear|julian|timezone|timezone_hour|timezone_minute"), units...)
	zones    = list("UTC|America/New_York|Asia/Kathmandu|EST|+03|nowhere")
	patterns = list(`|a|^a|b$|(a)(b)?|[a-c]+|.|\s|x*|(|,|a.*?c|\w+`)
	flags    = list("|i|g|gi|z")

	normalForms = list("NFC|nfd|NFKC|NFKD|x")
	accented    = list("|aB|\u00e4|a\u0308|\ufb01\u2460|\u1e9b\u0323|\u03c2\u0130\u0131\u1e9e\uab70|a" + strings.Repeat("\u0301", 40))
)

const numberTemplates = `999|FM9,990.00|S0999D99|9G999.99S|FM999.999|999PR|MI99.9|99.9PL|SG999th|L99V99|9.99EEEE|FMRN|"n: "FM0|FM.90|9.9.9`

// vocabularies holds the text that means something to a function, by its name
// and the position of the argument.
var vocabularies = map[string][]string{
	"date_trunc 0": units, "date_trunc 2": zones, "date_part 0": fields, "extract 0": fields,
	"timezone 0": zones, "make_timestamptz 6": zones,
	"to_char 1": list(`YYYY-MM-DD HH24:MI:SS.US|FMDay, FMDD Mon YY|IYYY IW ID Q DDD|HH12 am "at" MS|CC IDDD Y,YYYth RM FXTMMonth FMOF DDSP|` +
		`YYYY MM DD DDD W WW FMHH24 SSSS YY FF2|` + numberTemplates),
	"to_number 0": list("|12|-1,234.56|<5.5>|1.50-| 0042|+7|$ 3rd|abc|99999999"), "to_number 1": list(numberTemplates),
	"normalize 1": normalForms, "is_normalized 1": normalForms, "normalize 0": accented, "is_normalized 0": accented, "casefold 0": accented,
	"unistr 0":      list(`a|\0061\+01F600|\u00e9\U00000041\\|\D83D\DE00|\D83Dx|\12|\+110000|\0000`),
	"parse_ident 0": list(`a.B| "a""B" . é$1 |a.|""|a b|f()|1a|"a`), "pg_size_bytes 0": list("1|1.5 kB|-2e1mb | 3 Bytes|.5PB|1e30 GB|1 x|kB"),
	"date_add 2": zones, "date_subtract 2": zones, "generate_series 3": zones,
	"jsonb_set_lax 4": list("use_json_null|delete_key|return_target|raise_exception|x"),
	"encode 1":        list("hex|base64|escape|x"), "decode 1": list("hex|base64|escape|x"), "decode 0": list(`|61|YWJj|YQ==|a\\b|\001|6`),
	"convert_from 1": list("UTF8|utf-8"), "convert_to 1": list("UTF8|utf-8"),
	"format 0": list("%s|%I|%L|%2$s %1$s|%5s,%-5s|%%|%|%z|a"),
	"~ 1":      patterns, "~* 1": patterns, "!~ 1": patterns, "!~* 1": patterns,
}

// pool returns the values to try at one position of a function.
func pool(name string, args []*types.Type, position int) []string {
	t := args[position]
	words, special := vocabularies[fmt.Sprint(name, " ", position)]
	isRegexp := strings.HasPrefix(name, "regexp_") && t == types.Text
	switch {
	case t.Category == types.CategoryString && special:
		return words
	case isRegexp && position == 1:
		return patterns
	case isRegexp && position > 1 && (position > 2 || name != "regexp_replace"):
		return flags
	case name == "factorial", t == types.Int4 && slices.Contains(list("bit|repeat|lpad|rpad|format|round|trunc|make_date|make_time"), name):
		return smallIntegers
	case t == types.Float8.Array && named("(vector|halfvec)_(accum|avg|combine)").MatchString(name):
		return list("{0}|{2,3,5}|{1,1e308,-4}|{3,1e6}") // pgvector meets any other state with an internal error
	case name == "array_fill" && position > 0:
		return list("{}|{0}|{2}|{-1}|{2,3}|{1,NULL}|{{1}}|{2147483647}|{1,1,1,1,1,1,1}")
	}
	return poolOf(t)
}

// ordinary returns a random value of no special kind, for the types that round.
func ordinary(t *types.Type, rng *rand.Rand) (text string, ok bool) {
	number := func() string {
		return strconv.FormatFloat(rng.NormFloat64()*math.Pow10(rng.IntN(5)-2), 'f', rng.IntN(18), 64)
	}
	pattern, ok := map[*types.Type]string{
		types.Float4: "#", types.Float8: "#", types.Numeric: "#",
		types.Point: "#,#", types.Box: "#,#,#,#", types.Circle: "#,#,1.7", types.Cube: "#,#,#",
	}[t]
	for strings.Contains(pattern, "#") {
		pattern = strings.Replace(pattern, "#", number(), 1)
	}
	return pattern, ok
}

// poolOf makes the arrays that have no pool of their own from their elements'.
func poolOf(t *types.Type) []string {
	if values, ok := pools[t]; ok || t.Elem == nil {
		return values
	}
	quote := strings.NewReplacer(`\`, `\\`, `"`, `\"`)
	arrays, elems := list("{}|{NULL}"), poolOf(t.Elem)
	for i := 1; i < len(elems); i += 2 {
		arrays = append(arrays, fmt.Sprintf(`{"%s"%c"%s"}`, quote.Replace(elems[i]), t.Delimiter(), quote.Replace(elems[i-1])))
	}
	return arrays
}
