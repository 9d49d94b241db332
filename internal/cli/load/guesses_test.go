package load_test

import (
	"testing"

	"pgmosaic/internal/cli/load"
	"pgmosaic/internal/cli/load/source"
)

func TestHemispheresKeepTheirSign(t *testing.T) {
	const west = "p\n74.01 W\n3.5 W\n"
	angles := []string{"became decimal degrees", "became decimal degrees"}
	runCases(t, map[string]loadCase{
		"by the heading": {
			content: "lat,lon\n40.71 N,74.01 W\n34.05 N,118.24 W\n", columns: "lat double precision, lon double precision",
			rows: []string{"34.05|-118.24", "40.71|-74.01"}, notes: angles,
		},
		"by the other axis":   {content: "a;b\n4,5 N;3,25 W\n", columns: "a double precision, b double precision", rows: []string{"4.5|-3.25"}, notes: angles},
		"by both hemispheres": {content: "a\n1.5N\n2.5S\n-3\n", columns: "a double precision", rows: []string{"-3", "-2.5", "1.5"}, notes: angles[:1]},
		"with minutes":        {content: "a\n33°51'36\"S\n", table: "a numeric", rows: []string{"-33.86"}, notes: angles[:1]},
		"unsettled":           {content: west, failure: []string{"line 2", "--hemispheres yes or --hemispheres no"}},
		"yes":                 {content: west, options: load.Options{Hemispheres: "yes"}, table: "p real", rows: []string{"-74.01", "-3.5"}, notes: angles[:1]},
		"no":                  {content: west, options: load.Options{Hemispheres: "no"}, table: "p real", rows: []string{"3.5", "74.01"}, notes: []string{`unit "W"`}},
		"watts and seconds":   {content: "power,t\n60 W,1.5 s\n", columns: "power bigint, t double precision", rows: []string{"60|1.5"}, notes: []string{`unit "W"`, `unit "s"`}},
		"seats and eras":      {content: "seat,year\n12E,50 BC\n14W,20 BC\n", columns: "seat text, year text", rows: []string{"12E|50 BC", "14W|20 BC"}},
		"Ost or ouest":        {content: "lon\n4.5 O\n", failure: []string{"line 2", "--type lon=text"}},
	})
}

func TestCodesKeepTheirSpelling(t *testing.T) {
	const strings = `[{"a":"12E3","b":"1.10"},{"a":"45E7","b":"1.1"}]`
	codes := []string{"12E3|1.10", "45E7|1.1"}
	runCases(t, map[string]loadCase{
		"JSON strings":   {content: strings, columns: "a text, b text", rows: codes, notes: []string{"--type a=float8", "--type b=float8"}},
		"cells":          {content: "a,b\n12E3,1.10\n45E7,1.1\n", columns: "a text, b text", rows: codes, notes: []string{`"12E3" on line 2`, `"1.10" on line 2`}},
		"after 1.9":      {content: "a\n1.9\n1.10\n", columns: "a text", rows: []string{"1.10", "1.9"}, notes: []string{`"1.10" on line 3`}},
		"by the heading": {content: "version\n2.20\n", columns: "version text", rows: []string{"2.20"}, notes: []string{"looks like a code"}},
		"among numbers":  {content: `[{"a":1.5},{"a":"1.10"}]`, columns: "a text", rows: []string{"1.10", "1.5"}, notes: []string{"looks like a code"}},
		"real numbers": {
			content: "a,b,c,price\n1.10,1e5,12E3,1.5\n2.50,20,0.5,1.50\n", columns: "a double precision, b double precision, c double precision, price double precision",
			rows: []string{"1.1|100000|12000|1.5", "2.5|20|0.5|1.5"}, notes: []string{`(so are c), which drops the spelling of "1.10" on line 2; --type a=text`},
		},
		"coordinates": {content: `{"lat":"42.50"}`, columns: "lat double precision", rows: []string{"42.5"}, notes: []string{"taken as coordinates"}},
		"indexed": {
			content: `{"a":"1.5","b":2}`, options: load.Options{Indexes: []string{"artree (a, b)"}},
			columns: "a double precision, b bigint", rows: []string{"1.5|2"}, notes: []string{"taken as coordinates"},
		},
		"into numbers": {content: strings, table: "a float8, b float8", rows: []string{"12000|1.1", "450000000|1.1"}},
	})
}

func TestStrayQuotesMergeNoRows(t *testing.T) {
	const stray = "id\tname\tlat\n1\t\"Old Mill\t1.5\n2\tFerry\t2.5\n3\tPipe 6\"\t3.5\n"
	const columns = "id bigint, name text, lat double precision"
	runCases(t, map[string]loadCase{
		"tabs":   {content: stray, failure: []string{"line 2, column 2", "line 4", "--quote none"}},
		"commas": {content: replace(stray, "\t", ","), failure: []string{"line 2, column 2", "--quote none"}},
		"none":   {content: stray, file: source.Options{Quote: source.NoQuote}, columns: columns, rows: []string{`1|"Old Mill|1.5`, "2|Ferry|2.5", `3|Pipe 6"|3.5`}},
		"double": {content: stray, file: source.Options{Quote: source.DoubleQuote}, columns: columns, rows: []string{"1|Old Mill\t1.5\n2\tFerry\t2.5\n3\tPipe 6|3.5"}},
		"prose":  {content: "a,b\nx,\"one\ntwo, three\"\n", columns: "a text, b text", rows: []string{"x|one\ntwo, three"}, notes: []string{"lines 2 to 3 as one row"}},
	})
}

func TestRowsAreNoTitle(t *testing.T) {
	const places = "place\nParis\nPortland, Maine\nReno, Nevada\nSalem, Oregon\n"
	runCases(t, map[string]loadCase{
		"a late semicolon": {
			content: "place\nParis\nLyon\nPortland; Maine\nSalem; Oregon\n", columns: "place text",
			rows: []string{"Lyon", "Paris", "Portland; Maine", "Salem; Oregon"}, notes: []string{"as one column"},
		},
		"mostly commas": {content: places, failure: []string{"line 3", "--delimiter none", "--skip 2"}},
		"--delimiter none": {
			content: places, file: source.Options{Delimiter: source.NoDelimiter}, columns: "place text",
			rows: []string{"Paris", "Portland, Maine", "Reno, Nevada", "Salem, Oregon"},
		},
		"rows that widen":     {content: "x,y\n1,2\n3,4\n5,6,7\n8,9,10\n11,12,13\n14,15,16\n", failure: []string{"line 4", "line 1 has 2"}},
		"numbers in one cell": {content: "the,0.1 0.2\nof,0.5 0.6\n", failure: []string{"--header yes"}},
	})
}

func TestNumbersBetweenSpaces(t *testing.T) {
	const numbers, named = "1.5 2.5\n3.5  4.5\n", "x double precision, y double precision"
	rows := []string{"1.5|2.5", "3.5|4.5"}
	runCases(t, map[string]loadCase{
		"a header":         {content: "x y\n" + numbers, columns: named, rows: rows},
		"NumPy's header":   {content: "# x y\n" + numbers, columns: named, rows: rows, notes: []string{"from the comment on line 1"}},
		"a comment":        {content: "# points of a survey\n" + numbers, table: "a real, b real", rows: rows, notes: []string{"skipped", "holds no names"}},
		"of as many words": {content: "# survey points\n" + numbers, columns: "c1 double precision, c2 double precision", rows: rows, notes: []string{"skipped", "--header comment"}},
		"--header comment": {
			content: "# width height\n" + numbers, file: source.Options{Header: source.CommentHeader},
			columns: "width double precision, height double precision", rows: rows,
		},
		"too few names": {content: "# width\n" + numbers, file: source.Options{Header: source.CommentHeader}, failure: []string{"line 2", "2 columns"}},
		"addresses":     {content: "address\n12 Main St\n14 Elm Rd\n", columns: "address text", rows: []string{"12 Main St", "14 Elm Rd"}},
	})
}

func TestWordVectors(t *testing.T) {
	const glove = "the 0.1 0.2 0.3\n\" -1.0 2.0 3e-2\nnull 0.5 0.6 0.7\n"
	sniffed := []string{"a word and its vector"}
	for name, tc := range map[string]loadCase{
		"GloVe":         {content: glove, extension: ".txt", notes: sniffed},
		"word2vec":      {content: "3 3\n" + replace(glove, "\n", " \r\n"), notes: sniffed},
		"CR":            {content: replace(glove, "\n", "\r"), notes: sniffed},
		"fastText":      {content: gzipped(t, "3 3\n"+glove), extension: ".vec.gz"},
		"after a tab":   {content: replace(glove, "the ", "the\t", `" `, "\"\t", "null ", "null\t"), notes: sniffed},
		"--format":      {content: replace(glove, " ", "\t"), file: source.Options{Format: source.Words}},
		"words missing": {content: "4 3\n" + glove, extension: ".vec", notes: []string{"promises 4 words"}},
	} {
		tc.columns, tc.rows = "word text, embedding vector(3)", []string{`"|[-1,2,0.03]`, "null|[0.5,0.6,0.7]", "the|[0.1,0.2,0.3]"}
		t.Run(name, tc.run)
	}
	t.Run("a short line", loadCase{content: glove + "of 1.0 2.0\n", extension: ".vec", failure: []string{"line 4", "3 numbers"}}.run)
}

func TestNotesBlameTheOddValue(t *testing.T) {
	runCases(t, map[string]loadCase{
		"infinity": {content: "t\n2024-01-01 00:00:00+00\ninfinity\n", columns: "t timestamp with time zone", rows: []string{"2024-01-01 00:00:00+00", "infinity"}},
		"a number": {content: "t\n2024-01-01\n5\n", columns: "t text", rows: []string{"2024-01-01", "5"}, notes: []string{`"5" on line 3 is not a date`}},
		"a unit":   {content: "n\n5 kg\n1\n2\n", columns: "n text", rows: []string{"1", "2", "5 kg"}, notes: []string{`"5 kg" on line 2`}},
		"an order": {
			content: "d\n25/12/2026\n12/25/2026\n12/26/2026\n", columns: "d text",
			rows: []string{"12/25/2026", "12/26/2026", "25/12/2026"}, notes: []string{`"25/12/2026" on line 2`},
		},
		"indented JSON": {content: "[{\"a\":1},\n{\n\"a\":\"x\"}]", table: "a int", failure: []string{"line 3"}},
	})
}
