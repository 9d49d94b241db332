package demo

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5"
)

const dimensions = 16

// table is generated data, with the index that each server gives it.
type table struct {
	name, columns string
	csv           []byte
	sidecarIndex  string // after USING
	postgresIndex string // after USING; none if empty
}

func generateTables(rows int) []table {
	random := rand.New(rand.NewPCG(1, 2))
	return []table{
		{
			name: "places", columns: "id bigint PRIMARY KEY, x float8, y float8, v float8, kind text", csv: generatePlaces(random, rows),
			sidecarIndex: "artree (x, y) INCLUDE (v)", postgresIndex: "btree (x, y) INCLUDE (v)",
		},
		{
			name: "items", columns: "id bigint PRIMARY KEY, c cube", csv: generateItems(random, rows/itemShare),
			sidecarIndex: "aba (c)",
		},
	}
}

// itemShare is the number of places for each item.
const itemShare = 4

var kinds = []string{"house", "house", "house", "shop", "shop", "cafe", "park"}

// spiralPoint lies along one of the two arms of a spiral, within 0 to 200 by 0 to 100,
// so that a map has something to show.
func spiralPoint(random *rand.Rand) (x, y, radius float64, arm int) {
	for {
		radius, arm = 16*random.ExpFloat64(), random.IntN(2)
		angle := radius/11 + math.Pi*float64(arm)
		spread := 2 + radius/14
		x = 100 + 1.5*radius*math.Cos(angle) + 1.5*spread*random.NormFloat64()
		y = 50 + 0.75*radius*math.Sin(angle) + 0.75*spread*random.NormFloat64()
		if x >= 0 && x <= 200 && y >= 0 && y <= 100 && radius <= 62 {
			return x, y, radius, arm
		}
	}
}

func generatePlaces(random *rand.Rand, rows int) (csv []byte) {
	for id := range rows {
		x, y, _, _ := spiralPoint(random)
		csv = fmt.Appendf(csv, "%d,%.5f,%.5f,%d,%s\n", id+1, x, y, random.IntN(100), kinds[random.IntN(len(kinds))])
	}
	return csv
}

// generateBuildings makes a town that grew outward, and is taller and dearer in the middle.
// So a filter on one column visibly changes the others.
func generateBuildings(rows int) table {
	random := rand.New(rand.NewPCG(1, 2))
	t := table{name: "buildings", columns: "x float8, y float8, built date, floors int, rent float8, kind text", sidecarIndex: "artree (x, y)"}
	for range rows {
		x, y, radius, arm := spiralPoint(random)
		built := time.Date(1925, time.January, int(365*(12*math.Sqrt(radius)+4*random.NormFloat64())), 0, 0, 0, 0, time.UTC)
		floors := 1 + int(random.ExpFloat64()*60/(radius+10))
		rent := (7 + 4*float64(arm) + 150/(radius+12)) * math.Exp(0.15*random.NormFloat64())
		kind := kinds[random.IntN(len(kinds)-int(radius/16))]
		t.csv = fmt.Appendf(t.csv, "%.4f,%.4f,%s,%d,%.2f,%s\n", x, y, built.Format(time.DateOnly), floors, rent, kind)
	}
	return t
}

func generateItems(random *rand.Rand, rows int) (csv []byte) {
	for id := range rows {
		csv = fmt.Appendf(csv, `%d,"(`, id+1)
		for range dimensions {
			csv = append(strconv.AppendFloat(csv, random.Float64(), 'f', 4, 64), ',')
		}
		csv = append(csv[:len(csv)-1], ")\"\n"...)
	}
	return csv
}

func (t table) indexName() string { return t.name + "_index" }

func (t table) load(ctx context.Context, conn *pgx.Conn, index string) error {
	if _, err := conn.Exec(ctx, fmt.Sprintf("CREATE TABLE %s (%s)", t.name, t.columns)); err != nil {
		return err
	}
	if _, err := conn.PgConn().CopyFrom(ctx, bytes.NewReader(t.csv), "COPY "+t.name+" FROM STDIN (FORMAT csv)"); err != nil {
		return err
	}
	if index != "" {
		if _, err := conn.Exec(ctx, t.createIndex(index)); err != nil {
			return err
		}
	}
	_, err := conn.Exec(ctx, "VACUUM ANALYZE "+t.name)
	return err
}

func (t table) createIndex(index string) string {
	return fmt.Sprintf("CREATE INDEX %s ON %s USING %s", t.indexName(), t.name, index)
}
