package rstar

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/indextest"
	"pgmosaic/indexes/internal/partition"
)

func TestSingleWritesKeepTheTreeSound(t *testing.T) {
	const stored, added = 3000, 600
	for _, float32s := range []bool{false, true} {
		spec := indexes.Spec{Dims: 2, Float32: float32s, Measures: []indexes.MeasureKind{indexes.IntMeasure, indexes.FloatMeasure}, Options: map[string]string{"page_size": "2048"}}
		tree, err := New(spec)
		if err != nil {
			t.Fatal(err)
		}
		all, b, ctx := indextest.Points(indextest.Uniform, 1, stored+added, 2), bolt.NewMemoryBucket("tree"), t.Context()
		all.Measures = make([]indexes.MeasureColumn, 2)
		for i := range all.Rows {
			all.Lo[2*i], all.Lo[2*i+1] = float64(float32(all.Lo[2*i])), float64(float32(all.Lo[2*i+1]))
			for m, bits := range []uint64{uint64(i), math.Float64bits(all.Lo[2*i])} {
				all.Measures[m].Bits, all.Measures[m].Null = append(all.Measures[m].Bits, bits), append(all.Measures[m].Null, i%7 == m)
			}
		}
		pick := func(refs ...int32) (e *indexes.Entries) {
			e = new(indexes.Entries)
			tree.format.Reset(e)
			tree.format.Copy(e, all, refs...)
			return e
		}
		err = tree.Build(ctx, b, pick(partition.Refs(nil, stored)...))
		var shortCuts [2]int
		write := func(kind int, e *indexes.Entries, single singleMethod, general func(context.Context, *bolt.Bucket, *indexes.Entries) error) error {
			if done, err := tree.writeSingle(ctx, b, e, single); done || err != nil {
				shortCuts[kind]++
				return err
			}
			return general(ctx, b, e)
		}
		for i := int32(0); i < added && err == nil; i++ {
			err = errors.Join(write(0, pick(stored+i), (*singleWrite).insert, tree.Insert), write(1, pick(i), (*singleWrite).delete, tree.Delete))
		}
		var found []indexes.RowID
		if err := errors.Join(err, tree.Check(ctx, b, func(row indexes.RowID) { found = append(found, row) })); err != nil {
			t.Fatal(err)
		}
		if slices.Sort(found); !slices.Equal(found, slices.Sorted(slices.Values(all.Rows[added:]))) {
			t.Error("the tree has other rows")
		}
		if min(shortCuts[0], shortCuts[1]) < added/2 || max(shortCuts[0], shortCuts[1]) == added {
			t.Errorf("of %d inserts and as many deletes, %d took the short cut", added, shortCuts)
		}
	}
}
