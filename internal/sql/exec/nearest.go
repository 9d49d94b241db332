package exec

import (
	"slices"

	"pgmosaic/indexes"
	"pgmosaic/indexes/kernel"
	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/plan"
	"pgmosaic/internal/sql/plan/indexmatch"
	"pgmosaic/internal/storage/heap"
	"pgmosaic/internal/storage/row"
	"pgmosaic/internal/storage/table"
	"pgmosaic/internal/types"
)

// A row fetched through an index costs as much as trialShare rows of a sequential
// scan. So a filtered search tries the index on 1/trialShare of the table (at least
// minTrial rows). If fewer than one in rareMatch of them pass the filter, a
// sequential scan does the rest.
const (
	trialShare = 32
	minTrial   = 1024
	rareMatch  = 64
)

// nearestScan returns rows in order of distance. The index orders them by a lower
// bound only, so each row is queued until that bound exceeds its distance in SQL.
type nearestScan struct {
	*indexRead
	memory   account
	distance *indexmatch.Distance
	keys     []eval.Func
	decoded  []expr.Slot // what a queued row keeps after its keys
	vectors  []expr.Slot // those of them that are vectors

	cursor   indexes.NearestCursor // nil once every row has been considered
	frontier indexmatch.Frontier
	ahead    indexes.Neighbour // the next row to consider
	queue    candidates

	flat       *flatSearch     // nil unless the index is flat
	probe      indexes.Probe   // the search of that
	mayNarrow  bool            // the trial is of whether it needs its prefilter
	mayRescan  bool            // the filter is not volatile, so testing a row again is safe
	tried, due int64           // rows so far in a trial of the filter, and in all of it
	passed     map[row.ID]bool // the rows that passed the filter before the last trial ended
}

func (r *run) newNearestScan(n *plan.NearestScan) *nearestScan {
	s := &nearestScan{
		indexRead: r.newIndexRead(&n.Read, n.Search), memory: account{run: r},
		distance: n.Distance, keys: r.CompileAll(logical.SortValues(n.Order)), queue: candidates{order: n.Order},
		mayRescan: !slices.ContainsFunc(n.Filter, (*expr.Expr).IsVolatile), decoded: make([]expr.Slot, len(n.Columns)),
	}
	for i, column := range n.Columns {
		if s.decoded[i] = n.Scan.Slots[column]; n.Scan.Table.Columns[column].Type.IsDenseVector() {
			s.vectors = append(s.vectors, s.decoded[i])
		}
	}
	s.flat = s.newFlatSearch(n.Flat, s.nextProbe)
	return s
}

func (s *nearestScan) nextProbe() (indexes.Probe, bool, error) {
	region, err := s.search.Region(&s.run.Machine)
	if err != nil {
		return indexes.Probe{}, false, err
	}
	target, err := s.distance.Target(&s.run.Machine)
	if target == nil {
		return indexes.Probe{}, false, err
	}
	probe, ok := region.Probe(target, s.flat.Count)
	return probe, ok, nil
}

func (s *nearestScan) open() error {
	s.memory.release()
	s.cursor, s.queue.rows, s.passed, s.mayNarrow = nil, s.queue.rows[:0], nil, false
	region, err := s.region()
	if err != nil {
		return err
	}
	if region.Empty {
		return s.considerAll(s.unkeyed)
	}
	target, err := s.distance.Target(&s.run.Machine)
	if err != nil {
		return err
	}
	bounded := target != nil
	if bounded {
		s.frontier, bounded = s.distance.Frontier(&s.run.Machine, target)
	}
	if !bounded {
		return s.considerAll(s.reader.Scan())
	}
	if err := s.considerAll(s.unkeyed); err != nil {
		return err
	}
	return s.startSearch(target, region)
}

func (s *nearestScan) startSearch(target *indexmatch.Target, region *indexmatch.Region) (err error) {
	isFlat, narrowed := s.flat != nil, false
	if isFlat {
		s.probe, isFlat = region.Probe(target, s.flat.Count)
	}
	if !isFlat {
		s.cursor = s.index.Index.Nearest(s.index.Bucket, target.Target, region.Region)
	} else if s.cursor, narrowed, err = s.flat.start(s.probe); err != nil {
		return err
	}
	if s.mayRescan && len(s.filter) > len(s.search.Conditions) && (!narrowed || !s.flat.Covered) {
		s.tried, s.due, s.passed = 0, max(minTrial, s.search.Stats.Rows/trialShare), map[row.ID]bool{}
		if s.mayNarrow = isFlat && !narrowed && s.flat.Prefilter != nil; s.mayNarrow {
			s.due = s.flat.Trial
		}
		for _, c := range s.queue.rows {
			s.passed[c.id] = true
		}
	}
	if err := s.advance(); err != nil || !isFlat || s.passed != nil || !s.mayRescan {
		return err
	}
	return s.fetchWanted(s.flat.Count)
}

func (s *nearestScan) advance() error {
	ahead, ok, err := s.cursor.Next(s.run.Context())
	if s.ahead = ahead; !ok {
		s.cursor = nil
	}
	return s.index.Translate(err)
}

func (s *nearestScan) next() (bool, error) {
	for s.cursor != nil && (s.queue.Len() == 0 || !s.frontier.Follows(s.queue.rows[0].values[0], s.ahead.Bound)) {
		if err := s.step(); err != nil {
			return false, err
		}
	}
	if s.queue.Len() == 0 {
		return false, nil
	}
	s.restore(s.queue.pop())
	return true, s.memory.charge(-s.candidateSize())
}

// fetchWanted considers the first count rows of a search, which the caller will probably need. Their
// vectors lie all over the file, so it asks for several before it computes their distances.
func (s *nearestScan) fetchWanted(count int) error {
	const together, mostBytes = 8, 512
	ids := make([]row.ID, 0, count)
	for s.cursor != nil && len(ids) < count && s.ahead.Row != indexes.NoRow {
		ids = append(ids, s.ahead.Row)
		if err := s.advance(); err != nil {
			return err
		}
	}
	slices.Sort(ids)
	for some := range slices.Chunk(ids, together) {
		held := make([]candidate, 0, together)
		for _, id := range some {
			if ok, err := s.fetch(id); err != nil {
				return err
			} else if ok {
				held = append(held, s.hold(id))
				for _, slot := range s.vectors {
					vector := s.run.Slots[slot].Bytes()
					kernel.Prefetch(vector[:min(len(vector), mostBytes)])
				}
			}
		}
		for _, c := range held {
			s.restore(c)
			if err := s.enqueue(c); err != nil {
				return err
			}
		}
	}
	return nil
}

// step considers the next row from the index.
func (s *nearestScan) step() error {
	if s.ahead.Row == indexes.NoRow {
		return s.advance()
	}
	tuple, err := s.reader.Find(s.ahead.Row)
	if tuple.Exists() {
		err = s.consider(s.ahead.Row, tuple)
	}
	if err != nil {
		return err
	}
	if s.tried++; s.passed != nil && s.tried == s.due {
		return s.endTrial()
	}
	return s.advance()
}

// endTrial goes on with the search if enough rows have passed the filter, and else starts a better one.
func (s *nearestScan) endTrial() error {
	switch passed := int64(len(s.passed)); {
	case s.mayNarrow && 2*passed < s.tried:
		cursors, err := s.flat.search(true, s.probe)
		if err != nil {
			return err
		}
		s.cursor, s.mayNarrow, s.tried, s.due = cursors[0], false, 0, 0
		if !s.flat.Covered {
			s.due = max(minTrial, s.search.Stats.Rows/trialShare)
		}
	case passed*rareMatch < s.tried:
		s.cursor = nil
		return s.considerAll(s.reader.Scan())
	}
	return s.advance()
}

func (s *nearestScan) considerAll(rows *table.Scanner) error {
	for {
		id, tuple, err := rows.Next(s.run.Context())
		if !tuple.Exists() {
			return err
		}
		if err := s.consider(id, tuple); err != nil {
			return err
		}
	}
}

// consider queues a row if it passes the filter, and has not been queued before.
func (s *nearestScan) consider(id row.ID, tuple heap.Tuple) error {
	if ok, err := s.admit(id, tuple); !ok || s.passed[id] {
		return err
	}
	if s.passed != nil && s.tried < s.due {
		s.passed[id] = true
	}
	return s.enqueue(s.hold(id))
}

// hold returns the row in the slots as a candidate, without its keys yet.
func (s *nearestScan) hold(id row.ID) candidate {
	values := make([]types.Value, len(s.keys), len(s.keys)+len(s.decoded))
	for _, slot := range s.decoded {
		values = append(values, s.run.Slots[slot])
	}
	return candidate{values, id}
}

func (s *nearestScan) restore(c candidate) {
	s.run.Slots[s.scan.RowID] = types.NewInt(int64(c.id))
	s.run.setSlots(s.decoded, c.values[len(s.keys):])
}

// enqueue computes the keys of a candidate that is in the slots.
func (s *nearestScan) enqueue(c candidate) error {
	if err := eval.Into(c.values[:len(s.keys)], s.keys); err != nil {
		return err
	}
	s.queue.push(c)
	if err := s.memory.charge(s.candidateSize()); err != nil {
		return err
	}
	return s.run.tick()
}

func (s *nearestScan) candidateSize() int { return (4 + len(s.keys) + len(s.decoded)) * valueSize }
