package aba

import (
	"context"
	"errors"
	"math"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/damage"
	"pgmosaic/indexes/internal/leaf"
	"pgmosaic/indexes/internal/partition"
	"pgmosaic/indexes/internal/projection"
)

// An index has a shadow if it has shadowKey. That holds three little-endian
// float64, the fields of a shadow in order. The projection is in projectionPage.
const (
	shadowKey      = "s"
	shadowSize     = 24
	projectionPage = 1 << 56
)

// shadow is a second tree, of the keys' projections.
type shadow struct {
	*tree
	projection projection.Projection

	slip              float64 // see projection.Learn
	shortest, longest float64 // bounds on the lengths of the keys
}

func (x *index) newShadow(p projection.Projection) *shadow {
	return &shadow{tree: newTree(shadowTree, leaf.Format{Dims: p.Dims(), Float32: true}, x.options), projection: p}
}

// shadowPlan is a shadow that is ready to be stored.
type shadowPlan struct {
	*shadow
	page   []byte
	images *indexes.Entries
}

// planShadow returns nil if a shadow of e would not pay.
func (x *index) planShadow(ctx context.Context, e *indexes.Entries) (*shadowPlan, error) {
	page, slip, err := projection.Learn(ctx, x.points(e))
	if page == nil {
		return nil, err
	}
	p, err := projection.Read(page, x.keys.Format.Dims)
	if err != nil {
		return nil, err
	}
	s := x.newShadow(p)
	s.slip, s.shortest = slip, math.Inf(1)
	images, err := s.project(ctx, x.points(e), e.Rows)
	return &shadowPlan{s, page, images}, err
}

func (p *shadowPlan) store(ctx context.Context, b *bolt.Bucket) error {
	return errors.Join(b.PutPage(projectionPage, p.page), p.save(b), p.build(ctx, b, p.images))
}

func (x *index) points(e *indexes.Entries) partition.Points {
	return partition.Points{Coords: e.Lo, Dims: x.keys.Format.Dims}
}

// project also extends the bounds on the lengths to the points.
func (s *shadow) project(ctx context.Context, points partition.Points, rows []indexes.RowID) (*indexes.Entries, error) {
	for i := range rows {
		length := projection.Length(points.At(int32(i)))
		s.shortest, s.longest = min(s.shortest, length), max(s.longest, length)
	}
	images, err := s.projection.Images(ctx, points.Coords)
	return &indexes.Entries{Rows: rows, Lo: images}, err
}

func (s *shadow) save(b *bolt.Bucket) error {
	return b.Put([]byte(shadowKey), leaf.AppendFloats(nil, s.slip, s.shortest, s.longest))
}

// loadShadow returns nil if there is none.
func (x *index) loadShadow(b *bolt.Bucket) (*shadow, error) {
	if x.keys.Format.Dims < projection.LeastDims {
		return nil, nil
	}
	record, found, err := b.Get([]byte(shadowKey))
	if !found {
		return nil, err
	}
	if len(record) != shadowSize {
		return nil, damage.Errorf("the record of an index's projection has %d bytes", len(record))
	}
	page, err := b.Page(projectionPage)
	if err != nil {
		return nil, err
	}
	p, err := projection.Read(page, x.keys.Format.Dims)
	if err != nil {
		return nil, err
	}
	s := x.newShadow(p)
	s.slip, s.shortest, s.longest = leaf.FloatAt(record, 0), leaf.FloatAt(record, 1), leaf.FloatAt(record, 2)
	return s, nil
}

func (x *index) changeShadow(ctx context.Context, b *bolt.Bucket, e *indexes.Entries, change treeChange) (worn bool, err error) {
	s, err := x.loadShadow(b)
	if s == nil {
		return false, err
	}
	images, err := s.project(ctx, x.points(e), e.Rows)
	if err := errors.Join(err, s.save(b)); err != nil {
		return false, err
	}
	return change(s.tree, ctx, b, images)
}

// checkShadow verifies that the shadow is a sound tree of just the projections
// of the keys. It compares the sums of their hashes.
func (x *index) checkShadow(ctx context.Context, b *bolt.Bucket) error {
	s, err := x.loadShadow(b)
	if s == nil {
		return err
	}
	if err := s.check(ctx, b, func(indexes.RowID) {}); err != nil {
		return err
	}
	var balance uint64
	err = x.keys.EachLoaded(ctx, b, func(e *indexes.Entries) error {
		for i := range e.Rows {
			if length := projection.Length(x.points(e).At(int32(i))); !(s.shortest <= length && length <= s.longest) {
				return damage.Errorf("the length of row %d is outside the bounds of its index", e.Rows[i])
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
		err = damage.Errorf("the projections in an index are not those of its keys")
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
