package vafile

import (
	"cmp"
	"math"
	"slices"

	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/projection"
	"pgmosaic/indexes/kernel"
)

// query is a target as codes are compared with it. A row's distance is base + scale*d, where d
// is that from the query to the row's offset.
type query struct {
	metric      indexes.Metric
	base, scale float64
	baseError   float64

	// For the fine codes. The kernel serves most points, and box serves the rest.
	point      []float32
	pointError float64
	box        indexes.Box

	// For the coarse codes, if the metric has a test of them.
	codes    []int8
	step     float64
	offset   int32   // takes model.middle out of an inner product
	square   float64 // |q̂|²
	residual float64 // |q - q̂|
}

// newQuery prepares a target for the fine codes, and if coarse is set for those too.
func (m *model) newQuery(t *indexes.Target, coarse bool) *query {
	q := &query{metric: t.Metric, scale: m.unit}
	v := make([]float64, len(m.centre))
	switch {
	case t.Metric == indexes.NegativeDot:
		q.setDirection(v, t.Lo, m.centre)
	case t.Metric != indexes.Chebyshev && slices.Equal(t.Lo, t.Hi):
		m.offset(v, t.Lo)
	default:
		v = nil
	}
	size := length(v)
	if v == nil || !(size <= maxLength) {
		q.box = indexes.Box{Lo: make([]float64, len(m.centre)), Hi: make([]float64, len(m.centre))}
		m.offset(q.box.Lo, t.Lo)
		m.offset(q.box.Hi, t.Hi)
		return q
	}
	q.point, q.pointError = make([]float32, fineSize(len(v))-fineHeaderSize), size*0x1p-23
	for dim, x := range v {
		q.point[dim] = float32(x)
	}
	if coarse && t.Metric != indexes.Taxicab {
		q.setCodes(m, m.images(v), size*m.imageError())
	}
	return q
}

// setDirection makes v the weights of an inner product, scaled to length one unless they are zero.
func (q *query) setDirection(v, weights, centre []float64) {
	most := largest(weights)
	for dim, weight := range weights {
		q.base, q.baseError = q.base-weight*centre[dim], q.baseError+math.Abs(weight*centre[dim])*float64Error
		if most > 0 {
			v[dim] = weight / most
		}
	}
	size := max(length(v), 1)
	for dim := range v {
		v[dim] /= size
	}
	const underflow = 1e-290
	q.scale, q.baseError = q.scale*size*most, q.baseError+underflow
}

// setCodes rounds the query's image to bytes. Their sum is made even, so that offset is whole.
func (q *query) setCodes(m *model, image []float64, uncertainty float64) {
	var inverse float64
	q.step, inverse = stepOf(largest(image) / math.MaxInt8)
	q.codes = make([]int8, 4*m.coarse(nil).Quads())
	sum, lost := 0, 0.0
	for dim, x := range image {
		code := int(math.RoundToEven(x * inverse))
		if dim == len(image)-1 && (sum+code)%2 != 0 {
			code -= cmp.Or(cmp.Compare(code, 0), 1)
		}
		value := float64(code) * q.step
		q.codes[dim], sum = int8(code), sum+code
		lost, q.square = lost+(x-value)*(x-value), q.square+value*value
	}
	q.residual = residualOf(lost, uncertainty)
	offset := -m.middle() * float64(sum)
	if q.metric == indexes.NegativeDot && q.step > 0 {
		// No |x̂| exceeds its step times this length, so |q - q̂||x̂| can join the inner product.
		longest := m.middle() * math.Sqrt(float64(len(image)))
		offset += math.Ceil((q.residual + 2*float32Error) * longest / q.step)
	}
	q.offset = int32(offset)
}

// coarseTest rules out rows that are further than reach.
func (q *query) coarseTest(reach float64) kernel.CoarseTest {
	d := (reach - q.base + q.baseError) / q.scale
	d += math.Abs(d) * float32Error
	if q.metric == indexes.NegativeDot {
		return kernel.CoarseTest{Offset: q.offset, Product: float32(-q.step), Residual: -(1 + 2*float32Error + 2*projection.ImageError), Limit: float32(d)}
	}
	// |q̂ - x̂|² > (d + r)², with the terms that the row knows on the left.
	d = max(d, 0) + q.residual
	return kernel.CoarseTest{
		Offset: q.offset, Product: float32(-2 * q.step), Square: 1, Residual: float32(-2 * d * (1 + float32Error)),
		Limit: float32(d*d*(1+float32Error) - q.square*(1-float32Error)),
	}
}

// bounds returns the least and the most that a row's distance can be, given its fine codes. It
// may stop early once the least is beyond reach.
func (q *query) bounds(row []byte, reach float64) (lo, hi float64) {
	step, residual, codes := float32At(row, 0), float64(float32At(row, 4)), row[fineHeaderSize:]
	rounding := float64(len(codes)/kernel.FineLanes+16) * 0x1p-23
	var d, slack float64
	switch {
	case q.point == nil:
		d, slack = q.boxDistance(codes, float64(step), residual, reach)
	case q.metric == indexes.Euclidean:
		d = math.Sqrt(float64(kernel.FineSum(kernel.SumOfSquares, codes, step, q.point)))
		slack = residual + q.pointError + d*rounding
	case q.metric == indexes.Taxicab:
		d = float64(kernel.FineSum(kernel.SumOfGaps, codes, step, q.point))
		slack = (residual+q.pointError)*math.Sqrt(float64(len(codes))) + d*rounding
	default:
		d = float64(kernel.FineSum(kernel.NegativeDot, codes, step, q.point))
		slack = residual + rounding*math.MaxInt8*float64(step)*math.Sqrt(float64(len(codes)))
	}
	lo, hi = q.base+q.scale*(d-slack)-q.baseError, q.base+q.scale*(d+slack)+q.baseError
	if !(lo <= hi) { // an infinity has met another, or zero
		return math.Inf(-1), math.Inf(1)
	}
	return lo, hi
}

// boxDistance returns the distance from q.box to the values of codes, and how far off it may be.
func (q *query) boxDistance(codes []byte, step, residual, reach float64) (d, slack float64) {
	if slack = residual; q.metric == indexes.Taxicab {
		slack *= math.Sqrt(float64(len(codes)))
	} else if q.metric == indexes.Chebyshev && step > 0 {
		slack = min(slack, step*0.51) // each coordinate was rounded to the nearest code
	}
	enough := (reach/q.scale + slack) * (1 + float32Error)
	for dim, lo := range q.box.Lo {
		x := float64(int8(codes[dim])) * step
		switch gap := max(lo-x, x-q.box.Hi[dim], 0); q.metric {
		case indexes.Euclidean:
			d += gap * gap
		case indexes.Taxicab:
			d += gap
		default:
			if d = max(d, gap); d > enough {
				return d, slack + d*float64Error
			}
		}
	}
	if q.metric == indexes.Euclidean {
		d = math.Sqrt(d)
	}
	return d, slack + d*float64Error
}
