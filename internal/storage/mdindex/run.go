package mdindex

import (
	"context"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/aba"
	"pgmosaic/indexes/rtree"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/indexkey"
	"pgmosaic/internal/storage/row"
)

// maxTreeDims is the most dimensions in which a Run is an R-tree, the quickest to build.
const maxTreeDims = 16

// Run is an immutable index in memory, of rows that the stored index lacks.
type Run struct {
	part
	Side []row.ID // the rows that it cannot key
}

// NewRun indexes rows, none of whose ids is below first.
func NewRun(ctx context.Context, t *catalog.Table, ix *catalog.Index, format indexkey.Format, rows row.Source, first row.ID) (*Run, error) {
	split, err := indexkey.NewExtractor(t, ix).Split(ctx, indexkey.Computable(t, ix, rows), format)
	if err != nil {
		return nil, err
	}
	for i := range split.Entries.Rows {
		split.Entries.Rows[i] -= first
	}
	family, spec := rtree.Family, indexkey.Spec(t, ix, format)
	if spec.Dims > maxTreeDims && !spec.Rectangles {
		family = aba.Family
	}
	spec.Options, spec.Measures, split.Entries.Measures = nil, nil, nil

	run := &Run{part{bucket: bolt.NewMemoryBucket(ix.Name), first: first}, split.Side}
	if run.index, err = family.New(spec); err != nil {
		return nil, err
	}
	if err := run.index.Build(ctx, run.bucket, &split.Entries); err != nil {
		return nil, err
	}
	run.stats, err = run.index.Stats(run.bucket)
	return run, err
}

// Format returns the format of the stored keys, which is zero if there are none.
func (s *Stored) Format() indexkey.Format { return s.format }

// With returns a handle whose Index searches runs too. It cannot be written, and has no
// mosaics. Their keys must have the given format, as must any that s has.
func (s Stored) With(t *catalog.Table, ix *catalog.Index, format indexkey.Format, runs []*Run) (_ Stored, err error) {
	all := union{Index: runs[0].index}
	if s.Index != nil {
		stored := part{index: s.Index, bucket: s.Bucket}
		if stored.stats, err = s.Index.Stats(s.Bucket); err != nil {
			return Stored{}, err
		}
		all.add(stored)
	}
	for _, run := range runs {
		all.add(run.part)
	}
	s.Index, s.Spec = &all, indexkey.Spec(t, ix, format)
	return s, nil
}

// part is one of the indexes of a union.
type part struct {
	index  indexes.Index
	bucket *bolt.Bucket
	stats  indexes.Stats
	first  row.ID // what its row ids are relative to
}
