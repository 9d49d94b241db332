package main

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"time"
)

// Fragments that several panels share. The map always holds every trip.
const (
	inMap      = "lon >= $west AND lon < $east AND lat >= $south AND lat < $north"
	inBlock    = "lon >= $blockWest AND lon < $blockEast AND lat >= $blockSouth AND lat < $blockNorth"
	inQuarter  = "pickup >= '$from' AND pickup < '$to'"
	inFares    = "fare >= $cheap AND fare < $dear"
	inDistance = "distance >= $near AND distance < $far"
)

func gridCell(side int) string {
	return fmt.Sprintf("width_bucket(lon, $west, $east, %[1]d), width_bucket(lat, $south, $north, %[1]d)", side)
}

// filteredScan reads two columns of every row. Each holds hundredths, fewer than 65,536.
var filteredScan = panel{name: "filtered scan", sql: "SELECT count(*), sum(fare) FROM trips WHERE " + inDistance}

var tripPanels = []panel{
	filteredScan,

	{name: "heat map", sql: "SELECT " + gridCell(64) + ", count(*), sum(fare) FROM trips WHERE " + inMap + " GROUP BY 1, 2"},
	{name: "heat map under a range of time",
		sql: "SELECT " + gridCell(64) + ", count(*), sum(fare) FROM trips WHERE " + inMap + " AND " + inQuarter + " GROUP BY 1, 2"},
	{name: "heat map under two categories",
		sql: "SELECT " + gridCell(64) + ", count(*), sum(fare) FROM trips WHERE " + inMap + " AND company IN ($companies) GROUP BY 1, 2"},
	{name: "256 x 256 grid under a range of a number",
		sql: "SELECT " + gridCell(256) + ", count(*) FROM trips WHERE " + inMap + " AND " + inDistance + " GROUP BY 1, 2"},
	{name: "512 x 512 grid", sql: "SELECT " + gridCell(512) + ", count(*) FROM trips WHERE " + inMap + " GROUP BY 1, 2"},
	{name: "small region under a category",
		sql: "SELECT count(*), avg(fare) FROM trips WHERE " + inBlock + " AND payment = 'cash'"},

	{name: "daily mean under a range of a number",
		sql: "SELECT date_bin(interval '1 day', pickup, '2000-01-01'), avg(fare) FROM trips WHERE " + inDistance + " GROUP BY 1"},
	{name: "count by hour of day under two ranges", staysLocal: true,
		sql: "SELECT extract(hour FROM pickup), count(*) FROM trips WHERE " + inFares + " AND " + inDistance + " GROUP BY 1"},
	{name: "count and stddev by category", sql: "SELECT company, count(*), stddev(fare) FROM trips GROUP BY 1"},
	{name: "variances and extremes by two categories",
		sql: "SELECT payment, passengers, var_samp(fare), var_pop(distance), min(fare), max(fare) FROM trips GROUP BY 1, 2"},
	{name: "FILTER, and a numeric with NULLs",
		sql: `SELECT company, count(*) FILTER (WHERE payment = 'cash'), avg(fare) FILTER (WHERE distance >= $far), count(tip), sum(tip)
			FROM trips GROUP BY 1`},
	{name: "distinct categories by bin", sql: "SELECT floor(distance / 2), count(DISTINCT company) FROM trips GROUP BY 1"},
	{name: "distinct drivers by category", sql: "SELECT payment, count(DISTINCT driver) FROM trips WHERE " + inQuarter + " GROUP BY 1"},
	{name: "percentiles by category",
		sql: `SELECT payment, percentile_cont(0.5) WITHIN GROUP (ORDER BY fare), percentile_disc(0.95) WITHIN GROUP (ORDER BY fare)
			FROM trips WHERE ` + inQuarter + " GROUP BY 1"},
	{name: "top 20 of many groups", sql: "SELECT driver, count(*), sum(fare) FROM trips GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 20"},
	{name: "many groups of two keys, with HAVING",
		sql: "SELECT driver, passengers, count(*) FROM trips GROUP BY 1, 2 HAVING max(distance) >= 60"},
	{name: "top 100 rows under a category",
		sql: "SELECT id, pickup, distance, fare FROM trips WHERE payment = 'card' ORDER BY distance DESC, id LIMIT 100"},
	{name: "DISTINCT pairs", staysLocal: true, sql: "SELECT DISTINCT company, payment FROM trips WHERE " + inFares},
	{name: "join to a small table",
		sql: "SELECT district, count(*), avg(fare) FROM trips JOIN zones ON zones.id = zone WHERE " + inDistance + " GROUP BY 1"},

	{name: "left join from a small table", staysLocal: true,
		sql: "SELECT n, count(id) FROM generate_series(0, 9) s(n) LEFT JOIN trips ON passengers = n AND " + inDistance + " GROUP BY 1"},
	{name: "subtotals", staysLocal: true, sql: "SELECT company, payment, count(*) FROM trips WHERE " + inQuarter + " GROUP BY ROLLUP (1, 2)"},
	{name: "correlation by category", sql: "SELECT company, corr(fare, distance) FROM trips WHERE " + inQuarter + " GROUP BY 1"},
	{name: "the dearest trip of each zone", staysLocal: true,
		sql: "SELECT DISTINCT ON (zone) zone, id, fare FROM trips WHERE " + inQuarter + " ORDER BY zone, fare DESC, id"},

	{name: "Grafana: hourly series", staysLocal: true,
		sql: `SELECT floor(extract(epoch FROM pickup) / 3600) * 3600, avg(fare) FROM trips
			WHERE pickup BETWEEN '${from}T00:00:00Z' AND '${to}T00:00:00Z' GROUP BY 1 ORDER BY 1`},
	{name: "Superset: daily series by category", staysLocal: true,
		sql: `SELECT DATE_TRUNC('day', pickup), payment, sum(fare) FROM trips
			WHERE pickup >= TO_TIMESTAMP('$from 00:00:00.000000', 'YYYY-MM-DD HH24:MI:SS.US')
			AND pickup < TO_TIMESTAMP('$to 00:00:00.000000', 'YYYY-MM-DD HH24:MI:SS.US') GROUP BY 1, 2`},
	{name: "Metabase: histogram",
		sql: `SELECT floor((fare - 10.0) / 5.0) * 5.0 + 10.0, count(*) FROM trips
			GROUP BY floor((fare - 10.0) / 5.0) * 5.0 + 10.0 ORDER BY floor((fare - 10.0) / 5.0) * 5.0 + 10.0`},
	{name: "Metabase: binned map, sorted",
		sql: `SELECT floor((lon - 10.0) / 0.01) * 0.01 + 10.0, floor((lat - 50.0) / 0.01) * 0.01 + 50.0, count(*) FROM trips
			GROUP BY 1, 2 ORDER BY 1, 2`},
	{name: "Metabase: the last 30 days", staysLocal: true,
		sql: `SELECT CAST(pickup AS date), count(*) FROM trips
			WHERE pickup >= CAST(now() + interval '-30 day' AS date) GROUP BY 1 ORDER BY 1`},
	{name: "linked charts: two axes as one key",
		sql: "SELECT floor((lon - $west) * 400) + floor((lat - $south) * 400) * 168, count(*) FROM trips WHERE " + inFares + " GROUP BY 1"},
	{name: "map: Mercator by asinh",
		sql: `SELECT floor(radians(lon) * 10000), floor(asinh(tan(radians(lat))) * 10000), count(*) FROM trips
			WHERE ` + inMap + " GROUP BY 1, 2"},
	{name: "map: Mercator by ln, under a category",
		sql: `SELECT floor(radians(lon) * 10000), floor(ln(tan(pi() / 4 + radians(lat) / 2)) * 10000), count(*) FROM trips
			WHERE ` + inMap + " AND payment = 'app' GROUP BY 1, 2"},
}

// tripVariables differ from query to query, but select about as many rows each time.
func tripVariables(random *rand.Rand) variables {
	const block = citySide / 100
	margin := func() float64 { return 0.001 + 0.004*random.Float64() }
	from := firstTripDay().AddDate(0, 0, random.IntN(tripDays-90))
	blockWest, blockSouth := cityWest+hotspots[0].x*citySide-margin(), citySouth+hotspots[0].y*citySide-margin()
	cheap, near := 10+random.Float64(), 2+random.Float64()/4
	return variables{
		"west": float(cityWest - margin()), "east": float(cityWest + citySide + margin()),
		"south": float(citySouth - margin()), "north": float(citySouth + citySide + margin()),
		"blockWest": float(blockWest), "blockEast": float(blockWest + block),
		"blockSouth": float(blockSouth), "blockNorth": float(blockSouth + block),
		"from": from.Format(time.DateOnly), "to": from.AddDate(0, 0, 90).Format(time.DateOnly),
		"cheap": float(cheap), "dear": float(cheap + 15), "near": float(near), "far": float(near + 4),
		"companies": fmt.Sprintf("'%s', '%s'", companyName(2), companyName(5+random.IntN(5))),
	}
}

func dashboardTripsSuite(t *trial) {
	panels := t.choosePanels(tripPanels)
	if len(panels) == 0 {
		return
	}
	rows := cmp.Or(t.trips, t.scaled(10*million))
	t.printf("%d trips.\n\n", rows)
	d := t.openDashboard(tripVariables)
	defer d.close()
	d.load(
		tableData{
			name: "trips", columns: tripColumns, rows: generateTrips(t.random, rows),
			artree: "(lon, lat) INCLUDE (fare)",
			btrees: []string{"(lon, lat) INCLUDE (fare)", "(pickup)", "(company)", "(fare)"},
		},
		tableData{name: "zones", columns: zoneColumns, rows: generateZones()})
	for _, s := range d.race(panels) {
		if s.name == filteredScan.name {
			t.printScanSpeed(rows, s.direct)
		}
	}
}

// printScanSpeed sets filteredScan's time beside that of only reading its two columns.
func (t *trial) printScanSpeed(rows int, took time.Duration) {
	bandwidth := t.memoryBandwidth()
	t.printf("The filtered scan covers %s million rows a second. All cores together read memory at %s GB/s.\n\n",
		figure(float64(rows)/million/took.Seconds()), figure(bandwidth))
	table := [][]string{{"Its two columns", "Reading alone", "The scan", "Share of the bandwidth"}}
	for _, width := range []int{8, 2} {
		reading := time.Duration(float64(2*width*rows) / bandwidth)
		table = append(table, []string{fmt.Sprintf("At %d bytes a value", width),
			milliseconds(reading), milliseconds(took), figure(100*reading.Seconds()/took.Seconds()) + "%"})
	}
	t.printTable(table...)
}
