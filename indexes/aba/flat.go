package aba

import (
	"context"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/vafile"
)

// maxTreeDims is the most dimensions in which vectors are kept in a tree.
const maxTreeDims = 32

// A tree gives way to a file when it gains a row for every convertShare of its pages. Each row
// would rewrite a leaf, and a file is then as quick to build.
const convertShare = 8

// longIndex is an index of long vectors. It builds a vafile.File, but serves a tree if the
// bucket holds one, as those of format 1 do.
type longIndex struct {
	file *vafile.File
	tree *index
}

// in returns the index that a bucket holds.
func (x *longIndex) in(b *bolt.Bucket) (indexes.Index, error) {
	if flat, err := vafile.IsIn(b); flat || err != nil {
		return x.file, err
	}
	return x.tree, nil
}

func (x *longIndex) Build(ctx context.Context, b *bolt.Bucket, e *indexes.Entries) error {
	return x.file.Build(ctx, b, e)
}

func (x *longIndex) Insert(ctx context.Context, b *bolt.Bucket, e *indexes.Entries) error {
	stored, err := x.in(b)
	if err != nil {
		return err
	}
	return stored.Insert(ctx, b, e)
}

func (x *longIndex) Delete(ctx context.Context, b *bolt.Bucket, e *indexes.Entries) error {
	stored, err := x.in(b)
	if err != nil {
		return err
	}
	return stored.Delete(ctx, b, e)
}

func (x *longIndex) Search(b *bolt.Bucket, region indexes.Region) indexes.Cursor {
	stored, err := x.in(b)
	if err != nil {
		return failedSearch{err}
	}
	return stored.Search(b, region)
}

func (x *longIndex) Nearest(b *bolt.Bucket, target indexes.Target, region indexes.Region) indexes.NearestCursor {
	stored, err := x.in(b)
	if err != nil {
		return failedNearest{err}
	}
	return stored.Nearest(b, target, region)
}

func (x *longIndex) Stats(b *bolt.Bucket) (indexes.Stats, error) {
	stored, err := x.in(b)
	if err != nil {
		return indexes.Stats{}, err
	}
	return stored.Stats(b)
}

func (x *longIndex) EstimateSearch(b *bolt.Bucket, region indexes.Region) (indexes.Estimate, error) {
	stored, err := x.in(b)
	if err != nil {
		return indexes.Estimate{}, err
	}
	return stored.EstimateSearch(b, region)
}

func (x *longIndex) EstimateNearest(b *bolt.Bucket, target indexes.Target, k float64) (indexes.Estimate, error) {
	stored, err := x.in(b)
	if err != nil {
		return indexes.Estimate{}, err
	}
	return stored.EstimateNearest(b, target, k)
}

func (x *longIndex) Check(ctx context.Context, b *bolt.Bucket, visit func(indexes.RowID)) error {
	stored, err := x.in(b)
	if err != nil {
		return err
	}
	return stored.Check(ctx, b, visit)
}

// Learn implements indexes.Learner, as does Outgrown.
func (x *longIndex) Learn(ctx context.Context, b *bolt.Bucket, sample *indexes.Entries, rows int) error {
	return x.file.Learn(ctx, b, sample, rows)
}

func (x *longIndex) Outgrown(b *bolt.Bucket, added int) (bool, error) {
	if flat, err := vafile.IsIn(b); err != nil {
		return false, err
	} else if flat {
		return x.file.Outgrown(b, added)
	}
	stats, err := x.tree.keys.Stats(b)
	return int64(added)*convertShare >= stats.Pages, err
}

// IsFlat implements indexes.FlatIndex, as do the methods below.
func (x *longIndex) IsFlat(b *bolt.Bucket) (bool, error) { return vafile.IsIn(b) }

func (x *longIndex) NearestEach(ctx context.Context, b *bolt.Bucket, probes []indexes.Probe, among *indexes.RowSet) ([]indexes.NearestCursor, error) {
	return x.file.NearestEach(ctx, b, probes, among)
}

func (x *longIndex) EstimatePass(b *bolt.Bucket, metric indexes.Metric, share float64) (indexes.Estimate, error) {
	return x.file.EstimatePass(b, metric, share)
}
