package table

import (
	"cmp"
	"context"
	"math"
	"slices"

	"pgmosaic/internal/storage/btree"
	"pgmosaic/internal/storage/indexkey"
	"pgmosaic/internal/storage/row"
)

// A GIN index is searched for the rows that have a term of each of several clauses. The
// entries of one term, which are in the order of their rows, are its posting list.

// Shortest returns the ids of a clause that has few, and which clause that is. It gives
// up, with -1, if every clause has more than most.
func (o *Ordered) Shortest(ctx context.Context, clauses [][]indexkey.Term, most int) (ids []row.ID, clause int, err error) {
	const firstLimit, growth = 128, 8
	for limit := min(firstLimit, most); ; limit = min(growth*limit, most) {
		if len(clauses) == 1 {
			limit = most
		}
		for clause, terms := range clauses {
			if ids, err = o.appendPostings(ctx, ids[:0], terms, limit); err != nil {
				return nil, 0, o.Translate(err)
			}
			if len(ids) > limit {
				continue
			}
			if len(terms) > 1 {
				slices.Sort(ids)
			}
			return slices.Compact(ids), clause, nil
		}
		if limit == most {
			return nil, -1, nil
		}
	}
}

// appendPostings stops once ids is longer than limit.
func (o *Ordered) appendPostings(ctx context.Context, ids []row.ID, terms []indexkey.Term, limit int) ([]row.ID, error) {
	for _, term := range terms {
		entries, err := o.postings(term, 0)
		for err = cmp.Or(err, context.Cause(ctx)); err == nil && len(ids) <= limit; {
			var entry btree.Entry
			if entry, err = entries.Next(); entry == nil {
				break
			}
			ids = append(ids, entry.ID())
		}
		if err != nil || len(ids) > limit {
			return ids, err
		}
	}
	return ids, nil
}

// postings scans a term's entries from a row on.
func (o *Ordered) postings(term indexkey.Term, from row.ID) (btree.Iterator, error) {
	key := slices.Clip(term.AppendKey(nil))
	return o.Scan(btree.Range{Lo: btree.AppendEntry(nil, key, false, from), Hi: append(key, btree.Top)})
}

// Matching returns, in order, the ids that have a term of every clause, of which there must
// be one. Some may be those of deleted rows.
func (o *Ordered) Matching(ctx context.Context, clauses [][]indexkey.Term) ([]row.ID, error) {
	ids, shortest, err := o.Shortest(ctx, clauses, math.MaxInt32)
	for i := 0; i < len(clauses) && len(ids) > 0 && err == nil; i++ {
		if i == shortest {
			continue
		}
		found := make([]bool, len(ids))
		for _, term := range clauses[i] {
			if err = cmp.Or(context.Cause(ctx), o.markPostings(term, ids, found)); err != nil {
				return nil, o.Translate(err)
			}
		}
		kept := ids[:0]
		for j, id := range ids {
			if found[j] {
				kept = append(kept, id)
			}
		}
		ids = kept
	}
	return ids, err
}

// markPostings sets found for each of ids that has a term. It leaps over long gaps in either list.
func (o *Ordered) markPostings(term indexkey.Term, ids []row.ID, found []bool) (err error) {
	const stepsForOneSeek = 16
	var entries btree.Iterator
	for i, steps := 0, stepsForOneSeek; i < len(ids); {
		if steps == stepsForOneSeek {
			if entries, err = o.postings(term, ids[i]); err != nil {
				return err
			}
		}
		entry, err := entries.Next()
		if entry == nil {
			return err
		}
		id := entry.ID()
		if steps++; id < ids[i] {
			continue
		}
		if steps = 0; id > ids[i] {
			skipped, _ := slices.BinarySearch(ids[i:], id)
			i += skipped
		}
		if i < len(ids) && ids[i] == id {
			found[i] = true
			i++
		}
	}
	return nil
}
