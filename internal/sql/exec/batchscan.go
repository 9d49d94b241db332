package exec

import (
	"math/bits"
	"slices"

	"pgmosaic/internal/sql/batch"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/plan"
	"pgmosaic/internal/storage/table"
)

// chunkRead counts the work of the batch scans of one plan node, over all of its runs.
type chunkRead struct {
	memory        account
	scan          *batch.Scan
	started       bool
	groups        int64 // that the table has
	read, removed int64 // by the scans before this one
}

func (c *chunkRead) start(source batch.Source) (err error) {
	if !c.started {
		c.started = true
		c.memory.run.cleanups = append(c.memory.run.cleanups, c.release)
	}
	c.release()
	source.Machine = &c.memory.run.Machine
	c.groups += int64(len(source.Groups))
	c.scan, err = batch.NewScan(source)
	return err
}

func (c *chunkRead) release() {
	if c.read, c.removed = c.counts(); c.scan != nil {
		c.scan.Release()
		c.scan = nil
	}
	c.memory.release()
}

func (c *chunkRead) counts() (read, removed int64) {
	if c.scan != nil {
		read, removed = c.scan.Counts()
	}
	return c.read + read, c.removed + removed
}

func (c *chunkRead) rowGroups() (read, total int64) {
	read, _ = c.counts()
	return read, c.groups
}

// batchedScan is a sequential scan that decodes only the rows whose codes pass the filter.
type batchedScan struct {
	*tableRead
	chunks chunkRead
	plan   *plan.SeqScan
	rest   conditions // those that are not batched

	selector *batch.Selector // nil once the sealed rows have ended
	selected batch.Selected
	word     int // of selected.Rows, which loses each row as it is given
	unsealed *table.Scanner
}

func (r *run) newBatchedScan(n *plan.SeqScan) *batchedScan {
	rest := slices.DeleteFunc(slices.Clone(n.Filter), func(e *expr.Expr) bool { return slices.Contains(n.Batched, e) })
	return &batchedScan{tableRead: r.newTableRead(&n.Read), chunks: chunkRead{memory: account{run: r}}, plan: n, rest: r.CompileAll(rest)}
}

func (s *batchedScan) open() error {
	s.run.in.Snapshot.CountScan(s.scan.Table.OID)
	groups, err := s.reader.Groups()
	if err == nil {
		err = s.chunks.start(batch.Source{Of: s.scan, Groups: groups, Filter: s.plan.Batched, Charge: s.chunks.memory.charge})
	}
	if err == nil {
		s.selector, s.selected, s.unsealed = s.chunks.scan.Select(s.plan.Top), batch.Selected{}, s.reader.ScanUnsealed()
	}
	return err
}

func (s *batchedScan) next() (ok bool, err error) {
	for !ok && err == nil && s.selector != nil {
		switch rows := s.selected.Rows; {
		case s.word >= len(rows):
			s.word = 0
			if s.selected, err = s.selector.Next(); s.selected.Rows == nil {
				s.selector = nil
			}
		case rows[s.word] == 0:
			s.word++
		default:
			position := 64*s.word + bits.TrailingZeros64(rows[s.word])
			rows.Remove(position)
			ok, err = s.admitAt(position)
		}
	}
	if ok || err != nil {
		return ok, err
	}
	return s.nextOf(s.unsealed)
}

func (s *batchedScan) admitAt(position int) (bool, error) {
	g, untested := s.selected.Group, s.rest
	if s.selected.Untested {
		untested = s.filter
	}
	return s.admitIf(untested, g.ID(position), g.Tuple(position))
}

func (s *batchedScan) filtered() int64 {
	_, removed := s.chunks.counts()
	return s.removed + removed
}

func (s *batchedScan) rowGroups() (read, total int64) { return s.chunks.rowGroups() }
