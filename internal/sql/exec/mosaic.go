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

	unkeyed   operator // the rows that the index lacks, projected as the grouping expects
	otherwise operator
	answered  bool // by the index

	summary types.Summary // scratch
}

func (r *run) newMosaicScan(n *plan.MosaicScan) *mosaicScan {
	m := &mosaicScan{groups: r.newGroups(n.Group), read: r.newIndexRead(&n.Read, n.Mosaic.Search), plan: n}
	m.unkeyed = r.projectedAs(n.Group.Input, unkeyedScan{m.read})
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
	var err error
	switch m.answered, err = m.addCells(); {
	case err != nil:
		return err
	case m.answered:
		return m.addAll(m.unkeyed)
	}
	if m.otherwise == nil {
		m.otherwise = m.run.build(m.plan.Otherwise)
	}
	return m.otherwise.open()
}

func (m *mosaicScan) next() (bool, error) {
	if m.answered {
		return m.groups.next()
	}
	return m.otherwise.next()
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
	if err != nil || !grid.Settles(cells) {
		return false, m.read.index.Translate(err)
	}
	m.reserve(len(cells))
	for i := 0; i < len(cells) && err == nil; i++ {
		err = m.addCell(grid, &cells[i])
	}
	return true, err
}

func (m *mosaicScan) addCell(grid *indexmatch.Grid, cell *indexes.Cell) error {
	if err := grid.Keys(m.keys.values, cell); err != nil {
		return err
	}
	number, err := m.groupOfCell(grid)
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

// groupOfCell returns the group of the cell whose keys are in m.keys.values. It is
// hashed only if another cell or an unkeyed row may join it later.
func (m *mosaicScan) groupOfCell(grid *indexmatch.Grid) (int, error) {
	if len(m.keys.values) == 0 || !grid.Distinct || m.read.index.Unkeyed > 0 {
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
