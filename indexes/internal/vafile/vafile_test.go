package vafile

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"pgregory.net/rapid"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/indextest"
	"pgmosaic/indexes/internal/option"
	"pgmosaic/indexes/internal/partition"
	"pgmosaic/indexes/internal/projection"
	"pgmosaic/indexes/kernel"
)

var family = indexes.Family{New: func(spec indexes.Spec) (indexes.Index, error) {
	pageSize := 0
	err := option.Parse(spec.Options, option.PageSize(&pageSize))
	return New(spec.Dims, pageSize), err
}}

func TestContract(t *testing.T) {
	indextest.Run(t, family, indextest.Config{Options: []map[string]string{nil, {"page_size": "256"}, {"page_size": "9000"}}})
}

// decaying has a variance that falls steeply from one dimension to the next.
func decaying(r *rand.Rand, _ int) func([]float64) {
	return func(point []float64) {
		for dim := range point {
			point[dim] = r.NormFloat64() * math.Pow(0.85, float64(dim))
		}
	}
}

// awkward draws points that strain float32: around a distant offset, with lengths that span
// many powers of ten, and with zeros, spikes and duplicates among them.
func awkward(offset, scale, decades float64) indextest.Distribution {
	return func(r *rand.Rand, dims int) func([]float64) {
		previous := make([]float64, dims)
		return func(point []float64) {
			size := scale * math.Pow(10, decades*(r.Float64()-0.5))
			switch clear(point); r.IntN(8) {
			case 0:
			case 1:
				copy(point, previous)
			case 2:
				point[r.IntN(dims)] = size
			default:
				for dim := range point {
					point[dim] = size*r.NormFloat64() + offset*scale
				}
			}
			copy(previous, point)
		}
	}
}

// exactDistance has no rounding error to speak of, even where terms cancel.
func exactDistance(t indexes.Target, point []float64) float64 {
	if t.Metric != indexes.NegativeDot {
		return indextest.Distance(t, indextest.Point(point))
	}
	sum := new(big.Float).SetPrec(1024)
	for dim, x := range point {
		sum.Sub(sum, big.NewFloat(x*t.Lo[dim])) // a product of two float32 is exact
	}
	distance, _ := sum.Float64()
	return distance
}

func TestBoundsHoldEveryDistance(t *testing.T) {
	const rows = 48
	rapid.Check(t, func(t *rapid.T) {
		dims, seed := rapid.SampledFrom([]int{33, 64, 100, 257}).Draw(t, "dims"), rapid.Uint64().Draw(t, "seed")
		points := indextest.Points(awkward(
			rapid.SampledFrom([]float64{0, 10, 1e4, 1e7}).Draw(t, "offset"),
			rapid.SampledFrom([]float64{1e-40, 1e-20, 1, 1e18, 1e30}).Draw(t, "scale"),
			rapid.SampledFrom([]float64{0, 3, 12, 60}).Draw(t, "decades")), seed, rows, dims)
		// The model may have seen none of the rows, or few.
		known := rapid.SampledFrom([]int{0, 2, rows}).Draw(t, "known")
		m, err := learn(t.Context(), partition.Points{Coords: points.Lo[:known*dims], Dims: dims}, known)
		if m.bits = rapid.SampledFrom([]int{4, 7}).Draw(t, "bits"); err == nil && rapid.Bool().Draw(t, "projected") {
			m.basis, err = projection.PrincipalComponents(t.Context(), rand.New(rand.NewPCG(seed, 0)), indextest.Points(decaying, seed, 20, dims).Lo, dims, 8)
		}
		if err != nil {
			t.Fatal(err)
		}
		s := &segment{model: m}
		s.appendPoints(points.Rows, points.Lo)
		for _, metric := range []indexes.Metric{indexes.Euclidean, indexes.Taxicab, indexes.Chebyshev, indexes.NegativeDot} {
			target := indexes.Target{Box: indextest.Key(points, rapid.IntRange(0, rows-1).Draw(t, "query")), Metric: metric}
			q := m.newQuery(&target, true)
			for i := range rows {
				distance := exactDistance(target, indextest.Key(points, i).Lo)
				if lo, hi := q.bounds(s.fineRow(i), math.Inf(1)); !(lo <= distance && distance <= hi) || !s.codesAgree(i, make([]float64, dims)) {
					t.Fatalf("metric %d: row %d is at %v, but its fine codes give %v to %v", metric, i, distance, lo, hi)
				}
				if q.codes == nil {
					continue
				}
				var masks [1]kernel.CoarseMask
				if kernel.MatchCoarse(masks[:], m.coarse(s.blocks), q.codes, []kernel.CoarseTest{q.coarseTest(distance)}); !kernel.Mask(masks[0][:]).Has(i) {
					t.Fatalf("metric %d: the coarse codes rule out row %d at its own distance %v", metric, i, distance)
				}
			}
		}
	})
}

func TestTheTrialSuitsTheData(t *testing.T) {
	for _, c := range []struct {
		name             string
		dist             indextest.Distribution
		dims, bits, most int
	}{
		{"isotropic", indextest.Gaussian, 768, 7, 768},
		{"decaying", decaying, 200, 7, 33},
	} {
		m, err := learn(t.Context(), partition.Points{Coords: indextest.Points(c.dist, 1, 1100, c.dims).Lo, Dims: c.dims}, 1100)
		if err != nil || m.coarseDims() != c.most || m.bits != c.bits {
			t.Errorf("%s: %d codes of %d bits, want %d of %d (%v)", c.name, m.coarseDims(), m.bits, c.most, c.bits, err)
		}
	}
}

func TestFewRowsAreFetched(t *testing.T) {
	const rows, dims, k = 4000, 64, 10
	far := func(r *rand.Rand, _ int) func([]float64) {
		return func(point []float64) {
			for dim := range point {
				point[dim] = 1000 + r.NormFloat64()
			}
		}
	}
	for _, dist := range []indextest.Distribution{indextest.Gaussian, far, decaying} {
		points := indextest.Points(dist, 1, rows, dims)
		s := indextest.NewStore(t, family, indexes.Spec{Dims: dims}, points)
		for _, metric := range []indexes.Metric{indexes.Euclidean, indexes.Taxicab, indexes.NegativeDot} {
			if _, fetched, _ := s.Nearest(points, indexes.Target{Box: indextest.Key(points, 7), Metric: metric}, k); fetched > 4*k {
				t.Errorf("metric %d: %d rows were fetched for %d", metric, fetched, k)
			}
		}
	}
}

// Each cursor is read to its end, and so through several passes. Most rows are one vector, which
// is more than a search that shares its pass has room for.
func TestNearestEachAmongSomeRows(t *testing.T) {
	const rows, dims, equal = 9000, 40, 7000
	points, random := indextest.Points(indextest.Gaussian, 1, rows, dims), rand.New(rand.NewPCG(1, 1))
	for i := range points.Rows {
		if points.Rows[i] = indexes.RowID(5 + i + max(i-rows/2, 0)*300); i > rows-equal {
			copy(indextest.Key(points, i).Lo, indextest.Key(points, 0).Lo)
		}
	}
	s := indextest.NewStore(t, family, indexes.Spec{Dims: dims, Options: map[string]string{"page_size": "16384"}}, points)
	s.Delete(indextest.Slice(points, 100, 110))
	var probes []indexes.Probe
	for i := range 11 {
		target := indexes.Target{Box: indextest.Key(points, i), Metric: []indexes.Metric{indexes.Euclidean, indexes.NegativeDot}[i%2]}
		probes = append(probes, indexes.Probe{Ball: indexes.Ball{Target: target, Radius: []float64{math.Inf(1), 7, 7}[i%3]}, Count: i % 5})
	}
	for _, share := range []float64{0, 0.01, 0.9} {
		var chosen []indexes.RowID
		positions := map[indexes.RowID]int{}
		for i, row := range points.Rows {
			if random.Float64() < share {
				if chosen = append(chosen, row); i < 100 || i >= 110 {
					positions[row] = i
				}
			}
		}
		s.View(func(b *bolt.Bucket) {
			cursors, err := s.Index.(*File).NearestEach(t.Context(), b, probes, indexes.NewRowSet(chosen))
			if err != nil {
				t.Fatal(err)
			}
			for i, cursor := range cursors {
				checkCursor(t, cursor, probes[i].Ball, points, maps.Clone(positions))
			}
		})
	}
}

// checkCursor wants each of unseen that is in the ball once, after no bound above its distance.
func checkCursor(t *testing.T, cursor indexes.NearestCursor, ball indexes.Ball, points *indexes.Entries, unseen map[indexes.RowID]int) {
	t.Helper()
	for passed := math.Inf(-1); ; {
		n, ok, err := cursor.Next(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		if !ok {
			break
		}
		if passed = max(passed, n.Bound); n.Row == indexes.NoRow {
			continue
		}
		if i, wanted := unseen[n.Row]; !wanted || indextest.Distance(ball.Target, indextest.Key(points, i)) < passed {
			t.Fatalf("row %d came twice, or is not among the rows, or is nearer than %v", n.Row, passed)
		}
		delete(unseen, n.Row)
	}
	for row, i := range unseen {
		if indextest.Distance(ball.Target, indextest.Key(points, i)) <= ball.Radius {
			t.Fatalf("row %d is missing", row)
		}
	}
}

func TestWritesCostWhatTheyChange(t *testing.T) {
	const rows, dims = 4000, 64
	points := indextest.Points(indextest.Gaussian, 1, rows, dims)
	s := indextest.NewStore(t, family, indexes.Spec{Dims: dims, Options: map[string]string{"page_size": "4096"}}, indextest.Slice(points, 0, rows-40))
	before := s.Stats().Pages
	var written int64
	s.Update(func(b *bolt.Bucket) error {
		defer func() { written = b.Writes() }()
		return errors.Join(s.Index.Insert(t.Context(), b, indextest.Slice(points, rows-40, rows)), s.Index.Delete(t.Context(), b, indextest.Slice(points, 0, 1)))
	})
	if written > 10 {
		t.Errorf("40 inserts and a delete wrote %d of %d pages", written, before)
	}
	var gone indexes.Entries
	for i := 1; i < rows; i++ {
		if i%10 != 0 {
			gone.Rows = append(gone.Rows, points.Rows[i])
		}
	}
	if s.Delete(&gone); s.Stats().Pages > before/5 {
		t.Errorf("a tenth of the rows take %d of %d pages", s.Stats().Pages, before)
	}
}

// Stored codes mean nothing under another rotation.
func TestTheRotationNeverChanges(t *testing.T) {
	v := []float64{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11}
	rotate(v)
	if got, want := fmt.Sprintf("%.3f", v), "[-10.177 -9.152 -9.152 -6.864 7.672 -1.714 5.177 0.152 2.152 3.439 -9.096]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
