package builtin

import (
	"regexp"
	"slices"
	"strings"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/testutil/pgtest"
	"pgmosaic/internal/types"
)

// standsAlone reports whether the result follows from the arguments, the time
// zone and nothing else: no clock, session or catalog.
func (o overload) standsAlone() bool {
	isAlias := func(t *types.Type) bool { return strings.HasPrefix(t.Name, "reg") }
	switch {
	case o.Func.Volatility == funcs.Volatile, o.Func.Name == "current_setting", o.Func.Name == "unicode_version", isAlias(o.Result):
		return false
	case o.Func.Volatility == funcs.Stable:
		return len(o.Args) > 0 && !slices.ContainsFunc(o.Args, isAlias)
	}
	return true
}

// introduced returns the first major version of PostgreSQL that has an overload,
// if that is after 14.
func introduced(o overload) int {
	byName := map[string]int{
		"regexp_count": 15, "regexp_instr": 15, "regexp_like": 15, "regexp_substr": 15,
		"any_value": 16, "erf": 16, "erfc": 16, "date_add": 16, "date_subtract": 16,
		"to_bin": 17, "to_oct": 17, "unicode_assigned": 17, "uuid_extract_timestamp": 17, "uuid_extract_version": 17,
		"array_reverse": 18, "array_sort": 18, "casefold": 18, "crc32": 18, "crc32c": 18, "gamma": 18, "lgamma": 18,
		"hashbool": 18, "hashbytea": 18, "hashdate": 18, "timestamptz_hash": 18,
	}
	bySignature := map[string]int{
		"min(bytea)": 18, "max(bytea)": 18, "json_strip_nulls(json,bool)": 18, "jsonb_strip_nulls(jsonb,bool)": 18,
		"generate_series(timestamptz,timestamptz,interval,text)": 16, "timezone(timestamp)": 17, "timezone(timestamptz)": 17, "reverse(bytea)": 18,
		"int2::bytea": 18, "int4::bytea": 18, "int8::bytea": 18, "bytea::int2": 18, "bytea::int4": 18, "bytea::int8": 18,
	}
	if named(`jsonb?_(object_)?agg_`).MatchString(o.Func.Name) {
		return 16
	}
	return max(byName[strings.TrimRight(strings.TrimSuffix(o.Func.Name, "extended"), "_")], bySignature[o.String()])
}

// result is a call on which the two servers disagree.
type result struct{ args, got, want string }

func (r result) bothFail() bool {
	return strings.HasPrefix(r.got, pgtest.Failure("")) && strings.HasPrefix(r.want, pgtest.Failure(""))
}

func (r result) has(pattern string) bool { return regexp.MustCompile(pattern).MatchString(r.args) }

func fails(code string) func(result) bool {
	return func(r result) bool { return r.got == pgtest.Failure(code) }
}

func given(pattern string) func(result) bool {
	compiled := regexp.MustCompile(pattern)
	return func(r result) bool { return compiled.MatchString(r.args) }
}

// difference is a known way in which pgmosaic departs from some PostgreSQL.
type difference struct {
	overloads    *regexp.Regexp
	from, before int // major versions; zero is no limit
	explains     func(result) bool
}

func named(pattern string) *regexp.Regexp { return regexp.MustCompile("^(" + pattern + ")") }

var differences = []difference{
	{
		// The extension's comparison is no order over NaN, nor over boxes of different dimensions.
		overloads: named(`[<=>]{1,2}\(cube`), explains: given(`NaN|\(0, 0, -1\)`),
	},
	{
		// Arrays of a type with no equality are refused even where their shapes would give the answer.
		overloads: named(`(=|<>|array_positions?)\(_point`), explains: fails("42883"),
	},
	{
		// Older versions round, and can put a value that is within the bounds beyond the last bucket.
		overloads: named(`width_bucket\((float8,float8|numeric,numeric)`), before: 16, explains: bucketIsOffByOneOrOverflows,
	},
	{
		// Older versions show 16 digits after the point of any whole power.
		overloads: named(`(power|pow|\^)\(numeric|to_number`), before: 16, explains: differsInScale,
	},
	{
		// Older versions let an interval wrap around.
		overloads: named(`make_interval|age`), before: 17, explains: fails("22008"),
	},
	{
		// Older versions have no infinite intervals.
		overloads: named(`age|-\(timestamp|\*\(.*interval`), before: 17,
		explains: func(r result) bool { return r.has(`(?i)inf`) && strings.HasSuffix(r.got, "infinity") },
	},
	{
		// Older versions have another SQLSTATE for a NULL key.
		overloads: named(`json_build_object|json_object_agg`), before: 16, explains: fails("22004"),
	},
	{
		// The power is barely above a tie, and PostgreSQL rounds it down.
		overloads: named(`(power|pow|\^)\(numeric`), explains: given(`"1.0000000000000000000001" "32767.5"`),
	},
	{
		// PostgreSQL overflows in negating the least integer.
		overloads: named(`right`), explains: given(`"-2147483648"`),
	},
	{
		// PostgreSQL makes text that is not UTF-8.
		overloads: named(`char::bpchar`), explains: given(`377`),
	},
	{
		// Of two faults in one call, the other is reported.
		overloads: named(`make_timestamptz|make_interval|regexp_instr|jsonb_object_agg_unique|to_char\(interval`), explains: result.bothFail,
	},
	{
		// PostgreSQL has another SQLSTATE for a type with no order.
		overloads: named(`array_sort\(_point`), explains: fails("42883"),
	},
	{
		// Under a locale of the C library, PostgreSQL only lowers the case.
		overloads: named(`casefold`), explains: given(`\x{1e9b}|\x{3c2}`),
	},
	{
		// Older versions read no Roman numerals, and fail to print one for a bigint.
		overloads: named(`to_number|to_char\(int8`), before: 18, explains: given(`RN`),
	},
	{
		// Versions differ in whether an infinite time excuses a wrong unit or zone.
		overloads: named(`date_trunc|timezone`),
		explains:  func(r result) bool { return r.has(`infinity`) && r.has(`"x"|nowhere`) },
	},
	{
		// Older versions find no weeks in an interval, and count the quarters of a negative one from 1.
		overloads: named(`(extract|date_part)\(text,interval`), before: 18, explains: given(`"week"|"quarter"`),
	},
	{
		// Older versions do not cast a JSON null to NULL.
		overloads: named(`jsonb::`), before: 18, explains: given(`"null"`),
	},
}

func isKnown(o overload, major int, r result) bool {
	return slices.ContainsFunc(differences, func(d difference) bool {
		return major >= d.from && (d.before == 0 || major < d.before) && d.overloads.MatchString(o.String()) && d.explains(r)
	})
}

func parseBoth(r result) (got, want types.Value, ok bool) {
	got, errGot := types.Numeric.Parse(r.got, nil)
	want, errWant := types.Numeric.Parse(r.want, nil)
	return got, want, errGot == nil && errWant == nil
}

func bucketIsOffByOneOrOverflows(r result) bool {
	got, want, ok := parseBoth(r)
	return r.has(`e308|"2147483647"\]`) || ok && want.Numeric().Sub(got.Numeric()).Abs().Float(64) == 1
}

// differsInScale reports whether two numbers agree to the last digit of the shorter.
func differsInScale(r result) bool {
	got, want, ok := parseBoth(r)
	return ok && got.Numeric().Scale() != want.Numeric().Scale() &&
		got.Numeric().Sub(want.Numeric()).Abs().Shift(min(got.Numeric().Scale(), want.Numeric().Scale())).Float(64) <= 1
}
