package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
)

const (
	million      = 1_000_000
	neighbours   = 10
	pointColumns = "x float8, y float8, v float8"
	pointKey     = "(x, y) INCLUDE (v)"
)

// uniformPoints returns rows for pointColumns, in the unit square.
func uniformPoints(random *rand.Rand, firstID, count int) []byte {
	rows := make([]byte, 0, 70*count)
	for i := range count {
		rows = strconv.AppendInt(rows, int64(firstID+i), 10)
		for range 3 {
			rows = strconv.AppendFloat(append(rows, '\t'), random.Float64(), 'g', -1, 64)
		}
		rows = append(rows, '\n')
	}
	return rows
}

func randomPoint(random *rand.Rand, dims int) query {
	q := make(query, dims)
	for i := range q {
		q[i] = random.Float64()
	}
	return q
}

// randomBox returns a cube within the unit cube that holds the given share of it.
func randomBox(random *rand.Rand, dims int, share float64) query {
	side := math.Pow(share, 1/float64(dims))
	q := make(query, 2*dims)
	for i := range dims {
		q[i] = random.Float64() * (1 - side)
		q[dims+i] = q[i] + side
	}
	return q
}

func mosaicSQL(table string, q query) string { return mosaicWith("", table, q) }

// gistMosaicSQL repeats the region in the form that GiST serves.
func gistMosaicSQL(table string, q query) string {
	return mosaicWith(" AND "+inBox(q), table, q)
}

func mosaicWith(condition, table string, q query) string {
	return fmt.Sprintf(`SELECT width_bucket(x, %[3]v, %[5]v, 10), width_bucket(y, %[4]v, %[6]v, 10), count(*), sum(v) FROM %[1]s
		WHERE x >= %[3]v AND x < %[5]v AND y >= %[4]v AND y < %[6]v%[2]s GROUP BY 1, 2`, table, condition, q[0], q[1], q[2], q[3])
}

func inBox(q query) string {
	return fmt.Sprintf("point(x, y) <@ box '(%v,%v),(%v,%v)'", q[0], q[1], q[2], q[3])
}

// nearestPointsSQL leaves out the id, as two rows may share the last place.
func nearestPointsSQL(table string, q query) string {
	return fmt.Sprintf("SELECT x, y, point(x, y) <-> point(%v, %v) FROM %s ORDER BY 3 LIMIT %d", q[0], q[1], table, neighbours)
}

// fillPoints gives each server the table points, with the indexes that suit it.
func (t *trial) fillPoints(rows []byte) {
	t.fill("points", pointColumns, rows)
	t.index(t.sidecar, "points", "artree", pointKey)
	t.index(t.postgres, "points", "btree", pointKey)
	t.index(t.postgres, "points", "gist", "(point(x, y))")
	t.settle()
}

func (t *trial) raceMosaics(title string, next func() query) {
	a := approach{"points", "artree", mosaicSQL}
	t.race(title, next,
		t.direct("pgmosaic", a), t.viaFDW("pgmosaic", a), t.rested("pgmosaic", a),
		t.local("PostgreSQL", a.by("")), t.local("PostgreSQL", a.by("btree")),
		t.local("PostgreSQL", approach{"points", "gist", gistMosaicSQL}))
}

// raceGiST is for the queries that PostgreSQL answers well by GiST.
func (t *trial) raceGiST(title string, next func() query, sql statement) {
	a := approach{"points", "artree", sql}
	t.race(title, next, t.direct("pgmosaic", a), t.viaFDW("pgmosaic", a), t.local("PostgreSQL", a.by("gist")))
}

func pointsSuite(t *trial) {
	rows := t.scaled(million)
	t.printf("%d rows.\n\n", rows)
	t.fillPoints(uniformPoints(t.random, 1, rows))
	t.raceMosaics("10 x 10 mosaic over half of the rows", func() query { return randomBox(t.random, 2, 0.5) })
	t.raceGiST("10 nearest", func() query { return randomPoint(t.random, 2) }, nearestPointsSQL)
}
