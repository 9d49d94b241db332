package batch

import (
	"cmp"
	"errors"
	"slices"
	"sync/atomic"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sys/parallel"
	"pgmosaic/internal/types"
)

// Grouping is a GROUP BY over a Scan.
type Grouping struct {
	Keys       []*expr.Expr
	Aggregates []*logical.Aggregate
	// AddRow is called in the table's order, on the caller's goroutine, for each aggregate
	// that has no flat form. The columns that it reads are in the Source's Machine.
	AddRow func(aggregate, group int) error
	// Restart is called if all that AddRow was given must be forgotten.
	Restart func()
}

// Groups is the result of a Grouping. Groups are numbered from zero.
type Groups struct {
	parts    []*partition
	merged   *partition
	unifiers []*unifier
	tuples   *tuples
	origins  []origin
	points   map[int]*pointKey

	columns []idColumn
	ids     [][]uint32
}

// origin is the first group of a partition that went into a merged one. Its keys stand
// for all that are equal to them.
type origin struct {
	partition, group uint32
}

// Len returns the number of groups. Without keys it is 1.
func (g *Groups) Len() int { return len(g.origins) }

// Key returns one key of a group.
func (g *Groups) Key(group, key int) types.Value {
	if g.points != nil && g.points[key] != nil {
		return g.points[key].of(g, group)
	}
	return g.storedKey(group, key)
}

func (g *Groups) storedKey(group, key int) types.Value {
	o := g.origins[group]
	p := g.parts[o.partition]
	return p.keys[key].dictionary().value(p.tuples.id(o.group, key))
}

// IsFlat reports whether an aggregate's results are here, rather than with AddRow.
func (g *Groups) IsFlat(aggregate int) bool { return g.merged.results[aggregate] != nil }

// Result returns the result of an aggregate that IsFlat.
func (g *Groups) Result(group, aggregate int) (types.Value, error) {
	return g.merged.results[aggregate](uint32(group + 1))
}

// Aggregate runs the scan.
func (s *Scan) Aggregate(grouping Grouping) (*Groups, error) {
	keys, points := splitKeys(s.closeAll(grouping.Keys))
	grouping.Keys = keys
	closed := make([]*logical.Aggregate, len(grouping.Aggregates))
	for i, a := range grouping.Aggregates {
		closed[i] = a.Rewritten(s.close)
		s.countByCoordinate(closed[i])
	}
	pruned := s.removed.Load()
	groups, err := s.aggregate(grouping, closed, true)
	if errors.Is(err, errUnfit) {
		grouping.Restart()
		s.read.Store(0)
		s.removed.Store(pruned)
		groups, err = s.aggregate(grouping, closed, false)
	}
	if err == nil {
		groups.points = points
	}
	return groups, err
}

func (s *Scan) aggregate(grouping Grouping, closed []*logical.Aggregate, flat bool) (*Groups, error) {
	g := newGroups(s.newPartition(grouping.Keys, closed, flat))
	byRow := slices.ContainsFunc(g.merged.results, func(f finisher) bool { return f == nil })
	count := s.workerCount()
	if byRow || g.merged.ordered || s.hardlyRepeat(grouping.Keys) {
		count = 1
	}
	runs := s.shares(count)
	parts := make([]*partition, len(runs))
	for i := range parts {
		parts[i] = s.newPartition(grouping.Keys, closed, flat)
	}
	g.parts = parts
	var visit func(rows []uint16, groups []uint32) error
	if byRow {
		visit = g.rowVisitor(parts[0], grouping)
	}
	// The earliest partition's error is the one that a scan of rows would have met.
	failures := make([]error, len(parts))
	var firstFailed atomic.Int64
	firstFailed.Store(int64(len(parts)))
	err := parallel.Each(s.Machine.Context(), len(parts), func(_, task int) error {
		for _, rows := range runs[task] {
			if firstFailed.Load() < int64(task) {
				break
			}
			if failures[task] = parts[task].addPiece(rows, visit); failures[task] != nil {
				firstFailed.Store(int64(task))
				break
			}
		}
		return nil
	})
	if err = cmp.Or(err, cmp.Or(failures...)); err != nil {
		return nil, err
	}
	var targets []uint32
	if !byRow && g.expect() {
		targets = g.numberAligned()
	}
	for _, p := range parts {
		if err := g.merge(p, targets); err != nil {
			return nil, err
		}
	}
	return g, nil
}

// hardlyRepeat reports whether there seem to be nearly as many groups as rows. Merging a
// worker's groups would then take as long as making them.
func (s *Scan) hardlyRepeat(keys []*expr.Expr) bool {
	const maxGroups = 16 // over more chunks, a value may be common that is rare in each
	return len(s.wanted) <= maxGroups && len(s.Filter) == 0 && slices.ContainsFunc(keys, s.isPlain)
}

func newGroups(merged *partition) *Groups {
	keys := len(merged.keys)
	g := &Groups{merged: merged, tuples: merged.w.newTuples(make([]int, 1+keys)), columns: make([]idColumn, 1+keys), ids: make([][]uint32, keys)}
	for _, key := range merged.keys {
		g.unifiers = append(g.unifiers, merged.w.newUnifier(key.kind, true))
	}
	if keys == 0 {
		g.origins = []origin{{}}
	}
	return g
}

// expect shows the finished partitions' dictionaries to the unifiers. It reports whether
// a group has the same number in every partition, and no other number.
func (g *Groups) expect() (aligned bool) {
	dictionaries := func(of func(*partition) coder) (all []*dictionary) {
		for _, p := range g.parts {
			all = append(all, of(p).dictionary())
		}
		return all
	}
	aligned = len(g.unifiers) > 0 && (len(g.parts) == 1 || !slices.ContainsFunc(g.parts, func(p *partition) bool { return !p.tuples.isGrid() }))
	for key, u := range g.unifiers {
		all := dictionaries(func(p *partition) coder { return p.keys[key] })
		aligned = aligned && u.areAligned(all)
		u.expect(all)
	}
	for i, s := range g.merged.subsets {
		for j, t := range s.tallies {
			t.unifier.expect(dictionaries(func(p *partition) coder { return p.subsets[i].tallies[j].coder }))
		}
	}
	return aligned
}

// numberAligned returns the merged number of each group, for all partitions at once.
func (g *Groups) numberAligned() (targets []uint32) {
	w := g.merged.w
	targets = grown(w, targets, soleGroup+1, 0)
	for _, p := range g.parts {
		counts := p.subsets[0].counts
		targets = grown(w, targets, len(counts), 0)
		for group, count := range counts {
			targets[group] |= uint32(bit(count > 0))
		}
	}
	for present := range nonZero(targets) {
		first := len(g.origins)
		g.origins = grown(w, g.origins, first+len(present), origin{})
		for i, group := range present {
			g.origins[first+i].group, targets[group] = group, uint32(first+i+1)
		}
	}
	return targets
}

// zeros, as a first column, makes tuples of one id number them from 1 without gaps too.
var zeros = idColumn{make([]uint32, batchSize), 1}

// number returns the merged numbers of at most batchSize groups of a partition.
func (g *Groups) number(p *partition, groups []uint32) []uint32 {
	g.columns[0] = zeros
	for key, u := range g.unifiers {
		ids := sized(&g.ids[key], len(groups))
		for i, group := range groups {
			ids[i] = p.tuples.id(group, key)
		}
		g.columns[1+key] = u.translate(p.keys[key].dictionary(), ids)
	}
	numbers, part := g.tuples.number(g.columns).ids, uint32(slices.Index(g.parts, p))
	for i, number := range numbers {
		if int(number) > len(g.origins) {
			g.origins = appended(g.merged.w, g.origins, origin{part, groups[i]})
		}
	}
	return numbers
}

// targets returns the merged number of each group of a partition. Groups that it has not
// met get zero, which is unused.
func (g *Groups) targets(p *partition) ([]uint32, error) {
	counts := p.subsets[0].counts
	targets := grown[uint32](g.merged.w, nil, max(len(counts), soleGroup+1), 0)
	if len(p.keys) == 0 {
		targets[soleGroup], counts = soleGroup, nil
	}
	for present := range nonZero(counts) {
		for i, number := range g.number(p, present) {
			targets[present[i]] = number
		}
		if err := g.merged.w.failure(); err != nil {
			return nil, err
		}
	}
	return targets, nil
}

// merge adds a partition's states to the merged ones. targets may be nil.
func (g *Groups) merge(p *partition, targets []uint32) (err error) {
	if targets == nil {
		if targets, err = g.targets(p); err != nil {
			return err
		}
	}
	g.merged.grow(1 + len(g.origins))
	for i, s := range g.merged.subsets {
		s.merge(p.subsets[i], targets)
	}
	p.subsets = nil
	return g.merged.w.failure()
}

// rowVisitor returns what feeds a partition's batches to AddRow.
func (g *Groups) rowVisitor(p *partition, grouping Grouping) func(rows []uint16, groups []uint32) error {
	var left []int
	var read []*expr.Expr
	for i, a := range grouping.Aggregates {
		if !g.IsFlat(i) {
			left, read = append(left, i), append(read, a.Exprs()...)
		}
	}
	loader := p.w.rowLoader(p.w.scan.Machine.Slots, read...)
	return func(rows []uint16, groups []uint32) error {
		if groups != nil {
			groups = g.number(p, groups)
		}
		for i, row := range rows {
			group := 0
			if loader.load(row); groups != nil {
				group = int(groups[i]) - 1
			}
			for _, aggregate := range left {
				if err := grouping.AddRow(aggregate, group); err != nil {
					return err
				}
			}
		}
		return cmp.Or(p.w.failure(), g.merged.w.failure())
	}
}
