package exec

import (
	"cmp"
	"context"
	"slices"

	"pgmosaic/indexes"
	"pgmosaic/internal/sql/explain"
	"pgmosaic/internal/sql/plan"
	"pgmosaic/internal/storage/row"
)

// flatSearch implements plan.Flat for one scan.
type flatSearch struct {
	*plan.Flat
	read   *indexRead
	memory account
	// probe returns the search that the scan would make with the present outer values.
	probe func() (_ indexes.Probe, ok bool, _ error)

	prefilter operator
	depends   dependencies
	among     *indexes.RowSet // its rows; nil until it has run

	next *sharedSearch // what a ReadAhead has found for the next run, or nil
}

// sharedSearch is a search whose first pass has been made together with others.
type sharedSearch struct {
	probe    indexes.Probe
	cursor   indexes.NearestCursor
	narrowed bool
}

func (x *indexRead) newFlatSearch(n *plan.Flat, probe func() (indexes.Probe, bool, error)) *flatSearch {
	if n == nil {
		return nil
	}
	f := &flatSearch{Flat: n, read: x, memory: account{run: x.run}, probe: probe, depends: dependencies{slots: n.Depends}}
	if n.Prefilter != nil {
		f.prefilter = x.run.build(n.Prefilter)
	}
	if x.run.flats == nil {
		x.run.flats = map[*plan.Flat]*flatSearch{}
	}
	x.run.flats[n] = f
	return f
}

// start returns a probe's cursor, and whether that leaves out the rows that the prefilter does.
func (f *flatSearch) start(probe indexes.Probe) (_ indexes.NearestCursor, narrowed bool, _ error) {
	if f.depends.changed(f.read.run.Slots) {
		f.among = nil
	}
	if shared := f.next; shared != nil && shared.probe.Radius == probe.Radius && shared.probe.Equal(probe.Target) {
		f.next = nil
		return shared.cursor, shared.narrowed, nil
	}
	cursors, err := f.search(f.Trial == 0 || f.among != nil, probe)
	if err != nil {
		return nil, false, err
	}
	return cursors[0], f.among != nil, nil
}

// search makes one pass for some probes. If narrow is set, it is over the prefilter's rows.
func (f *flatSearch) search(narrow bool, probes ...indexes.Probe) ([]indexes.NearestCursor, error) {
	var among *indexes.RowSet
	if narrow && f.prefilter != nil {
		if err := f.runPrefilter(); err != nil {
			return nil, err
		}
		among = f.among
	}
	cursors, err := f.Index.NearestEach(f.read.run.Context(), f.read.index.Bucket, probes, among)
	return cursors, f.read.index.Translate(err)
}

// runPrefilter sets among, if need be. It overwrites the scan's slots.
func (f *flatSearch) runPrefilter() error {
	if !f.depends.changed(f.read.run.Slots) && f.among != nil {
		return nil
	}
	f.memory.release()
	f.among = nil
	set, run := &indexes.RowSet{}, f.read.run
	var ids []row.ID
	err := f.prefilter.open()
	if err == nil {
		err = addSealed(f.prefilter, set)
	}
	for more := true; err == nil && more; {
		if more, err = f.prefilter.next(); more && err == nil {
			ids = append(ids, row.ID(run.Slots[f.read.scan.RowID].Int()))
			err = cmp.Or(run.tick(), f.memory.charge(8))
		}
	}
	if err != nil {
		return err
	}
	slices.Sort(ids)
	for _, id := range ids {
		set.Add(id, 1)
	}
	f.among = set
	f.memory.release()
	return f.memory.charge(set.Size())
}

// addSealed takes the sealed rows of a batched scan that has just been opened as masks, without
// decoding them. It leaves the others to next, and does nothing to any other operator.
func addSealed(scan operator, set *indexes.RowSet) error {
	var counted *explain.Actual
	if measured, ok := scan.(*instrumented); ok {
		scan, counted = measured.operator, measured.actual
	}
	batched, ok := scan.(*batchedScan)
	for ok && batched.selector != nil {
		selected, err := batched.selector.Next()
		if err != nil {
			return err
		}
		if selected.Rows == nil {
			batched.selector = nil
		} else if selected.Group.AddIDs(set, selected.Rows); counted != nil {
			counted.Rows += int64(selected.Rows.Count())
		}
	}
	return nil
}

// neighbourRows is the indexes.Cursor of the rows that a search for neighbours gives.
type neighbourRows struct {
	neighbours indexes.NearestCursor
	rows       []row.ID
}

func (c *neighbourRows) Next(ctx context.Context) ([]row.ID, error) {
	for c.rows = c.rows[:0]; len(c.rows) < firstBatch; {
		n, ok, err := c.neighbours.Next(ctx)
		if !ok {
			return c.rows, err
		}
		if n.Row != indexes.NoRow {
			c.rows = append(c.rows, n.Row)
		}
	}
	return c.rows, nil
}

// A readAhead takes up to maxReadAhead rows at once, and fewer if they seek more than
// maxSought neighbours together. A cautious one starts from firstReadAhead.
const firstReadAhead, maxReadAhead, maxSought = 8, 256, 1 << 17

// readAhead implements plan.ReadAhead, as the outer side of its join.
type readAhead struct {
	run   *run
	plan  *plan.ReadAhead
	input operator
	flat  *flatSearch

	rows     rowStore
	searches []*sharedSearch // for each of rows; nil where it must search for itself
	position int
	size     int
	ended    bool
	err      error // what the input ended with. It counts only once the rows before it are used.
}

func (r *run) newReadAhead(n *plan.ReadAhead, input operator) *readAhead {
	return &readAhead{run: r, plan: n, input: input, flat: r.flats[n.For], rows: r.newRowStore(len(n.Carried))}
}

func (a *readAhead) open() error {
	a.searches, a.position, a.size, a.ended, a.err = a.searches[:0], 0, maxReadAhead, false, nil
	if a.plan.Cautious {
		a.size = firstReadAhead
	}
	return a.input.open()
}

func (a *readAhead) next() (bool, error) {
	if a.position == len(a.searches) && !a.ended {
		if err := a.fill(); err != nil {
			return false, err
		}
	}
	if a.position == len(a.searches) {
		return false, a.err
	}
	// The last row leaves the slots as the input left them, which it relies on.
	a.run.setSlots(a.plan.Carried, a.rows.row(a.position))
	a.flat.next, a.searches[a.position] = a.searches[a.position], nil
	a.position++
	return true, nil
}

func (a *readAhead) fill() error {
	a.rows.reset()
	a.searches, a.position = a.searches[:0], 0
	var probes []indexes.Probe
	var shared []*sharedSearch
	for len(a.searches) < min(a.size, maxSought/(a.flat.Count+1)) {
		ok, err := a.input.next()
		if a.ended, a.err = !ok || err != nil, err; a.ended {
			break
		}
		if err := a.rows.add(nil, a.plan.Carried); err != nil {
			return err
		}
		// If making a probe fails, the scan will meet the same error.
		var search *sharedSearch
		if probe, ok, err := a.flat.probe(); ok && err == nil {
			search = &sharedSearch{probe: probe}
			probes, shared = append(probes, probe), append(shared, search)
		}
		a.searches = append(a.searches, search)
	}
	if a.size = min(4*a.size, maxReadAhead); len(probes) == 0 {
		return nil
	}
	narrow := len(a.flat.Depends) == 0 && (a.flat.Trial == 0 || a.flat.among != nil)
	cursors, err := a.flat.search(narrow, probes...)
	for i, cursor := range cursors {
		shared[i].cursor, shared[i].narrowed = cursor, narrow
	}
	return err
}
