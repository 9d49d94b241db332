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
	keyer := indexkey.NewKeyer(t, ix)
	shape, err := keyer.BestShape(all)
	if err != nil {
		return err
	}
	var made *instance
	if shape.Dims > 0 {
		made, err = instantiate(t, ix, shape)
		if _, refused := errors.AsType[*indexes.OptionError](err); refused {
			shape = indexkey.Shape{} // the rows have more dimensions than the family takes
		} else if err != nil {
			return err
		}
	}
	split, err := keyer.Split(all, shape)
	if err != nil {
		return err
	}
	mainName, sideName := BucketNames(ix.OID)
	side, err := tx.ReplaceBucket(sideName)
	if err != nil {
		return err
	}
	if err := btree.Build(ctx, side, sideBatch(split.Side), false); err != nil {
		return err
	}
	misfits := int64(split.Misfits)
	built := state{shape, int64(len(split.Side)), misfits, int64(len(split.Entries.Rows)), misfits}
	if err := built.save(side); err != nil {
		return err
	}
	main, err := tx.ReplaceBucket(mainName)
	if err != nil || shape.Dims == 0 {
		return err
	}
	return made.index.Build(ctx, main, &split.Entries)
}

// Apply brings an index up to date with one commit. The table has all of the
// rows now, the added ones among them.
func (c *Cache) Apply(ctx context.Context, tx bolt.Writer, t *catalog.Table, ix *catalog.Index, removed, added, all row.Source) error {
	if kept := all.Count - added.Count; added.Count+removed.Count >= kept {
		return Build(ctx, tx, t, ix, all) // quicker, and packs better
	}
	s, err := c.Open(tx, t, ix)
	if err != nil {
		return err
	}
	keyer := indexkey.NewKeyer(t, ix)
	out, err := keyer.Split(removed, s.shape)
	if err != nil {
		return err
	}
	in, err := keyer.Split(added, s.shape)
	if err != nil {
		return err
	}
	s.sideRows += int64(len(in.Side) - len(out.Side))
	s.misfits += int64(in.Misfits - out.Misfits)
	if s.wantsBuild(int64(all.Count)) {
		return Build(ctx, tx, t, ix, all)
	}
	return s.update(ctx, out, in)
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
