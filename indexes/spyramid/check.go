package spyramid

import (
	"context"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/corrupt"
	"pgmosaic/indexes/internal/leaf"
)

// Check verifies that every slice is counted and within its capacity, that each
// point's key lies between the fence of its slice and the one before, and that the
// header's maxRadius and the statistics agree with the points.
func (x *index) Check(ctx context.Context, b *bolt.Bucket, visit func(indexes.RowID)) error {
	h, err := x.loadHeader(b)
	if err != nil {
		return err
	}
	return x.stats.Check(ctx, b, visit, func(each func(*leaf.Leaf) error) error {
		var rows indexes.Entries
		previous, slices := key{pyramid: -1}, int64(0)
		err := x.eachSlice(b, func(fence key, l *leaf.Leaf) error {
			if x.format.Reset(&rows); l.Len() > x.capacity {
				return corrupt.Errorf("a slice has %d rows, in room for %d", l.Len(), x.capacity)
			}
			x.format.Decode(&rows, l)
			for i, row := range rows.Rows {
				k := keyOf(h.centre, x.points(&rows).At(int32(i)), row)
				if k.pyramid != fence.pyramid || k.compare(previous) <= 0 || k.compare(fence) > 0 || !(k.radius <= h.maxRadius) {
					return corrupt.Errorf("row %d is in the wrong slice", row)
				}
			}
			previous, slices = fence, slices+1
			return each(l)
		})
		if err == nil && slices != h.slices {
			err = corrupt.Errorf("an index has %d slices but counts %d", slices, h.slices)
		}
		return err
	})
}
