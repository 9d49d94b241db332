package exec

import (
	"cmp"
	"unsafe"

	"pgmosaic/internal/sql/plan/indexmatch"
	"pgmosaic/internal/storage/row"
	"pgmosaic/internal/storage/table"
)

// invertedScan fetches the rows that a GIN index finds, in the order in which they are stored.
type invertedScan struct {
	treeRead
	memory account
	search *indexmatch.Inverted

	ids []row.ID       // those not yet fetched
	all *table.Scanner // in their place, if the index cannot tell
}

func (s *invertedScan) open() error {
	s.memory.release()
	s.ids, s.all = nil, nil
	clauses, err := s.search.Clauses(&s.run.Machine)
	if err = cmp.Or(err, s.start()); err != nil {
		return err
	}
	if len(clauses) == 0 {
		s.all = s.reader.Scan()
		return nil
	}
	if s.ids, err = s.index.Matching(s.run.Context(), clauses); err != nil {
		return err
	}
	return s.memory.charge(cap(s.ids) * int(unsafe.Sizeof(row.ID(0))))
}

func (s *invertedScan) next() (ok bool, err error) {
	if s.all != nil {
		return s.nextOf(s.all)
	}
	for ; len(s.ids) > 0 && !ok && err == nil; s.ids = s.ids[1:] {
		ok, err = s.fetch(s.ids[0])
	}
	return ok, err
}
