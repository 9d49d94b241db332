package geo

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// DefaultDecimals is how many decimals well-known text has at most.
const DefaultDecimals = 15

// Text is a dialect of well-known text.
type Text struct {
	Extended bool // PostGIS's own, with an SRID; otherwise ISO's
	Decimals int
}

// Append appends g.
func (t Text) Append(dst []byte, g *Geometry) []byte {
	if t.Extended && g.SRID != 0 {
		dst = fmt.Appendf(dst, "SRID=%d;", g.SRID)
	}
	return t.appendNamed(dst, g)
}

func (t Text) appendNamed(dst []byte, g *Geometry) []byte {
	dst = append(dst, strings.ToUpper(g.Kind.String())...)
	switch suffix := g.Suffix(); {
	case t.Extended && suffix == "M":
		dst = append(dst, suffix...)
	case !t.Extended && suffix != "":
		return t.appendBody(append(dst, " "+suffix+" "...), g)
	}
	if len(g.Coords)+len(g.Parts) == 0 {
		dst = append(dst, ' ')
	}
	return t.appendBody(dst, g)
}

func (t Text) appendBody(dst []byte, g *Geometry) []byte {
	if len(g.Coords)+len(g.Parts) == 0 {
		return append(dst, "EMPTY"...)
	}
	dst = append(dst, '(')
	for p := range slices.Chunk(g.Coords, g.Dims()) {
		dst = append(AppendNumbers(dst, p, ' ', t.Decimals), ',')
	}
	for i := range g.Parts {
		switch part := &g.Parts[i]; {
		case part.Kind != kinds[g.Kind].parts[0]:
			dst = t.appendNamed(dst, part)
		case t.Extended && part.Kind == Point && len(part.Coords) > 0:
			dst = AppendNumbers(dst, part.Coords, ' ', t.Decimals)
		default:
			dst = t.appendBody(dst, part)
		}
		dst = append(dst, ',')
	}
	return append(dst[:len(dst)-1], ')')
}

// AppendNumbers appends ordinates with a separator between them.
func AppendNumbers(dst []byte, numbers []float64, separator byte, decimals int) []byte {
	for i, f := range numbers {
		if i > 0 {
			dst = append(dst, separator)
		}
		dst = appendNumber(dst, f, max(decimals, 0))
	}
	return dst
}

// appendNumber rounds the shortest digits that identify f, and not f itself.
func appendNumber(dst []byte, f float64, decimals int) []byte {
	switch magnitude := math.Abs(f); {
	case math.IsNaN(f):
		return append(dst, "NaN"...)
	case math.IsInf(f, 1):
		return append(dst, "Infinity"...)
	case math.IsInf(f, -1):
		return append(dst, "-Infinity"...)
	case f == 0 || 1e-8 < magnitude && magnitude < 1e15:
		return appendSigned(dst, f, rounded(strconv.FormatFloat(magnitude, 'f', -1, 64), decimals))
	default:
		mantissa, power, _ := strings.Cut(strconv.FormatFloat(magnitude, 'e', -1, 64), "e")
		exponent, _ := strconv.Atoi(power)
		if mantissa = rounded(mantissa, decimals); mantissa == "10" {
			mantissa, exponent = "1", exponent+1
		}
		return fmt.Appendf(appendSigned(dst, f, mantissa), "e%+d", exponent)
	}
}

func appendSigned(dst []byte, sign float64, magnitude string) []byte {
	if sign < 0 && magnitude != "0" {
		dst = append(dst, '-')
	}
	return append(dst, magnitude...)
}

// rounded shortens a decimal without trailing zeros. A half goes to the even digit.
func rounded(number string, decimals int) string {
	whole, fraction, _ := strings.Cut(number, ".")
	if len(fraction) <= decimals {
		return number
	}
	kept, dropped := []byte("0"+whole+fraction[:decimals]), fraction[decimals:]
	if last := len(kept) - 1; dropped > "5" || dropped == "5" && kept[last]%2 == 1 {
		for ; kept[last] == '9'; last-- {
			kept[last] = '0'
		}
		kept[last]++
	}
	point := len(kept) - decimals
	whole, fraction = strings.TrimPrefix(string(kept[:point]), "0"), strings.TrimRight(string(kept[point:]), "0")
	return strings.TrimSuffix(whole+"."+fraction, ".")
}
