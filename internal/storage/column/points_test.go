package column_test

import (
	"errors"
	"testing"

	"pgmosaic/internal/storage/column"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/geo"
)

func TestPointsAreStoredByCoordinate(t *testing.T) {
	const rows = 3000
	for name, c := range map[string]struct {
		odd       string // one row's value
		hasPoints bool
	}{
		"an empty point": {"SRID=4326;POINT EMPTY", true},
		"NaN and -0":     {"SRID=4326;POINT(NaN -0)", true},
		"another SRID":   {"POINT(1 2)", false},
		"a height":       {"SRID=4326;POINT(1 2 3)", false},
		"a line":         {"SRID=4326;LINESTRING EMPTY", false},
	} {
		t.Run(name, func(t *testing.T) {
			values := make([]types.Value, rows) // the first is NULL
			for i := 1; i < rows; i++ {
				values[i] = types.NewBytes(geo.NewPoint(float64(i)/8, 1/float64(i), geo.WGS84))
			}
			var err error
			if values[7], err = types.Geometry.Parse(c.odd, nil); err != nil {
				t.Fatal(err)
			}
			encoded := new(column.Encoder).Encode(types.Geometry, values)
			chunk := column.Chunk{Header: encoded.Header}
			if err := errors.Join(chunk.Open(types.Geometry, rows, encoded.Body, &encoded), chunk.Check(types.Geometry)); err != nil || chunk.HasPoints() != c.hasPoints {
				t.Fatalf("HasPoints is %t: %v", chunk.HasPoints(), err)
			}
			for i, want := range values {
				if got, err := chunk.At(i); err != nil || !got.Identical(want) {
					t.Fatalf("row %d is %x, want %x: %v", i, got.Text(), want.Text(), err)
				}
			}
			if c.hasPoints && chunk.Open(types.Geometry, rows, encoded.Body[:len(encoded.Body)-1], nil) == nil {
				t.Error("a body that is cut short opens")
			}
		})
	}
}
