package load_test

import (
	"testing"

	"pgmosaic/internal/cli/load/source"
)

func TestPandasJSON(t *testing.T) {
	const columns, labelled = "x double precision, y bigint", `{"x":{"a":1.5,"b":2.5},"y":{"a":3,"b":4}}`
	rows, guessed := []string{"1.5|3", "2.5|4"}, []string{"pandas' orient"}
	runCases(t, map[string]loadCase{
		"columns":     {content: `{"x":{"0":1.5,"1":2.5},"y":{"0":3,"1":4}}`, columns: columns, rows: rows, notes: guessed},
		"index":       {content: `{"0":{"x":1.5,"y":3},"1":{"x":2.5,"y":4}}`, columns: columns, rows: rows, notes: guessed},
		"split":       {content: `{"columns":["x","y"],"index":[0,1],"data":[[1.5,3],[2.5,4]]}`, columns: columns, rows: rows, notes: guessed},
		"values":      {content: `[[1.5,3],[2.5,4]]`, table: columns, rows: rows, notes: []string{"without names"}},
		"a header":    {content: `[["x","y"],[1.5,3],[2.5,4]]`, file: source.Options{Header: source.HasHeader}, columns: columns, rows: rows},
		"lists":       {content: `{"x":[1.5,2.5],"y":[3,4]}`, file: source.Options{Orient: source.ByColumns}, columns: columns, rows: rows},
		"filtered":    {content: `{"x":{"7":NaN}}`, table: "index int, x real", rows: []string{"7|NULL"}, notes: guessed},
		"a series":    {content: `{"name":"x","index":[0,1],"data":[1,2]}`, columns: "x bigint", rows: []string{"1", "2"}, notes: guessed},
		"no rows":     {content: `{"x":{},"y":{}}`, columns: "x text, y text", notes: guessed},
		"labels":      {content: labelled, failure: []string{"--orient columns or --orient index"}},
		"--orient":    {content: labelled, file: source.Options{Orient: source.ByColumns}, columns: "index text, " + columns, rows: []string{"a|1.5|3", "b|2.5|4"}},
		"out of step": {content: `{"x":{"0":1,"1":2},"y":{"1":4,"0":3}}`, failure: []string{"row 1", "same order"}},
		"times":       {content: `[{"at":1704067200000}]`, columns: "at bigint", rows: []string{"1704067200000"}, notes: []string{"milliseconds from 1970"}},
		"a gap":       {content: `[{"e":[1,null]}]`, columns: "e double precision[]", rows: []string{"{1,NULL}"}, notes: []string{"an array and not a vector"}},
	})
}

func TestGeoJSONAsToolsWriteIt(t *testing.T) {
	const lonLat = "lon double precision, lat double precision"
	feature := func(members string) string {
		return `{"type":"Feature","geometry":{"type":"Point","coordinates":[1,2]}` + members + "}"
	}
	collection := func(crs string) string {
		return `{"type":"FeatureCollection","features":[` + feature("") + `],"crs":{"type":"name","properties":{"name":"` + crs + `"}}}`
	}
	runCases(t, map[string]loadCase{
		"a sequence":     {content: "\x1e" + feature("") + "\n\x1e" + feature("") + "\n", columns: lonLat, rows: []string{"1|2", "1|2"}},
		"in metres":      {content: collection("urn:ogc:def:crs:EPSG::3857"), columns: "x double precision, y double precision", rows: []string{"1|2"}, notes: []string{"EPSG::3857"}},
		"in degrees":     {content: collection("urn:ogc:def:crs:OGC:1.3:CRS84"), columns: lonLat, rows: []string{"1|2"}},
		"beyond degrees": {content: replace(feature(""), "1,2", "5000,2"), columns: lonLat, rows: []string{"5000|2"}, notes: []string{"is a crs missing?"}},
		"a lone feature": {content: feature(`,"links":[{"href":"a"}]`), columns: lonLat, rows: []string{"1|2"}, notes: []string{`member "links"`}},
		"a late id": {
			content: feature(`,"properties":{"id":7}`) + replace(feature(`,"properties":{"id":8},"id":"b"`), "1,2", "3,4"),
			columns: lonLat + ", property_id bigint, id text", rows: []string{"1|2|7|NULL", "3|4|8|b"},
		},
	})
}
