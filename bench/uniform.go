package main

import "fmt"

const (
	uniformDims = 16
	boxRows     = 100
	radius      = 0.62
)

func uniformSuite(t *trial) {
	point := func() query { return randomPoint(t.random, uniformDims) }
	data := collect(t.scaled(million), point)
	t.printf("%d rows, as cube, as vector and, in PostgreSQL, also as 16 columns.\n\n", data.count())

	t.fill("cubes", "e cube", data.rows(asCube))
	t.fillVectors(data, "")
	t.create(t.postgres, "columns", joinEach(uniformDims, ", ", func(dim int) string { return fmt.Sprintf("d%d float8 NOT NULL", dim) }))
	t.copyIn(t.postgres, "columns", data.rows(asColumns))
	t.index(t.sidecar, "cubes", "csp", "(e)")
	t.index(t.postgres, "cubes", "gist", "(e)")
	t.settle()

	box := approach{"cubes", "csp", cubeBoxSQL}
	t.race("Box of about 100 rows", func() query { return randomBox(t.random, uniformDims, boxRows/float64(data.count())) },
		t.direct("pgmosaic, cube", box), t.viaFDW("pgmosaic, cube", box),
		t.local("PostgreSQL, cube", box.by("")), t.local("PostgreSQL, cube", box.by("gist")),
		t.local("PostgreSQL, columns", approach{"columns", "", columnsBoxSQL}))

	t.exec(t.sidecar, "DROP INDEX "+box.index())
	t.index(t.sidecar, "cubes", "aba", "(e)")
	// The types race apart: a vector's distances are float32, and may tie where a cube's do not.
	race := func(title string, s search, cube, vector approach, gist statement) {
		t.race(title+", cube", point, t.direct("pgmosaic", cube), t.viaFDW("pgmosaic", cube),
			t.local("PostgreSQL", cube.by("")), t.local("PostgreSQL", approach{"cubes", "gist", gist}))
		t.race(title+", vector", point, t.direct("pgmosaic", vector), t.withPgvector(t.viaFDW("pgmosaic", vector)),
			t.withPgvector(t.local("pgvector", vector.by(""))), t.library(kdTree, data, s), t.library(faissFlat, data, s))
	}
	race(fmt.Sprint("Radius ", radius), search{Radius: radius},
		approach{"cubes", "aba", cubeRadiusSQL}, approach{"vectors", "aba", vectorRadiusSQL}, gistRadiusSQL)
	race("10 nearest", search{K: neighbours},
		approach{"cubes", "aba", cubeNearestSQL}, approach{"vectors", "aba", vectorNearestSQL("<->")}, cubeNearestSQL)
}

func cubeBoxSQL(table string, q query) string {
	return fmt.Sprintf("SELECT id FROM %s WHERE e <@ '%s,%s'::cube", table, asCube.format(q[:uniformDims]), asCube.format(q[uniformDims:]))
}

func columnsBoxSQL(table string, q query) string {
	return "SELECT id FROM " + table + " WHERE " + joinEach(uniformDims, " AND ", func(dim int) string {
		return fmt.Sprintf("d%d BETWEEN %v AND %v", dim, float32(q[dim]), float32(q[uniformDims+dim]))
	})
}

func cubeRadiusSQL(table string, q query) string {
	return fmt.Sprintf("SELECT id FROM %s WHERE e <-> '%s'::cube < %v", table, asCube.format(q), radius)
}

// gistRadiusSQL adds the ball's bounding box, as GiST serves no radius.
func gistRadiusSQL(table string, q query) string {
	return cubeRadiusSQL(table, q) + fmt.Sprintf(" AND e <@ cube_enlarge('%s'::cube, %v, 0)", asCube.format(q), radius)
}

func cubeNearestSQL(table string, q query) string {
	return fmt.Sprintf("SELECT id FROM %s ORDER BY e <-> '%s'::cube LIMIT %d", table, asCube.format(q), neighbours)
}

func vectorRadiusSQL(table string, q query) string {
	return fmt.Sprintf("SELECT id FROM %s WHERE e <-> '%s' < %v", table, asVector.format(q), radius)
}

func vectorNearestSQL(operator string) statement {
	return func(table string, q query) string {
		return fmt.Sprintf("SELECT id FROM %s ORDER BY e %s '%s' LIMIT %d", table, operator, asVector.format(q), neighbours)
	}
}
