package partition

import "math"

// Points are the rows to be divided. Their methods may run at once on refs that
// do not overlap.
type Points struct {
	Coords []float64 // the Dims coordinates of each row in turn
	// Upper holds the other corners of rows that are boxes, which are divided by
	// their centres. It is nil for points.
	Upper []float64
	Dims  int
	// Weights make the dimensions comparable. Nil means that they share a unit.
	Weights []float64
}

func (p *Points) at(ref int32, dim int) float64 {
	at := int(ref)*p.Dims + dim
	if p.Upper != nil {
		return (p.Coords[at] + p.Upper[at]) / 2
	}
	return p.Coords[at]
}

// Split reorders refs so that the first k rows are the lowest in dim. It leaves
// their coordinates in keys, which must be as long as refs.
func (p Points) Split(keys []float64, refs []int32, dim, k int) {
	keys = keys[:len(refs)]
	if p.Upper == nil { // the hottest loop of a build, so avoid the branch in p.at
		column, dims := p.Coords[dim:], p.Dims
		for i, ref := range refs {
			keys[i] = column[int(ref)*dims]
		}
	} else {
		for i, ref := range refs {
			keys[i] = p.at(ref, dim)
		}
	}
	Select(keys, refs, k)
}

// Widest returns the dimension in which the rows are most spread out, going by
// the mean deviation of a sample.
func (p Points) Widest(refs []int32) int {
	const samples = 64
	step := (len(refs) + samples - 1) / samples
	widest, most := 0, 0.0
	for dim := range p.Dims {
		var mean, n, deviation float64
		for i := 0; i < len(refs); i += step {
			mean += p.at(refs[i], dim)
			n++
		}
		mean /= n
		for i := 0; i < len(refs); i += step {
			deviation += math.Abs(p.at(refs[i], dim) - mean)
		}
		if p.Weights != nil {
			deviation *= p.Weights[dim]
		}
		if deviation > most {
			widest, most = dim, deviation
		}
	}
	return widest
}
