package exec

import (
	"slices"

	"pgmosaic/indexes"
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

	cursor indexes.NearestCursor // nil once every row has been considered
	margin indexmatch.Margin
	ahead  indexes.Neighbour // the next row to consider
	queue  candidates

	mayRescan bool            // the filter is not volatile, so testing a row again is safe
	trial     int64           // rows left in the trial of the filter
	passed    map[row.ID]bool // the rows that passed the filter during the trial
}

func (r *run) newNearestScan(n *plan.NearestScan) *nearestScan {
	return &nearestScan{
		indexRead: r.newIndexRead(&n.Read, n.Search), memory: account{run: r},
		distance: n.Distance, keys: r.CompileAll(logical.SortValues(n.Order)), queue: candidates{order: n.Order},
		mayRescan: !slices.ContainsFunc(n.Filter, (*expr.Expr).IsVolatile),
	}
}

func (s *nearestScan) open() error {
	s.memory.release()
	s.cursor, s.queue.rows, s.passed = nil, s.queue.rows[:0], nil
	region, err := s.region()
	if err != nil {
		return err
	}
	if region.Empty {
		return s.considerAll(s.unkeyed)
	}
	target, err := s.distance.Target(&s.run.Machine)
	switch {
	case err != nil:
		return err
	case target == nil:
		return s.considerAll(s.reader.Scan())
	}
	if err := s.considerAll(s.unkeyed); err != nil {
		return err
	}
	s.cursor, s.margin = s.index.Index.Nearest(s.index.Bucket, target.Target, region.Region), target.Margin
	if s.mayRescan && len(s.filter) > len(s.search.Conditions) {
		s.trial, s.passed = max(minTrial, s.search.Stats.Rows/trialShare), map[row.ID]bool{}
		for _, c := range s.queue.rows {
			s.passed[c.id] = true
		}
	}
	return s.advance()
}

func (s *nearestScan) advance() error {
	ahead, ok, err := s.cursor.Next(s.run.Context())
	if s.ahead = ahead; !ok {
		s.cursor = nil
	}
	return s.index.Translate(err)
}

func (s *nearestScan) next() (bool, error) {
	for s.cursor != nil && !s.queue.isBelow(s.margin.Least(s.ahead.Bound)) {
		if err := s.step(); err != nil {
			return false, err
		}
	}
	if s.queue.Len() == 0 {
		return false, nil
	}
	best := s.queue.pop()
	tuple, err := s.reader.Find(best.id)
	if err == nil {
		err = s.decode(best.id, tuple)
	}
	if err != nil {
		return false, err
	}
	return true, s.memory.charge(-s.candidateSize())
}

// step considers the next row from the index.
func (s *nearestScan) step() error {
	tuple, err := s.reader.Find(s.ahead.Row)
	if tuple.Exists() {
		err = s.consider(s.ahead.Row, tuple)
	}
	if err != nil {
		return err
	}
	if s.trial--; s.passed != nil && s.trial == 0 {
		if int64(len(s.passed))*rareMatch < max(minTrial, s.search.Stats.Rows/trialShare) {
			s.cursor = nil
			return s.considerAll(s.reader.Scan())
		}
		s.passed = nil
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
	if s.passed != nil {
		s.passed[id] = true
	}
	keys := make([]types.Value, len(s.keys))
	if err := eval.Into(keys, s.keys); err != nil {
		return err
	}
	s.queue.push(candidate{keys, id})
	if err := s.memory.charge(s.candidateSize()); err != nil {
		return err
	}
	return s.run.tick()
}

func (s *nearestScan) candidateSize() int { return (4 + len(s.keys)) * valueSize }
