package indextest

import (
	"math"
	"math/rand/v2"

	"pgmosaic/indexes"
)

// A Distribution is a distribution of points. It returns a function that draws one.
type Distribution func(r *rand.Rand, dims int) (draw func(point []float64))

// Points draws n points, numbered from 0, whose coordinates are exact in float32.
func Points(dist Distribution, seed uint64, n, dims int) *indexes.Entries {
	draw := dist(rand.New(rand.NewPCG(seed, 0)), dims)
	e := &indexes.Entries{Rows: make([]indexes.RowID, n), Lo: make([]float64, n*dims)}
	for i := range e.Rows {
		e.Rows[i] = indexes.RowID(i)
		draw(e.Lo[i*dims : (i+1)*dims])
	}
	narrow(e.Lo)
	return e
}

func narrow(values []float64) {
	for i, v := range values {
		values[i] = float64(float32(min(max(v, -math.MaxFloat32), math.MaxFloat32)))
	}
}

func eachCoordinate(value func(dim int) float64) func([]float64) {
	return func(point []float64) {
		for dim := range point {
			point[dim] = value(dim)
		}
	}
}

// Uniform fills the unit cube.
func Uniform(r *rand.Rand, _ int) func([]float64) {
	return eachCoordinate(func(int) float64 { return r.Float64() })
}

// Gaussian is the standard normal distribution, in which nothing prunes.
func Gaussian(r *rand.Rand, _ int) func([]float64) {
	return eachCoordinate(func(int) float64 { return r.NormFloat64() })
}

// Clusters draws points around count centres in the unit cube, with standard
// deviation spread.
func Clusters(count int, spread float64) Distribution {
	return func(r *rand.Rand, dims int) func([]float64) {
		centres := make([]float64, count*dims)
		Uniform(r, dims)(centres)
		return func(point []float64) {
			centre := centres[r.IntN(count)*dims:]
			for dim := range point {
				point[dim] = centre[dim] + spread*r.NormFloat64()
			}
		}
	}
}

// correlated lies near a tilted plane of a few dimensions, as real features do.
func correlated(r *rand.Rand, dims int) func([]float64) {
	const directions = 6
	basis := make([]float64, directions*dims)
	Gaussian(r, dims)(basis)
	noise := eachCoordinate(func(int) float64 { return 3 + 0.05*r.NormFloat64() })
	return func(point []float64) {
		noise(point)
		for i := range directions {
			weight := r.NormFloat64()
			for dim := range point {
				point[dim] += weight * basis[i*dims+dim]
			}
		}
	}
}

// equal gives one point nine times in ten.
func equal(r *rand.Rand, dims int) func([]float64) {
	common, other := make([]float64, dims), Uniform(r, dims)
	other(common)
	return func(point []float64) {
		if copy(point, common); r.IntN(10) == 0 {
			other(point)
		}
	}
}

// lattice ties many coordinates and distances, and has zeros of both signs.
func lattice(r *rand.Rand, _ int) func([]float64) {
	return eachCoordinate(func(int) float64 { return math.Round(4*r.Float64() - 2) })
}

// flat is constant in two dimensions of three.
func flat(r *rand.Rand, _ int) func([]float64) {
	return eachCoordinate(func(dim int) float64 {
		if dim%3 != 1 {
			return float64(dim)
		}
		return r.Float64()
	})
}

// rising increases with each point, like a timestamp, among integers beyond 2^53.
func rising(r *rand.Rand, _ int) func([]float64) {
	now := float64(1 << 60)
	return eachCoordinate(func(dim int) float64 {
		if dim > 0 {
			return r.Float64()
		}
		now += float64(r.IntN(1000))
		return now
	})
}

// wild mixes every magnitude that a key may have.
func wild(r *rand.Rand, _ int) func([]float64) {
	magnitudes := []float64{0, 5e-324, 1e-200, 1e-40, 1e-9, 1, 1, 1e9, 1e38, 1e60, indexes.MaxCoordinate}
	return func(point []float64) {
		scale := magnitudes[r.IntN(len(magnitudes))]
		for dim := range point {
			point[dim] = scale * min(max(r.NormFloat64(), -1), 1)
		}
	}
}

// tiny has gaps whose squares underflow.
func tiny(r *rand.Rand, _ int) func([]float64) {
	return eachCoordinate(func(int) float64 { return r.NormFloat64() * 1e-162 })
}

// Normalised scales each point of a distribution to unit length, as a cosine index does.
func Normalised(dist Distribution) Distribution {
	return func(r *rand.Rand, dims int) func([]float64) {
		draw, origin := dist(r, dims), indexes.Target{Box: Point(make([]float64, dims))}
		return func(point []float64) {
			draw(point)
			length := Distance(origin, Point(point))
			for dim := range point {
				point[dim] /= length
			}
		}
	}
}
