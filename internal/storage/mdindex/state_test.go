package mdindex

import (
	"math"
	"testing"

	"pgmosaic/indexes"
	"pgmosaic/internal/storage/indexkey"
)

// Package table tests the rest, through every family.

func TestBuildsTakeLinearTimeInAll(t *testing.T) {
	const rows = 1 << 20
	for name, isMisfit := range map[string]func(row int64) bool{
		"one format":   func(int64) bool { return false },
		"two formats":  func(row int64) bool { return row%3 == 0 },
		"many formats": func(row int64) bool { return row%50 != 1 },
		"late change":  func(row int64) bool { return row > rows*3/4 },
	} {
		s, work := state{format: indexkey.Format{Dims: 2}}, int64(0)
		for row := int64(1); row <= rows; row++ {
			if isMisfit(row) {
				s.sideRows++
				s.mismatched++
			}
			if s.needsRebuild(row, row) {
				s.builtRows, s.builtMismatched, work = row-s.sideRows, s.mismatched, work+row
			}
		}
		if work == 0 || work > 4*rows {
			t.Errorf("%s: the builds read %d rows", name, work)
		}
	}
}

func TestSummaryIsComparedWithTheRows(t *testing.T) {
	bits := math.Float64bits
	column := indexes.MeasureColumn{Bits: []uint64{bits(0.1), bits(-2), 0}, Null: []bool{false, false, true}}
	right := indexes.Summary{Count: 2, FloatSum: math.Nextafter(-1.9, 0), Min: bits(-2), Max: bits(0.1)}
	if !summarizes(&right, indexes.FloatMeasure, column) {
		t.Error("a sum that differs by rounding is refused")
	}
	for name, corrupt := range map[string]func(*indexes.Summary){
		"count": func(s *indexes.Summary) { s.Count++ },
		"sum":   func(s *indexes.Summary) { s.FloatSum += 1e-9 },
		"min":   func(s *indexes.Summary) { s.Min = s.Max },
		"max":   func(s *indexes.Summary) { s.Max = 0 },
	} {
		wrong := right
		if corrupt(&wrong); summarizes(&wrong, indexes.FloatMeasure, column) {
			t.Errorf("a wrong %s is accepted", name)
		}
	}
}
