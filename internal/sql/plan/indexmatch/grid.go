package indexmatch

import (
	"math"
	"slices"

	"pgmosaic/indexes"
	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/storage/indexkey"
	"pgmosaic/internal/types"
)

// Finding one cell edge costs about as much as grouping rowsPerEdge rows. A grid
// with more edges than that pays for is grouped row by row, unless it has at most
// fewEdges.
const (
	rowsPerEdge = 16
	fewEdges    = 4096
)

// Grid is a Mosaic whose outer values have been evaluated.
type Grid struct {
	indexes.Grid
	Empty bool

	mosaic *Mosaic
	labels [][]types.Value // for each key, its value at each position
}

// Grid finds the region and the cell edges. It returns nil if they cannot be found
// exactly and cheaply, and the rows must then be grouped one by one.
func (m *Mosaic) Grid(machine *eval.Machine) (*Grid, error) {
	region, err := m.region(machine, true)
	if err != nil || region.lossy {
		return nil, err
	}
	g := &Grid{Grid: indexes.Grid{Box: *region.box(), Wants: m.wants}, Empty: region.Empty, mosaic: m}
	for _, key := range m.keys {
		var labels []types.Value
		switch {
		case g.Empty:
			return g, nil
		case key.Reads(m.own):
			labels, err = g.addAxis(m.axes[len(g.Axes)], region, machine)
		default:
			labels = make([]types.Value, 1)
			labels[0], err = machine.Eval(key)
		}
		if err != nil || labels == nil && !g.Empty {
			return nil, err
		}
		g.labels = append(g.labels, labels)
	}
	return g, nil
}

// addAxis cuts a dimension wherever the value of c changes, and returns those values.
func (g *Grid) addAxis(c monotoneExpr, region *Region, machine *eval.Machine) ([]types.Value, error) {
	p, err := region.probe(c, machine)
	if p == nil || p.first > p.last {
		g.Empty = p != nil
		return nil, err
	}
	maxEdges := max(fewEdges, int(g.mosaic.Stats.Rows/rowsPerEdge))
	axis, labels := indexes.Axis{Dim: c.dim}, []types.Value{p.at(p.first)}
	var likely [2]int64 // the ordinals between which the next cut is expected
	var cut func(lo, hi int64, atLo, atHi types.Value)
	cut = func(lo, hi int64, atLo, atHi types.Value) {
		switch {
		case p.failed || c.whole.Type.Compare(atLo, atHi) == 0:
		case lo+1 == hi:
			axis.Cuts, labels = append(axis.Cuts, p.domain.coordinate(hi)), append(labels, atHi)
			p.failed = len(axis.Cuts) > maxEdges || machine.Context().Err() != nil
			likely = p.domain.predictNext(axis.Cuts)
		default:
			mid := midpoint(lo, hi)
			if i := slices.IndexFunc(likely[:], func(o int64) bool { return lo < o && o < hi }); i >= 0 {
				mid = likely[i]
			}
			atMid := p.at(mid)
			cut(lo, mid, atLo, atMid)
			cut(mid, hi, atMid, atHi)
		}
	}
	if cut(p.first, p.last, labels[0], p.at(p.last)); p.failed {
		return nil, machine.Context().Err()
	}
	g.Axes = append(g.Axes, axis)
	return labels, nil
}

// Sizes returns the number of cells along each dimension of the index.
func (g *Grid) Sizes() []float64 {
	sizes := slices.Repeat([]float64{1}, len(g.Box.Lo))
	for _, axis := range g.Axes {
		sizes[axis.Dim] += float64(len(axis.Cuts))
	}
	return sizes
}

// Keys puts the group keys of a cell in dst.
func (g *Grid) Keys(dst []types.Value, cell *indexes.Cell) {
	positions := cell.Position[:]
	for i, labels := range g.labels {
		if dst[i] = labels[0]; g.mosaic.keys[i].Reads(g.mosaic.own) {
			dst[i], positions = labels[positions[0]], positions[1:]
		}
	}
}

// Summary returns what one of the aggregates takes from a cell.
func (g *Grid) Summary(aggregate int, cell *indexes.Cell) types.Summary {
	m := g.mosaic
	measure := m.measures[aggregate]
	if measure == countOfRows {
		return types.Summary{Count: cell.Rows}
	}
	return indexkey.Summarize(m.scan.Table.Columns[m.measured[measure]], &cell.Measures[measure])
}

// HasFiniteSums reports whether no float sum that is wanted may have overflowed.
// Only adding row by row tells an overflow, which is an error, from an infinity.
func (g *Grid) HasFiniteSums(cells []indexes.Cell) bool {
	for i := range cells {
		for measure, want := range g.Wants {
			if sum := cells[i].Measures[measure].FloatSum; want&indexes.WantSum != 0 && (math.IsInf(sum, 0) || math.IsNaN(sum)) {
				return false
			}
		}
	}
	return true
}
