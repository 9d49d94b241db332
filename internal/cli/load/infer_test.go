package load_test

import (
	"strings"
	"testing"
	"time"

	"pgmosaic/internal/cli/load"
	"pgmosaic/internal/cli/load/source"
	"pgmosaic/internal/testutil/pgtest"
	"pgmosaic/internal/types"
)

func TestALateValueWidensTheType(t *testing.T) {
	const early = 3000 // far more than any sample or buffer
	for _, c := range []struct{ usual, late, sqlType, first, last, note string }{
		{"7", "2.5", "double precision", "7", "2.5", ""},
		{"7", "9223372036854775807", "bigint", "7", "9223372036854775807", ""},
		{"7", "9223372036854775808", "numeric", "7", "9223372036854775808", ""},
		{"9007199254740993", "0.5", "numeric", "9007199254740993", "0.5", ""},
		{"0.5", "0.123456789012345678901", "numeric", "0.5", "0.123456789012345678901", ""},
		{"0.5", "-inf", "double precision", "0.5", "-Infinity", ""},
		{"75001", "02108", "text", "75001", "02108", ""},
		{"7.50", "about 8", "text", "7.50", "about 8", `"about 8" on line 3002 is not a number`},
		{"$7", "€8", "text", "$7", "€8", `"€8" on line 3002 is not a number`},
		{`"1,234"`, `"0,5"`, "double precision", "1.234", "0.5", `"0,5" on line 3002, which were read with a decimal comma`},
		{"03/04/2026", "25/04/2026", "date", "2026-04-03", "2026-04-25", ""},
		{"2026-03-04", "2026-03-04 12:00", "timestamp without time zone", "2026-03-04 00:00:00", "2026-03-04 12:00:00", ""},
		{"2026-03-04 12:00", "2026-03-04 12:00+02", "timestamp with time zone", "2026-03-04 12:00:00+00", "2026-03-04 10:00:00+00", "taken as UTC"},
		{"2026-03-04", "2026-02-30", "text", "2026-03-04", "2026-02-30", "is not a date"},
		{"true", "perhaps", "text", "true", "perhaps", ""},
		{`"[0.1,2]"`, "[3]", "double precision[]", "{0.1,2}", "{3}", "an array and not a vector"},
		{"", "5", "bigint", "NULL", "5", ""},
	} {
		t.Run(c.usual+" then "+c.late, func(t *testing.T) {
			conn, table := pgtest.Dial(t, sidecarDSN), newTableName()
			report, err := loadCase{content: "id,v\n" + numbered(early, "%d,"+c.usual+"\n") + "9999," + c.late}.load(t, conn, table)
			if err != nil {
				t.Fatal(err)
			}
			notes := strings.Join(report.Notes, "\n")
			if report.Rows != early+1 || report.Created[1] != "v "+c.sqlType || !strings.Contains(notes, c.note) || c.note == "" && notes != "" {
				t.Errorf("got %+v, want the type %s and the note %q", report, c.sqlType, c.note)
			}
			wantRows(t, conn, "SELECT v FROM "+table+" WHERE id IN (1, 9999) ORDER BY id", c.first, c.last)
		})
	}
}

func TestTextThatOnlyLooksLikeSomethingElse(t *testing.T) {
	runCases(t, map[string]loadCase{
		"Namibia":         {content: "country\nFR\nNA\nNO\n", columns: "country text", rows: []string{"FR", "NA", "NO"}, notes: []string{`keeps "NA" as text`}},
		"Norway":          {content: "country\nNO\n", columns: "country text", rows: []string{"NO"}},
		"a name":          {content: "name\nNone\nSmith\n", columns: "name text", rows: []string{"None", "Smith"}, notes: []string{`keeps "None"`}},
		"no name":         {content: "name\nN/A\nSmith\n", columns: "name text", rows: []string{"Smith", "NULL"}, notes: []string{`"N/A", which became NULL`}},
		"--null ''":       {content: "name\nN/A\nSmith\n", options: load.Options{Null: []string{""}}, columns: "name text", rows: []string{"N/A", "Smith"}},
		"phone numbers":   {content: "area,phone\n(415),+4915112345678\n", columns: "area text, phone text", rows: []string{"(415)|+4915112345678"}},
		"days as numbers": {content: "start_date,n\n46085,46085\n", columns: "start_date bigint, n bigint", rows: []string{"46085|46085"}, notes: []string{"a spreadsheet's dates"}},
		"postal codes":    {content: "Post Code,zip_size\n75001,3\n", columns: "post_code text, zip_size bigint", rows: []string{"75001|3"}},
		"empty lists":     {content: "tags\n[]\n", columns: "tags jsonb", rows: []string{"[]"}},
		"versions":        {content: "version,house\n1.2.10,12b\n", columns: "version text, house text", rows: []string{"1.2.10|12b"}},
		"a company": {
			content: "name,n\nEni,1\nShell,2\nTotal,4\n", columns: "name text, n bigint", rows: []string{"Eni|1", "Shell|2", "Total|4"},
			notes: []string{`"Total" on line 4 for data`},
		},
		"quotes": {content: "a,b\n\" x\r\ny \",5\" disk\n", columns: "a text, b text", rows: []string{" x\ny |5\" disk"}},
		"SQL":    {content: "\"a\"\"); DROP TABLE t; --\"\n'); --\n", columns: `"a"");_drop_table_t;_--" text`, rows: []string{"'); --"}},
	})
}

func TestHeaders(t *testing.T) {
	headerless := []string{"line 1 holds no names"}
	runCases(t, map[string]loadCase{
		"alone":            {content: "a,b\n", columns: "a text, b text"},
		"blank and double": {content: ",v,V\n0,1,2\n", columns: "c1 bigint, v bigint, v_2 bigint", rows: []string{"0|1|2"}},
		"of pandas":        {content: "0,1\n0.5,7\n", failure: []string{"--header yes"}},
		"none":             {content: "1,2\n3,4\n", columns: "c1 bigint, c2 bigint", rows: []string{"1|2", "3|4"}, notes: headerless},
		"none, by spaces":  {content: " 1.5e0  2\n-3 4\n", columns: "c1 double precision, c2 bigint", rows: []string{"-3|4", "1.5|2"}, notes: headerless},
		"none, by place":   {content: "1,2\n", table: "x int, y int", rows: []string{"1|2"}, notes: headerless},
		"--skip 0":         {content: "a\n1,2\n3,4\n", file: source.Options{Skip: new(int64)}, failure: []string{"line 2, column 2"}},
	})
}

func TestATableThatExistsKeepsItsTypes(t *testing.T) {
	paris, err := time.LoadLocation("Europe/Paris")
	if err != nil {
		t.Fatal(err)
	}
	runCases(t, map[string]loadCase{
		"by name":       {content: "b,First Name\n1,Ann\n", table: `"First Name" text, b real, c int DEFAULT 7`, rows: []string{"Ann|1|7"}},
		"whole numbers": {content: "a,b\n12.0,1e+05\n", table: "a int, b int", rows: []string{"12|100000"}},
		"leading zeros": {content: "zip\n02108\n", table: "zip int", rows: []string{"2108"}, notes: []string{`leading zero or plus of "02108" on line 2`}},
		"digits kept":   {content: "a,b\n1.50,1.50\n", table: "a text, b numeric", rows: []string{"1.50|1.50"}},
		"shapes":        {content: "c,p,a\n\"[1,2]\",\"(3,4)\",[5]\n", table: "c cube, p point, a int[]", rows: []string{"(1, 2)|(3,4)|{5}"}},
		"SQL's times":   {content: "a,b\n20260304,2026-07-04 12:00 America/New_York\n", table: "a date, b timestamptz", rows: []string{"2026-03-04|2026-07-04 16:00:00+00"}},
		"--timezone":    {content: "at\n2026-07-04 12:00\n", table: "at timestamptz", options: load.Options{Zone: paris}, rows: []string{"2026-07-04 10:00:00+00"}},
		"--type":        {content: "a\n1\n", table: "a int", options: load.Options{Types: map[string]string{"a": "text"}}, rows: []string{"1"}, notes: []string{"the table exists"}},
		"a new column":  {content: "a,b\n1,2\n", table: "a int", failure: []string{"no column b", "--ignore"}},
	})
}

func TestChoosingAndGatheringColumns(t *testing.T) {
	const content = "id,d1,d2,d3,note\n1,0.5,2,3,a\n2,,,,b\n"
	gather := func(into *types.Type, columns ...string) load.Options {
		return load.Options{Gather: []load.Gather{{Name: "e", Type: into, Columns: columns}}, Ignore: []string{"Note"}}
	}
	runCases(t, map[string]loadCase{
		"a pattern":      {content: content, options: gather(types.Vector, "d*"), columns: "id bigint, e vector(3)", rows: []string{"1|[0.5,2,3]", "2|NULL"}},
		"a range":        {content: content, options: gather(types.Cube, "d1..d3"), columns: "id bigint, e cube", rows: []string{"1|(0.5, 2, 3)", "2|NULL"}},
		"names":          {content: content, options: gather(types.Vector, "d3", "d1"), columns: "id bigint, d2 bigint, e vector(2)", rows: []string{"1|2|[3,0.5]", "2|NULL|NULL"}},
		"a part missing": {content: content + "3,1,,1,c\n", options: gather(types.Vector, "d*"), failure: []string{"line 4, column 3 (d2)", "all of its parts"}},
		"no such column": {content: content, options: gather(types.Vector, "x*"), failure: []string{`--vector names "x*"`, "id, d1, d2, d3, note"}},
		"lists":          {content: "e\n\"[0.1, 2]\"\n[3. 4.]\n", columns: "e vector(2)", rows: []string{"[0.1,2]", "[3,4]"}},
		"long lists":     {content: "e\n[0.123456789012]\n", columns: "e vector(1)", rows: []string{"[0.12345679]"}, notes: []string{"keeps 7 digits"}},
		"--type":         {content: "n\n1.5\n", options: load.Options{Types: map[string]string{"n": "numeric(5,2)"}}, columns: "n numeric(5,2)", rows: []string{"1.50"}},
		"--type of none": {content: "n\n1\n", options: load.Options{Types: map[string]string{"m": "int"}}, failure: []string{`--type names "m"`}},
	})
}
