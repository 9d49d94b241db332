package exec

import (
	"pgmosaic/indexes"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/plan"
	"pgmosaic/internal/sql/plan/indexmatch"
	"pgmosaic/internal/storage/row"
	"pgmosaic/internal/types"
)

// mosaicScan fills a table of groups from an index's cells, and then from the
// rows that the index lacks.
type mosaicScan struct {
	*groups
	read *indexRead
	plan *plan.MosaicScan

	lacking    *lackingRows
	projected  operator // lacking, projected as the grouping expects
	otherwise  operator
	answered   bool // by the index
	repeats    bool // several mosaics go into one table of groups
	cellsAdded int

	summary types.Summary // scratch
}

func (r *run) newMosaicScan(n *plan.MosaicScan) *mosaicScan {
	m := &mosaicScan{groups: r.newGroups(n.Group), read: r.newIndexRead(&n.Read, n.Mosaic.Search), plan: n}
	m.lacking = &lackingRows{indexRead: m.read}
	m.projected = r.projectedAs(n.Group.Input, m.lacking)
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
		return m.addAll(m.projected)
	}
	return m.openOtherwise()
}

func (m *mosaicScan) openOtherwise() error {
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
	if m.lacking.undecided = nil; grid.Empty {
		return true, nil
	}
	cells, undecided, err := grid.Cells(m.run.Context())
	if err != nil || !grid.Settles(cells) {
		return false, err
	}
	if m.lacking.undecided, m.cellsAdded = undecided, m.cellsAdded+len(cells); !m.repeats {
		m.reserve(len(cells))
	}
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
// hashed only if another cell or a row may join it later.
func (m *mosaicScan) groupOfCell(grid *indexmatch.Grid) (int, error) {
	if len(m.keys.values) == 0 || !grid.Distinct || m.read.index.Unkeyed > 0 || len(m.lacking.undecided) > 0 || m.repeats {
		return m.find()
	}
	number := m.store.rows
	return number, m.addGroup()
}

func (m *mosaicScan) pages() (read, total int64) { return m.read.pages() }

// lackingRows gives the rows that a mosaic's cells lack: those that its shape left
// undecided, and those that the index does not hold.
type lackingRows struct {
	*indexRead
	undecided []row.ID
}

func (s *lackingRows) open() error {
	s.unkeyed = s.index.UnkeyedRows()
	return nil
}

func (s *lackingRows) next() (ok bool, err error) {
	for ; len(s.undecided) > 0 && !ok && err == nil; s.undecided = s.undecided[1:] {
		ok, err = s.fetch(s.undecided[0])
	}
	if ok || err != nil {
		return ok, err
	}
	return s.nextOf(s.unkeyed)
}
