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
	split, err := extractor.Split(ctx, all, format)
	if err != nil {
		return err
	}
	mainName, sideName := BucketNames(ix.OID)
	side, err := tx.ReplaceBucket(sideName)
	if err != nil {
		return err
	}
	if err := btree.Build(ctx, side, &sideIterator{ids: split.Side}, false); err != nil {
		return err
	}
	mismatched := int64(split.Mismatched)
	built := state{format, int64(len(split.Side)), mismatched, int64(len(split.Entries.Rows)), mismatched}
	if err := built.save(side); err != nil {
		return err
	}
	main, err := tx.ReplaceBucket(mainName)
	if err != nil || format.Dims == 0 {
		return err
	}
	return inst.index.Build(ctx, main, &split.Entries)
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

func (s *Stored) update(ctx context.Context, out, in *indexkey.Split) error {
	if len(out.Entries.Rows) > 0 {
		if err := s.Index.Delete(ctx, s.Bucket, &out.Entries); err != nil {
			return err
		}
	}
	if len(in.Entries.Rows) > 0 {
		if err := s.Index.Insert(ctx, s.Bucket, &in.Entries); err != nil {
			return err
		}
	}
	if len(out.Side)+len(in.Side) == 0 {
		return nil
	}
	if err := btree.Apply(ctx, s.side, sideBatch(out.Side), sideBatch(in.Side), false); err != nil {
		return err
	}
	return s.save(s.side)
}
