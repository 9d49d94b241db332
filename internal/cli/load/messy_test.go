package load_test

import (
	"bytes"
	"compress/gzip"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"pgmosaic/internal/cli/load"
	"pgmosaic/internal/cli/load/source"
	"pgmosaic/internal/testutil/pgtest"
)

const (
	cleanHeader = "id,place_name,zip,lon,people,founded,seen,active\n"
	cleanRows   = `1,Zürich,08001,8.5417,421878,2001-03-25,2026-01-15 08:30:00,true
2,"Paris, ""Ville""",75001,1234.5,2102650,1999-12-01,2026-02-03 17:45:10,false
3,Boston,02108,-71.0589,,2010-07-04,,true
`
	clean        = cleanHeader + cleanRows
	cleanColumns = "id bigint, place_name text, zip text, lon double precision, people bigint, founded date, seen timestamp without time zone, active boolean"
)

var cleanTable = []string{
	"1|Zürich|08001|8.5417|421878|2001-03-25|2026-01-15 08:30:00|t",
	`2|Paris, "Ville"|75001|1234.5|2102650|1999-12-01|2026-02-03 17:45:10|f`,
	"3|Boston|02108|-71.0589|NULL|2010-07-04|NULL|t",
}

func TestCleanTableIsWhatPostgresCopies(t *testing.T) {
	postgres := pgtest.Connect(t)
	pgtest.Exec(t, postgres, "CREATE TABLE t ("+cleanColumns+")")
	if _, err := postgres.PgConn().CopyFrom(t.Context(), strings.NewReader(clean), "COPY t FROM STDIN (FORMAT csv, HEADER)"); err != nil {
		t.Fatal(err)
	}
	wantRows(t, postgres, "SELECT * FROM t ORDER BY 1", cleanTable...)
}

func TestCopyStaysStrict(t *testing.T) {
	for _, dsn := range []string{pgtest.Database(t), sidecarDSN} {
		conn, table := pgtest.Dial(t, dsn), newTableName()
		pgtest.Exec(t, conn, "CREATE TABLE "+table+" (a float8, b float8)")
		for data, code := range map[string]string{"\ufeff1,2\n": "22P02", "1,NA\n": "22P02", "1,\"2,5\"\n": "22P02", "1;2\n": "22P02", "1,2\n\n": "22P04"} {
			_, err := conn.PgConn().CopyFrom(t.Context(), strings.NewReader(data), "COPY "+table+" FROM STDIN (FORMAT csv)")
			wantFailure(t, err, code)
		}
	}
}

func replace(text string, oldNew ...string) string {
	return strings.NewReplacer(oldNew...).Replace(text)
}

func delimited(delimiter string) string { return replace(clean, "Paris, ", "Paris, ", ",", delimiter) }

func dated(first, second, third string) string {
	return replace(clean, "2001-03-25", first, "1999-12-01", second, "2010-07-04", third)
}

func encode(t *testing.T, e encoding.Encoding, text string) string {
	t.Helper()
	encoded, err := e.NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	return encoded
}

func gzipped(t *testing.T, content string) string {
	t.Helper()
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	if _, err := w.Write([]byte(content)); err != nil || w.Close() != nil {
		t.Fatal("cannot pack", err)
	}
	return packed.String()
}

// runAsClean expects every case to load the same table as the clean file.
func runAsClean(t *testing.T, cases map[string]loadCase) {
	for name, tc := range cases {
		tc.columns, tc.rows = cleanColumns, cleanTable
		t.Run(name, tc.run)
	}
}

func TestMessyBytesGiveTheCleanTable(t *testing.T) {
	runAsClean(t, map[string]loadCase{
		"clean":                 {content: clean, extension: ".csv"},
		"gzip":                  {content: gzipped(t, clean), extension: ".CSV.GZ"},
		"joined gzip":           {content: gzipped(t, cleanHeader) + gzipped(t, cleanRows)},
		"byte-order mark":       {content: "\ufeff" + clean},
		"mark before a quote":   {content: "\ufeff\"id\"" + clean[2:]},
		"UTF-16LE":              {content: encode(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), clean)},
		"UTF-16BE":              {content: encode(t, unicode.UTF16(unicode.BigEndian, unicode.UseBOM), clean)},
		"UTF-16 without a mark": {content: encode(t, unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), clean)},
		"UTF-32":                {content: encode(t, utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), clean)},
		"Windows-1252":          {content: encode(t, charmap.Windows1252, clean), notes: []string{`read as Windows-1252, where it has "ü"`}},
		"a named code page":     {content: encode(t, charmap.Macintosh, clean), file: source.Options{Encoding: "macintosh"}},
		"CRLF":                  {content: replace(clean, "\n", "\r\n")},
		"CRLF twice":            {content: replace(clean, "\n", "\r\r\n")},
		"CR":                    {content: replace(clean, "\n", "\r")},
		"no last line end":      {content: strings.TrimSpace(clean)},
		"DOS's end of file":     {content: clean + "\x1a"},
	})
}

func TestMessyLayoutsGiveTheCleanTable(t *testing.T) {
	const units = ",,,degrees,persons,,,\n"
	skipped := []string{"skipped what stands above line"}
	runAsClean(t, map[string]loadCase{
		"tabs":                {content: delimited("\t"), extension: ".tsv"},
		"tabs called CSV":     {content: delimited("\t"), extension: ".csv"},
		"semicolons":          {content: delimited(";")},
		"bars":                {content: delimited("|")},
		"a named delimiter":   {content: delimited("~"), file: source.Options{Delimiter: '~'}},
		"Excel's sep line":    {content: "sep=~\n" + delimited("~")},
		"stray spaces":        {content: delimited(" ,  ")},
		"trailing delimiters": {content: replace(clean, "\n", ",,\n")},
		"empty rows":          {content: "\n" + replace(clean, "\n", "\n\n  \n,,,,,,,\n")},
		"headings as words":   {content: " ID ,Place  Name,ZIP,Lon\u00a0,People,Founded,Seen,\"Active \"\n" + cleanRows},
		"a title":             {content: "Places of 2026\n\n" + clean, notes: skipped},
		"a title with commas": {content: "Places, as exported\n" + clean, notes: skipped},
		"a padded title":      {content: "Places,,,,,,,\n,,,,,,,\n" + clean, notes: skipped},
		"export details":      {content: "Exported,2026-01-01\nRows,3\n\n" + clean, notes: skipped},
		"comments":            {content: "# made by a program\n# version 2\n" + clean, notes: skipped},
		"--skip":              {content: "a,b,c,d,e,f,g,h\n" + clean, file: source.Options{Skip: new(int64(1))}},
		"--ignore-line":       {content: cleanHeader + units + cleanRows + "(3 rows)\n", file: source.Options{IgnoreLines: []int64{2, 6}}},
		"joined files":        {content: replace(clean, "\n3,", "\n\ufeff"+cleanHeader+"3,"), notes: []string{"repeat the header"}},
		"totals":              {content: clean + ",Total:,,,2524528,,,\n", notes: []string{"left out line 5, which holds the totals"}},
	})
}

func TestMessyValuesGiveTheCleanTable(t *testing.T) {
	german := replace(delimited(";"), "8.5417", "8,5417", "1234.5", "1.234,5", "-71.0589", "-71,0589", "421878", "421.878", "2102650", "2.102.650")
	cases := map[string]loadCase{
		"decimal commas":      {content: german},
		"thousands spaces":    {content: replace(german, ".", "\u00a0")},
		"thousands commas":    {content: replace(clean, "1234.5", `"1,234.5"`, "421878", `"421,878"`)},
		"exponents":           {content: replace(clean, "1234.5", "1.2345E+03")},
		"a typographic minus": {content: replace(clean, "-71", "−71")},
		"full-width digits":   {content: replace(clean, "1234.5", "１２３４．５")},
		"brackets":            {content: replace(clean, "-71.0589", "(71.0589)"), notes: []string{`"(71.0589)" on line 4, which were taken as negative`}},
		"a trailing minus":    {content: replace(clean, "-71.0589", "71.0589-"), notes: []string{"taken as negative"}},
		"a currency":          {content: replace(clean, "8.5417", "$8.5417", "1234.5", `"$1,234.50"`, "-71", "-$71"), notes: []string{`lon had the unit "$"`}},
		"Excel's formulas":    {content: replace(clean, "08001", `="08001"`, "02108", `"=""02108"""`)},
		"booleans as words":   {content: replace(clean, "true", "Yes", "false", "NO")},
		"day first":           {content: dated("25/03/2001", "01/12/1999", "04/07/2010")},
		"month first":         {content: dated("3/25/2001", "12/1/1999", "7/4/2010")},
		"dots":                {content: dated("25.03.2001", "1.12.1999", "04.07.2010")},
		"year first":          {content: dated("2001/03/25", "1999/12/1", "2010.07.04")},
		"month names":         {content: dated("25 Mar 2001", `"December 1st, 1999"`, "04-JUL-2010")},
		"two-digit years":     {content: dated("3/25/01", "12/1/99", "7/4/10"), notes: []string{"1970 to 2069"}},
		"clocks":              {content: replace(clean, "15 08:30:00", "15T08:30", "2026-02-03 17:45:10", "3 Feb 2026 5:45:10 PM")},
	}
	for _, word := range []string{"NA", "n/a", "NULL", `\N`, "NaN", "-", "None", "#DIV/0!"} {
		cases["missing as "+word] = loadCase{content: replace(clean, ",,", ","+word+","), notes: []string{"people had", "seen had"}}
	}
	cases["--null"] = loadCase{content: replace(clean, ",,", ",-999,"), options: load.Options{Null: []string{"-999"}}}
	runAsClean(t, cases)
}

func TestAmbiguityNamesTheFlagThatSettlesIt(t *testing.T) {
	const (
		dates    = "id,day\n1,03/04/2026\n2,05/06/2026\n"
		grouped  = "id;n\n1;1.234\n2;5.678\n"
		years    = "name,2025,2026\nAnn,1,2\n"
		twoHeads = "x,y\nkm,h\n1,2\n3,4\n"
	)
	russian := encode(t, charmap.Windows1251, "name\nМосква\n")
	runCases(t, map[string]loadCase{
		"dates":              {content: dates, failure: []string{"line 2, column 2 (day)", `"03/04/2026" is ambiguous`, "--date-order dmy or --date-order mdy"}},
		"dmy":                {content: dates, options: load.Options{DateOrder: "dmy"}, columns: "id bigint, day date", rows: []string{"1|2026-04-03", "2|2026-06-05"}},
		"mdy":                {content: dates, options: load.Options{DateOrder: "mdy"}, columns: "id bigint, day date", rows: []string{"1|2026-03-04", "2|2026-05-06"}},
		"by another column":  {content: "a,b\n03/04/2026,12/25/2026\n", columns: "a date, b date", rows: []string{"2026-03-04|2026-12-25"}},
		"columns that clash": {content: "a,b,c\n03/04/2026,12/25/2026,25/12/2026\n", failure: []string{"column 1 (a)", "--date-order"}},
		"orders that clash":  {content: "a\n12/25/2026\n25/12/2026\n", columns: "a text", rows: []string{"12/25/2026", "25/12/2026"}, notes: []string{"not a date like the others"}},
		"points":             {content: grouped, failure: []string{"line 2, column 2 (n)", `"1.234" is ambiguous`, "--decimal point or --decimal comma"}},
		"decimal point":      {content: grouped, options: load.Options{DecimalMark: "point"}, columns: "id bigint, n double precision", rows: []string{"1|1.234", "2|5.678"}},
		"decimal comma":      {content: grouped, options: load.Options{DecimalMark: "comma"}, columns: "id bigint, n bigint", rows: []string{"1|1234", "2|5678"}},
		"commas":             {content: "id,n\n1,\"1,234\"\n", failure: []string{`"1,234" is ambiguous`, "--decimal"}},
		"header or row":      {content: years, failure: []string{"line 1", "--header yes or --header no"}},
		"--header yes":       {content: years, file: source.Options{Header: source.HasHeader}, columns: `name text, "2025" bigint, "2026" bigint`, rows: []string{"Ann|1|2"}},
		"--header no":        {content: years, file: source.Options{Header: source.NoHeader}, columns: "c1 text, c2 bigint, c3 bigint", rows: []string{"Ann|1|2", "name|2025|2026"}},
		"two headers":        {content: twoHeads, failure: []string{"lines 1 and 2", "--ignore-line 2"}},
		"a lone unit":        {content: "x,y\n-,km\n1,2\n3,4\n", failure: []string{"lines 1 and 2", "--ignore-line 2"}},
		"a code page":        {content: russian, failure: []string{"line 2", "--encoding"}},
		"--encoding":         {content: russian, file: source.Options{Encoding: "windows-1251"}, columns: "name text", rows: []string{"Москва"}},
		"Shift JIS":          {content: encode(t, japanese.ShiftJIS, "name\n東京都\n"), failure: []string{"line 2", "--encoding"}},
		"a stray byte":       {content: "name\nZürich\nGen\xe8ve\n", failure: []string{"line 3 is not valid UTF-8"}},
	})
}
