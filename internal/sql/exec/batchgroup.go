package exec

import (
	"cmp"
	"errors"
	"slices"

	"pgmosaic/indexes/kernel"
	"pgmosaic/internal/sql/batch"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/plan"
)

// batchGroup implements plan.BatchGroup.
type batchGroup struct {
	run    *run
	plan   *plan.BatchGroup
	chunks chunkRead
	index  *indexRead // nil without a Search

	lookups []*lookup
	// byRow has the aggregates that have no flat form, once they have been given a row.
	byRow    []*aggregate
	grouping batch.Grouping
	slots    []expr.Slot // of the keys

	groups   *batch.Groups // nil while the fallback runs
	leading  []uint32      // the only ones to give, unless nil
	position int
	fallback operator
}

func (r *run) newBatchGroup(n *plan.BatchGroup) *batchGroup {
	b := &batchGroup{run: r, plan: n, chunks: chunkRead{memory: account{run: r}}, byRow: make([]*aggregate, len(n.Aggregates))}
	if n.Search != nil {
		b.index = r.newIndexRead(&n.Read, n.Search)
	}
	for i := range n.Lookups {
		b.lookups = append(b.lookups, r.newLookup(&n.Lookups[i], b.lookedUp))
	}
	b.grouping = batch.Grouping{AddRow: b.addRow, Restart: b.resetAggregates}
	for i, key := range slices.Concat(n.Fallback.Keys, n.Fallback.Dependent) {
		b.slots, b.grouping.Keys = append(b.slots, key.Slot), append(b.grouping.Keys, b.lookedUp(n.Keys[i]))
	}
	for _, a := range n.Aggregates {
		b.grouping.Aggregates = append(b.grouping.Aggregates, a.Rewritten(b.lookedUp))
	}
	return b
}

// lookedUp replaces the columns of joined relations by functions of their keys.
func (b *batchGroup) lookedUp(e *expr.Expr) *expr.Expr {
	return e.Replace(func(n *expr.Expr) *expr.Expr {
		for _, l := range b.lookups {
			if n.Kind == expr.Column && l.plan.Filled.Has(n.Slot) {
				return l.columns[slices.Index(l.plan.Carried, n.Slot)]
			}
		}
		return nil
	})
}

// filter puts first the conditions on the table alone. The others may then fail only for
// rows that the joins keep.
func (b *batchGroup) filter() []*expr.Expr {
	var own, found, joined []*expr.Expr
	for _, e := range b.plan.Filter {
		if replaced := b.lookedUp(e); replaced == e {
			own = append(own, e)
		} else {
			joined = append(joined, replaced)
		}
	}
	for _, l := range b.lookups {
		if l.plan.Kind == logical.InnerJoin {
			found = append(found, l.found)
		}
	}
	return slices.Concat(own, found, joined)
}

// errFallBack abandons the batches for the row-wise plan, which can spill, and can join
// on keys that repeat.
var errFallBack = errors.New("exec: the groups must be made row by row")

func (b *batchGroup) charge(bytes int) error {
	if !b.chunks.memory.try(bytes) {
		return errFallBack
	}
	return nil
}

func (b *batchGroup) open() error {
	b.reset()
	err := b.fill()
	if !errors.Is(err, errFallBack) {
		return err
	}
	if b.reset(); b.fallback == nil {
		b.fallback = b.run.build(b.plan.Fallback)
	}
	return b.fallback.open()
}

func (b *batchGroup) reset() {
	b.groups, b.leading, b.position = nil, nil, 0
	b.chunks.release()
	b.resetAggregates()
}

func (b *batchGroup) fill() error {
	for _, l := range b.lookups {
		if unique, err := l.fill(); err != nil || !unique {
			return cmp.Or(err, errFallBack)
		}
	}
	source, err := b.source()
	if err == nil {
		err = b.chunks.start(source)
	}
	if err == nil {
		b.groups, err = b.chunks.scan.Aggregate(b.grouping)
	}
	for i := 0; i < len(b.byRow) && err == nil; i++ {
		if !b.groups.IsFlat(i) {
			err = b.aggregate(i, b.groups.Len()).addHeld()
		}
	}
	if top := b.plan.Top; top != nil && err == nil {
		i := slices.IndexFunc(b.plan.Aggregates, func(a *logical.Aggregate) bool { return a.Slot == top.Key.Value.Slot })
		if b.groups.IsFlat(i) {
			b.leading, err = b.groups.Leading(i, *top)
		}
	}
	return err
}

// transientValueSize is about the bytes of an encoded value of a row that is not sealed.
const transientValueSize = 8

func (b *batchGroup) source() (batch.Source, error) {
	source, reader := batch.Source{Of: b.plan.Scan, Filter: b.filter(), Charge: b.charge}, b.plan.Reader
	var err error
	if source.Groups, err = reader.Groups(); err != nil {
		return source, err
	}
	if b.index == nil {
		b.run.in.Snapshot.CountScan(b.plan.Scan.Table.OID)
		rows, _ := reader.Size()
		if err := b.charge(int(max(rows-reader.Sealed(), 0)) * len(b.plan.Columns) * transientValueSize); err != nil {
			return source, err
		}
		transient, err := reader.TransientGroups(b.run.Context(), b.plan.Columns)
		source.Groups = append(source.Groups, transient...)
		return source, err
	}
	found := batch.NewCandidates(source.Groups)
	if err := b.index.eachID(found.Add); err != nil {
		return source, err
	}
	transient, err := reader.TransientGroupsOf(b.run.Context(), found.Unsealed, b.plan.Columns)
	source.Groups, source.Candidates = append(source.Groups, transient...), found.Masks
	for _, g := range transient {
		source.Candidates = append(source.Candidates, kernel.Mask{}.Filled(g.Rows))
	}
	return source, err
}

// aggregate returns the row-wise form of an aggregate, with at least so many groups.
func (b *batchGroup) aggregate(i, groups int) *aggregate {
	if b.byRow[i] == nil {
		b.byRow[i] = b.run.newAggregate(b.grouping.Aggregates[i])
	}
	a := b.byRow[i]
	for len(a.accumulators) < groups {
		a.addGroup()
	}
	return a
}

func (b *batchGroup) addRow(aggregate, group int) error {
	a := b.byRow[aggregate]
	if a == nil || group >= len(a.accumulators) {
		a = b.aggregate(aggregate, group+1)
		if err := b.charge(accumulatorSize); err != nil {
			return err
		}
	}
	if a.isLarge && len(b.slots) > 0 {
		return errFallBack
	}
	return a.add(group)
}

func (b *batchGroup) resetAggregates() {
	for _, a := range b.byRow {
		if a != nil {
			a.reset()
		}
	}
}

func (b *batchGroup) next() (ok bool, err error) {
	if b.groups == nil {
		return b.fallback.next()
	}
	group := b.position
	switch {
	case group == b.groups.Len() || b.leading != nil && group == len(b.leading):
		return false, nil
	case b.leading != nil:
		group = int(b.leading[group])
	}
	for key, slot := range b.slots {
		b.run.Slots[slot] = b.groups.Key(group, key)
	}
	for i, a := range b.plan.Aggregates {
		if b.groups.IsFlat(i) {
			b.run.Slots[a.Slot], err = b.groups.Result(group, i)
		} else {
			b.run.Slots[a.Slot], err = b.byRow[i].accumulators[group].Result()
		}
		if err != nil {
			return false, err
		}
	}
	b.position++
	return true, nil
}

func (b *batchGroup) filtered() int64 {
	_, removed := b.chunks.counts()
	return removed
}

func (b *batchGroup) rowGroups() (read, total int64) { return b.chunks.rowGroups() }

func (b *batchGroup) pages() (read, total int64) {
	if b.index == nil {
		return 0, 0
	}
	return b.index.pages()
}
