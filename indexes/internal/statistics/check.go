package statistics

import (
	"context"
	"slices"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/corrupt"
	"pgmosaic/indexes/internal/filter"
	"pgmosaic/indexes/internal/leaf"
)

// Check verifies the statistics against the leaves that walk yields, and calls visit
// for each of their rows. The count must be right, the bounds must hold every key,
// and the sample must be exactly the rows that hash below the threshold.
func (s *Store) Check(ctx context.Context, b *bolt.Bucket, visit func(indexes.RowID), walk func(each func(*leaf.Leaf) error) error) error {
	st, err := s.Load(b)
	if err != nil {
		return err
	}
	var (
		rows    int64
		sampled []indexes.RowID
		within  = filter.Filter{Region: indexes.Region{Box: &st.Bounds}}
	)
	err = walk(func(l *leaf.Leaf) error {
		if within.Match(l.Lo, l.Hi).Count() != l.Len() {
			return corrupt.Errorf("a key lies outside the bounds of its index")
		}
		rows += int64(l.Len())
		for i := range l.Len() {
			if visit(l.Row(i)); hash(l.Row(i)) <= st.threshold {
				sampled = append(sampled, l.Row(i))
			}
		}
		return context.Cause(ctx)
	})
	if err != nil {
		return err
	}
	if rows != st.Rows {
		return corrupt.Errorf("an index holds %d rows but counts %d", rows, st.Rows)
	}
	sample, err := st.sample(b)
	if err != nil {
		return err
	}
	stored := sample.AppendRows(nil, within.Match(sample.Lo, sample.Hi))
	slices.Sort(stored)
	if slices.Sort(sampled); !slices.Equal(stored, sampled) {
		return corrupt.Errorf("the sample of an index does not match its rows")
	}
	return nil
}
