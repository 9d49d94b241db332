package vafile

import (
	"math"
	"slices"

	"pgmosaic/bolt"
	"pgmosaic/indexes/internal/corrupt"
	"pgmosaic/indexes/internal/leaf"
	"pgmosaic/indexes/internal/projection"
	"pgmosaic/indexes/kernel"
)

// The model's page is, in little-endian float64:
//
//	unit, bits, passRate
//	centre  one for each dimension
//	basis   a kernel.Matrix with a row for each dimension and orthonormal columns; may be empty
const modelHeader = 3

// model is what a build has learned about the vectors. Codes are of (x - centre) / unit.
type model struct {
	centre   []float64
	unit     float64 // a typical distance from the centre, which keeps float32 in its range
	bits     int     // of a coarse code: 4 or 7
	basis    kernel.Matrix
	passRate float64 // the share of the rows that passed the coarse codes in the trial
}

func (m *model) encode() []byte {
	return append(leaf.AppendFloats(leaf.AppendFloats(nil, m.unit, float64(m.bits), m.passRate), m.centre...), m.basis.Data...)
}

func (f *File) loadModel(b *bolt.Bucket) (*model, error) {
	page, err := b.Page(modelPage)
	if err != nil {
		return nil, err
	}
	basisAt := 8 * (modelHeader + f.dims)
	if len(page) < basisAt || (len(page)-basisAt)%(8*f.dims*kernel.PanelWidth) != 0 {
		return nil, corrupt.Errorf("the model of an index has %d bytes", len(page))
	}
	values := leaf.Floats(page[:basisAt])
	m := &model{unit: values[0], bits: int(values[1]), passRate: values[2], centre: values[modelHeader:], basis: kernel.Matrix{Data: page[basisAt:], Rows: f.dims}}
	if m.bits != 4 && m.bits != 7 || !(m.unit > 0 && m.passRate >= 0 && m.passRate <= 1) {
		return nil, corrupt.Errorf("the model of an index is malformed")
	}
	return m, nil
}

// coarseDims is the length of an image: see images.
func (m *model) coarseDims() int {
	if columns := m.basis.Columns(); columns > 0 {
		return columns + 1
	}
	return len(m.centre)
}

// coarse returns a view of blocks of coarse codes.
func (m *model) coarse(blocks []byte) kernel.CoarseCodes {
	if m.bits == 4 {
		return kernel.CoarseCodes{Data: blocks, Words: (m.coarseDims() + 7) / 8, Nibbles: true}
	}
	return kernel.CoarseCodes{Data: blocks, Words: (m.coarseDims() + 3) / 4}
}

// middle is the coarse code, between two whole ones, whose value is zero.
func (m *model) middle() float64 { return float64(int(1)<<m.bits-1) / 2 }

// offset sets dst to the offset of a point from the centre, in units.
func (m *model) offset(dst, point []float64) {
	scale := 1 / m.unit
	for dim, c := range m.centre {
		dst[dim] = (point[dim] - c) * scale
	}
}

// images maps vectors, in place, to what coarse codes stand for: the vectors themselves or their
// projections (see package projection), and then rotated. Images are no further apart than their
// vectors, and their inner products are no less.
func (m *model) images(vectors []float64) []float64 {
	dims, short := len(m.centre), m.coarseDims()
	n := len(vectors) / dims
	if columns := m.basis.Columns(); columns > 0 {
		components := make([]float64, n*columns)
		m.basis.Multiply(components, vectors)
		for i := range n {
			kept := components[i*columns:][:columns]
			rest := squares(vectors[i*dims:][:dims]) - squares(kept)
			vectors[i*short+copy(vectors[i*short:], kept)] = math.Sqrt(max(rest, 0))
		}
	}
	for image := range slices.Chunk(vectors[:n*short], short) {
		rotate(image)
	}
	return vectors[:n*short]
}

// imageError bounds the error of a computed image, relative to its length.
func (m *model) imageError() float64 {
	if m.basis.Columns() > 0 {
		return projection.ImageError
	}
	return float64Error
}

func squares(v []float64) float64 {
	var s0, s1, s2, s3 float64
	for ; len(v) >= 4; v = v[4:] {
		s0, s1, s2, s3 = s0+v[0]*v[0], s1+v[1]*v[1], s2+v[2]*v[2], s3+v[3]*v[3]
	}
	for _, x := range v {
		s0 += x * x
	}
	return s0 + s1 + s2 + s3
}

func length(v []float64) float64 { return math.Sqrt(squares(v)) }

// largest returns the greatest magnitude in v. The bits of magnitudes order as they do.
func largest(v []float64) float64 {
	var most uint64
	for _, x := range v {
		most = max(most, math.Float64bits(x)<<1)
	}
	return math.Float64frombits(most >> 1)
}
