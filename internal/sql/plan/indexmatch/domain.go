package indexmatch

import (
	"math"

	"pgmosaic/internal/sql/step"
	"pgmosaic/internal/storage/column"
	"pgmosaic/internal/storage/indexkey"
	"pgmosaic/internal/types"
)

// exactDigits is how many decimal digits always survive conversion to float64.
const exactDigits = 15

// exactIntegers bounds the integers that a float64 represents exactly.
const exactIntegers = 1 << 53

// domain numbers a column's values in order and without gaps, so that they can
// be bisected. Zero has the ordinal zero, whatever its sign.
type domain struct {
	kind  *types.Type
	scale int     // of a numeric
	limit float64 // no coordinate's magnitude is greater
}

func domainOf(t *types.Type, mod types.Mod) (domain, bool) {
	d := domain{kind: t}
	switch t.Layout {
	case types.LayoutFloat64:
		d.limit = math.MaxFloat64
	case types.LayoutFloat32:
		d.limit = math.MaxFloat32
	case types.LayoutBytes:
		precision, scale, ok := types.NumericMod(mod)
		if !ok || precision > exactDigits || scale < 0 || scale > exactDigits {
			return d, false
		}
		d.scale, d.limit = scale, math.Pow10(precision-scale)
	default:
		d.limit = math.Ldexp(1, 8*int(t.Size)-1)
	}
	return d, true
}

func (d domain) value(ordinal int64) types.Value {
	magnitude, sign := uint64(max(ordinal, -ordinal)), float64(ordinal)
	switch d.kind.Layout {
	case types.LayoutFloat64:
		return types.NewFloat(math.Copysign(math.Float64frombits(magnitude), sign))
	case types.LayoutFloat32:
		return types.NewFloat(math.Copysign(float64(math.Float32frombits(uint32(magnitude))), sign))
	case types.LayoutBytes:
		return types.NumericFromScaled(ordinal>>63, uint64(ordinal), d.scale)
	default:
		return types.NewInt(ordinal)
	}
}

func (d domain) coordinate(ordinal int64) float64 { return d.coordinateOf(d.value(ordinal)) }

func (d domain) coordinateOf(v types.Value) float64 {
	switch d.kind.Layout {
	case types.LayoutFloat64, types.LayoutFloat32:
		return v.Float()
	case types.LayoutBytes:
		c, _ := indexkey.Coordinate(d.kind, v)
		return c
	default:
		return float64(v.Int())
	}
}

// nearest returns the ordinal of the value closest to a coordinate.
func (d domain) nearest(c float64) int64 {
	var magnitude int64
	switch d.kind.Layout {
	case types.LayoutFloat64:
		magnitude = int64(math.Float64bits(math.Abs(c)))
	case types.LayoutFloat32:
		magnitude = int64(math.Float32bits(float32(math.Abs(c))))
	default:
		magnitude = int64(math.Round(math.Abs(c) * math.Pow10(d.scale)))
	}
	if c < 0 {
		return -magnitude
	}
	return magnitude
}

// ordinals returns the ordinals of the first and last value with a coordinate in
// [lo, hi]. It fails if several values there may share a coordinate.
func (d domain) ordinals(lo, hi float64) (first, last int64, ok bool) {
	if lo, hi = max(lo, -d.limit), min(hi, d.limit); lo > hi {
		return 1, 0, true
	}
	if d.kind.Layout == types.LayoutInt64 && max(-lo, hi) >= exactIntegers {
		return 0, 0, false
	}
	if first = d.nearest(lo); d.coordinate(first) < lo {
		first++
	}
	if last = d.nearest(hi); d.coordinate(last) > hi {
		last--
	}
	return first, last, true
}

// keys returns the domain between two ordinals as package step numbers it.
func (d domain) keys(first, last int64) step.Domain {
	var format column.Format
	switch d.kind.Layout {
	case types.LayoutFloat64:
		format.Encoding = column.Float64
	case types.LayoutFloat32:
		format.Encoding = column.Float32
	case types.LayoutBytes:
		format = column.Format{Encoding: column.Numeric, Scale: d.scale}
	}
	if !format.IsFloat() {
		return step.Domain{Format: format, Lo: first, Hi: last}
	}
	keys := step.Domain{Format: format, Lo: format.KeyOfFloat(d.coordinate(first)), Hi: format.KeyOfFloat(d.coordinate(last))}
	if first == 0 {
		keys.Lo-- // -0
	}
	return keys
}
