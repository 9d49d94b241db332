package projection

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"pgmosaic/indexes/internal/leaf"
	"pgmosaic/indexes/internal/partition"
	"pgmosaic/indexes/kernel"
	"pgmosaic/internal/sys/parallel"
)

const (
	// MinDims is the length of the shortest vectors worth projecting.
	MinDims = 64
	// TrialRows is the maximum size of the training sample, and of the trial sample.
	TrialRows = 2048

	minRows         = 512
	maxSampleValues = 4 << 20 // in a sample
	minComponents   = 16
	maxComponents   = 128
	trialQueries    = 48
	iterations      = 3
)

// WorthTrying reports whether there are enough rows and dimensions for Learn to try.
func WorthTrying(rows, dims int) bool { return rows >= minRows && dims >= MinDims }

// Learn returns the page of the projection that makes nearest-neighbour search
// cheapest, or nil if none beats scanning the codes of the whole vectors.
// falsePositiveRate is the fraction of the trial's rows that it failed to rule out.
func Learn(ctx context.Context, points partition.Points) (page []byte, falsePositiveRate float64, err error) {
	rows, dims := len(points.Coords)/points.Dims, points.Dims
	if !WorthTrying(rows, dims) {
		return nil, 0, nil
	}
	random := rand.New(rand.NewPCG(uint64(rows), uint64(dims)))
	training, trial := drawSamples(random, points, min(rows/2, TrialRows, maxSampleValues/dims))
	mean := centre(training, dims)
	components := minComponents
	for 2*components <= min(dims/3, maxComponents) {
		components *= 2
	}
	basis, err := PrincipalComponents(ctx, random, training, dims, components)
	if err != nil {
		return nil, 0, err
	}
	best := Projection{}
	nearest, bestCost := nearestDistances(partition.Points{Coords: trial, Dims: dims}), searchCost(dims, dims, 0)
	for ; components >= minComponents; components /= 2 {
		p := Projection{mean: mean, basis: kernel.Matrix{Data: basis.Data[:8*dims*components], Rows: dims}}
		images, err := p.Images(ctx, trial)
		if err != nil {
			return nil, 0, err
		}
		share := measureFalsePositives(partition.Points{Coords: images, Dims: p.Dims()}, nearest)
		if cost := searchCost(dims, p.Dims(), share); cost < bestCost {
			best, bestCost, falsePositiveRate = p, cost, share
		}
	}
	if best.mean == nil {
		return nil, 0, nil
	}
	return append(leaf.AppendFloats(nil, mean...), best.basis.Data...), falsePositiveRate, nil
}

// searchCost estimates the nanoseconds per row of the table: comparing its codes,
// and fetching and rechecking the false positives.
func searchCost(dims, codes int, falsePositiveRate float64) float64 {
	return 0.05*float64(codes) + falsePositiveRate*(1000+0.5*float64(dims))
}

// drawSamples returns two stratified samples of n rows. They are disjoint, since a
// projection looks too good on the rows that it was trained on.
func drawSamples(random *rand.Rand, points partition.Points, n int) (first, second []float64) {
	rows := len(points.Coords) / points.Dims
	var samples [2][]float64
	for i := range 2 * n {
		from, to := i*rows/(2*n), (i+1)*rows/(2*n)
		samples[i%2] = append(slices.Grow(samples[i%2], (n-i/2)*points.Dims), points.At(int32(from+random.IntN(to-from)))...)
	}
	return samples[0], samples[1]
}

// centre returns the mean of the sample. It subtracts that from the sample and
// scales it into the unit cube, so that the power iteration cannot overflow.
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

// PrincipalComponents approximates the leading components, roughly in order, by
// orthogonal iteration. Any orthonormal basis gives correct results; a better one
// only prunes more.
func PrincipalComponents(ctx context.Context, random *rand.Rand, sample []float64, dims, count int) (kernel.Matrix, error) {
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
	const rowsPerTask = 32
	n := len(left) / right.Rows
	return parallel.Each(ctx, (n+rowsPerTask-1)/rowsPerTask, func(_, task int) error {
		from, to := task*rowsPerTask, min((task+1)*rowsPerTask, n)
		right.Multiply(dst[from*right.Columns():], left[from*right.Rows:to*right.Rows])
		return nil
	})
}

// orthonormalise makes v a unit vector orthogonal to the others (Gram-Schmidt). If
// exact is set, a second pass removes the rounding error. If v lies in their span, a
// random vector replaces it.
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

// eachPair uses trialQueries rows of the sample as queries, and visits the squared
// distance from each to every other row.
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
	nearest := slices.Repeat([]float64{math.Inf(1)}, trialQueries)
	eachPair(sample, func(query int, squared float64) { nearest[query] = min(nearest[query], squared) })
	return nearest
}

// measureFalsePositives returns the fraction of the images that are within a query's
// true nearest-neighbour distance of its image, not counting that neighbour.
func measureFalsePositives(images partition.Points, nearest []float64) float64 {
	var near, all float64
	eachPair(images, func(query int, squared float64) {
		if all++; squared <= nearest[query] {
			near++
		}
	})
	return max(near-trialQueries, 0) / all
}
