package explore

import (
	"math"

	"google.golang.org/protobuf/encoding/protowire"
)

// These numbers are those of the Mapbox Vector Tile Specification, version 2.1.
const (
	tileLayers = 3

	layerName     = 1
	layerFeatures = 2
	layerKeys     = 3
	layerValues   = 4
	layerExtent   = 5
	layerVersion  = 15

	featureTags     = 2
	featureType     = 3
	featureGeometry = 4

	valueString = 1
	valueDouble = 3
	valueUint   = 5

	typePolygon = 3

	commandMoveTo    = 1
	commandLineTo    = 2
	commandClosePath = 7
)

const (
	vectorLayer  = "cells"
	vectorExtent = 4096
)

// vectorKeys are a feature's properties. The last is there only if a mean was asked for.
var vectorKeys = []string{"count", "color", "mean"}

// message is an encoded protocol buffer.
type message []byte

func (m message) uint(field protowire.Number, value uint64) message {
	return protowire.AppendVarint(protowire.AppendTag(m, field, protowire.VarintType), value)
}

func (m message) double(field protowire.Number, value float64) message {
	return protowire.AppendFixed64(protowire.AppendTag(m, field, protowire.Fixed64Type), math.Float64bits(value))
}

func (m message) bytes(field protowire.Number, value []byte) message {
	return protowire.AppendBytes(protowire.AppendTag(m, field, protowire.BytesType), value)
}

func (m message) packed(field protowire.Number, values ...uint64) message {
	var all []byte
	for _, value := range values {
		all = protowire.AppendVarint(all, value)
	}
	return m.bytes(field, all)
}

// mvt has one layer, with a square for each cell that is not empty.
func (g coloredGrid) mvt() []byte {
	layer := message{}.uint(layerVersion, 2).bytes(layerName, []byte(vectorLayer)).uint(layerExtent, vectorExtent)
	for _, key := range vectorKeys {
		layer = layer.bytes(layerKeys, []byte(key))
	}
	indexes := map[string]uint64{}
	indexOf := func(value message) uint64 {
		index, known := indexes[string(value)]
		if !known {
			index = uint64(len(indexes))
			indexes[string(value)] = index
			layer = layer.bytes(layerValues, value)
		}
		return index
	}

	for cell, count := range g.Counts {
		if count == 0 {
			continue
		}
		tags := []uint64{
			0, indexOf(message{}.uint(valueUint, uint64(count))),
			1, indexOf(message{}.bytes(valueString, []byte(hexColor(palette[g.shade(cell)])))),
		}
		if g.Means != nil {
			tags = append(tags, 2, indexOf(message{}.double(valueDouble, g.Means[cell])))
		}
		layer = layer.bytes(layerFeatures, message{}.packed(featureTags, tags...).uint(featureType, typePolygon).packed(featureGeometry, square(cell)...))
	}
	return message{}.bytes(tileLayers, layer)
}

// square returns the commands that draw a cell, clockwise as an outer ring must be.
func square(cell int) []uint64 {
	const side = vectorExtent / tileCells
	command := func(id, repeats uint64) uint64 { return repeats<<3 | id }
	by := func(distance int) uint64 { return protowire.EncodeZigZag(int64(distance)) }
	return []uint64{
		command(commandMoveTo, 1), by(cell % tileCells * side), by(cell / tileCells * side),
		command(commandLineTo, 3), by(side), by(0), by(0), by(side), by(-side), by(0),
		command(commandClosePath, 1),
	}
}
