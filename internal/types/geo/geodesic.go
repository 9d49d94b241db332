package geo

import "math"

// This file solves the inverse problem of Charles Karney, "Algorithms for geodesics" (2013),
// for the length alone: Newton's method finds the azimuth at which a geodesic, followed on the
// auxiliary sphere, gains the right longitude. It departs from the paper in two ways. The
// integrals are series in k² sin²σ, whose terms follow from one recurrence. And bisection
// guards each step, so nearly antipodal points need no special first guess.

const (
	secondEccentricitySquared = flattening * (2 - flattening) / ((1 - flattening) * (1 - flattening))
	seriesTerms               = 8 // k² is below 0.007, so the next term is below 1e-19
)

// The series in u = k² sin²σ of √(1+u), which integrates to the length, and of
// (2-f) / (1 + (1-f)√(1+u)), which integrates to the spheroid's lag in longitude.
var lengthSeries, lagSeries = func() (length, lag [seriesTerms]float64) {
	length[0], lag[0] = 1, 1
	for n := 1; n < seriesTerms; n++ {
		length[n] = length[n-1] * (1.5 - float64(n)) / float64(n)
		for i := 1; i <= n; i++ {
			lag[n] -= (1 - flattening) / (2 - flattening) * length[i] * lag[n-i]
		}
	}
	return length, lag
}()

// angle is a sine and a cosine.
type angle struct{ sin, cos float64 }

func direction(y, x float64) angle {
	r := math.Sqrt(x*x + y*y)
	return angle{y / r, x / r}
}

// until returns the turn from a to b, between 0 and π. Neither need have length one.
func (a angle) until(b angle) float64 {
	return math.Atan2(max(0, a.cos*b.sin-a.sin*b.cos), a.cos*b.cos+a.sin*b.sin)
}

// tiny stands in for a cosine of zero. Its square does not underflow.
const tiny = 1e-100

func reducedLatitude(degrees float64) angle {
	const nanometre = 1e-14
	if math.Abs(degrees) < nanometre {
		degrees = 0
	}
	sin, cos := sincos(degrees)
	return direction((1-flattening)*sin, max(cos, tiny))
}

// geodesicLength returns the metres of the shortest path on the spheroid.
func geodesicLength(lon1, lat1, lon2, lat2 float64) float64 {
	// By symmetry, the path starts in the south, further from the equator than it ends, and runs east.
	if math.Abs(lat1) < math.Abs(lat2) {
		lat1, lat2 = lat2, lat1
	}
	if lat1 > 0 {
		lat1, lat2 = -lat1, -lat2
	}
	degrees := math.Abs(lon2 - lon1)
	degrees = min(degrees, 360-degrees)
	from, to, east := reducedLatitude(lat1), reducedLatitude(lat2), degrees*radiansPerDegree
	switch {
	case math.IsNaN(east + lat1 + lat2):
		return math.NaN()
	case degrees == 0 || lat1 == -90:
		return follow(from, to, angle{0, 1}).length
	case degrees == 180:
		return follow(from, to, angle{0, -1}).length
	case from.sin == 0 && east <= (1-flattening)*math.Pi:
		return EquatorialRadius * east
	}

	// The unknown is the azimuth less a right angle, which keeps its precision near the equator.
	sin, cos := math.Sincos(east)
	lo, hi := -math.Pi/2, math.Pi/2
	t := math.Atan2(from.sin*to.cos*cos-from.cos*to.sin, to.cos*sin)
	for steps := 0; ; steps++ {
		const tolerance, newtonSteps, maxSteps = 2e-15, 20, 150
		sin, cos = math.Sincos(t)
		p := follow(from, to, angle{cos, -sin})
		excess := p.east - east
		if math.Abs(excess) < tolerance || steps == maxSteps {
			return max(0, p.length-EquatorialRadius*cos*from.cos*excess)
		}
		if excess > 0 {
			hi = t
		} else {
			lo = t
		}
		if t -= excess / p.slope; !(lo < t && t < hi) || steps >= newtonSteps {
			t = (lo + hi) / 2
		}
	}
}

// path is a geodesic, up to where it first reaches a latitude going north.
type path struct {
	length, east float64
	slope        float64 // of east by the azimuth
}

func follow(from, to, azimuth angle) path {
	if from.sin == 0 && azimuth.cos == 0 {
		azimuth.cos = -tiny
	}
	sinAtEquator, northAtStart := azimuth.sin*from.cos, azimuth.cos*from.cos
	widening := (from.sin - to.sin) * (from.sin + to.sin)
	if from.cos < -from.sin {
		widening = (to.cos - from.cos) * (to.cos + from.cos)
	}
	northAtEnd := math.Sqrt(max(0, northAtStart*northAtStart+widening))
	start, end := direction(from.sin, northAtStart), direction(to.sin, northAtEnd)
	k2 := secondEccentricitySquared * (azimuth.cos*azimuth.cos + azimuth.sin*azimuth.sin*from.sin*from.sin)

	// integral is that of uⁿ along the arc.
	integral := start.until(end)
	length, lag, spread := integral, integral, 0.0
	uStart, uEnd := k2*start.sin*start.sin, k2*end.sin*end.sin
	atStart, atEnd := k2*start.sin*start.cos, k2*end.sin*end.cos
	for n := 1; n < seriesTerms; n++ {
		integral = (float64(2*n-1)*k2*integral - atEnd + atStart) / float64(2*n)
		length, lag, spread = length+lengthSeries[n]*integral, lag+lagSeries[n]*integral, spread+float64(2*n)*lengthSeries[n]*integral
		atStart, atEnd = atStart*uStart, atEnd*uEnd
	}
	reducedLength := math.Sqrt(1+uEnd)*start.cos*end.sin - math.Sqrt(1+uStart)*start.sin*end.cos - start.cos*end.cos*spread
	onSphere := angle{sinAtEquator * from.sin, northAtStart}.until(angle{sinAtEquator * to.sin, northAtEnd})
	return path{polarRadius * length, onSphere - flattening*sinAtEquator*lag, (1 - flattening) * reducedLength / northAtEnd}
}
