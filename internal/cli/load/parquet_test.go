package load_test

import (
	"encoding/binary"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"pgmosaic/internal/cli/load"
	"pgmosaic/internal/cli/load/source"
)

func parquetFixture(t *testing.T, name string) string {
	t.Helper()
	content, err := os.ReadFile(filepath.Join("testdata", name+".parquet"))
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

// The fixtures have what the Go library does not write.
func TestParquetOfOtherWriters(t *testing.T) {
	for name, tc := range map[string]loadCase{
		"half-scalar":       {columns: "x real", rows: []string{"-2", "1.5"}},
		"half-vector":       {columns: "e vector(3)", rows: []string{"[0.5,1.5,2.5]", "[3.5,4.5,5.5]"}},
		"infinity":          {columns: "a timestamp without time zone", rows: []string{"infinity"}},
		"minus-infinity":    {columns: "m timestamp without time zone", rows: []string{"-infinity"}},
		"interval":          {columns: "i interval", rows: []string{"1 mon 2 days 00:00:03"}},
		"null-element":      {columns: "id bigint, e double precision[]", rows: []string{"1|{1,2}", "2|{NULL,1}"}, notes: []string{`"null" on row 2`}},
		"empty-row-group":   {columns: "x double precision", rows: []string{"1.5", "2.5"}},
		"empty":             {columns: "x double precision"},
		"geoparquet-points": {columns: "n bigint, lon double precision, lat double precision", rows: []string{"1|4.5|52.25", "2|-3.5|40.5"}},
	} {
		tc.content = parquetFixture(t, name)
		t.Run(name, tc.run)
	}
	t.Run("NULL into a vector", loadCase{content: parquetFixture(t, "null-element"), table: "id int, e vector(2)", failure: []string{"row 2", "element 1"}}.run)
}

func TestGeoParquet(t *testing.T) {
	type row struct {
		ID   int64  `parquet:"id"`
		Geom []byte `parquet:"geom"`
	}
	file := func(crs string, wkbType uint32, coordinates ...float64) string {
		wkb := "\x00" + pack(t, binary.BigEndian, wkbType) + pack(t, binary.BigEndian, coordinates...)
		return parquetOf(t, []row{{1, []byte(wkb)}}, parquet.KeyValueMetadata("geo", `{"columns":{"geom":{"encoding":"WKB"`+crs+`}}}`))
	}
	empty := func(crs string) string {
		polygon := []byte{1, 3, 0, 0, 0, 0, 0, 0, 0}
		return parquetOf(t, []row{{1, polygon}}, parquet.KeyValueMetadata("geo", `{"columns":{"geom":{"encoding":"WKB"`+crs+`}}}`))
	}
	runCases(t, map[string]loadCase{
		"with heights": {content: file("", 1001, 1, 2, 3), table: "id int, lon real, lat real, ele real", rows: []string{"1|1|2|3"}},
		"in metres":    {content: file(`,"crs":{"type":"ProjectedCRS","name":"UTM 31N"}`, 1, 1, 2), table: "id int, x real, y real", rows: []string{"1|1|2"}, notes: []string{"UTM 31N"}},
		"no geometry":  {content: file("", 2), columns: "id bigint, geom bytea", rows: []string{`1|\x0000000002`}, notes: []string{"stays a bytea"}},
		"a polygon":    {content: empty(`,"crs":{"id":{"authority":"EPSG","code":3857}}`), columns: "id bigint, geom geometry(Geometry,3857)", rows: []string{"1|0103000020110F000000000000"}},
		"into a bytea": {content: empty(""), table: "id int, geom bytea", rows: []string{`1|\x010300000000000000`}},
		"--geometry":   {content: file("", 1, 0, 0), file: source.Options{Geometry: true}, columns: "id bigint, geom geometry(Point,4326)", rows: []string{"1|0101000020E6100000" + strings.Repeat("0", 32)}},
		"--ignore":     {content: file("", 1, 1, 2), options: load.Options{Ignore: []string{"geom"}}, columns: "id bigint", rows: []string{"1"}},
	})
}
