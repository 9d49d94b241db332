package exec

import (
	"slices"

	"pgmosaic/indexes"
	"pgmosaic/internal/sql/plan"
	"pgmosaic/internal/sql/plan/indexmatch"
	"pgmosaic/internal/storage/row"
	"pgmosaic/internal/storage/table"
)

// indexRead is the state common to all scans of a multidimensional index.
type indexRead struct {
	*tableRead
	search *indexmatch.Search

	index   *table.Spatial
	unkeyed *table.Scanner
	// readsBefore is the pages that the planner read, which EXPLAIN does not count.
	readsBefore int64
}

func (r *run) newIndexRead(read *plan.Read, search *indexmatch.Search) *indexRead {
	x := &indexRead{tableRead: r.newTableRead(read), search: search, index: search.Stored}
	if x.index.Bucket != nil {
		x.readsBefore = x.index.Bucket.Reads()
	}
	return x
}

func (x *indexRead) start() { x.run.in.Snapshot.CountScan(x.search.Index.OID) }

// region starts a scan, and evaluates its conditions' outer values.
func (x *indexRead) region() (*indexmatch.Region, error) {
	x.start()
	x.unkeyed = x.index.UnkeyedRows()
	return x.search.Region(&x.run.Machine)
}

// eachID passes on the ids of all rows that may meet the search's conditions.
func (x *indexRead) eachID(add func([]row.ID)) error {
	region, err := x.region()
	if err != nil {
		return err
	}
	for ctx := x.run.Context(); ; {
		id, tuple, err := x.unkeyed.Next(ctx)
		if err != nil {
			return err
		}
		if !tuple.Exists() {
			break
		}
		add([]row.ID{id})
	}
	if region.Empty {
		return nil
	}
	for cursor := x.index.Index.Search(x.index.Bucket, region.Region); ; {
		ids, err := cursor.Next(x.run.Context())
		if len(ids) == 0 || err != nil {
			return x.index.Translate(err)
		}
		add(ids)
	}
}

func (x *indexRead) pages() (read, total int64) {
	if x.index.Bucket != nil {
		read = x.index.Bucket.Reads() - x.readsBefore
	}
	return read, x.search.Stats.Pages
}

// A search gathers row ids in batches, and fetches each batch in storage order. The
// first batch is small, in case there is a LIMIT.
const (
	firstBatch   = 128
	largestBatch = 1 << 18
)

type spatialScan struct {
	*indexRead
	screens []screen
	flat    *flatSearch    // nil unless the index is flat
	cursor  indexes.Cursor // nil once it has ended

	batch     []row.ID
	position  int
	batchSize int
}

func (r *run) newSpatialScan(n *plan.SpatialScan) *spatialScan {
	s := &spatialScan{indexRead: r.newIndexRead(&n.Read, n.Search)}
	s.flat = s.newFlatSearch(n.Flat, s.nextProbe)
	if n.Search.IsGeographic() {
		s.screens = r.newScreens(&n.Read)
	}
	return s
}

func (s *spatialScan) nextProbe() (indexes.Probe, bool, error) {
	region, err := s.search.Region(&s.run.Machine)
	if err != nil {
		return indexes.Probe{}, false, err
	}
	probe, ok := region.Probe(nil, 0)
	return probe, ok, nil
}

func (s *spatialScan) open() error {
	s.cursor, s.batch, s.position, s.batchSize = nil, s.batch[:0], 0, firstBatch
	region, err := s.region()
	if err != nil || region.Empty {
		return err
	}
	// A plain search is the better if it is alone and has no mask, since it can stop early.
	if s.flat != nil && (s.flat.next != nil || s.flat.Prefilter != nil) {
		if probe, ok := region.Probe(nil, 0); ok {
			neighbours, _, err := s.flat.start(probe)
			s.cursor = &neighbourRows{neighbours: neighbours}
			return err
		}
	}
	s.cursor = s.index.Index.Search(s.index.Bucket, region.Region)
	return nil
}

func (s *spatialScan) next() (ok bool, err error) {
	for !ok && err == nil {
		switch {
		case s.position < len(s.batch):
			ok, err = s.fetchScreened(s.batch[s.position], s.screens)
			s.position++
		case s.cursor != nil:
			err = s.gather()
		default:
			return s.nextOf(s.unkeyed)
		}
	}
	return ok, err
}

func (s *spatialScan) gather() error {
	s.batch, s.position = s.batch[:0], 0
	for s.cursor != nil && len(s.batch) < s.batchSize {
		ids, err := s.cursor.Next(s.run.Context())
		if err != nil {
			return s.index.Translate(err)
		}
		if s.batch = append(s.batch, ids...); len(ids) == 0 {
			s.cursor = nil
		}
	}
	slices.Sort(s.batch)
	s.batchSize = min(8*s.batchSize, largestBatch)
	return nil
}
