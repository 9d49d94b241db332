package partition

import "pgmosaic/indexes"

// RowSet returns the set of the rows that refs name.
func RowSet(rows []indexes.RowID, refs []int32) map[indexes.RowID]bool {
	set := make(map[indexes.RowID]bool, len(refs))
	for _, ref := range refs {
		set[rows[ref]] = true
	}
	return set
}

// Without returns the refs of the rows that are not in the set.
func Without(rows []indexes.RowID, set map[indexes.RowID]bool) []int32 {
	kept := make([]int32, 0, len(rows))
	for i, row := range rows {
		if !set[row] {
			kept = append(kept, int32(i))
		}
	}
	return kept
}
