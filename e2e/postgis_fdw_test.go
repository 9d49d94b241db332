package e2e

import (
	"fmt"
	"strings"
	"testing"

	"pgmosaic/internal/harness/sqlcheck"
	"pgmosaic/internal/testutil/pgtest"
)

const listedExtensions = "SELECT option_value FROM pg_foreign_server, pg_options_to_table(srvoptions) WHERE option_name = 'extensions'"

// A PostGIS table is followed as it is, and queries of it ship whole and use the copy's indexes.
func TestFollowPostGIS(t *testing.T) {
	f := newFollowed(t)
	f.source(t, "CREATE EXTENSION postgis; CREATE EXTENSION earthdistance", `
		CREATE TABLE places (id int PRIMARY KEY, g geometry(Point, 4326), gg geography(Point), lon float8, lat float8, anything geometry);
		INSERT INTO places SELECT i, ST_Point(lon, lat), ST_Point(lon, lat), lon, lat, CASE WHEN i < 3 THEN 'CIRCULARSTRING(0 0,1 1,2 0)'::geometry END
		FROM generate_series(1, 3000) i, LATERAL (SELECT i * 7.31 % 360 - 180, i * 3.17 % 170 - 85) p(lon, lat)`)

	pgtest.Exec(t, f.sidecar, "CREATE TABLE numbers (x float8, y float8); INSERT INTO numbers VALUES (1, 2)")
	f.attach(t)
	wantRows(t, f.postgres, "SELECT option_value ~ 'postgis|earthdistance' FROM ("+listedExtensions+") e", "f")
	wantRows(t, f.postgres, "SELECT x FROM mosaic.numbers WHERE ST_Area(ST_Buffer(ST_Point(x, y), 1)) > 3", "1")

	pgmosaic(t, f.command("follow", f.server,
		"--index", "gist (g)", "--index", "gist (gg)", "--index", "gist ((g::geography))", "--index", "gist (ll_to_earth(lat, lon))")...)
	f.source(t, "UPDATE places SET g = ST_SnapToGrid(g, 1), anything = ST_Expand(g, 1) WHERE id % 7 = 0", "DELETE FROM places WHERE id % 11 = 0")
	f.sameTables(t, "places")

	pgtest.Exec(t, f.sidecar, "CREATE TABLE zones AS SELECT id, anything::geometry(Polygon, 4326) AS g FROM places WHERE id % 70 = 0")
	f.source(t, "CREATE TABLE zones AS SELECT id, anything AS g FROM places WHERE id % 70 = 0")
	f.attach(t)
	for _, query := range []string{
		"SELECT id FROM %[1]splaces WHERE ST_DWithin(gg, 'POINT(180 10)', 900000)",
		"SELECT id FROM %[1]splaces WHERE ST_DistanceSphere(g, ST_Point(-179, 60, 4326)) < 900000",
		"SELECT id FROM %[1]splaces WHERE g && ST_Transform(ST_TileEnvelope(4, 8, 5), 4326)",
		"SELECT count(*) FROM %[1]splaces WHERE ST_Within(g, 'SRID=4326;POLYGON((0 0,40 0,20 50,0 0))')",
		"SELECT ST_SnapToGrid(g, 45), count(*) FROM %[1]splaces GROUP BY 1",
		"SELECT ST_Extent(g), ST_Centroid(ST_Collect(g)) IS NULL FROM %[1]splaces WHERE ST_DWithin(g, 'SRID=4326;POINT(0 0)', 9)",
		"SELECT z.id, count(*) FROM %[1]szones z JOIN %[1]splaces p ON ST_Contains(z.g, p.g) GROUP BY 1",
		"SELECT id FROM %[1]splaces ORDER BY g::geography <-> 'POINT(180 10)' LIMIT 5",
		"SELECT id FROM %[1]splaces WHERE earth_box(ll_to_earth(10, 180), 900000) @> ll_to_earth(lat, lon)",
		"SELECT id FROM %[1]splaces ORDER BY earth_distance(ll_to_earth(10, 180), ll_to_earth(lat, lon)) LIMIT 5",
	} {
		foreign := fmt.Sprintf(query, "mosaic.")
		must(t, sqlcheck.Match{}.Compare(run(t, f.postgres, foreign), run(t, f.postgres, fmt.Sprintf(query, ""))))
		shipped, err := sqlcheck.ShippedSQL(t.Context(), f.postgres, foreign)
		if err == nil {
			wantText(t, strings.Join(run(t, f.sidecar, "EXPLAIN "+shipped).Lines(), "\n"), " using places_")
		} else {
			t.Errorf("%s: %v", foreign, err)
		}
	}
}
