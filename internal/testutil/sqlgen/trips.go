package sqlgen

import (
	"fmt"
	"strconv"
	"strings"
)

// Trips has a table of facts, a small one to join it to, and the queries of a dashboard.
var Trips = &Workload{
	Name: "trips", Table: trips.name, setup: (*Generator).tripsSetup, query: (*Generator).tripsQuery, write: trips.write, writeEvery: 15,
}

const (
	tripRows  = 150_000
	zoneCount = 200
)

// The columns differ along the table as real ones do: time rises, a category comes
// late, and toll is NULL in all the early rows. No float is negative.
var trips = &largeTable{
	name: "trips", rows: tripRows, narrow: func(g *Generator) string { return g.period(2000) },
	columns: []column{
		{"at", "timestamp", 500, func(g *Generator, id int) string { return minute(id - g.skewed(600)) }},
		{"x", "float8", 200, func(g *Generator, _ int) string { return decimal(g.coordinate(), 3) }},
		{"y", "float8", 200, func(g *Generator, _ int) string { return decimal(g.coordinate(), 3) }},
		{"distance", "float8", 30, func(g *Generator, _ int) string { return decimal(3*g.random.ExpFloat64(), 2) }},
		{"fare", "numeric(10,2)", 50, func(g *Generator, _ int) string { return g.fare() }},
		// Quarters add up exactly, so the variance of equal tips is 0 in any order.
		{"tip", "float8", 5, func(g *Generator, _ int) string { return decimal(float64(g.skewed(80))/4, 2) }},
		{"toll", "real", 3, func(g *Generator, id int) string {
			if id < tripRows/2 {
				return null
			}
			return g.oneOf("0", "0", "2.5", "6.55")
		}},
		{"riders", "smallint", 20, func(g *Generator, _ int) string { return strconv.Itoa(g.skewed(7)) }},
		{"zone", "integer", 100, func(g *Generator, _ int) string { return g.zone() }},
		{"paid", "boolean", 40, func(g *Generator, _ int) string { return strconv.FormatBool(!g.oneIn(10)) }},
		{"shared", "boolean", 3, func(g *Generator, _ int) string { return strconv.FormatBool(g.oneIn(50)) }},
		{"payment", `text COLLATE "C"`, 25, func(g *Generator, id int) string {
			if id > tripRows*9/10 && g.oneIn(4) {
				return "app"
			}
			return payments[g.skewed(len(payments)-1)]
		}},
		{"driver", `varchar(8) COLLATE "C"`, 100, func(g *Generator, _ int) string { return g.driver() }},
	},
	assignments: []string{"fare = fare + 0.05, paid = NOT paid", "x = y, y = x", "at = at + interval '36 hours'", "payment = 'refund', tip = NULL", "zone = zone + 1, riders = riders + 1"},
}

var payments = []string{"card", "cash", "voucher", "Dispute", "", "chèque", "app"}

func (g *Generator) zone() string { return strconv.Itoa(g.skewed(zoneCount)) }

func (g *Generator) driver() string { return fmt.Sprint("d", g.skewed(2000)) }

func (g *Generator) fare() string {
	if g.oneIn(5000) {
		return g.oneOf("-52.00", "0.00", "9999999.99")
	}
	return decimal(2.5+12*g.random.ExpFloat64(), 1+g.random.IntN(2))
}

func (g *Generator) tripsSetup() []SetupStep {
	var zones strings.Builder
	for zone := 5; zone < zoneCount+5; zone++ { // some trips have no zone here, and some zones no trip
		fmt.Fprintf(&zones, "%d\t%s\t%t\n", zone, g.oneOf("north", "north", "south", "harbour", null), g.oneIn(10))
	}
	return append(g.load(trips,
		index("trips", "artree", "(x, y) INCLUDE (distance, fare, riders)"),
		index("trips", "artree", "(at) INCLUDE (distance, fare, riders)"),
	),
		SetupStep{SQL: `CREATE TABLE zones (code integer PRIMARY KEY, district text COLLATE "C", airport boolean)`},
		SetupStep{SQL: "COPY zones FROM STDIN", CopyData: zones.String()},
	)
}

// period bounds the time to a range of up to so many minutes.
func (g *Generator) period(longest int) string {
	length := g.random.IntN(longest)
	start := g.random.IntN(tripRows - length)
	return g.between("at", quote(minute(start)), quote(minute(start+length)))
}

func (g *Generator) tripFilter() string {
	payment := func() string { return quote(pick(g, payments)) }
	return g.oneOf(
		g.period(tripRows),
		g.oneOf("fare "+g.operator()+" "+g.fare(), g.between("fare", "5", g.oneOf("7.5", "20.005", "100"))),
		g.oneOf("distance "+g.operator()+" "+decimal(5*g.random.Float64(), 2), g.near("x", 20), "tip > distance", "toll "+g.operator()+" 6.55"),
		g.oneOf("zone", "riders")+g.oneOf(" IN (", " IN (", " NOT IN (")+g.list(5, g.zone)+")",
		g.oneOf("payment "+g.oneOf("=", "=", "<>", ">")+" "+payment(), "payment IN ("+g.list(3, payment)+g.oneOf("", ", NULL", ", 'none'")+")"),
		g.oneOf("driver = "+quote(g.driver()), "driver LIKE 'd1%'", "upper(payment) = 'CASH'", "extract(dow FROM at) IN (0, 6)"),
		g.oneOf("paid", "NOT paid", "shared", "shared IS NOT TRUE", "(shared OR riders > 2)", "paid = shared"),
		pick(g, trips.columns).name+g.oneOf(" IS NULL", " IS NOT NULL"),
	)
}

func (g *Generator) tripsWhere() string {
	return g.oneOf("", " WHERE "+g.tripFilter(), " WHERE "+g.tripFilter(), " WHERE "+g.tripFilter()+g.oneOf(" AND ", " AND ", " OR ")+g.tripFilter())
}

func (g *Generator) category() string {
	return g.oneOf("payment", "payment", "zone", "riders", "paid", "shared", "toll")
}

func (g *Generator) timeAxis() string {
	return g.oneOf("date_trunc('"+g.oneOf("day", "week", "month")+"', at)", "at::date", "date_bin('36 hours', at, timestamp '2026-01-01')")
}

// gridAxis divides by powers of two, where all versions of width_bucket agree.
func (g *Generator) gridAxis(column string) string {
	return fmt.Sprintf(g.oneOf("width_bucket(%s, 0, 64, 8)", "floor(%s / 8)", "floor(%s / 12.5::float8)", "width_bucket(%s, '{10,19.5,20,48.001}'::float8[])"), column)
}

func (g *Generator) tripKey() string {
	return g.oneOf(g.category(), g.category(), g.timeAxis(), g.oneOf(
		"extract(hour FROM at)", "floor(fare / 10)", "round(distance)", "driver", "coalesce(payment, 'unknown')", "CASE WHEN tip > 2 THEN 'high' ELSE 'low' END",
	))
}

// storedAggregate returns one that the table's indexes hold.
func (g *Generator) storedAggregate() string {
	return g.oneOf("count", "sum", "avg", "min", "max") + "(" + g.oneOf("distance", "fare", "riders") + ")"
}

func (g *Generator) tripAggregate() string {
	number := g.oneOf("fare", "tip", "riders", "zone")
	call := g.oneOf(
		"count(*)", g.storedAggregate(), g.storedAggregate(),
		g.oneOf("sum(", "avg(")+g.oneOf("tip", "id", "fare * riders", "distance + tip", "toll::float8", "paid::int", "CASE WHEN paid THEN fare ELSE 0 END")+")",
		g.oneOf(g.oneOf("min(", "max(")+g.oneOf("at", "payment", "driver", "toll", "x")+")", g.oneOf("bool_and(paid)", "bool_or(shared)", "count(toll)")),
		g.oneOf("count(DISTINCT "+g.oneOf("driver", "payment", "zone", "at::date")+")", g.oneOf("sum", "avg")+"(DISTINCT "+number+")"),
		g.oneOf(g.oneOf("var_samp", "var_pop", "stddev", "stddev_pop")+"("+number+")", g.oneOf("regr_sxx", "regr_avgy", "regr_count")+"(distance, tip)"),
		g.oneOf("percentile_cont(0.5)", "percentile_cont('{0.1,0.99}'::float8[])", "percentile_disc(0.9)", "mode()")+" WITHIN GROUP (ORDER BY "+g.oneOf(number, "distance")+")",
	)
	if g.oneIn(5) {
		call += " FILTER (WHERE " + g.tripFilter() + ")"
	}
	return call
}

func (g *Generator) tripsQuery() string {
	return g.anyOf(g.totals, g.breakdown, g.breakdown, g.topGroups, g.topTrips, g.distinct, g.byDistrict, g.byDistrict, g.heatMap, g.heatMap, g.heatMap)
}

func (g *Generator) totals() string {
	return "SELECT " + g.list(4, g.tripAggregate) + " FROM trips" + g.tripsWhere()
}

func (g *Generator) breakdown() string {
	keys, groupBy := g.tripKey(), "1"
	if g.oneIn(3) {
		keys, groupBy = keys+", "+g.category(), "1, 2"
	}
	return "SELECT " + keys + ", " + g.list(3, g.tripAggregate) + " FROM trips" + g.tripsWhere() + " GROUP BY " + groupBy +
		g.oneOf("", "", " HAVING count(*) > 50", " ORDER BY "+groupBy)
}

func (g *Generator) topGroups() string {
	return "SELECT " + g.oneOf("driver", "zone", g.tripKey()) + ", " + g.oneOf("count(*)", "sum(fare)", "max(distance)", "avg(riders)") +
		" FROM trips" + g.tripsWhere() + " GROUP BY 1 ORDER BY 2 DESC, 1" + g.limit()
}

func (g *Generator) topTrips() string {
	return "SELECT * FROM trips" + g.tripsWhere() + " ORDER BY " + pick(g, trips.columns).name + g.oneOf("", " DESC", " DESC NULLS LAST") + ", id" + g.limit()
}

func (g *Generator) distinct() string {
	return "SELECT DISTINCT " + g.tripKey() + g.oneOf("", ", "+g.category()) + " FROM trips" + g.tripsWhere()
}

func (g *Generator) byDistrict() string {
	return "SELECT " + g.oneOf("district", "district", "airport") + ", " + g.list(2, g.tripAggregate) + " FROM trips " + g.oneOf("JOIN", "JOIN", "LEFT JOIN") +
		" zones ON code = zone" + g.oneOf("", "", " AND NOT airport", " AND district = 'north'") + g.tripsWhere() + " GROUP BY 1"
}

// heatMap is a mosaic, at times with a filter or a key that the index does not hold.
func (g *Generator) heatMap() string {
	keys, groupBy, where := g.gridAxis("x")+", "+g.gridAxis("y"), "1, 2", g.near("x", 60)+" AND "+g.near("y", 60)
	if g.oneIn(3) {
		keys, groupBy, where = g.timeAxis(), "1", g.period(tripRows)
	}
	targets := keys + ", count(*), " + g.list(3, g.storedAggregate)
	switch g.random.IntN(5) {
	case 0:
		where += " AND " + g.tripFilter()
	case 1:
		key := g.category()
		targets, groupBy = targets+", "+key, groupBy+", "+key
	}
	return "SELECT " + targets + " FROM trips WHERE " + where + " GROUP BY " + groupBy
}
