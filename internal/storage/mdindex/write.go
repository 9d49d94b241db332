package mdindex

import (
	"context"
	"errors"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/internal/storage/btree"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/indexkey"
	"pgmosaic/internal/storage/row"
)

// Build makes an index of all of t's rows, in place of any that it had. It reads
// nothing of the old one, which may be damaged.
func Build(ctx context.Context, tx bolt.Writer, t *catalog.Table, ix *catalog.Index, all row.Source) error {
	extractor := indexkey.NewExtractor(t, ix)
	format, err := extractor.BestFormat(all)
	if err != nil {
		return err
	}
	var inst *instance
	if format.Dims > 0 {
		inst, err = instantiate(t, ix, format)
		if _, refused := errors.AsType[*indexes.OptionError](err); refused {
			format = indexkey.Format{} // the rows have more dimensions than the family takes
		} else if err != nil {
			return err
		}
	}
	mainName, sideName := BucketNames(ix.OID)
	main, err := tx.ReplaceBucket(mainName)
	if err != nil {
		return err
	}
	var split *indexkey.Split
	var keyed int
	if format.Dims == 0 {
		split, err = extractor.Split(ctx, all, format)
	} else {
		split, keyed, err = fill(ctx, inst.index, main, extractor, format, all, ix.Predicate != "")
	}
	if err != nil {
		return err
	}
	side, err := tx.ReplaceBucket(sideName)
	if err != nil {
		return err
	}
	if err := btree.Build(ctx, side, &sideIterator{ids: split.Side}, false); err != nil {
		return err
	}
	mismatched := int64(split.Mismatched)
	built := state{format, int64(len(split.Side)), mismatched, int64(keyed), mismatched}
	return built.save(side)
}

// batchCoordinates is how many are in memory at once while an indexes.Learner is built.
const batchCoordinates = 1 << 22

// fill builds an index in an empty bucket. It returns the side list, and how many rows are not in that.
func fill(ctx context.Context, index indexes.Index, b *bolt.Bucket, extractor *indexkey.Extractor, format indexkey.Format,
	all row.Source, partial bool,
) (split *indexkey.Split, keyed int, err error) {
	batch := batchCoordinates / format.Dims
	learner, learns := index.(indexes.Learner)
	if !learns || all.Count <= batch || partial { // a sample of a table may miss the rows of a partial index
		if split, err = extractor.Split(ctx, all, format); err != nil {
			return nil, 0, err
		}
		return split, len(split.Entries.Rows), index.Build(ctx, b, &split.Entries)
	}
	stride := all.Count/batch + 1
	sample, err := extractor.Split(ctx, everyNth(all, stride), format)
	if err == nil {
		err = learner.Learn(ctx, b, &sample.Entries, stride*len(sample.Entries.Rows))
	}
	insert := func(e *indexes.Entries) error {
		keyed += len(e.Rows)
		return index.Insert(ctx, b, e)
	}
	if err == nil {
		split, err = extractor.Stream(ctx, all, format, batch, insert)
	}
	if err == nil {
		err = insert(&split.Entries)
	}
	return split, keyed, err
}

func everyNth(all row.Source, n int) row.Source {
	return row.Source{Count: all.Count / n, Each: func(visit func(row.ID, row.Row) error) error {
		seen := 0
		return all.Each(func(id row.ID, r row.Row) error {
			if seen++; seen%n != 0 {
				return nil
			}
			return visit(id, r)
		})
	}}
}

// Apply updates an index for one commit. all is the table's rows after the commit.
func (c *Cache) Apply(ctx context.Context, tx bolt.Writer, t *catalog.Table, ix *catalog.Index, removed, added, all row.Source) error {
	if kept := all.Count - added.Count; added.Count+removed.Count >= kept {
		return Build(ctx, tx, t, ix, all) // quicker, and packs better
	}
	s, err := c.Open(tx, t, ix)
	if err != nil {
		return err
	}
	extractor := indexkey.NewExtractor(t, ix)
	out, err := extractor.Split(ctx, removed, s.format)
	if err != nil {
		return err
	}
	in, err := extractor.Split(ctx, added, s.format)
	if err != nil {
		return err
	}
	s.sideRows += int64(len(in.Side) - len(out.Side))
	s.mismatched += int64(in.Mismatched - out.Mismatched)
	rows := int64(all.Count)
	if ix.Predicate != "" {
		if rows, err = s.keyedRows(); err != nil {
			return err
		}
		rows += s.sideRows + int64(len(in.Entries.Rows)-len(out.Entries.Rows))
	}
	outgrown := false
	if learner, ok := s.Index.(indexes.Learner); ok {
		if outgrown, err = learner.Outgrown(s.Bucket, len(in.Entries.Rows)); err != nil {
			return err
		}
	}
	if outgrown || s.needsRebuild(rows, int64(all.Count)) {
		return Build(ctx, tx, t, ix, all)
	}
	return s.update(ctx, out, in)
}

func (s *Stored) keyedRows() (int64, error) {
	if s.Index == nil {
		return 0, nil
	}
	stats, err := s.Index.Stats(s.Bucket)
	return stats.Rows, err
}

func (s *Stored) updateEntries(ctx context.Context, out, in *indexes.Entries) (err error) {
	if updater, ok := s.Index.(indexes.Updater); ok {
		return updater.Update(ctx, s.Bucket, out, in)
	}
	if len(out.Rows) > 0 {
		err = s.Index.Delete(ctx, s.Bucket, out)
	}
	if len(in.Rows) > 0 && err == nil {
		err = s.Index.Insert(ctx, s.Bucket, in)
	}
	return err
}

func (s *Stored) update(ctx context.Context, out, in *indexkey.Split) error {
	if err := s.updateEntries(ctx, &out.Entries, &in.Entries); err != nil {
		return err
	}
	if len(out.Side)+len(in.Side) == 0 {
		return nil
	}
	if err := btree.Apply(ctx, s.side, sideBatch(out.Side), sideBatch(in.Side), false); err != nil {
		return err
	}
	return s.save(s.side)
}
