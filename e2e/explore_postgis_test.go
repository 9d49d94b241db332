package e2e

import (
	"reflect"
	"testing"
)

func TestExplorerOnGeometry(t *testing.T) {
	t.Parallel()
	p := newPair(t)
	p.exec(t, `CREATE EXTENSION postgis`, `
		CREATE TABLE t (id int, lon float8, lat float8, g geometry(Point, 4326), earth geography, web geometry, flat geometry, lot geometry, mixed geometry);
		INSERT INTO t SELECT i, lon, lat, g, g::geography, ST_Transform(g, 3857), ST_MakePoint(lon, lat), ST_Expand(g, 0.0001), ST_SetSRID(g, 4326 * (i % 2))
		FROM generate_series(1, 9000) AS i, float8(170 * sin(i * 0.37)) AS lon, float8(70 * sin(i * 0.011)) AS lat, ST_SetSRID(ST_MakePoint(lon, lat), 4326) AS g;
		INSERT INTO t (g, earth, lot) VALUES (NULL, NULL, NULL), ('SRID=4326;POINT EMPTY', 'POINT EMPTY', 'SRID=4326;POLYGON EMPTY');
		CREATE INDEX ON t USING gist (g);
		CREATE INDEX ON t USING gist (earth);
		CREATE INDEX ON t USING gist (web)`)

	// Every form of a position must give what plain degrees give in PostgreSQL.
	oracle := startExplorer(t, p.postgresDSN, "t", "--x", "lon", "--y", "lat", "--columns", "id")
	const box = "box=-20,-30,100,45.5"
	for _, column := range []string{"g", "earth", "web", "lot"} {
		e := startExplorer(t, p.server.DSN(), "t", "--point", column, "--columns", "id")
		wantJSON(t, e.get(t, "/api/table"), "mercator", "true")
		for path, compared := range map[string]string{
			"/api/count?" + box: "rows", "/api/histogram?column=id&" + box: "counts", "/api/nearest?at=10,40&pixel=0.3,0.3": "rows.#.values.0",
			"/api/grid?region=-200,-200,200,200&cells=37,23&range.id=,5000": "counts",
		} {
			wantJSON(t, e.get(t, path), compared, oracle.get(t, path).Get(compared).String())
		}
		if tile := "2/2/1.mvt?scale=1,9"; !reflect.DeepEqual(e.vectorTile(t, tile), oracle.vectorTile(t, tile)) {
			t.Errorf("%s: tile %s differs", column, tile)
		}
		wantText(t, e.get(t, "/api/nearest?at=0,0&pixel=1,1").Get("rows.0.values.3").Str, "POINT(")
	}

	flat := startExplorer(t, p.server.DSN(), "t", "--point", "flat", "--columns", "id")
	wantJSON(t, flat.get(t, "/api/table"), "mercator", "false")
	wantJSON(t, flat.get(t, "/api/count?"+box), "rows", oracle.get(t, "/api/count?"+box).Get("rows").Raw)
	wantFailure(t, 1, []string{"explore", "--sidecar", p.server.DSN(), "--table", "t", "--point", "mixed"}, "SRIDs from 0 to 4326")
}
