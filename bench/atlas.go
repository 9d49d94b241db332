package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"

	"pgmosaic/internal/types/geo"
)

// The npm package world-atlas holds Natural Earth's countries (public domain) as TopoJSON.
const atlasPackage = "world-atlas@2.0.2"

// topology is the part of TopoJSON that the atlas uses.
type topology struct {
	Transform struct{ Scale, Translate [2]float64 }
	Arcs      [][][2]float64 // each position is an offset from the one before
	Objects   struct {
		Countries struct {
			Geometries []struct {
				Type string
				Arcs json.RawMessage // rings of a Polygon, or polygons of a MultiPolygon
			}
		}
	}
}

// countries returns rows of an id and a multipolygon, or nil.
func (t *trial) countries() (rows []byte) {
	t.readPackage(atlasPackage, "countries-50m.json", func(file *json.Decoder) error {
		var atlas topology
		err := file.Decode(&atlas)
		for i, country := range atlas.Objects.Countries.Geometries {
			if country.Type == "Polygon" {
				country.Arcs = slices.Concat([]byte("["), country.Arcs, []byte("]"))
			}
			var polygons [][][]int
			err = cmp.Or(err, json.Unmarshal(country.Arcs, &polygons))
			rows = append(geo.AppendHex(fmt.Appendf(rows, "%d\t", i+1), atlas.multiPolygon(polygons).Encode()), '\n')
		}
		return err
	})
	return rows
}

func (t *topology) multiPolygon(polygons [][][]int) *geo.Geometry {
	g := &geo.Geometry{Header: geo.Header{Kind: geo.MultiPolygon, SRID: geo.WGS84}}
	for _, rings := range polygons {
		polygon := geo.Geometry{Header: geo.Header{Kind: geo.Polygon}}
		for _, arcs := range rings {
			polygon.Parts = append(polygon.Parts, geo.Geometry{Header: geo.Header{Kind: geo.LineString}, Coords: t.ring(arcs)})
		}
		g.Parts = append(g.Parts, polygon)
	}
	return g
}

// ring joins arcs, each of which starts where the last one ended. The complement of an arc's number reverses it.
func (t *topology) ring(arcs []int) (coords []float64) {
	for _, number := range arcs {
		var x, y float64
		var points [][]float64
		for _, offset := range t.Arcs[max(number, ^number)] {
			x, y = x+offset[0], y+offset[1]
			points = append(points, []float64{x*t.Transform.Scale[0] + t.Transform.Translate[0], y*t.Transform.Scale[1] + t.Transform.Translate[1]})
		}
		if number < 0 {
			slices.Reverse(points)
		}
		coords = append(coords[:max(len(coords)-2, 0)], slices.Concat(points...)...)
	}
	return coords
}
