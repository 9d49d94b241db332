package rtree_test

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/indextest"
	"pgmosaic/indexes/rtree"
)

// A page of this size holds 41 points, or 20 entries of a branch.
var smallPages = indexes.Spec{Dims: 2, Options: map[string]string{"page_size": strconv.Itoa(988 + bolt.PageOverhead)}}

// area is a square: its lower corner and its side.
type area struct{ x, y, side float64 }

var unit = area{0, 0, 1}

// scatter appends n uniform points.
func scatter(e *indexes.Entries, random *rand.Rand, n int, in area) {
	for range n {
		e.Rows = append(e.Rows, indexes.RowID(len(e.Rows)))
		e.Lo = append(e.Lo, in.x+in.side*random.Float64(), in.y+in.side*random.Float64())
	}
}

// insert commits the entries from first on, so many to a call, and returns the
// pages read and written.
func insert(t *testing.T, store *indextest.Store, e *indexes.Entries, first, perCall int) (moved int64) {
	t.Helper()
	ctx := t.Context()
	store.Update(func(b *bolt.Bucket) (err error) {
		for at := first; at < len(e.Rows) && err == nil; at += perCall {
			err = store.Index.Insert(ctx, b, indextest.Slice(e, at, min(at+perCall, len(e.Rows))))
		}
		moved = b.Reads() + b.Writes()
		return err
	})
	var rows []indexes.RowID
	store.View(func(b *bolt.Bucket) {
		if err := store.Index.Check(t.Context(), b, func(row indexes.RowID) { rows = append(rows, row) }); err != nil {
			t.Fatal(err)
		}
	})
	if slices.Sort(rows); !slices.Equal(rows, e.Rows) {
		t.Fatalf("the tree holds %d rows, which are not the %d inserted", len(rows), len(e.Rows))
	}
	return moved
}

// readAmplification returns the pages that small boxes around the entries from first
// on read in store, divided by those that they read in a freshly packed tree.
func readAmplification(t *testing.T, store *indextest.Store, e *indexes.Entries, first int, reach float64) float64 {
	t.Helper()
	fresh := indextest.NewStore(t, rtree.Family, store.Spec, e)
	var pages, freshPages int64
	for i := first; i < len(e.Rows); i += (len(e.Rows)-first)/200 + 1 {
		p := indextest.Key(e, i).Lo
		region := indexes.Region{Box: &indexes.Box{Lo: []float64{p[0] - reach, p[1] - reach}, Hi: []float64{p[0] + reach, p[1] + reach}}}
		_, read := store.Search(region)
		_, freshRead := fresh.Search(region)
		pages, freshPages = pages+read, freshPages+freshRead
	}
	return float64(pages) / float64(freshPages)
}

func TestBulkInsertion(t *testing.T) {
	type part struct {
		rows int
		in   area
	}
	for _, c := range []struct {
		name      string
		stored    int
		batch     []part
		mostMoved int64 // pages; 30,000 rows fill about 880
	}{
		{"an input tree too low for the root", 30000, []part{{30, area{0.3, 0.3, 0.03}}}, 40},
		{"room in the leaves", 30000, []part{{20, area{0.3, 0.3, 0.1}}}, 50},
		{"a short root", 30000, []part{{100, area{0.3, 0.3, 0.02}}}, 60},
		{"an input tree taller than its host", 30000, []part{{5000, area{0.3, 0.3, 0.01}}}, 220},
		{"an input tree taller than the tree", 100, []part{{30000, unit}}, 900},
		{"repacking everywhere", 30000, []part{{6000, unit}}, 2300},
		{"wholly outside", 30000, []part{{10000, area{1.1, 0, 1}}}, 330},
		{"outside on two sides", 30000, []part{{3000, area{1.1, 0, 0.3}}, {3000, area{-0.4, 0, 0.3}}}, 260},
		{"outside and as tall as the tree", 7000, []part{{6900, area{1.1, 0, 1}}}, 230},
		{"outside a tree with no room", 700, []part{{690, area{1.1, 0, 1}}}, 70},
		{"inside and all around", 30000, []part{{6000, area{-0.05, -0.05, 1.1}}}, 2500},
	} {
		t.Run(c.name, func(t *testing.T) {
			e, random := &indexes.Entries{}, rand.New(rand.NewPCG(1, 1))
			scatter(e, random, c.stored, unit)
			store := indextest.NewStore(t, rtree.Family, smallPages, e)
			for _, p := range c.batch {
				scatter(e, random, p.rows, p.in)
			}
			moved, dear := insert(t, store, e, c.stored, len(e.Rows)), readAmplification(t, store, e, c.stored, 0)
			if moved > c.mostMoved || dear > 1.15 {
				t.Errorf("moved %d pages, and queries cost %.2f of a fresh tree's", moved, dear)
			}
		})
	}
}

// The old root has seven entries, too few for a child, and the new one eight.
func TestUnderfullRootGivesWayToInputTree(t *testing.T) {
	e, random := &indexes.Entries{}, rand.New(rand.NewPCG(1, 1))
	scatter(e, random, 4500, unit)
	store := indextest.NewStore(t, rtree.Family, smallPages, e)
	scatter(e, random, 150, unit)
	insert(t, store, e, 4500, 1)
	scatter(e, random, 4600, area{1.1, 0, 1})
	if moved := insert(t, store, e, 4650, 4600); moved > 230 {
		t.Errorf("moved %d pages", moved)
	}
}

func TestFilledAfterCreation(t *testing.T) {
	const rows = 20000
	orders := map[string]func(*indexes.Entries){
		"random": func(*indexes.Entries) {},
		"by time": func(e *indexes.Entries) {
			for i := range e.Rows {
				e.Lo[2*i] = float64(i) / rows
			}
		},
	}
	for name, order := range orders {
		for _, perCall := range []int{10, 100, 3000} {
			e := &indexes.Entries{}
			store := indextest.NewStore(t, rtree.Family, smallPages, e)
			scatter(e, rand.New(rand.NewPCG(1, 1)), rows, unit)
			order(e)
			insert(t, store, e, 0, perCall)
			if dear := readAmplification(t, store, e, 0, 0.03); dear > 1.5 {
				t.Errorf("in order %s, %d at a time: queries cost %.2f of a fresh tree's", name, perCall, dear)
			}
		}
	}
}

func TestTreeDoesNotDependOnUnits(t *testing.T) {
	var pages [2]int64
	for i, stretch := range []float64{1, 1 << 50} {
		e := &indexes.Entries{}
		scatter(e, rand.New(rand.NewPCG(1, 1)), 10000, unit)
		for at := 0; at < len(e.Lo); at += 2 {
			e.Lo[at] *= stretch
		}
		e.Lo[1] = indexes.MaxCoordinate // one wild key must not either
		store := indextest.NewStore(t, rtree.Family, smallPages, indextest.Slice(e, 0, 3000))
		insert(t, store, e, 3000, 500)
		_, pages[i] = store.Search(indexes.Region{Box: &indexes.Box{Lo: []float64{0, 0.5}, Hi: []float64{stretch, 0.51}}})
	}
	if pages[0] != pages[1] || pages[0] > 50 {
		t.Errorf("a thin band read %d pages, and %d with the other dimension stretched", pages[0], pages[1])
	}
}

func TestEstimates(t *testing.T) {
	e := &indexes.Entries{}
	random := rand.New(rand.NewPCG(1, 1))
	scatter(e, random, 20000, unit)
	scatter(e, random, 20000, area{2, 0, 0.1})
	store := indextest.NewStore(t, rtree.Family, smallPages, e)
	around := func(x, y float64) indexes.Target { return indexes.Target{Box: indextest.Point([]float64{x, y})} }
	for _, region := range []indexes.Region{
		{},
		{Box: &indexes.Box{Lo: []float64{0.2, 0.2}, Hi: []float64{0.7, 0.4}}},
		{Box: &indexes.Box{Lo: []float64{2.02, 0.02}, Hi: []float64{2.03, 0.03}}},
		{Ball: &indexes.Ball{Target: around(0.4, 0.4), Radius: 0.1}},
	} {
		rows, pages := store.Search(region)
		store.View(func(b *bolt.Bucket) {
			estimate, err := store.Index.EstimateSearch(b, region)
			rowRatio, pageRatio := estimate.Rows/float64(len(rows)), estimate.Pages/float64(pages)
			if err != nil || min(rowRatio, pageRatio) < 0.5 || max(rowRatio, pageRatio) > 2 {
				t.Errorf("%v %v has %d rows in %d pages, but the estimate is %+v, %v", region.Box, region.Ball, len(rows), pages, estimate, err)
			}
		})
	}
}
