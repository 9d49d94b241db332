package vafile

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"pgmosaic/indexes/internal/partition"
	"pgmosaic/indexes/internal/projection"
	"pgmosaic/indexes/kernel"
)

const (
	maxSampleRows   = 8192
	maxSampleValues = 6 << 20
	maxTrainingRows = 2048 // of the sample, for the principal components
	minTrialRows    = 1024 // fewer are scanned in no time, whatever their codes
	trialQueries    = 2 * kernel.PanelWidth
	// trialRank is the neighbour whose distance a row must beat. While a search for the 10
	// nearest is under way, that is about the distance of the 30th.
	trialRank = 30

	minComponents, maxComponents = 32, 128
	// outlierRatio is the length, relative to the median, beyond which a row does not shape the model.
	outlierRatio = 8
)

// typicalError is the residual of a row's coarse code and a query's together, relative to their lengths.
var typicalError = map[int]float64{4: 0.115, 7: 0.022}

// learn returns the model that makes searches cheapest, among so many rows that are like points.
func learn(ctx context.Context, points partition.Points, rows int) (*model, error) {
	known, dims := len(points.Coords)/points.Dims, points.Dims
	m := &model{centre: make([]float64, dims), unit: 1, bits: 4, basis: kernel.Matrix{Rows: dims}}
	if known == 0 {
		return m, nil
	}
	random := rand.New(rand.NewPCG(uint64(rows), uint64(dims)))
	sample := drawSample(random, points, min(known, maxSampleRows, maxSampleValues/dims))
	for _, point := range sample {
		for dim, x := range point {
			m.centre[dim] += x / float64(len(sample))
		}
	}
	offsets := make([]float64, len(sample)*dims)
	for i, point := range sample {
		m.offset(offsets[i*dims:], point)
	}
	if spread := length(offsets) / math.Sqrt(float64(len(sample))); spread > 0 {
		m.unit = spread
	}
	if rows < minTrialRows || len(sample) < 8*trialQueries {
		return m, nil
	}
	for i := range offsets {
		offsets[i] /= m.unit
	}
	return m, m.chooseCodes(ctx, random, offsets, rows)
}

// drawSample returns up to n points in a random order, without outliers.
func drawSample(random *rand.Rand, points partition.Points, n int) [][]float64 {
	rows := len(points.Coords) / points.Dims
	sample, lengths := make([][]float64, n), make([]float64, n)
	for i, stratum := range random.Perm(n) {
		from, to := stratum*rows/n, (stratum+1)*rows/n
		sample[i] = points.At(int32(from + random.IntN(to-from)))
		lengths[i] = length(sample[i])
	}
	lengths = slices.DeleteFunc(lengths, func(length float64) bool { return length == 0 })
	if slices.Sort(lengths); len(lengths) == 0 {
		return sample
	}
	return slices.DeleteFunc(sample, func(point []float64) bool { return length(point) > outlierRatio*lengths[len(lengths)/2] })
}

// chooseCodes tries each kind of coarse code on a sample of the offsets of so many rows.
func (m *model) chooseCodes(ctx context.Context, random *rand.Rand, sample []float64, rows int) error {
	dims := len(m.centre)
	// A projection looks too good on the rows that it was trained on.
	split := min(len(sample)/dims/2, maxTrainingRows) * dims
	training, tried := sample[:split], sample[split:]
	distances := distancesFromFirst(tried, dims)
	reaches := make([]float64, trialQueries)
	for query, all := range distances {
		reaches[query] = slices.Sorted(slices.Values(all))[min(max(trialRank*len(all)/rows, 1), len(all)-1)]
	}

	bestCost := math.Inf(1)
	try := func(bits int, basis kernel.Matrix, distances [][]float64) {
		c := *m
		c.bits, c.basis, c.passRate = bits, basis, passRate(distances, reaches, typicalError[bits])
		if cost := c.scanCost() + c.passRate*c.refineCost(); cost < bestCost {
			*m, bestCost = c, cost
		}
	}
	whole := m.basis
	try(4, whole, distances)
	try(7, whole, distances)

	most := 0
	for count := minComponents; count <= min(dims/3, maxComponents, len(training)/dims/2); count *= 2 {
		most = count
	}
	if most == 0 {
		return nil
	}
	basis, err := projection.PrincipalComponents(ctx, random, training, dims, most)
	if err != nil {
		return err
	}
	for count := most; count >= minComponents; count /= 2 {
		projected := model{centre: m.centre, basis: kernel.Matrix{Data: basis.Data[:8*dims*count], Rows: dims}}
		var images, scratch []float64
		for some := range slices.Chunk(tried, encodedTogether*dims) {
			if ctx.Err() != nil {
				return context.Cause(ctx)
			}
			scratch = append(scratch[:0], some...)
			images = append(images, projected.images(scratch)...)
		}
		try(7, projected.basis, distancesFromFirst(images, projected.coarseDims()))
	}
	return nil
}

// distancesFromFirst returns the distances from each of the first trialQueries vectors to all.
func distancesFromFirst(vectors []float64, dims int) [][]float64 {
	n := len(vectors) / dims
	products := make([]float64, n*trialQueries)
	kernel.NewMatrix(dims, trialQueries, func(dim, query int) float64 { return vectors[query*dims+dim] }).Multiply(products, vectors)
	distances := make([][]float64, trialQueries)
	for row := range n {
		square := squares(vectors[row*dims:][:dims])
		for query := range distances {
			apart := square + products[query*trialQueries+query] - 2*products[row*trialQueries+query]
			distances[query] = append(distances[query], math.Sqrt(max(apart, 0)))
		}
	}
	return distances
}

func passRate(distances [][]float64, reaches []float64, residual float64) float64 {
	passed := 0
	for query, all := range distances {
		for _, distance := range all {
			if distance-residual <= reaches[query] {
				passed++
			}
		}
	}
	return float64(passed) / float64(len(distances)*len(distances[0]))
}

// scanCost is the bytes of a row's coarse codes.
func (m *model) scanCost() float64 { return float64(m.coarse(nil).BlockSize()) / kernel.CoarseRows }

// refineCost is how many bytes of coarse codes can be scanned in the time that one row's fine codes take.
func (m *model) refineCost() float64 { return 600 + 2.5*float64(len(m.centre)) }
