package exec

import (
	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/plan"
	"pgmosaic/internal/sql/plan/indexmatch"
	"pgmosaic/internal/storage/btree"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/heap"
	"pgmosaic/internal/storage/row"
	"pgmosaic/internal/storage/table"
	"pgmosaic/internal/types"
)

// tableRead decodes and filters rows. Every table scan embeds it.
type tableRead struct {
	run        *run
	scan       *logical.Scan
	projection *row.Projection
	filter     conditions

	reader  *table.Reader
	removed int64 // by the filter
}

func (r *run) newTableRead(read *plan.Read) *tableRead {
	slots := make([]int, len(read.Columns))
	for i, column := range read.Columns {
		slots[i] = int(read.Scan.Slots[column])
	}
	return &tableRead{
		run: r, scan: read.Scan, reader: read.Reader, filter: r.CompileAll(read.Filter),
		projection: row.NewProjection(read.Scan.Table.Columns, read.Columns, slots),
	}
}

func (t *tableRead) decode(id row.ID, tuple heap.Tuple) error {
	t.run.Slots[t.scan.RowID] = types.NewInt(int64(id))
	if err := tuple.Decode(t.projection, t.run.Slots); err != nil {
		return table.Translate(err)
	}
	return nil
}

// admit puts a row in the slots, and reports whether it passes the filter.
func (t *tableRead) admit(id row.ID, tuple heap.Tuple) (bool, error) {
	return t.admitIf(t.filter, id, tuple)
}

func (t *tableRead) admitIf(untested conditions, id row.ID, tuple heap.Tuple) (bool, error) {
	if err := t.decode(id, tuple); err != nil {
		return false, err
	}
	if ok, err := untested.hold(); ok || err != nil {
		return ok, err
	}
	t.removed++
	return false, t.run.tick()
}

// fetch is admit for a row id from an index. The row may have been deleted.
func (t *tableRead) fetch(id row.ID) (bool, error) {
	tuple, err := t.reader.Find(id)
	if !tuple.Exists() {
		return false, err
	}
	return t.admit(id, tuple)
}

// nextOf advances to the next of a scanner's rows that passes the filter.
func (t *tableRead) nextOf(rows *table.Scanner) (bool, error) {
	for ctx := t.run.Context(); ; {
		id, tuple, err := rows.Next(ctx)
		if !tuple.Exists() {
			return false, err
		}
		if ok, err := t.admit(id, tuple); ok || err != nil {
			return ok, err
		}
	}
}

func (t *tableRead) filtered() int64 { return t.removed }

func (r *run) newSeqScan(n *plan.SeqScan) operator {
	if len(n.Batched) > 0 || n.Top != nil {
		return r.newBatchedScan(n)
	}
	scan := &seqScan{tableRead: r.newTableRead(&n.Read)}
	if n.Scan.Sample != nil {
		return newSampleScan(scan)
	}
	return scan
}

type seqScan struct {
	*tableRead
	rows *table.Scanner
}

func (s *seqScan) open() error {
	s.run.in.Snapshot.CountScan(s.scan.Table.OID)
	s.rows = s.reader.Scan()
	return nil
}

func (s *seqScan) next() (bool, error) { return s.nextOf(s.rows) }

type tidScan struct {
	*tableRead
	id   eval.Func
	done bool
}

func (s *tidScan) open() error {
	s.done = false
	return nil
}

func (s *tidScan) next() (bool, error) {
	if s.done {
		return false, nil
	}
	s.done = true
	id, err := s.id()
	if err != nil || id.IsNull() {
		return false, err
	}
	return s.fetch(row.ID(id.Int()))
}

// treeRead is the state common to all scans of an index that is a B-tree.
type treeRead struct {
	*tableRead
	definition *catalog.Index
	index      *table.Ordered
}

func (r *run) newTreeRead(read *plan.Read, ix *catalog.Index) treeRead {
	return treeRead{tableRead: r.newTableRead(read), definition: ix}
}

func (s *treeRead) start() (err error) {
	if s.run.in.Snapshot.CountScan(s.definition.OID); s.index == nil {
		s.index, err = s.reader.Ordered(s.definition)
	}
	return err
}

type orderedScan struct {
	treeRead
	lookup *indexmatch.Lookup

	ranges  []btree.Range // those not yet begun
	entries btree.Iterator
}

func (s *orderedScan) open() (err error) {
	if s.entries, err = nil, s.start(); err == nil {
		s.ranges, err = s.lookup.Ranges(&s.run.Machine)
	}
	return err
}

func (s *orderedScan) next() (ok bool, err error) {
	for !ok && err == nil && (s.entries != nil || len(s.ranges) > 0) {
		if s.entries == nil {
			s.entries, err = s.index.Scan(s.ranges[0])
			s.ranges = s.ranges[1:]
			continue
		}
		var entry btree.Entry
		if entry, err = s.entries.Next(); entry == nil {
			s.entries, err = nil, s.index.Translate(err)
		} else {
			ok, err = s.fetch(entry.ID())
		}
	}
	return ok, err
}

func (s *treeRead) pages() (read, total int64) {
	if s.index != nil {
		// The error can be ignored: had the pages been read, the scan would have failed.
		read, total, _ = s.index.Pages()
	}
	return read, total
}
