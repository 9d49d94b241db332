package indextest

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"testing"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
)

var (
	firstSeed = flag.Uint64("indextest.seed", 1, "seed of the first round of streams")
	rounds    = flag.Uint64("indextest.rounds", 1, "rounds of streams, each with the next seed")
)

// Config adapts Run to a family. The zero value is valid.
type Config struct {
	// Options are taken in turn by the streams. Small pages make deep trees.
	Options []map[string]string
	// MaxDims lowers the dimensions of the streams that have more.
	MaxDims int
	// Verify adds the family's own checks after every step.
	Verify func(State) error
}

// State is an index and the entries that it should hold. A family with Mosaics has
// an IntMeasure and a FloatMeasure, whose sums are exact.
type State struct {
	Index   indexes.Index
	Spec    indexes.Spec
	Bucket  *bolt.Bucket
	Entries *indexes.Entries
	Random  *rand.Rand
}

var scenarios = []struct {
	name       string
	dims, rows int
	dists      []Distribution // of the first load, then of later writes
}{
	{"line", 1, 1500, []Distribution{Uniform, lattice}},
	{"uniform", 2, 3000, []Distribution{Uniform}},
	{"equal", 3, 3000, []Distribution{equal}},
	{"far outside", 2, 1500, []Distribution{Uniform, wild, wild}},
	{"rising", 3, 1500, []Distribution{rising}},
	{"lattice", 4, 1500, []Distribution{lattice}},
	{"tiny", 3, 500, []Distribution{tiny}},
	{"wild", 5, 1000, []Distribution{wild, Gaussian}},
	{"flat", 7, 1000, []Distribution{flat}},
	{"clusters", 16, 1500, []Distribution{Clusters(5, 1e-6), Uniform}},
	{"gaussian", 33, 600, []Distribution{Gaussian}},
	{"correlated", 128, 600, []Distribution{correlated}},
	{"correlated, then far outside", 100, 600, []Distribution{correlated, wild}},
}

// Run tests a family against a plain scan: with points, and with rectangles too
// if the family stores them.
func Run(t *testing.T, family indexes.Family, config Config) {
	for seed := *firstSeed; seed < *firstSeed+*rounds; seed++ {
		for i, scenario := range scenarios {
			random := rand.New(rand.NewPCG(seed, uint64(i)))
			spec := config.spec(family, scenario.dims, i+int(seed))
			spec.Float32 = random.IntN(3) == 0
			spec.Rectangles = family.Rectangles && random.IntN(2) == 0
			t.Run(fmt.Sprintf("seed %d/%s", seed, scenario.name), func(t *testing.T) {
				t.Logf("%+v", spec)
				s := newStream(t.Context(), config, spec, random.Uint64(), scenario.dists...)
				firstLoad := scenario.rows * min(random.IntN(4), 1)
				s.store = NewStore(t, family, spec, s.add(firstLoad, s.draws[0]))
				s.run(scenario.rows)
			})
		}
	}
	t.Run("selectivity", func(t *testing.T) { testSelectivity(t, family, config) })
	t.Run("cancels", func(t *testing.T) { testCancels(t, family, config) })
	t.Run("unknown option", func(t *testing.T) {
		_, err := family.New(indexes.Spec{Dims: 2, Options: map[string]string{"colour": "red"}})
		if _, ok := errors.AsType[*indexes.OptionError](err); !ok {
			t.Errorf("got %v, want an OptionError", err)
		}
	})
}

func (c Config) spec(family indexes.Family, dims, round int) indexes.Spec {
	spec := indexes.Spec{Dims: dims}
	if c.MaxDims > 0 {
		spec.Dims = min(dims, c.MaxDims)
	}
	if len(c.Options) > 0 {
		spec.Options = c.Options[round%len(c.Options)]
	}
	if family.Mosaics {
		spec.Measures = []indexes.MeasureKind{indexes.IntMeasure, indexes.FloatMeasure}
	}
	return spec
}

func loaded(tb testing.TB, family indexes.Family, config Config, spec indexes.Spec, dist Distribution, rows int) *stream {
	s := newStream(tb.Context(), config, spec, 1, dist)
	s.store = NewStore(tb, family, spec, s.add(rows, s.draws[0]))
	return s
}

// testSelectivity fails an index that meets the contract by returning every row.
func testSelectivity(t *testing.T, family indexes.Family, config Config) {
	const rows = 10000
	s := loaded(t, family, config, config.spec(family, 2, 0), Uniform, rows)
	target := indexes.Target{Box: Point([]float64{0.2, 0.3})}
	for _, region := range []indexes.Region{
		{Box: &indexes.Box{Lo: []float64{0.2, 0.3}, Hi: []float64{0.25, 0.35}}},
		{Ball: &indexes.Ball{Target: target, Radius: 0.03}},
	} {
		if found, _ := s.store.Search(region); len(found) > rows/100 {
			t.Errorf("%s holds about 25 rows, but gave %d", describe(region), len(found))
		}
	}
	s.store.View(func(b *bolt.Bucket) {
		neighbours, err := drainNearest(t.Context(), s.store.Index.Nearest(b, target, indexes.Region{}))
		must(t, err)
		if bound := neighbours[rows/100].Bound; bound < 0.03 {
			t.Errorf("after %d neighbours the bound is only %v", rows/100, bound)
		}
	})
}

func testCancels(t *testing.T, family indexes.Family, config Config) {
	const rows = 5000
	s := loaded(t, family, config, config.spec(family, 2, 0), Uniform, rows)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	index, failures := s.store.Index, map[string]error{}
	s.store.View(func(b *bolt.Bucket) {
		_, failures["Search"] = drain(ctx, index.Search(b, indexes.Region{}))
		_, failures["Nearest"] = drainNearest(ctx, index.Nearest(b, s.target(), indexes.Region{}))
		failures["Check"] = index.Check(ctx, b, func(indexes.RowID) {})
	})
	failures["Delete"] = s.store.attempt(func(b *bolt.Bucket) error { return index.Delete(ctx, b, s.live) })
	more := s.add(rows, s.draws[0])
	failures["Insert"] = s.store.attempt(func(b *bolt.Bucket) error { return index.Insert(ctx, b, more) })
	failures["Build"] = s.store.attempt(func(b *bolt.Bucket) error { return errors.Join(b.Clear(), index.Build(ctx, b, more)) })
	for method, err := range failures {
		if !errors.Is(err, context.Canceled) {
			t.Errorf("%s with a cancelled context: %v", method, err)
		}
	}
}
