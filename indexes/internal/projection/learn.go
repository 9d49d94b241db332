package projection

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"pgmosaic/indexes/internal/leaf"
	"pgmosaic/indexes/internal/parallel"
	"pgmosaic/indexes/internal/partition"
	"pgmosaic/indexes/kernel"
)

const (
	// LeastDims is the length of the shortest vectors worth projecting.
	LeastDims = 64
	// TrialRows is the most rows that a projection is learned from, and the most
	// others that it is tried on.
	TrialRows = 2048

	leastRows       = 512
	mostValues      = 4 << 20 // in a sample
	leastComponents = 16
	mostComponents  = 128
	trialQueries    = 48
	iterations      = 3
)

// MayPay reports whether Learn would try a projection of so many vectors.
func MayPay(rows, dims int) bool { return rows >= leastRows && dims >= LeastDims }

// Learn returns the page of the projection that makes nearest-neighbour search
// cheapest, or nil if none beats going through the codes of the whole vectors.
// Slip is the share of the rows that the projection failed to rule out.
func Learn(ctx context.Context, points partition.Points) (page []byte, slip float64, err error) {
	rows, dims := len(points.Coords)/points.Dims, points.Dims
	if !MayPay(rows, dims) {
		return nil, 0, nil
	}
	random := rand.New(rand.NewPCG(uint64(rows), uint64(dims)))
	training, trial := drawSamples(random, points, min(rows/2, TrialRows, mostValues/dims))
	mean := centre(training, dims)
	components := leastComponents
	for 2*components <= min(dims/3, mostComponents) {
		components *= 2
	}
	basis, err := principalComponents(ctx, random, training, dims, components)
	if err != nil {
		return nil, 0, err
	}
	best := Projection{}
	reaches, bestCost := nearestDistances(partition.Points{Coords: trial, Dims: dims}), searchCost(dims, dims, 0)
	for ; components >= leastComponents; components /= 2 {
		p := Projection{mean: mean, basis: kernel.Matrix{Data: basis.Data[:8*dims*components], Rows: dims}}
		images, err := p.Images(ctx, trial)
		if err != nil {
			return nil, 0, err
		}
		share := slipOf(partition.Points{Coords: images, Dims: p.Dims()}, reaches)
		if cost := searchCost(dims, p.Dims(), share); cost < bestCost {
			best, bestCost, slip = p, cost, share
		}
	}
	if best.mean == nil {
		return nil, 0, nil
	}
	return append(leaf.AppendFloats(nil, mean...), best.basis.Data...), slip, nil
}

// searchCost is about the nanoseconds for each row of the table: some codes are
// compared, and a share of the rows is fetched and measured in vain.
func searchCost(dims, codes int, slip float64) float64 {
	return 0.05*float64(codes) + slip*(1000+0.5*float64(dims))
}

// drawSamples returns two samples of n rows, spread over all of them. They have
// no row in common, since a projection flatters the rows it was learned from.
func drawSamples(random *rand.Rand, points partition.Points, n int) (first, second []float64) {
	rows := len(points.Coords) / points.Dims
	var samples [2][]float64
	for i := range 2 * n {
		from, to := i*rows/(2*n), (i+1)*rows/(2*n)
		samples[i%2] = append(slices.Grow(samples[i%2], (n-i/2)*points.Dims), points.At(int32(from+random.IntN(to-from)))...)
	}
	return samples[0], samples[1]
}

// centre returns the mean of the sample. It moves the sample there and scales it
// into the unit cube, so that no power of it overflows.
func centre(sample []float64, dims int) []float64 {
	mean, n := make([]float64, dims), float64(len(sample)/dims)
	for row := range slices.Chunk(sample, dims) {
		for dim, x := range row {
			mean[dim] += x / n
		}
	}
	largest := 1e-300
	for row := range slices.Chunk(sample, dims) {
		for dim := range row {
			row[dim] -= mean[dim]
			largest = max(largest, math.Abs(row[dim]))
		}
	}
	scale(sample, 1/largest)
	return mean
}

func scale(v []float64, factor float64) {
	for i := range v {
		v[i] *= factor
	}
}

// principalComponents finds them roughly, and roughly in order, by orthogonal
// iteration. Any orthonormal basis gives right answers; a better one, faster.
func principalComponents(ctx context.Context, random *rand.Rand, sample []float64, dims, count int) (kernel.Matrix, error) {
	n := len(sample) / dims
	transposed := make([]float64, len(sample))
	for row := range n {
		for dim, x := range sample[row*dims : (row+1)*dims] {
			transposed[dim*n+row] = x
		}
	}
	weights, mixed := make([]float64, n*count), make([]float64, dims*count)
	for i := range weights {
		weights[i] = random.NormFloat64()
	}
	for round := 0; ; round++ {
		err := multiply(ctx, mixed, transposed, kernel.NewMatrix(n, count, func(row, i int) float64 { return weights[row*count+i] }))
		if err != nil {
			return kernel.Matrix{}, err
		}
		vectors := make([][]float64, count)
		for i := range vectors {
			vectors[i] = make([]float64, dims)
			for dim := range dims {
				vectors[i][dim] = mixed[dim*count+i]
			}
			orthonormalise(random, vectors[i], vectors[:i], round == iterations)
		}
		basis := kernel.NewMatrix(dims, count, func(dim, i int) float64 { return vectors[i][dim] })
		if round == iterations {
			return basis, nil
		}
		if err := multiply(ctx, weights, sample, basis); err != nil {
			return kernel.Matrix{}, err
		}
	}
}

func multiply(ctx context.Context, dst, left []float64, right kernel.Matrix) error {
	const together = 32
	n := len(left) / right.Rows
	return parallel.Each(ctx, (n+together-1)/together, func(_, task int) error {
		from, to := task*together, min((task+1)*together, n)
		right.Multiply(dst[from*right.Columns():], left[from*right.Rows:to*right.Rows])
		return nil
	})
}

// orthonormalise makes v a unit vector at right angles to the others; to the
// last bits if exact, which takes a second pass. Where the data spans too few
// dimensions for that, any such vector will do.
func orthonormalise(random *rand.Rand, v []float64, others [][]float64, exact bool) {
	for {
		before := Length(v)
		for _, other := range others {
			along := dot(v, other)
			for dim, x := range other[:len(v)] {
				v[dim] -= along * x
			}
		}
		if after := Length(v); after > 1e-10*before && after > 1e-100 {
			if scale(v, 1/after); !exact {
				return
			}
			exact = false
			continue
		}
		for dim := range v {
			v[dim] = random.NormFloat64()
		}
		exact = true
	}
}

// The trial's queries are some of its rows, and each is compared with the others.
func eachPair(sample partition.Points, visit func(query int, squared float64)) {
	n := len(sample.Coords) / sample.Dims
	gaps := make([]float64, sample.Dims)
	for row := range n {
		for query := range trialQueries {
			if at := query * n / trialQueries; at != row {
				a, b := sample.At(int32(at))[:len(gaps)], sample.At(int32(row))[:len(gaps)]
				for dim := range gaps {
					gaps[dim] = a[dim] - b[dim]
				}
				visit(query, dot(gaps, gaps))
			}
		}
	}
}

// nearestDistances returns the square of each query's distance to its neighbour.
func nearestDistances(sample partition.Points) []float64 {
	reaches := slices.Repeat([]float64{math.Inf(1)}, trialQueries)
	eachPair(sample, func(query int, squared float64) { reaches[query] = min(reaches[query], squared) })
	return reaches
}

// slipOf returns the share of the images that are as near to a query's as its
// neighbour is to it, that neighbour aside.
func slipOf(images partition.Points, reaches []float64) float64 {
	var near, all float64
	eachPair(images, func(query int, squared float64) {
		if all++; squared <= reaches[query] {
			near++
		}
	})
	return max(near-trialQueries, 0) / all
}
