package exec

import (
	"pgmosaic/indexes"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/plan"
	"pgmosaic/internal/sql/plan/indexmatch"
	"pgmosaic/internal/types"
)

// mosaicScan fills a table of groups from an index's cells, and then from the
// rows that the index lacks.
type mosaicScan struct {
	*groups
	read *indexRead
	plan *plan.MosaicScan

	// unkeyed returns the rows that the index lacks, and fallback all rows, both
	// projected as the grouping expects.
	unkeyed, fallback operator

	summary types.Summary // scratch
}

func (r *run) newMosaicScan(n *plan.MosaicScan) *mosaicScan {
	m := &mosaicScan{groups: r.newGroups(n.Fallback), read: r.newIndexRead(&n.Read, n.Mosaic.Search), plan: n}
	m.unkeyed = r.projectedAs(n.Fallback.Input, unkeyedScan{m.read})
	return m
}

// projectedAs builds the chain of projections at the top of n over input, which
// replaces the scan below them.
func (r *run) projectedAs(n plan.Node, input operator) operator {
	if p, ok := n.(*plan.Project); ok {
		return &project{r.projectedAs(p.Input, input), r.assigner(p.Columns)}
	}
	return input
}

func (m *mosaicScan) open() error {
	if err := m.reset(); err != nil {
		return err
	}
	switch answered, err := m.addCells(); {
	case err != nil:
		return err
	case answered:
		return m.addAll(m.unkeyed)
	}
	if m.fallback == nil {
		m.fallback = m.run.build(m.plan.Fallback.Input)
	}
	return m.addAll(m.fallback)
}

// addCells reports false, having added nothing, if the index cannot answer.
func (m *mosaicScan) addCells() (answered bool, err error) {
	m.read.start()
	grid := m.plan.Grid
	if grid == nil {
		if grid, err = m.plan.Mosaic.Grid(&m.run.Machine); grid == nil {
			return false, err
		}
	}
	if grid.Empty {
		return true, nil
	}
	cells, err := m.read.index.Index.(indexes.Aggregator).Mosaic(m.run.Context(), m.read.index.Bucket, grid.Grid)
	if err != nil || !grid.HasFiniteSums(cells) {
		return false, m.read.index.Translate(err)
	}
	m.reserve(len(cells))
	for i := 0; i < len(cells) && err == nil; i++ {
		err = m.addCell(grid, &cells[i])
	}
	return true, err
}

func (m *mosaicScan) addCell(grid *indexmatch.Grid, cell *indexes.Cell) error {
	grid.Keys(m.keys.values, cell)
	number, err := m.groupOfCell()
	for i := 0; i < len(m.aggregates) && err == nil; i++ {
		if m.summary = grid.Summary(i, cell); m.summary.Count > 0 {
			err = m.aggregates[i].accumulators[number].(funcs.Summarizer).AddSummary(&m.summary)
		}
	}
	if err != nil {
		return err
	}
	return m.run.tick()
}

// groupOfCell returns the group of the cell whose keys are in m.keys.values. Cells
// have distinct keys, so a group is hashed only if unkeyed rows may join it later.
func (m *mosaicScan) groupOfCell() (int, error) {
	if len(m.keys.values) == 0 || m.read.index.Unkeyed > 0 {
		return m.find()
	}
	number := m.store.rows
	return number, m.addGroup()
}

func (m *mosaicScan) pages() (read, total int64) { return m.read.pages() }

type unkeyedScan struct{ *indexRead }

func (s unkeyedScan) open() error {
	s.unkeyed = s.index.UnkeyedRows()
	return nil
}

func (s unkeyedScan) next() (bool, error) { return s.nextOf(s.unkeyed) }
