package aba

import (
	"context"
	"errors"
	"math"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/corrupt"
	"pgmosaic/indexes/internal/leaf"
	"pgmosaic/indexes/internal/partition"
	"pgmosaic/indexes/internal/projection"
)

// An index has a projected tree if its bucket has projectedKey. The value is three
// little-endian float64s: falsePositiveRate, minLength and maxLength. The projection
// itself is in projectionPage.
const (
	projectedKey        = "s"
	projectedRecordSize = 24
	projectionPage      = 1 << 56
)

// projectedTree is a second tree, of the keys' low-dimensional projections.
type projectedTree struct {
	*tree
	projection projection.Projection

	falsePositiveRate    float64 // see projection.Learn
	minLength, maxLength float64 // bounds on the lengths of the keys
}

func (x *index) newProjected(p projection.Projection) *projectedTree {
	return &projectedTree{tree: newTree(projectedTreeNumber, leaf.Format{Dims: p.Dims(), Float32: true}, x.options), projection: p}
}

// projectedPlan is a projected tree that is ready to be stored.
type projectedPlan struct {
	*projectedTree
	page   []byte
	images *indexes.Entries
}

// planProjected returns nil if a projected tree of e would not speed up searches.
func (x *index) planProjected(ctx context.Context, e *indexes.Entries) (*projectedPlan, error) {
	page, falsePositiveRate, err := projection.Learn(ctx, x.points(e))
	if page == nil {
		return nil, err
	}
	p, err := projection.Read(page, x.keys.Format.Dims)
	if err != nil {
		return nil, err
	}
	s := x.newProjected(p)
	s.falsePositiveRate, s.minLength = falsePositiveRate, math.Inf(1)
	images, err := s.project(ctx, x.points(e), e.Rows)
	return &projectedPlan{s, page, images}, err
}

func (p *projectedPlan) store(ctx context.Context, b *bolt.Bucket) error {
	return errors.Join(b.PutPage(projectionPage, p.page), p.save(b), p.build(ctx, b, p.images))
}

func (x *index) points(e *indexes.Entries) partition.Points {
	return partition.Points{Coords: e.Lo, Dims: x.keys.Format.Dims}
}

// project returns the points' projections, and widens minLength and maxLength to
// cover the points.
func (s *projectedTree) project(ctx context.Context, points partition.Points, rows []indexes.RowID) (*indexes.Entries, error) {
	for i := range rows {
		length := projection.Length(points.At(int32(i)))
		s.minLength, s.maxLength = min(s.minLength, length), max(s.maxLength, length)
	}
	images, err := s.projection.Images(ctx, points.Coords)
	return &indexes.Entries{Rows: rows, Lo: images}, err
}

func (s *projectedTree) save(b *bolt.Bucket) error {
	return b.Put([]byte(projectedKey), leaf.AppendFloats(nil, s.falsePositiveRate, s.minLength, s.maxLength))
}

// loadProjected returns nil if there is none.
func (x *index) loadProjected(b *bolt.Bucket) (*projectedTree, error) {
	if x.keys.Format.Dims < projection.MinDims {
		return nil, nil
	}
	record, found, err := b.Get([]byte(projectedKey))
	if !found {
		return nil, err
	}
	if len(record) != projectedRecordSize {
		return nil, corrupt.Errorf("the record of an index's projection has %d bytes", len(record))
	}
	page, err := b.Page(projectionPage)
	if err != nil {
		return nil, err
	}
	p, err := projection.Read(page, x.keys.Format.Dims)
	if err != nil {
		return nil, err
	}
	s := x.newProjected(p)
	s.falsePositiveRate, s.minLength, s.maxLength = leaf.FloatAt(record, 0), leaf.FloatAt(record, 1), leaf.FloatAt(record, 2)
	return s, nil
}

func (x *index) changeProjected(ctx context.Context, b *bolt.Bucket, e *indexes.Entries, change treeChange) (needsRebuild bool, err error) {
	s, err := x.loadProjected(b)
	if s == nil {
		return false, err
	}
	images, err := s.project(ctx, x.points(e), e.Rows)
	if err := errors.Join(err, s.save(b)); err != nil {
		return false, err
	}
	return change(s.tree, ctx, b, images)
}

// checkProjected verifies that the projected tree is valid, and holds exactly the
// projections of the keys. It compares the sums of their hashes.
func (x *index) checkProjected(ctx context.Context, b *bolt.Bucket) error {
	s, err := x.loadProjected(b)
	if s == nil {
		return err
	}
	if err := s.check(ctx, b, func(indexes.RowID) {}); err != nil {
		return err
	}
	var balance uint64
	err = x.keys.EachLoaded(ctx, b, func(e *indexes.Entries) error {
		for i := range e.Rows {
			if length := projection.Length(x.points(e).At(int32(i))); !(s.minLength <= length && length <= s.maxLength) {
				return corrupt.Errorf("the length of row %d is outside the bounds of its index", e.Rows[i])
			}
		}
		images, err := s.projection.Images(ctx, e.Lo)
		if err == nil {
			balance += digest(e.Rows, images)
		}
		return err
	})
	err = errors.Join(err, s.EachLoaded(ctx, b, func(e *indexes.Entries) error {
		balance -= digest(e.Rows, e.Lo)
		return nil
	}))
	if err == nil && balance != 0 {
		err = corrupt.Errorf("the projections in an index are not those of its keys")
	}
	return err
}

// digest does not depend on the order of the rows.
func digest(rows []indexes.RowID, coords []float64) (sum uint64) {
	dims := len(coords) / max(len(rows), 1)
	for i, row := range rows {
		hash := uint64(row)
		for _, x := range coords[i*dims : (i+1)*dims] {
			hash = (hash ^ hash>>29 ^ math.Float64bits(x)) * 0x9e3779b97f4a7c15
		}
		sum += hash
	}
	return sum
}
