package main

import (
	"fmt"
	"math/rand/v2"
	"strings"
)

const placeColumns = "lon float8, lat float8, name text, country text, region text"

var placePanels = []panel{
	{name: "heat map under three countries",
		sql: "SELECT " + gridCell(64) + ", count(*) FROM places WHERE " + inMap + " AND country IN ('US', 'FR', 'IN') GROUP BY 1, 2"},
	{name: "256 x 256 grid without one country",
		sql: "SELECT " + gridCell(256) + ", count(*) FROM places WHERE " + inMap + " AND country <> 'US' GROUP BY 1, 2"},
	{name: "map: Mercator by asinh",
		sql: `SELECT floor(radians(lon) * 20), floor(asinh(tan(radians(lat))) * 20), count(*) FROM places
			WHERE ` + inMap + " GROUP BY 1, 2"},
	{name: "count and stddev by country", sql: "SELECT country, count(*), avg(lat), stddev(lat) FROM places WHERE " + inMap + " GROUP BY 1"},
	{name: "distinct countries by bin", sql: "SELECT floor(lat / 5), count(DISTINCT country) FROM places GROUP BY 1"},
	{name: "top 20 regions", sql: "SELECT country, region, count(*) FROM places GROUP BY 1, 2 ORDER BY 3 DESC, 1, 2 LIMIT 20"},
	{name: "top 20 names", sql: "SELECT name, count(*) FROM places GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 20"},
}

// placeVariables give a view of nearly all the inhabited world.
func placeVariables(random *rand.Rand) variables {
	return variables{
		"west": float(-170 + random.Float64()), "east": float(178 + random.Float64()),
		"south": float(-56 + random.Float64()), "north": float(72 + random.Float64()),
	}
}

func dashboardPlacesSuite(t *trial) {
	panels := t.choosePanels(placePanels)
	if len(panels) == 0 {
		return
	}
	cities := t.cities()
	if cities == nil {
		return
	}
	t.printf("%d places of the npm package %s, at any scale.\n\n", len(cities), citiesPackage)
	// DuckDB does not read COPY's escapes.
	plain := strings.NewReplacer(`\`, " ", "\t", " ", "\n", " ", "\r", " ").Replace
	var rows []byte
	for i, c := range cities {
		rows = fmt.Appendf(rows, "%d\t%v\t%v\t%s\t%s\t%s\n", i+1, c.X, c.Y, plain(c.Name), plain(c.Country), plain(c.Region))
	}
	d := t.openDashboard(placeVariables)
	defer d.close()
	d.load(tableData{name: "places", columns: placeColumns, rows: rows, artree: "(lon, lat)", btrees: []string{"(lon, lat)", "(country, region)"}})
	d.race(panels)
}
