package spyramid

import (
	"math"
	"slices"
	"sort"
)

// cones projects one vector onto the cone of each pyramid, in logarithmic time.
type cones struct {
	vector     []float64
	magnitudes []float64 // of its coordinates, falling
	sums       []float64 // sums[i] is that of magnitudes[:i]
	squares    []float64 // squares[i] is the sum of those of magnitudes[i:]
}

func newCones(vector []float64) *cones {
	n := len(vector)
	c := &cones{vector: vector, magnitudes: make([]float64, n), sums: make([]float64, n+1), squares: make([]float64, n+1)}
	for dim, x := range vector {
		c.magnitudes[dim] = math.Abs(x)
	}
	slices.Sort(c.magnitudes)
	slices.Reverse(c.magnitudes)
	for i, m := range c.magnitudes {
		c.sums[i+1] = c.sums[i] + m
		c.squares[n-1-i] = c.squares[n-i] + c.magnitudes[n-1-i]*c.magnitudes[n-1-i]
	}
	return c
}

func (c *cones) length() float64 { return math.Sqrt(c.squares[0]) }

// axisOf returns the dimension along which a pyramid opens, and the direction.
func axisOf(pyramid, dims int) (dim int, sign float64) {
	if pyramid < dims {
		return pyramid, -1
	}
	return pyramid - dims, 1
}

// projection returns the length of the vector's projection onto a pyramid's
// cone. No point y of the cone has an inner product with the vector above that
// length times |y|.
//
// The projection has some height along the pyramid's axis, and its other
// coordinates are the vector's, clipped to that height. The best height is the
// mean of the vector's own and of the magnitudes that are clipped.
func (c *cones) projection(pyramid int) float64 {
	dim, sign := axisOf(pyramid, len(c.vector))
	along, own := sign*c.vector[dim], math.Abs(c.vector[dim])
	clipped := sort.Search(len(c.magnitudes), func(i int) bool {
		height := c.magnitudes[i]
		excess := c.sums[i] - float64(i)*height - max(own-height, 0) // of the other magnitudes
		return height <= along+excess
	})
	sum, rest := c.sums[clipped], c.squares[clipped]
	if clipped > 0 && own >= c.magnitudes[clipped-1] {
		sum, clipped = sum-own, clipped-1
	} else {
		rest -= own * own
	}
	height := (along + sum) / float64(clipped+1)
	if height <= 0 {
		return 0
	}
	return math.Sqrt(height*height*float64(clipped+1) + max(rest, 0))
}
