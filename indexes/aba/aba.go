package aba

import (
	"context"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/leaf"
	"pgmosaic/indexes/internal/option"
	"pgmosaic/indexes/internal/projection"
	"pgmosaic/indexes/internal/vafile"
	"pgmosaic/internal/sys/parallel"
)

// Family is the adaptive-bit-allocation tree.
var Family = indexes.Family{Name: "aba", New: newIndex}

type options struct {
	pageSize  int // 0 to suit the keys
	threshold int // the paper's D, in percent
}

// index is a tree of the keys and, for long vectors, possibly a projected tree.
type index struct {
	keys    *tree
	options options
}

// The numbers of the two trees in the bucket.
const (
	keysTreeNumber = iota
	projectedTreeNumber
)

// stableRows is the size from which a projection is assumed to suit later rows too.
const stableRows = 100_000

func newIndex(spec indexes.Spec) (indexes.Index, error) {
	o := options{threshold: 30}
	err := option.Parse(spec.Options, option.PageSize(&o.pageSize), option.Int{Name: "threshold", Value: &o.threshold, Min: 1, Max: 99})
	if err != nil {
		return nil, err
	}
	trees := &index{keys: newTree(keysTreeNumber, leaf.FormatOf(spec), o), options: o}
	// Only a tree has a threshold, so giving one asks for a tree.
	if _, wantsTree := spec.Options["threshold"]; wantsTree || !spec.Float32 || spec.Dims <= maxTreeDims {
		return trees, nil
	}
	return &longIndex{vafile.New(spec.Dims, o.pageSize), trees}, nil
}

// Build learns the projection while the keys are being stored.
func (x *index) Build(ctx context.Context, b *bolt.Bucket, e *indexes.Entries) error {
	var plan *projectedPlan
	err := parallel.Each(ctx, 2, func(_, task int) (err error) {
		if task == 0 {
			return x.keys.build(ctx, b, e)
		}
		plan, err = x.planProjected(ctx, e)
		return err
	})
	if err != nil || plan == nil {
		return err
	}
	return plan.store(ctx, b)
}

func (x *index) rebuild(ctx context.Context, b *bolt.Bucket, more *indexes.Entries) error {
	all, err := x.keys.Drain(ctx, b, more)
	if err != nil {
		return err
	}
	return x.Build(ctx, b, all)
}

func (x *index) Insert(ctx context.Context, b *bolt.Bucket, e *indexes.Entries) error {
	c, err := x.keys.Statistics.Load(b)
	if err != nil || len(e.Rows) == 0 {
		return err
	}
	added := int64(len(e.Rows))
	rows := c.Rows + added
	relearn := c.Built < stableRows && rows >= 2*c.Built && projection.WorthTrying(int(rows), x.keys.Format.Dims)
	if 2*added >= c.Rows || relearn {
		return x.rebuild(ctx, b, e)
	}
	return x.change(ctx, b, e, (*tree).insert)
}

func (x *index) Delete(ctx context.Context, b *bolt.Bucket, e *indexes.Entries) error {
	if len(e.Rows) == 0 {
		return nil
	}
	return x.change(ctx, b, e, (*tree).delete)
}

type treeChange func(*tree, context.Context, *bolt.Bucket, *indexes.Entries) (needsRebuild bool, err error)

func (x *index) change(ctx context.Context, b *bolt.Bucket, e *indexes.Entries, change treeChange) error {
	needsRebuild, err := change(x.keys, ctx, b, e)
	if err == nil && !needsRebuild {
		needsRebuild, err = x.changeProjected(ctx, b, e, change)
	}
	if err == nil && needsRebuild {
		return x.rebuild(ctx, b, &indexes.Entries{})
	}
	return err
}

func (x *index) Stats(b *bolt.Bucket) (indexes.Stats, error) {
	stats, err := x.keys.Stats(b)
	if err != nil {
		return stats, err
	}
	s, err := x.loadProjected(b)
	if s == nil {
		return stats, err
	}
	more, err := s.Stats(b)
	stats.Pages += more.Pages + 1
	return stats, err
}

func (x *index) Check(ctx context.Context, b *bolt.Bucket, visit func(indexes.RowID)) error {
	if err := x.keys.check(ctx, b, visit); err != nil {
		return err
	}
	return x.checkProjected(ctx, b)
}
