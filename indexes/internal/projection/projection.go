package projection

import (
	"context"
	"math"

	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/corrupt"
	"pgmosaic/indexes/internal/leaf"
	"pgmosaic/indexes/kernel"
	"pgmosaic/internal/sys/parallel"
)

// Projection is a view of a page, which is
//
//	mean   a little-endian float64 for each dimension
//	basis  a kernel.Matrix with a row for each dimension and orthonormal columns
type Projection struct {
	mean  []float64
	basis kernel.Matrix
}

// Read returns a view of page. It lives as long as the bytes do.
func Read(page []byte, dims int) (Projection, error) {
	if basis := len(page) - 8*dims; basis <= 0 || basis%(8*dims*kernel.PanelWidth) != 0 {
		return Projection{}, corrupt.Errorf("a projection of %d dimensions has %d bytes", dims, len(page))
	}
	return Projection{
		mean:  leaf.Floats(page[:8*dims]),
		basis: kernel.Matrix{Data: page[8*dims:], Rows: dims},
	}, nil
}

// Dims returns the dimensions of an image.
func (p Projection) Dims() int { return p.basis.Columns() + 1 }

// dot forbids fused operations: a key must have the same image on every machine,
// or it could not be found again.
func dot(a, b []float64) float64 {
	var s0, s1, s2, s3 float64
	for b = b[:len(a)]; len(a) >= 4 && len(b) >= 4; a, b = a[4:], b[4:] {
		s0, s1 = s0+float64(a[0]*b[0]), s1+float64(a[1]*b[1])
		s2, s3 = s2+float64(a[2]*b[2]), s3+float64(a[3]*b[3])
	}
	for i, x := range a {
		s0 += float64(x * b[i])
	}
	return (s0 + s1) + (s2 + s3)
}

// Length returns the Euclidean length of a vector.
func Length(v []float64) float64 { return math.Sqrt(dot(v, v)) }

// narrow rounds x to float32. Clamping never increases a distance between images.
func narrow(x float64) float64 {
	return float64(float32(min(max(x, -math.MaxFloat32), math.MaxFloat32)))
}

// Images returns the image of each vector in turn, exact in float32.
func (p Projection) Images(ctx context.Context, vectors []float64) ([]float64, error) {
	const rowsPerTask = 32
	dims, short := len(p.mean), p.Dims()
	n := len(vectors) / dims
	images, err := indexes.Scratch[float64](ctx, n*short)
	if err != nil {
		return nil, err
	}
	scratch := make([][]float64, parallel.Workers())
	err = parallel.Each(ctx, (n+rowsPerTask-1)/rowsPerTask, func(worker, task int) error {
		from, to := task*rowsPerTask, min((task+1)*rowsPerTask, n)
		if scratch[worker] == nil {
			scratch[worker] = make([]float64, min(n, rowsPerTask)*(dims+short))
		}
		p.project(images[from*short:to*short], vectors[from*dims:to*dims], scratch[worker])
		return nil
	})
	for i, x := range images {
		if math.IsNaN(x) {
			return nil, corrupt.Errorf("a projection is not a number")
		}
		images[i] = narrow(x)
	}
	return images, err
}

// project needs as much scratch space as images and vectors take together.
func (p Projection) project(images, vectors, scratch []float64) {
	dims, columns := len(p.mean), p.basis.Columns()
	centred, components := scratch[:len(vectors)], scratch[len(vectors):]
	for at := 0; at < len(vectors); at += dims {
		to, from := centred[at:][:dims], vectors[at:][:dims]
		for dim, mean := range p.mean {
			to[dim] = from[dim] - mean
		}
	}
	p.basis.Multiply(components, centred)
	for i := range len(vectors) / dims {
		whole, image := centred[i*dims:(i+1)*dims], images[i*(columns+1):(i+1)*(columns+1)]
		kept := image[:copy(image[:columns], components[i*columns:])]
		image[columns] = math.Sqrt(max(dot(whole, whole)-dot(kept, kept), 0))
	}
}

// ImageError bounds the error of a computed image, relative to the vector's distance
// from the mean. The residual's length is the root of a difference, whose own error
// is below 1e-10 at 16,000 dimensions.
const ImageError = 2e-5

// underflow bounds what the images lose where they are too small for float32.
const underflow = 1e-42

// Margin converts between true distances from a query and distances from its image,
// allowing for rounding.
type Margin struct{ absolute float64 }

// Query returns the image of a query, and its margin.
func (p Projection) Query(point []float64) ([]float64, Margin) {
	image := make([]float64, p.Dims())
	p.project(image, point, make([]float64, len(point)+len(image)))
	// A key is no further from the mean than the query is, plus their distance.
	margin := Margin{absolute: 2*ImageError*Length(image) + underflow}
	for i, x := range image {
		image[i] = narrow(x)
	}
	return image, margin
}

// Widen returns an upper bound on the distance between images, given the true one.
func (m Margin) Widen(distance float64) float64 { return distance*(1+ImageError) + m.absolute }

// Narrow returns a lower bound on the true distance, given that between images.
func (m Margin) Narrow(apart float64) float64 { return max(apart-m.absolute, 0) / (1 + ImageError) }
