package indexmatch

import (
	"context"
	"math"
	"slices"

	"pgmosaic/indexes"
	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/storage/indexkey"
	"pgmosaic/internal/types"
)

// Grid is a Mosaic whose outer values have been evaluated.
type Grid struct {
	indexes.Grid
	Shape indexes.Shape // if set, only the rows in it count
	Empty bool
	// Distinct says that no two cells have equal keys.
	Distinct bool

	mosaic *Mosaic
	labels []labels      // by axis
	cell   []types.Value // the labels of one cell, which keys read
	keys   []eval.Func
}

// Grid finds the region and the cell edges. It returns nil if they cannot be found
// exactly and cheaply, and the rows must then be grouped in another way.
func (m *Mosaic) Grid(machine *eval.Machine) (*Grid, error) {
	region, err := m.region(machine, true)
	if err != nil || region.lossy {
		return nil, err
	}
	g := &Grid{Grid: indexes.Grid{Box: *region.box(), Wants: m.wants}, Shape: region.shape, Distinct: true, mosaic: m}
	for i := 0; i < len(m.axes) && !region.Empty; i++ {
		axis, labels, err := region.cut(m.axes[i], machine)
		if labels == nil && !region.Empty {
			return nil, err
		}
		g.Axes, g.labels = append(g.Axes, axis), append(g.labels, labels)
		g.Distinct = g.Distinct && slices.Contains(m.keys, m.axes[i].whole) && labels.areDistinct(m.axes[i].whole.Type)
	}
	if g.Empty = region.Empty; g.Empty {
		return g, nil
	}
	ofCell := machine.Fork(len(m.axes))
	g.cell = ofCell.Slots
	for _, key := range m.keys {
		key = m.closed(key, func(n *expr.Expr) int {
			return slices.IndexFunc(m.axes, func(a axisExpr) bool { return a.whole == n })
		}, machine)
		if key == nil {
			return nil, nil
		}
		g.keys = append(g.keys, ofCell.Compile(key))
	}
	return g, nil
}

// Cells asks the index. It also returns the rows that it leaves to the conditions themselves.
func (g *Grid) Cells(ctx context.Context) (cells []indexes.Cell, undecided []indexes.RowID, err error) {
	stored := g.mosaic.Stored
	if g.Shape == nil {
		cells, err = stored.Index.(indexes.Aggregator).Mosaic(ctx, stored.Bucket, g.Grid)
	} else {
		cells, undecided, err = stored.Index.(indexes.ShapeAggregator).MosaicWithin(ctx, stored.Bucket, g.Grid, g.Shape)
	}
	return cells, undecided, stored.Translate(err)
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
func (g *Grid) Keys(dst []types.Value, cell *indexes.Cell) error {
	for i, labels := range g.labels {
		g.cell[i] = labels[cell.Position[i]].Value
	}
	return eval.Into(dst, g.keys)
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

// Settles reports whether cells give the answer. They do not if a row lies where an axis
// fails or is in doubt, or if a float sum is not finite: only adding row by row tells an
// overflow, which is an error, from an infinity.
func (g *Grid) Settles(cells []indexes.Cell) bool {
	for i := range cells {
		for axis, labels := range g.labels {
			if !labels[cells[i].Position[axis]].Known {
				return false
			}
		}
		for measure, want := range g.Wants {
			if sum := cells[i].Measures[measure].FloatSum; want&indexes.WantSum != 0 && (math.IsInf(sum, 0) || math.IsNaN(sum)) {
				return false
			}
		}
	}
	return true
}
