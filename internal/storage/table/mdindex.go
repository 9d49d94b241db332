package table

import (
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/mdindex"
	"pgmosaic/internal/storage/row"
	"pgmosaic/internal/storage/writeset"
)

// Spatial is a multidimensional index as a Snapshot sees it. The table's rows are
// the entries of Index that Fetch still finds, plus UnkeyedRows.
type Spatial struct {
	// Its Index is nil if no row can be keyed or it is not committed yet.
	// Its Bucket is a new handle, so Reads counts only this user's pages.
	mdindex.Stored
	Stale   bool  // the transaction has deleted rows that Index may hold
	Unkeyed int64 // an upper bound on the rows of UnkeyedRows

	reader     *Reader
	definition *catalog.Index

	// Index lacks the transaction's rows from this id on, and those in the list.
	unindexedFrom row.ID
	unkeyedInRuns []row.ID
}

// Spatial opens one of the table's indexes that is a family's.
func (r *Reader) Spatial(ix *catalog.Index) (*Spatial, error) {
	s := &Spatial{reader: r, definition: ix, unindexedFrom: writeset.FirstID}
	if r.writes.builds(r.stored, r.table, ix) {
		s.Unkeyed, _ = r.Size()
		return s, nil
	}
	stored, err := r.snap.state.families.Open(r.snap.state, r.stored, ix)
	if err != nil {
		return nil, translateFor(ix, err)
	}
	s.Stored, s.Stale = stored, r.writes.rows.Removed() > 0
	s.Unkeyed = stored.SideRows() + int64(r.writes.rows.Added())
	return s, nil
}

// UnkeyedRows returns a scanner of the rows that Index lacks: those of the side
// list, and those that the transaction has inserted and WithPending has not indexed.
func (s *Spatial) UnkeyedRows() *Scanner {
	if s.Index == nil {
		return s.reader.Scan()
	}
	scanner := &Scanner{reader: s.reader, extra: s.unkeyedInRuns, next: s.unindexedFrom, pastStored: s.SideRows() == 0}
	if !scanner.pastStored {
		scanner.listed = s.SideList()
	}
	return scanner
}
