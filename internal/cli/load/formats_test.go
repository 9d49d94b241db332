package load_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
	"golang.org/x/text/encoding/unicode"

	"pgmosaic/internal/cli/load"
	"pgmosaic/internal/cli/load/source"
	"pgmosaic/internal/types"
)

const cleanLines = `{"id":1,"place_name":"Z\u00fcrich","zip":"08001","lon":8.5417,"people":421878,"founded":"2001-03-25","seen":"2026-01-15T08:30:00","active":true}
{"active":false,"ID":2,"Place Name":"Paris, \"Ville\"","zip":"75001","lon":"1234.5","people":2102650,"founded":"1999-12-01","seen":"2026-02-03 17:45:10"}
{"id":3,"place_name":"Boston","zip":"02108","lon":-71.0589,"people":null,"founded":"2010-07-04","active":true}
`

func TestJSONGivesTheCleanTable(t *testing.T) {
	array := "[\n" + replace(cleanLines, "}\n{", "},\n{") + "]"
	runAsClean(t, map[string]loadCase{
		"lines":        {content: cleanLines, extension: ".jsonl"},
		"unnamed":      {content: cleanLines},
		"an array":     {content: array, extension: ".json"},
		"on one line":  {content: replace(array, "\n", "")},
		"gzip":         {content: gzipped(t, array), extension: ".json.gz"},
		"PowerShell's": {content: encode(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), replace(array, "\n", "\r\n"))},
		"Python's":     {content: replace(array, "null", "NaN")},
		"wrapped":      {content: `{"meta":{"tags":[1]},"data":` + array + `,"next":null}`, notes: []string{`the member "data"`}},
	})
}

func TestJSON(t *testing.T) {
	runCases(t, map[string]loadCase{
		"nested": {
			content: `{"id":1,"e":[0.5,2],"o":{"a":[1]},"s":"NaN \\"}` + "\n" + `{"id":2,"s":"null","late":-Infinity}`,
			columns: "id bigint, e vector(2), o jsonb, s text, late double precision",
			rows:    []string{`1|[0.5,2]|{"a": [1]}|NaN \|NULL`, "2|NULL|NULL|null|-Infinity"},
		},
		"a large integer":    {content: `{"n":9007199254740993}`, columns: "n bigint", rows: []string{"9007199254740993"}},
		"broken":             {content: "{\"a\":1}\n{\"a\":1,}\n", failure: []string{"line 2, column 8"}},
		"broken in an array": {content: "[{\"a\":1},\n {\"a\":2},\n {\n  \"a\": x}]", failure: []string{"line 4, column 8", "not JSON"}},
		"a comma too few":    {content: "[{\"a\":1}\n {\"a\":2}]", failure: []string{"line 2, column 2"}},
		"a comma too many":   {content: "[{\"a\":1},\n]", failure: []string{"line 2, column 1", "comma after the last"}},
		"escapes":            {content: `{"a":"\ud83d\ude00\n\/"}`, columns: "a text", rows: []string{"😀\n/"}},
		"cut off":            {content: "[{\"a\":1},\n{\"a\":2}", failure: []string{"line 2", "cut off"}},
		"no objects":         {content: "[1,2]", failure: []string{"line 1", "must be a JSON object"}},
		"a key twice":        {content: `{"a":1,"A":2}`, failure: []string{"two keys for column a"}},
		"two arrays":         {content: `{"a":[{"x":1}],"b":[{"x":2}]}`, failure: []string{`["a" "b"]`, "--format jsonl"}},
		"a bad value":        {content: "{\"a\":1}\n\n{\"a\":\"x\"}", table: "a int", failure: []string{"line 3, column 1 (a)"}},
		"a flag for CSV":     {content: `{"a":1}`, file: source.Options{Delimiter: ';'}, failure: []string{"for tables of text"}},
	})
}

func TestGeoJSON(t *testing.T) {
	const (
		first  = `{"type":"Feature","id":1,"geometry":{"type":"Point","coordinates":[8.5,47.25]},"properties":{"name":"Zürich","Lat":"north"}}`
		second = `{"properties":null,"id":2,"geometry":null,"type":"Feature"}`
	)
	want := loadCase{
		columns: "id bigint, lon double precision, lat double precision, name text, property_lat text",
		rows:    []string{"1|8.5|47.25|Zürich|north", "2|NULL|NULL|NULL|NULL"},
	}
	for name, content := range map[string]string{
		"a collection": `{"bbox":[0,0,9,49],"features":[` + first + "," + second + `],"type":"FeatureCollection"}`,
		"lines":        first + "\n" + second,
		"lower case":   replace(first, "Feature", "feature", "Point", "point") + second,
	} {
		want.content = content
		t.Run(name, want.run)
	}
}

func TestGeoJSONShapes(t *testing.T) {
	feature := func(kind, coordinates string) string {
		return `{"type":"Feature","geometry":{"type":"` + kind + `","coordinates":` + coordinates + `},"properties":{"geometry":"a"}}` + "\n"
	}
	row := func(text string) string {
		v, err := types.Geometry.Parse(text, nil)
		if err != nil {
			t.Fatal(err)
		}
		return string(types.Geometry.AppendText(nil, v, nil)) + "|a"
	}
	point, triangle := feature("Point", "[1,2]"), feature("Polygon", "[[[0,0],[1,0],[1,1],[0,0]]]")
	const triangleText, rest = "POLYGON((0 0,1 0,1 1,0 0))", ", property_geometry text"
	runCases(t, map[string]loadCase{
		"a polygon after a point": {
			content: point + triangle, columns: "geometry geometry(Geometry,4326)" + rest,
			rows: []string{row("SRID=4326;" + triangleText), row("SRID=4326;POINT(1 2)")},
		},
		"in metres": {
			content: `{"type":"FeatureCollection","crs":{"type":"name","properties":{"name":"urn:ogc:def:crs:EPSG::27700"}},"features":[` + point + "," + triangle + `]}`,
			columns: "geometry geometry(Geometry,27700)" + rest, rows: []string{row("SRID=27700;" + triangleText), row("SRID=27700;POINT(1 2)")},
		},
		"some with heights": {
			content: feature("Point", "[1,2,3]") + triangle, columns: "geometry geometry" + rest,
			rows: []string{row("SRID=4326;" + triangleText), row("SRID=4326;POINT(1 2 3)")},
		},
		"--geometry": {
			content: point, file: source.Options{Geometry: true}, columns: "geometry geometry(Point,4326)" + rest, rows: []string{row("SRID=4326;POINT(1 2)")},
		},
		"into a geography":   {content: triangle, table: "geometry geography(Polygon)" + rest, rows: []string{row("SRID=4326;" + triangleText)}},
		"quoted numbers":     {content: strings.ReplaceAll(triangle, "1", `"1"`), columns: "geometry geometry(Geometry,4326)" + rest, rows: []string{row("SRID=4326;" + triangleText)}},
		"a null ordinate":    {content: strings.Replace(triangle, "1", "null", 1), failure: []string{"line 1", "is null"}},
		"an open ring":       {content: point + feature("Polygon", "[[[0,0],[1,0],[1,1],[0,1]]]"), failure: []string{"line 2", "non-closed"}},
		"an unknown kind":    {content: point + feature("Circle", "[0,0]"), failure: []string{"line 2", "cannot be read"}},
		"too little nesting": {content: feature("Polygon", "[[0,0],[1,0],[1,1],[0,0]]"), failure: []string{"line 1", "nested"}},
	})
}

func parquetOf[T any](t *testing.T, rows []T, options ...parquet.WriterOption) string {
	t.Helper()
	var file bytes.Buffer
	if err := parquet.Write(&file, rows, options...); err != nil {
		t.Fatal(err)
	}
	return file.String()
}

func TestParquet(t *testing.T) {
	type row struct {
		ID    int32     `parquet:"ID"`
		Zip   *string   `parquet:"zip,optional,dict"`
		X     float32   `parquet:"x"`
		Price int64     `parquet:"price,decimal(2:10)"`
		Day   int32     `parquet:"day,date"`
		At    time.Time `parquet:"at,timestamp(microsecond)"`
		E     []float32 `parquet:"e,list"`
		Tags  []string  `parquet:"tags,list"`
		Inner struct {
			OK bool `parquet:"ok"`
		} `parquet:"inner"`
	}
	at := time.Date(1969, 12, 31, 23, 59, 59, 500_000_000, time.UTC)
	rows := []row{
		{ID: 1, Zip: new("75001"), X: 0.1, Price: -1250, Day: 20_516, At: at, E: []float32{0.1, 2}, Tags: []string{"a", `"`}},
		{ID: -2, X: float32(math.NaN()), At: at, E: []float32{3, 4}},
	}
	file := parquetOf(t, rows, parquet.Compression(&parquet.Zstd), parquet.MaxRowsPerRowGroup(1))
	whole := loadCase{
		columns: "id bigint, zip text, x real, price numeric, day date, at timestamp with time zone, e vector(2), tags jsonb, inner_ok boolean",
		rows: []string{
			"-2|NULL|NaN|0.00|1970-01-01|1969-12-31 23:59:59.5+00|[3,4]|[]|f",
			`1|75001|0.1|-12.50|2026-03-04|1969-12-31 23:59:59.5+00|[0.1,2]|["a", "\""]|f`,
		},
	}
	for name, content := range map[string]string{"plain": file, "gzip": gzipped(t, file)} {
		whole.content = content
		t.Run(name, whole.run)
	}

	type deep struct {
		ID   int64     `parquet:"id"`
		Grid [][]int32 `parquet:"grid,list"`
	}
	nested := parquetOf(t, []deep{{1, [][]int32{{1}}}})
	type dated struct {
		Text string `parquet:"text"`
		Day  int32  `parquet:"day,date"`
	}
	dates := parquetOf(t, []dated{{"03/04/2026", 3_000_000}})
	runCases(t, map[string]loadCase{
		"dates as declared": {content: dates, columns: "text text, day date", rows: []string{"03/04/2026|10183-09-21"}},
		"text into a date":  {content: dates, table: "text date, day date", failure: []string{"row 1, column 1 (text)", "--date-order"}},
		"cut off":           {content: file[:len(file)-20], failure: []string{"not a whole Parquet file"}},
		"lists in lists":    {content: nested, columns: "id bigint, grid jsonb", rows: []string{"1|[[1]]"}},
		"--ignore":          {content: nested, options: load.Options{Ignore: []string{"grid"}}, columns: "id bigint", rows: []string{"1"}},
		"a bad value":       {content: parquetOf(t, []deep{{ID: 1}, {ID: 1 << 40}}), table: "id int", options: load.Options{Ignore: []string{"grid"}}, failure: []string{"row 2, column 1 (id)"}},
	})
}

func pack[T any](t *testing.T, order binary.ByteOrder, values ...T) string {
	t.Helper()
	packed, err := binary.Append(nil, order, values)
	if err != nil {
		t.Fatal(err)
	}
	return string(packed)
}

func npy(element, fortran, shape, data string) string {
	header := fmt.Sprintf("%-117s\n", fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': %s, }", element, fortran, shape))
	return "\x93NUMPY\x01\x00" + string([]byte{byte(len(header)), 0}) + header + data
}

func TestMatrices(t *testing.T) {
	little, big := binary.LittleEndian, binary.BigEndian
	three := pack[int32](t, little, 3)
	singles := npy("<f4", "False", "(2, 3)", pack[float32](t, little, 1, 2, 3, -4, 5, 6))
	fvecs := three + pack[float32](t, little, 1, 2, 3) + three + pack[float32](t, little, -4, 5, 6)
	for name, tc := range map[string]loadCase{
		"float32":     {content: singles, extension: ".npy"},
		"gzip":        {content: gzipped(t, singles)},
		"big-endian":  {content: npy(">f8", "False", "(2, 3)", pack[float64](t, big, 1, 2, 3, -4, 5, 6))},
		"float16":     {content: npy("<f2", "False", "(2, 3)", pack[uint16](t, little, 0x3c00, 0x4000, 0x4200, 0xc400, 0x4500, 0x4600))},
		"Fortran":     {content: npy("|i1", "True", "(2, 3)", pack[int8](t, little, 1, -4, 2, 5, 3, 6))},
		"fvecs":       {content: fvecs, extension: ".fvecs"},
		"fvecs, gzip": {content: gzipped(t, fvecs), extension: ".fvecs.gz"},
		"--format":    {content: fvecs, file: source.Options{Format: source.Fvecs}},
	} {
		tc.columns, tc.rows = "id bigint, embedding vector(3)", []string{"0|[1,2,3]", "1|[-4,5,6]"}
		t.Run(name, tc.run)
	}
	runCases(t, map[string]loadCase{
		"labels":        {content: npy("<i8", "False", "(2,)", pack[int64](t, little, 1<<60, -1)), columns: "id bigint, value bigint", rows: []string{"0|1152921504606846976", "1|-1"}},
		"into a cube":   {content: singles, table: "id int, embedding cube", rows: []string{"0|(1, 2, 3)", "1|(-4, 5, 6)"}},
		"another size":  {content: singles, table: "id int, embedding vector(2)", failure: []string{"row 1, column 2 (embedding)", "expected 2 dimensions"}},
		"NaN":           {content: npy("<f4", "False", "(1, 1)", pack(t, little, float32(math.NaN()))), columns: "id bigint, embedding double precision[]", rows: []string{"0|{NaN}"}, notes: []string{`"NaN" on row 1`}},
		"cut-off npy":   {content: singles[:len(singles)-4], failure: []string{"cut off"}},
		"a cube of 3":   {content: npy("<f4", "False", "(1, 1, 1)", "1234"), failure: []string{"one or two dimensions"}},
		"pickles":       {content: npy("|O", "False", "(1,)", "12345678"), failure: []string{"integers or floats"}},
		"cut-off fvecs": {content: fvecs[:len(fvecs)-1], extension: ".fvecs", failure: []string{"row 2", "cut off"}},
		"ragged fvecs":  {content: fvecs + pack[int32](t, little, 1, 0), extension: ".fvecs", failure: []string{"row 3", "1 dimensions"}},
		"unnamed fvecs": {content: fvecs, failure: []string{"--format"}},
	})
}
